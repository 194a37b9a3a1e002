"""Read a table of machine loads."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from cmsdsl.base.errors import DataError, Diagnostic
from cmsdsl.base.input_files import NO_FILES, InputFiles
from cmsdsl.base.labels import Label
from cmsdsl.base.text import did_you_mean, number_text
from cmsdsl.cells.balance.control import MachineLoad
from cmsdsl.cells.columns import MACHINE_WORDS, find_columns, labels_in, numbers_in, rank_of, unused_columns
from cmsdsl.cells.plant.description import ColumnReading
from cmsdsl.tables.decimals import NumberReader
from cmsdsl.tables.headings import folded, words_in
from cmsdsl.tables.table import HEADER, Table

LOAD_COLUMNS = ("period", "cell", "row", "column", "machine", "load")

_ROLES = {
    "period": ("period", "week", "month", "day", "date", "shift"),
    "cell": ("cell",),
    "row": ("row",),
    "column": ("column", "col"),
    "type": ("machine_type", "type"),
    "machine": MACHINE_WORDS,
    "load": ("load", "workload", "units", "hours", "quantity"),
    "capacity": ("capacity", "capacity_hours", "capacity_hrs", "available_hours", "hours_available", "available"),
}
LOAD_ROLES = (*_ROLES, "count")

_DESIGN_COLUMNS = {"machine", "cell", "count", "hours"}
_MEASURES = (
    {
        "hours": ("h", "hr", "hrs", "hour", "hours"),
        "minutes": ("min", "mins", "minutes"),
        "units": ("units", "pcs", "pieces", "quantity"),
    },
    {span: (span,) for span in ("shift", "day", "week", "month", "year")},
)
"""What a heading may say its numbers are in, and for how long."""
_SHAPE = (
    "A table of loads has the columns `machine` and `load`, and may have `capacity`, `type`, `period`, `cell`, "
    "`row` and `column`. `--column ROLE=HEADING` says which is which."
)
_LARGEST = 1e15
_MOST_ROWS_OR_COLUMNS = 1_000_000


@dataclass
class LoadData:
    """The loads, and how they were read."""

    machines: list[MachineLoad]
    readings: list[ColumnReading]
    assumptions: list[str]
    diagnostics: list[Diagnostic]
    inputs: InputFiles = NO_FILES


def names_loads(header: Sequence[str]) -> bool:
    """Whether a heading says outright that it holds loads, which `Hours` or `Quantity` does not."""
    return any(rank_of(title, ("load", "workload")) for title in header)


def read_loads(found: Table, chosen: Mapping[str, str], decimal: str | None) -> LoadData:
    """`chosen` has the headings that the user gave to roles."""
    diagnostics = list(found.warnings)
    table, columns = _table_and_columns(found, chosen)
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
    table.number_columns.update(
        columns[role] for role in ("row", "column", "load", "capacity", "count") if role in columns
    )
    reader = NumberReader(decimal, diagnostics)

    def labels(role: str) -> list[Label]:
        return labels_in(table, columns[role], diagnostics) if role in columns else [1] * table.row_count

    def coordinates(role: str) -> list[Any]:
        return _coordinates(table, columns[role], reader) if role in columns else [None] * table.row_count

    names: list[Any] = labels("machine") if {"type", "machine"} <= columns.keys() else [None] * table.row_count
    loads = _loads(table, columns["load"], reader)
    fields = labels("period"), labels("cell"), coordinates("row"), coordinates("column"), labels(type_role)
    nothing = [None] * table.row_count
    capacities = _capacities(table, columns, reader) if "capacity" in columns else nothing
    counts = _counts(table, columns["count"], reader) if "count" in columns else nothing
    machines = [MachineLoad(*values) for values in zip(*fields, loads, names, capacities, counts, strict=True)]
    _refuse_repeats(machines, table)
    readings = [ColumnReading(role, table.name, table.header[n]) for role, n in columns.items()]
    return LoadData(machines, readings, [], diagnostics)


def _table_and_columns(found: Table, chosen: Mapping[str, str]) -> tuple[Table, dict[str, int]]:
    """A heading that the user gave to a role plays no other, and `none` leaves a role without a column."""
    headings = {role: heading for role, heading in chosen.items() if heading.lower() not in ("", "none")}
    taken = set(map(folded, headings.values()))

    def has_them(header: Sequence[str]) -> bool:
        return taken <= set(map(folded, header))

    table = found if has_them(found.header) else found.below_titles(has_them)
    roles = {role: words for role, words in _ROLES.items() if role not in chosen}
    if headings:
        others = replace(table, header=["" if folded(title) in taken else title for title in table.header])
        _, columns = find_columns(others, roles, [])
    else:
        table, columns = find_columns(table, roles, ["load"])
    titles = [folded(title) for title in table.header]
    for role, heading in headings.items():
        if folded(heading) not in titles:
            message = f"there is no column `{heading}` for the role `{role}`.{did_you_mean(heading, table.header)}"
            raise DataError(message, table.place)
        if titles.count(folded(heading)) > 1:
            raise DataError(f"two columns are called `{heading}`. Rename the one that is not meant.", table.place)
        columns[role] = titles.index(folded(heading))
    # Only of a design do we know that a row is for all its machines together.
    if "count" not in chosen and set(titles) >= _DESIGN_COLUMNS and columns.get("load") == titles.index("hours"):
        columns["count"] = titles.index("count")
    return table, columns


def _capacities(table: Table, columns: Mapping[str, int], reader: NumberReader) -> list[float | None]:
    """A blank is no limit."""
    column = columns["capacity"]
    load, capacity = table.header[columns["load"]], table.header[column]
    if _differ_in_units(load, capacity):
        raise DataError(
            f"`{load}` and `{capacity}` are in different units, so they cannot be compared. Convert one, or leave "
            "the capacity out with `--column capacity=none`.",
            table.locate(HEADER, column),
        )
    values: list[float] = numbers_in(table, column, reader).tolist()
    for row, value in enumerate(values):
        if value < 0:
            raise DataError(f"the capacity cannot be {number_text(value)}.", table.locate(row, column))
    return [value if math.isfinite(value) else None for value in values]


def _differ_in_units(one: str, other: str) -> bool:
    if ("%" in one) != ("%" in other):
        return True
    for measures in _MEASURES:
        first, second = (
            {name for name, words in measures.items() if set(words) & set(words_in(title))} for title in (one, other)
        )
        if first and second and first.isdisjoint(second):
            return True
    return False


def _counts(table: Table, column: int, reader: NumberReader) -> list[int]:
    values: list[float] = numbers_in(table, column, reader).tolist()
    for row, value in enumerate(values):
        if not (0 <= value < _LARGEST and value.is_integer()):
            raise DataError(f"`{table.header[column]}` is a whole number of machines.", table.locate(row, column))
    return list(map(int, values))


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
