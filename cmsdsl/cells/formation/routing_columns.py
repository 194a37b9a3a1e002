"""Find the table that `form` reads and its columns, with the headings of any plant and a few of its own."""

from __future__ import annotations

import os
from typing import Any

from cmsdsl.base.errors import Diagnostic
from cmsdsl.cells.columns import MACHINE_WORDS, find_columns
from cmsdsl.cells.plant import table_kinds
from cmsdsl.cells.plant.column_choices import Choices, choices_of
from cmsdsl.cells.plant.description import ColumnReading
from cmsdsl.cells.plant.heading_words import wording_of
from cmsdsl.cells.plant.plant_table import PlantTable, ReadingContext
from cmsdsl.cells.plant.role_columns import fitting_columns
from cmsdsl.cells.plant.role_headings import ROLES
from cmsdsl.cells.plant.routing_rows import tidy_routings
from cmsdsl.cells.plant.tidying import with_real_header
from cmsdsl.tables.decimals import NumberReader
from cmsdsl.tables.headings import folded
from cmsdsl.tables.sources import one_table, table_among
from cmsdsl.tables.table import Table

PART_WORDS = ("part", "product", "item", "component", "job", "sku", "article")
FORM_ROLES = {
    "machine": (*MACHINE_WORDS, "machine_type"),
    "part": PART_WORDS,
    "route": ("route", "routing", "alternative", "alternative_route", "process_plan"),
    "step": ("step", "operation", "op", "sequence", "seq"),
    "incidence": ("incidence", "visits"),
}
"""Among these words an earlier one wins, where the reader of a plant would see a doubt."""

_MATRIX_NAMES = ("incidence", "matrix")
_TABLE_NAMES = (*_MATRIX_NAMES, "routings", "routing", "steps", "operations", "routes")


def form_context(columns: object, diagnostics: list[Diagnostic]) -> ReadingContext:
    """Every role may be named, so that one set of options serves all commands."""
    return ReadingContext(choices_of(columns, (*ROLES, "incidence")), NumberReader(None, diagnostics), diagnostics)


def table_to_read(data: Any, name: str | None, encoding: str | None, context: ReadingContext) -> Table:
    """The one that `name` picks, else a matrix that is called one, else the routings among a plant's tables."""
    if name:
        table = one_table(data, name, insist=True, encoding=encoding)
        table_kinds.check_choices(table_kinds.plant_tables([table], context), context.choices)
        return table
    if not table_kinds.is_several_tables(data):
        data = {"incidence": data}
    items = table_kinds.items_of(data, encoding)
    tables = table_kinds.plant_tables(items, context)
    table_kinds.check_choices(tables, context.choices)
    named = [item for item in items if folded(item.name) in _TABLE_NAMES]
    is_settled = len(items) == 1 or any(folded(item.name) in _MATRIX_NAMES for item in named)
    if not is_settled and table_kinds.possible_routings(tables):
        return table_kinds.refuse_faults(table_kinds.routings_among(tables, items)).table
    source = data if isinstance(data, str | os.PathLike) else "the data"
    return table_among(items, source, _TABLE_NAMES)


def routing_columns(table: Table, context: ReadingContext) -> tuple[Table, dict[str, int], list[ColumnReading]]:
    """The table below its titles, and the column of each role. Without a part and a machine it is no routings."""
    table, usual = find_columns(table, FORM_ROLES, ("part", "machine"))
    routings = PlantTable(
        table if {"part", "machine"} <= usual.keys() else with_real_header(table, context.choices), context
    )
    if routings.table.header != table.header:
        usual = find_columns(routings.table, FORM_ROLES, ())[1]
    for role, column in usual.items():
        if _is_still_meant(routings.table, role, column, context.choices):
            routings.assign(role, column)
    if not (routings.candidates("machine") and table_kinds.part_candidates(routings)):
        _refuse_choices_for_a_matrix(routings)
        return table, {}, []
    tidy_routings(routings)
    if "route" in routings.columns and routings.columns["route"] == routings.columns["part"]:
        del routings.columns["route"], routings.readings["route"]
    routings.take("route")
    for role in ("step", "incidence"):
        found = routings.candidates(role) if role in context.choices or role in ROLES else []
        if found:
            routings.assign(role, found[0])
    readings = sorted(routings.readings.values(), key=lambda reading: routings.columns[reading.role])
    return routings.table, routings.columns, readings


def _is_still_meant(table: Table, role: str, column: int, choices: Choices) -> bool:
    """`Machine (min)` is a time, and the user's word comes first."""
    if role in choices or any(column in choice.columns_in(table.header) for choice in choices.values()):
        return False
    if role == "step":  # `Operation` may be the name beside the number
        return column in fitting_columns(table, role, choices) or not fitting_columns(table, role, choices)
    if role != "machine":
        return True
    wording = wording_of(table.header[column])
    return not (wording.unit or wording.pieces) and column not in fitting_columns(table, "run", choices)


def _refuse_choices_for_a_matrix(routings: PlantTable) -> None:
    """Half of the columns of routings must not pass for a matrix."""
    has_times = routings.candidates("step") and (routings.candidates("run") or routings.candidates("setup"))
    if has_times or {"part", "machine"} & routings.context.choices.keys():
        raise table_kinds.no_routings([routings], [])
