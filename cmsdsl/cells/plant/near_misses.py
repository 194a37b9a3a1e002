"""Before a role is filled in by assumption, look for a column that may well be meant for it."""

from __future__ import annotations

from collections.abc import Iterable

from cmsdsl.base.errors import DataError
from cmsdsl.cells.plant.column_choices import option_text
from cmsdsl.cells.plant.heading_words import is_money
from cmsdsl.cells.plant.plant_table import PlantTable
from cmsdsl.cells.plant.role_columns import may_count_machines
from cmsdsl.tables.contents import has_figures
from cmsdsl.tables.headings import words_in
from cmsdsl.tables.table import HEADER

_HINTS = {
    "volume": {"annual", "yearly", "monthly", "weekly", "demand", "forecast", "volume", "usage"},
    "setup": {"setup", "changeover"},
    "run": {"run", "cycle", "time", "min", "mins", "minutes", "h", "hrs", "hours", "sec", "seconds"},
    "hours": {"hours", "hrs", "minutes", "capacity"},
    "count": {"machines", "count"},
}
_OTHER_THINGS = {
    *("cost", "costs", "rate", "price", "revenue", "value", "wait", "queue", "move", "transport", "lead"),
    *("lot", "batch", "load", "scrap", "operator", "operators", "cm3", "m3"),
}


def refuse_near_miss(tables: Iterable[PlantTable], role: str) -> None:
    """Call it when the role has no column, and the other roles have taken theirs."""
    for table in tables:
        if role in table.context.choices:
            return
        chosen = [n for choice in table.context.choices.values() for n in choice.columns_in(table.table.header)]
        for column, title in enumerate(table.table.header):
            words = set(words_in(title))
            is_hinted = bool(words & _HINTS[role]) and not words & _OTHER_THINGS
            if role != "volume" and is_money(title):
                continue
            is_hinted = is_hinted or (role == "count" and may_count_machines(table.table, column))
            if is_hinted and column not in {*table.used, *chosen} and has_figures(table.table.columns[column]):
                advice = f"Pass {option_text(role, title)} if it is, or else --column {role}=none."
                message = f"no heading is known as `{role}`, but `{title}` may be that. {advice}"
                raise DataError(message, table.table.locate(HEADER, column))
