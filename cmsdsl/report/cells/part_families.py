"""Which parts belong to which cell, and the families that they form there."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass

from cmsdsl.base.labels import Label
from cmsdsl.cells.plant.description import Part, Plant
from cmsdsl.cells.plant.division import SHARED, Division, Journey

_LEAST_LIKENESS = 0.5
"""Of the work centres on either of two routes, the share that are on both."""
_WORD_WITHOUT_DIGITS = re.compile(r"\b[^\W\d_]{2,}\b")


@dataclass(frozen=True)
class FamilyMember:
    part: Part
    stays_inside: bool


@dataclass(frozen=True)
class PartFamily:
    name: str
    members: list[FamilyMember]
    """The largest volume first."""

    @property
    def volume(self) -> float:
        return sum(member.part.volume for member in self.members)


def families_by_cell(division: Division) -> dict[Label, list[PartFamily]]:
    """Each part is in one family of one cell. The largest volume comes first."""
    by_description = descriptions_make_families(division.plant)
    cells: dict[Label, dict[str, PartFamily]] = {}
    leaders: dict[Label, list[Journey]] = {}
    for part, journey in sorted(division.parts(), key=lambda pair: -pair[0].volume):
        cell = _home_of(part, journey)
        name = _kind_of(part) if by_description else ""
        if not name:
            name = _route_in_words(division.plant, _leader_for(journey, leaders.setdefault(cell, [])))
        families = cells.setdefault(cell, {})
        family = families.setdefault(name, PartFamily(name, []))
        family.members.append(FamilyMember(part, not journey.crossings))
    return {cell: sorted(families.values(), key=lambda family: -family.volume) for cell, families in cells.items()}


def descriptions_make_families(plant: Plant) -> bool:
    """They do not if all are alike, as in `Part 1` and `Part 2`, or if few are."""
    kinds = [kind for kind in map(_kind_of, plant.parts) if kind]
    return 1 < len(set(kinds)) <= len(kinds) / 2


def _kind_of(part: Part) -> str:
    """`Shaft 12` and `SHAFT, 40mm` are both a `Shaft`."""
    return " ".join(_WORD_WITHOUT_DIGITS.findall(part.description)).capitalize()


def _leader_for(journey: Journey, leaders: list[Journey]) -> Journey:
    """The most alike of the routes that families are named after. If none is alike enough, this one joins them."""
    own = {station.centre for station in journey.stations}

    def likeness(leader: Journey) -> float:
        other = {station.centre for station in leader.stations}
        return len(own & other) / len(own | other)

    if max(map(likeness, leaders), default=0.0) < _LEAST_LIKENESS:
        leaders.append(journey)
    return max(leaders, key=likeness)


def _route_in_words(plant: Plant, journey: Journey) -> str:
    names = [str(plant.centres[station.centre].name) for station in journey.stations]
    return "Like " + " \N{RIGHTWARDS ARROW} ".join(names)


def _home_of(part: Part, journey: Journey) -> Label:
    """The cell with most of its hours, or failing that of its operations. Hours in a shared oven do not decide."""
    steps = Counter(station.cell for station in journey.stations)
    hours = dict.fromkeys(steps, 0.0)
    for operation, station in zip(part.routes[journey.route].operations, journey.stations, strict=True):
        hours[station.cell] += operation.unit_hours[station.centre]
    return max(steps, key=lambda cell: (cell != SHARED, hours[cell], steps[cell]))
