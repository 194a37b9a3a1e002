"""Rows of one step are eligible machines only if nothing else tells them apart."""

from __future__ import annotations

from collections.abc import Mapping

from cmsdsl.base.errors import DataError
from cmsdsl.base.labels import Label, quoted
from cmsdsl.base.text import listed
from cmsdsl.cells.plant.column_choices import option_text
from cmsdsl.cells.plant.heading_words import is_money, wording_of
from cmsdsl.cells.plant.plant_table import PlantTable
from cmsdsl.cells.plant.role_columns import is_unit_heading, texts_in
from cmsdsl.cells.plant.role_headings import tier_of
from cmsdsl.cells.plant.routing_rows import Routes
from cmsdsl.tables.headings import words_in

_OF_A_MACHINE = {
    *("description", "desc", "name", "text", "note", "notes", "comment", "comments", "remark", "remarks"),
    *("rate", "cost", "costs", "price", "speed", "efficiency", "scrap", "yield", "time", "crew", "oee"),
    *("priority", "prio", "preference", "preferred", "rank", "primary", "default"),
}
_HARMLESS_ROLES = (
    *("machine", "operation", "description", "setup", "run", "setup_unit", "run_unit", "base", "ops_per_part"),
    *("volume", "lot", "count", "hours", "department", "price"),
)


def question_shared_steps(routings: PlantTable, grouped: Mapping[Label, Routes]) -> None:
    """Call it when every role has taken its column."""
    if routings.take("eligible") is not None:
        return
    table = routings.table
    # With no end, a later start may be that of a further machine, or of one that replaces the first.
    open_ended = None if "valid_to" in routings.columns else routings.columns.get("valid_from")
    texts = {
        n: texts_in(table, n)
        for n, title in enumerate(table.header)
        if title and (n == open_ended or (n not in routings.used and not _is_harmless(title)))
    }
    for part, routes in grouped.items():
        for step in (step for steps in routes.values() for step in steps if len(step.rows) > 1):
            differing = [n for n, cells in texts.items() if len({cells[row] for row in step.rows}) > 1]
            if not differing:
                continue
            title, titles = table.header[differing[0]], listed([f"`{table.header[n]}`" for n in differing])
            message = (
                f"part {quoted(part)} has several rows for step {quoted(step.label)}, which differ in {titles}. "
                f"Pass {option_text('eligible', title)} if any one of their machines will do, "
                f"{option_text('substep', title)} if each is done in turn, "
                f"{option_text('detail', title)} if the lowest is the machine and the others only help, or "
                f"{option_text('route', title)} for alternative routes. Or delete the rows that no longer hold."
            )
            raise DataError(message, table.locate(step.rows[1], differing[0]))


def _is_harmless(title: str) -> bool:
    if wording_of(title).unit or is_money(title) or is_unit_heading(title) or _OF_A_MACHINE & set(words_in(title)):
        return True
    return any(tier_of(role, title) is not None for role in _HARMLESS_ROLES)
