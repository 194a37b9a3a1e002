"""Read a table of machine loads."""

from __future__ import annotations

import math
from typing import Any

from cmsdsl.base.errors import DataError, Diagnostic
from cmsdsl.base.labels import Label
from cmsdsl.base.text import number_text
from cmsdsl.cells.balance.control import MachineLoad
from cmsdsl.cells.columns import MACHINE_WORDS, find_columns, labels_in, numbers_in, unused_columns
from cmsdsl.tables.decimals import NumberReader
from cmsdsl.tables.sources import one_table
from cmsdsl.tables.table import Table

LOAD_COLUMNS = ("period", "cell", "row", "column", "machine", "load")

_ROLES = {
    "period": ("period", "week", "month", "day", "date", "shift"),
    "cell": ("cell",),
    "row": ("row",),
    "column": ("column", "col"),
    "type": ("machine_type", "type"),
    "machine": MACHINE_WORDS,
    "load": ("load", "workload", "units", "hours", "quantity"),
}
_SHAPE = (
    "A table of loads has the columns `machine` and `load`, and may have `type`, `period`, `cell`, `row` and `column`."
)
_LARGEST = 1e15
_MOST_ROWS_OR_COLUMNS = 1_000_000


def read_loads(
    data: Any, name: str | None, decimal: str | None, encoding: str | None, diagnostics: list[Diagnostic]
) -> tuple[list[MachineLoad], str]:
    """The machines, and the file that they came from."""
    found = one_table(data, name or "loads", header=LOAD_COLUMNS, insist=bool(name), encoding=encoding)
    diagnostics += found.warnings
    table, columns = find_columns(found, _ROLES, ["load"])
    if not table.row_count:
        raise DataError(f"the table has no rows. {_SHAPE}", table.place)
    # `machine` holds the type, unless there is also a column `type`. Then it holds each machine's own name.
    type_role = "type" if "type" in columns else "machine"
    needed = ["load", type_role]
    if "row" in columns or "column" in columns:
        needed += ["row", "column"]
    for role in needed:
        if role not in columns:
            raise DataError(f"there is no column `{role}`. {_SHAPE}", table.place)
    diagnostics += unused_columns(table, columns)
    table.number_columns.update(columns[role] for role in ("row", "column", "load") if role in columns)
    reader = NumberReader(decimal, diagnostics)

    def labels(role: str) -> list[Label]:
        return labels_in(table, columns[role], diagnostics) if role in columns else [1] * table.row_count

    def coordinates(role: str) -> list[Any]:
        return _coordinates(table, columns[role], reader) if role in columns else [None] * table.row_count

    names: list[Any] = labels("machine") if {"type", "machine"} <= columns.keys() else [None] * table.row_count
    loads = _loads(table, columns["load"], reader)
    fields = labels("period"), labels("cell"), coordinates("row"), coordinates("column"), labels(type_role)
    machines = list(map(MachineLoad, *fields, loads, names))
    _refuse_repeats(machines, table)
    return machines, table.place.file


def _loads(table: Table, column: int, reader: NumberReader) -> list[float]:
    loads: list[float] = numbers_in(table, column, reader).tolist()
    for row, load in enumerate(loads):
        if not 0 <= load < _LARGEST:
            cause = "is blank. Write 0 for an idle machine" if math.isnan(load) else f"cannot be {number_text(load)}"
            raise DataError(f"the load {cause}.", table.locate(row, column))
    return loads


def _coordinates(table: Table, column: int, reader: NumberReader) -> list[int]:
    values: list[float] = numbers_in(table, column, reader).tolist()
    for row, value in enumerate(values):
        if not (0 <= value <= _MOST_ROWS_OR_COLUMNS and value.is_integer()):
            message = f"`{table.header[column]}` is a place on the cell's grid, so it is a whole number such as 1 or 2."
            raise DataError(message, table.locate(row, column))
    return list(map(int, values))


def _refuse_repeats(machines: list[MachineLoad], table: Table) -> None:
    first_rows: dict[tuple[Any, ...], int] = {}
    for row, machine in enumerate(machines):
        keys: dict[str, tuple[Any, ...]] = {}
        if machine.row is not None:
            keys["place"] = (machine.period, machine.cell, machine.row, machine.column)
        if machine.name is not None:
            keys["machine"] = (*machine.group, "name", machine.name)
        for what, key in keys.items():
            first = first_rows.setdefault(key, row)
            if first != row:
                raise DataError(
                    f"this {what} already has a load, at {table.locate(first, 0)}. Add them up, or tell them apart "
                    "with a column `period` or `cell`.",
                    table.locate(row, 0),
                )
