"""Leave out the rows of the routings that are deleted, out of date, or only for a helping resource."""

from __future__ import annotations

import re
from contextlib import suppress
from datetime import date

from cmsdsl.base.errors import DataError
from cmsdsl.base.labels import natural
from cmsdsl.base.text import counted
from cmsdsl.cells.plant.plant_table import PlantTable
from cmsdsl.cells.plant.role_columns import texts_in
from cmsdsl.tables.headings import squashed

_YES = ("x", "1", "-1", "y", "yes", "true", "ja", "wahr", "deleted")
_NO = ("0", "n", "no", "false", "nein", "falsch")


def keep_rows_in_force(routings: PlantTable) -> None:
    """Each rule sees only the rows that the one before has kept."""
    _drop(routings, _deleted(routings), "marked as deleted or inactive")
    today = date.today()
    _drop(routings, _not_valid(routings, today), f"not valid today, {today}")
    _drop(routings, _further_details(routings), "for a further resource of a step")


def _drop(routings: PlantTable, rows: list[int], reason: str) -> None:
    if rows:
        routings.table = routings.table.without_rows(rows)
        routings.context.assumptions.append(f"The routings are read without {counted(len(rows), 'row')} {reason}.")


def _deleted(routings: PlantTable) -> list[int]:
    column = routings.take("deleted")
    if column is None:
        return []
    texts, title = texts_in(routings.table, column), routings.heading("deleted")
    for row, text in enumerate(texts):
        if text.lower() not in (*_YES, *_NO, ""):
            message = f"`{title}` is yes, no or blank, not `{text}`. Correct it, or pass --column deleted=none."
            raise DataError(message, routings.place("deleted", row))
    marks = _NO if squashed(title) in ("active", "isactive") else _YES
    return [row for row, text in enumerate(texts) if text.lower() in marks]


def _not_valid(routings: PlantTable, today: date) -> list[int]:
    """A part with no valid row keeps all, as it may be one that is planned."""
    faulty = _beyond(routings, "valid_from", today) | _beyond(routings, "valid_to", today)
    parts = texts_in(routings.table, routings.columns["part"])
    made_today = {part for row, part in enumerate(parts) if row not in faulty}
    return [row for row in sorted(faulty) if parts[row] in made_today]


def _beyond(routings: PlantTable, role: str, today: date) -> set[int]:
    """The rows that start after today, or that end before it."""
    column = routings.take(role)
    rows = set()
    for row, text in enumerate([] if column is None else texts_in(routings.table, column)):
        if not text.strip("0./- "):  # SAP writes 00.00.0000 for no date
            continue
        verdicts = {day > today if role == "valid_from" else day < today for day in _days_meant_by(text)}
        if len(verdicts) != 1:
            message = f"`{text}` is not plainly a date. Write it as 2027-01-31, or pass --column {role}=none."
            raise DataError(message, routings.place(role, row))
        if verdicts.pop():
            rows.add(row)
    return rows


def _days_meant_by(text: str) -> list[date]:
    """Both readings of `03/04/2027`, since mostly either gives the same answer."""
    orders = []
    if found := re.match(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?!\d)", text) or re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text):
        orders = [(1, 2, 3)]
    elif found := re.match(r"(\d\d?)([-/.])(\d\d?)\2(\d{4})(?!\d)", text):
        orders = [(4, 3, 1)] if found[2] == "." else [(4, 3, 1), (4, 1, 3)]
    days = []
    for order in orders:
        assert found
        with suppress(ValueError):
            days.append(date(*(int(found[group]) for group in order)))
    return days


def _further_details(routings: PlantTable) -> list[int]:
    """Epicor lists all that a step needs at once, such as a machine and then its operator."""
    column, table = routings.take("detail"), routings.table
    if column is None or not routings.candidates("step"):
        return []
    roles = ("part", "route", "version", "assembly", "step", "substep")
    steps = list(zip(*(texts_in(table, n) for role in roles for n in routings.candidates(role)), strict=True))
    ranks = list(map(natural, texts_in(table, column)))
    lowest = dict(zip(steps, ranks, strict=True))
    for step, rank in zip(steps, ranks, strict=True):
        lowest[step] = min(lowest[step], rank)
    return [row for row, step in enumerate(steps) if ranks[row] != lowest[step]]
