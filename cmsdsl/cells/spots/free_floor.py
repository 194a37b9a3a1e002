"""Place machines that belong to no cell."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from cmsdsl.base.arrays import Floats, Ints
from cmsdsl.cells.spots import breeding
from cmsdsl.cells.spots.hall import Hall
from cmsdsl.cells.spots.quadratic import UNPLACED, Quadratic


class FreeSearch:
    """Pinned machines become rents, and those with no flow take the spots that are left in the end."""

    def __init__(self, hall: Hall, flows: Floats, pinned: dict[int, int]) -> None:
        self._where = np.full(len(flows), UNPLACED)
        self._where[list(pinned)] = list(pinned.values())
        has_flow = flows.any(axis=0) | flows.any(axis=1)
        self._movers = np.flatnonzero(has_flow & (self._where == UNPLACED))
        self._idle = np.flatnonzero(~has_flow & (self._where == UNPLACED))
        self._spots = np.setdiff1d(hall.free, self._where)
        self._problem = Quadratic.of_some(flows, hall.distances, self._movers, self._spots, self._where)
        self.tries_all = breeding.can_try_all(self._problem)

    def plans(self, random: np.random.Generator, deadline: float) -> Iterator[Ints]:
        """The spot of each machine, in plans that get no worse. The first comes at once."""
        yield self._whole(np.arange(len(self._movers)))
        if self.tries_all:
            yield self._whole(breeding.best_of_all(self._problem))
        else:
            yield from map(self._whole, breeding.generations(self._problem, random, deadline))

    def _whole(self, plan: Ints) -> Ints:
        where = self._where.copy()
        where[self._movers] = self._spots[plan]
        where[self._idle] = np.delete(self._spots, plan)[: len(self._idle)]
        return where
