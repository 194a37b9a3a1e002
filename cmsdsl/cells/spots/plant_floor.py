"""Place every machine of a divided plant, so that each cell stays together."""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from cmsdsl.base.arrays import Floats, Ints
from cmsdsl.base.labels import Label, natural
from cmsdsl.cells.plant.division import SHARED, Division, Station
from cmsdsl.cells.spots import breeding
from cmsdsl.cells.spots.border_swaps import BorderSwapper
from cmsdsl.cells.spots.hall import FloorPlan, Hall, PlacedMachine
from cmsdsl.cells.spots.quadratic import UNPLACED, Quadratic, travel_of
from cmsdsl.cells.spots.tabu_walks import SwapPrices, TabuWalks
from cmsdsl.cells.spots.zone_mending import ZoneMender
from cmsdsl.cells.spots.zones import Zoner

_MACHINES_IN_ALL_ZONINGS = 4_000
_FEWEST_ZONINGS, _MOST_ZONINGS = 4, 36
_FINALISTS = 2
_QUICK_SWEEPS, _THOROUGH_SWEEPS = 2, 4
_MOST_TRIED_IN_A_ZONE = 720
_MOST_SWAPS_PRICED_IN_A_STEP = 40_000


def floor_of(division: Division, seed: int = 0, deadline: float = math.inf) -> FloorPlan:
    """The machines on a made-up grid of unit squares. `deadline` is by `time.monotonic`. Ctrl-C is not caught."""
    search = CellSearch(division)
    hall = Hall.made_up(len(search.machines))
    *_, where = search.plans(hall, {}, np.random.default_rng(abs(seed)), deadline)
    return FloorPlan(hall, search.machines, search.flows, where)


def _stations_in_order(division: Division) -> list[Station]:
    """Cell after cell, and within each by how early in their journeys the units come to the station."""
    units: dict[Station, float] = dict.fromkeys(division.counts, 0.0)
    lateness = units.copy()
    for part, journey in division.parts():
        for step, station in enumerate(journey.stations):
            if station in units:
                units[station] += part.volume
                lateness[station] += part.volume * (step + 0.5) / len(journey.stations)

    def rank(station: Station) -> tuple[object, ...]:
        mean = lateness[station] / units[station] if units[station] else 1.0
        return station.cell == SHARED, natural(station.cell), mean, station.centre

    return sorted((station for station, count in division.counts.items() if count), key=rank)


def _single_machines(division: Division, stations: list[Station]) -> list[PlacedMachine]:
    """`Saw` if the work centre has one machine, and else `Saw #1`, `Saw #2` and so on, through the cells."""
    centres = division.plant.centres
    totals, numbers = Counter(station.centre for station in stations), Counter[int]()
    taken = {centre.name for centre in centres}
    machines = []
    for centre, cell in stations:
        name: Label = centres[centre].name
        while totals[centre] > 1 and name in taken:
            numbers[centre] += 1
            name = f"{centres[centre].name} #{numbers[centre]}"
        machines.append(PlacedMachine(name, centres[centre].name, cell))
    return machines


def _shared_flows(division: Division, stations: list[Station]) -> Floats:
    """Between two stations, each pair of machines has the same share. Between two steps at one, nothing moves."""
    at = {station: n for n, station in enumerate(dict.fromkeys(stations))}
    flows = np.zeros((len(at), len(at)))
    for (start, end), units in division.flows().items():
        if start != end and start in at and end in at:
            flows[at[start], at[end]] = units / (division.counts[start] * division.counts[end])
    rows = [at[station] for station in stations]
    return flows[np.ix_(rows, rows)]


