"""The work centres, from a table of their own or from columns of the routings."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from cmsdsl.base.errors import DataError
from cmsdsl.base.labels import Label, natural, quoted
from cmsdsl.base.text import did_you_mean, listed
from cmsdsl.cells.plant.description import WorkCentre
from cmsdsl.cells.plant.heading_words import wording_of
from cmsdsl.cells.plant.keyed_values import agreed, some
from cmsdsl.cells.plant.plant_table import PlantTable
from cmsdsl.cells.plant.table_kinds import CENTRE_NAMES, refuse_faults, source_of

_ATTRIBUTES = ("count", "hours", "department", "price")
_MOST_MACHINES = 10_000


def centre_sources(routings: PlantTable, tables: Sequence[PlantTable]) -> dict[str, PlantTable]:
    """The table that gives each attribute that is given."""
    sources = {}
    for role in _ATTRIBUTES:
        source = source_of(tables, role, CENTRE_NAMES) or (routings if _is_in_routings(routings, role) else None)
        if source:
            refuse_faults(source).take(role)
            sources[role] = source
    return sources


def _is_in_routings(routings: PlantTable, role: str) -> bool:
    """There `Qty`, `Price` and `Hours` belong to the part or the operation, so a heading must be plain."""
    found = routings.candidates(role)
    if not found or role in routings.context.choices:
        return bool(found)
    if role == "hours":
        wording = wording_of(routings.table.header[found[0]])
        return bool(wording.span) or wording.subject not in ("", "machine", "time")
    return routings.tier(role) == 0


def listed_centres(routings: PlantTable, sources: dict[str, PlantTable]) -> list[Label]:
    """Those that have a row in a table of work centres, in its order."""
    names: dict[Label, None] = {}
    for table in dict.fromkeys(sources.values()):
        if table is routings:
            continue
        seen: set[Label] = set()
        for row, name in enumerate(table.labels("machine")):
            if name in seen:
                message = f"{quoted(name)} already has a row. Keep one, and give the number of its machines as `count`."
                raise DataError(message, table.place("machine", row))
            seen.add(name)
            names[name] = None
    return list(names)


def refuse_missing_centres(routings: PlantTable, machines: list[list[Label]], sources: dict[str, PlantTable]) -> None:
    """Only a table of prices may leave some out."""
    used = dict.fromkeys(name for names in machines for name in names)
    for table in dict.fromkeys(table for role, table in sources.items() if role != "price" and table is not routings):
        present = set(table.optional_labels("machine"))
        missing = [name for name in used if name not in present]
        if missing:
            guess = did_you_mean(str(missing[0]), sorted(map(str, present)))
            others = f" It lacks {listed(list(map(quoted, missing[1:])), most=5)} too." if missing[1:] else ""
            message = f"the work centre {quoted(missing[0])} is not in `{table.name}`.{guess}{others}"
            row = next(row for row, names in enumerate(machines) if missing[0] in names)
            raise DataError(f"{message} Add a row for it there, or correct the name.", routings.place("machine", row))


def read_centres(
    routings: PlantTable, machines: list[list[Label]], sources: dict[str, PlantTable], in_tables: list[Label]
) -> list[WorkCentre]:
    """Their hours are as the table has them. `horizon.py` converts those."""
    used = {name for names in machines for name in names}
    names = [*in_tables, *sorted(used.difference(in_tables), key=natural)]
    lone_machines = [row[0] if len(row) == 1 else None for row in machines]
    values: dict[str, dict[Label, Any]] = {role: {} for role in _ATTRIBUTES}
    for role, table in sources.items():
        keys = lone_machines if table is routings else table.optional_labels("machine")
        advice = f"A work centre has one. Make them equal, or pass --column {role}=none."
        values[role] = agreed(table, table.columns[role], keys, _cells(table, role), advice)
    routings.context.assumptions += _assumptions(names, values)
    return [
        WorkCentre(
            name,
            int(values["count"].get(name, 1)),
            values["hours"].get(name, math.inf),
            values["department"].get(name),
            values["price"].get(name),
        )
        for name in names
    ]


def _cells(table: PlantTable, role: str) -> Sequence[Any]:
    if role == "department":
        return table.optional_labels(role)
    amounts = table.amounts(role, (table.wording(role).unit or "hours") if role == "hours" else None)
    for row, count in enumerate(amounts if role == "count" else ()):
        if count is not None and not (count.is_integer() and count <= _MOST_MACHINES):
            message = f"`{table.heading(role)}` is read as a number of machines, which cannot be {count:g}."
            raise DataError(f"{message} Correct it, or pass --column count=none.", table.place(role, row))
    return amounts


def _assumptions(names: list[Label], values: dict[str, dict[Label, Any]]) -> list[str]:
    sentences = []
    for role, what in (
        ("count", "one machine"),
        ("hours", "no limit on its hours"),
        ("department", "a department to itself"),
    ):
        lacking = [name for name in names if name not in values[role]]
        if len(lacking) == len(names):
            sentences.append(f"Each work centre has {what}.")
        elif lacking:
            sentences.append(f"A work centre with a blank has {what}: {some(lacking, 'work centre')}.")
    return sentences
