"""Which one more machine would remove most moves."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cmsdsl.base.arrays import Ints
from cmsdsl.base.labels import Label
from cmsdsl.cells.dividing.cell_rules import DesignRules
from cmsdsl.cells.dividing.rerouting import overloads, rerouted
from cmsdsl.cells.dividing.router import Router, jobs_of
from cmsdsl.cells.plant.division import SHARED, Division, Station
from cmsdsl.cells.result import Record
from cmsdsl.solvers.protocol import SolveOptions

_MOST_TRIED = 5
_MOST_REROUTED = 60


def next_machines(
    division: Division, rules: DesignRules, cells: Sequence[Label], options: SolveOptions
) -> list[Record]:
    """The best first. Each saving is that of a routing which was found, so the true one is at least as large.

    The router tries every machine in every cell at once. The best few are then routed with care.
    """
    plant, places = division.plant, [*cells, SHARED]
    counts = np.zeros((len(plant.centres), len(places)), dtype=np.int32)
    for station, count in division.counts.items():
        counts[station.centre, places.index(station.cell)] = count
    additions = _additions(counts, rules)
    if not len(additions) or not division.inter_cell_moves or options.is_over:
        return []
    designs = np.repeat(counts[:, :, None], len(additions), axis=2)
    designs[*additions.T, np.arange(len(additions))] += 1
    crossings = Router(designs, rules.capacity).route(jobs_of(plant.parts)).crossings

    records = []
    for centre, place in additions[np.argsort(crossings, kind="stable")[:_MOST_TRIED]].tolist():
        station = Station(centre, places[place])
        larger = replace(division, counts=division.counts | {station: int(counts[centre, place]) + 1})
        better, _ = rerouted(larger, rules.capacity, options, _parts_that_may_gain(division, centre))
        saved = division.inter_cell_moves - better.inter_cell_moves
        if saved > 0 and not overloads(better, rules.capacity):
            record = {"machine": plant.centres[centre].name, "cell": station.cell, "moves_saved": saved}
            is_full = bool(counts[:, place].sum() >= rules.max_machines)
            records.append(record | {"price": plant.centres[centre].price, "cell_is_full": is_full})
    return sorted(records, key=lambda record: -record["moves_saved"])


def _additions(counts: Ints, rules: DesignRules) -> Ints:
    """Each work centre and cell to which the rules would let a machine be added, were the cell large enough."""
    is_there = counts[:, :-1] > 0
    is_allowed = ~rules.is_shared[:, None] & is_there.any(axis=0)
    for one, other in rules.apart:
        is_allowed[one] &= ~is_there[other]
        is_allowed[other] &= ~is_there[one]
    for pair in rules.together:
        is_allowed[list(pair)] &= is_there[list(pair)]
    return np.argwhere(is_allowed)


def _parts_that_may_gain(division: Division, centre: int) -> list[int]:
    """Those that can use the work centre, the ones with the most inter-cell moves first."""
    users = [
        (-part.volume * journey.crossings, -part.volume, position)
        for position, (part, journey) in enumerate(division.parts())
        if any(centre in operation.unit_hours for route in part.routes for operation in route.operations)
    ]
    return [position for *_, position in sorted(users)[:_MOST_REROUTED]]