class CellSearch:
    """Tries several zonings with a quick search in each zone, and searches the best of them thoroughly."""

    def __init__(self, division: Division) -> None:
        stations = [station for station in _stations_in_order(division) for _ in range(division.counts[station])]
        self.machines = _single_machines(division, stations)
        self.flows = _shared_flows(division, stations)
        # Shared machines are no cell: only those of one work centre stay together.
        groups: dict[object, list[int]] = {}
        for machine, station in enumerate(stations):
            groups.setdefault(station if station.cell == SHARED else station.cell, []).append(machine)
        self.groups = [np.array(group) for group in groups.values()]

    def plans(self, hall: Hall, pinned: dict[int, int], random: np.random.Generator, deadline: float) -> Iterator[Ints]:
        """The spot of each machine in the best plan so far. One with fewer cells in pieces is always better."""
        if not self.machines:
            yield np.zeros(0, dtype=int)
            return
        member = np.zeros((len(self.machines), len(self.groups)))
        for number, group in enumerate(self.groups):
            member[group, number] = 1
        pins = {spot: int(member[machine].argmax()) for machine, spot in pinned.items()}
        zoner = Zoner(hall, member.sum(axis=0).astype(int), member.T @ self.flows @ member, pins)
        count = int(np.clip(_MACHINES_IN_ALL_ZONINGS / len(self.machines), _FEWEST_ZONINGS, _MOST_ZONINGS))
        filler = _ZoneFiller(hall, self.flows, self.groups, pinned, random, deadline)
        found: list[_Zoned] = []

        def rank(plan: _Zoned) -> tuple[int, float]:
            return plan.extra_pieces, travel_of(self.flows, hall.distances, plan.where)

        for zones in islice(zoner.zonings(random, deadline), count):
            # The first zoning is mended whatever the time, so that a limit never leaves a cell in pieces.
            plan = _Zoned(
                ZoneMender(hall, zones, pins).mend(random, deadline if found else math.inf), filler.fill(zones)
            )
            if not found:
                yield plan.where
            for _ in range(_QUICK_SWEEPS):
                plan.where = filler.swept(plan.where, most_walks=4, steps_for_a_machine=1)
            found = sorted([*found, plan], key=rank)[:_FINALISTS]
            yield found[0].where
            if time.monotonic() >= deadline:
                return
        for plan in found * _THOROUGH_SWEEPS:
            plan.where = filler.swept(plan.where, most_walks=16, steps_for_a_machine=5)
            yield min(found, key=rank).where
        for plan in found if pinned else ():
            crossed = BorderSwapper(hall, self.flows, self.groups, pinned).improved(plan.where, random, deadline)
            plan.where = filler.swept(crossed, most_walks=16, steps_for_a_machine=5)
            yield min(found, key=rank).where


@dataclass
class _Zoned:
    extra_pieces: int
    where: Ints


class _ZoneFiller:
    """Moves the machines of one cell at a time within its zone, while the others stand still."""

    def __init__(
        self,
        hall: Hall,
        flows: Floats,
        groups: list[Ints],
        pinned: dict[int, int],
        random: np.random.Generator,
        deadline: float,
    ) -> None:
        self.hall, self.flows, self.pinned = hall, flows, pinned
        self.movers = [group[~np.isin(group, list(pinned))] for group in groups]
        self.random, self.deadline = random, deadline

    def fill(self, zones: list[set[int]]) -> Ints:
        """Any plan with each cell in its zone."""
        where = np.full(len(self.flows), UNPLACED)
        where[list(self.pinned)] = list(self.pinned.values())
        for movers, zone in zip(self.movers, zones, strict=True):
            where[movers] = sorted(zone - set(self.pinned.values()))
        return where

    def swept(self, start: Ints, most_walks: int, steps_for_a_machine: int) -> Ints:
        """A plan that is no worse, after a search in each zone."""
        where = start.copy()
        for movers in self.movers:
            if len(movers) > 1 and time.monotonic() < self.deadline:
                problem = Quadratic.of_some(self.flows, self.hall.distances, movers, where[movers], where)
                where[movers] = where[movers][self._best(problem, most_walks, steps_for_a_machine)]
        return where

    def _best(self, problem: Quadratic, most_walks: int, steps_for_a_machine: int) -> Ints:
        if breeding.can_try_all(problem, _MOST_TRIED_IN_A_ZONE):
            return breeding.best_of_all(problem)
        size = problem.machine_count
        current, prices = np.arange(size), SwapPrices(problem)
        if np.isinf(prices.barred).all():
            return current
        walks = int(np.clip(_MOST_SWAPS_PRICED_IN_A_STEP / size**2, 1, most_walks))
        starts = np.tile(current, (walks, 1))
        fresh = slice((walks + 1) // 2, None)
        starts[fresh] = self.random.permuted(starts[fresh], axis=1)
        ends = TabuWalks(prices, starts).best_within(steps_for_a_machine * size, self.random, self.deadline)
        plans = np.vstack([current, ends])
        best: Ints = plans[problem.costs(plans).argmin()]
        return best
