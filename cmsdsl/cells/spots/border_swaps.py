"""Let machines cross the borders of their zones, which pins bend with no regard to the flow."""

from __future__ import annotations

import time
from collections.abc import Collection

import numpy as np

from cmsdsl.base.arrays import Floats, Ints
from cmsdsl.cells.spots.hall import Hall
from cmsdsl.cells.spots.quadratic import travel_of

_TRIES_FOR_A_MACHINE, _MOST_TRIES = 600, 20_000
_HOTTEST, _COLDEST = 0.3, 0.01
"""As shares of the mean travel of a machine."""
_MOST_SPRAWL = 1.2
"""Compared with the zone at the start, so that a cell does not become a long tail."""


class BorderSwapper:
    """Anneals swaps of two spots. No cell ends in more pieces than it began."""

    def __init__(self, hall: Hall, flows: Floats, groups: list[Ints], pinned: Collection[int]) -> None:
        self.hall, self.flows, self.groups = hall, flows, groups
        self.movers = [machine for machine in range(len(flows)) if machine not in pinned]
        self.pinned = list(pinned)
        self.cell_of = {machine: cell for cell, group in enumerate(groups) for machine in group.tolist()}

    def improved(self, start: Ints, random: np.random.Generator, deadline: float) -> Ints:
        """A plan that is no worse."""
        cost = least = travel_of(self.flows, self.hall.distances, start)
        if not (self.movers and cost):
            return start
        best, where = start, start.copy()
        usable = set(self.hall.free.tolist()) - set(start[self.pinned].tolist())
        limits = [self._shape(start[group]) for group in self.groups]
        tries = min(_TRIES_FOR_A_MACHINE * len(self.movers), _MOST_TRIES)
        for allowed in np.geomspace(_HOTTEST, _COLDEST, tries) * random.exponential(cost / len(start), tries):
            if time.monotonic() >= deadline:
                break
            machine = self.movers[random.integers(len(self.movers))]
            mates = self.groups[self.cell_of[machine]]
            near = sorted(self.hall.neighbours[where[mates[random.integers(len(mates))]]] & usable)
            if not near:
                continue
            spot, after = near[random.integers(len(near))], where.copy()
            moved = list({machine, *np.flatnonzero(where == spot).tolist()})
            after[moved] = where[machine]
            after[machine] = spot
            rise = self._travel(after, moved) - self._travel(where, moved)
            if rise <= allowed and all(self._fits(after, self.cell_of[one], limits) for one in moved):
                where, cost = after, cost + rise
                if cost < least * (1 - 1e-9):
                    best, least = where, cost
        return best

    def _travel(self, where: Ints, machines: list[int]) -> float:
        """To and from these machines."""
        spots, distances = where[machines], self.hall.distances
        outward = self.flows[machines] * distances[spots[:, None], where]
        inward = self.flows[:, machines] * distances[where[:, None], spots]
        return float(outward.sum() + inward.sum() - inward[machines].sum())

    def _shape(self, zone: Ints) -> tuple[int, float]:
        """Its pieces, and how it sprawls."""
        return len(self.hall.pieces(zone.tolist())), float(self.hall.apart[zone[:, None], zone].sum())

    def _fits(self, where: Ints, cell: int, limits: list[tuple[int, float]]) -> bool:
        pieces, sprawl = self._shape(where[self.groups[cell]])
        return pieces <= limits[cell][0] and sprawl <= _MOST_SPRAWL * limits[cell][1]
