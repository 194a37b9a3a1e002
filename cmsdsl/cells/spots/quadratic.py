"""The quadratic assignment problem, with machines and spots as numbers."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cmsdsl.base.arrays import Floats, Ints

UNPLACED = -1


@dataclass(frozen=True)
class Quadratic:
    """Both square matrices have zeros on their diagonals. There are at least as many spots as machines."""

    flows: Floats
    distances: Floats
    rents: Floats
    """What a machine costs on a spot whatever the others do, such as its travel to machines that do not move."""

    @classmethod
    def of_some(cls, flows: Floats, distances: Floats, machines: Ints, spots: Ints, where: Ints) -> Quadratic:
        """These machines on these spots, while the others stay `where` they are, or are UNPLACED and do not count."""
        others = np.setdiff1d(np.flatnonzero(where != UNPLACED), machines)
        rents = np.outer(flows.diagonal()[machines], distances.diagonal()[spots])
        # With `@`, the threads of BLAS would wake up, and then spin beside the search.
        rents += np.einsum("mo,so->ms", flows[np.ix_(machines, others)], distances[np.ix_(spots, where[others])])
        rents += np.einsum("om,os->ms", flows[np.ix_(others, machines)], distances[np.ix_(where[others], spots)])
        own_flows, own_distances = flows[np.ix_(machines, machines)], distances[np.ix_(spots, spots)]
        np.fill_diagonal(own_flows, 0)
        np.fill_diagonal(own_distances, 0)
        return cls(own_flows, own_distances, rents)

    @property
    def machine_count(self) -> int:
        return len(self.flows)

    @property
    def spot_count(self) -> int:
        return len(self.distances)

    def costs(self, plans: Ints) -> Floats:
        """A plan is a row with the spot of each machine. The empty spots may follow."""
        spots = plans[:, : self.machine_count]
        travel = (self.distances[spots[:, :, None], spots[:, None, :]] * self.flows).sum(axis=(1, 2))
        costs: Floats = travel + self.rents[np.arange(self.machine_count), spots].sum(axis=1)
        return costs


def travel_of(flows: Floats, distances: Floats, where: Ints) -> float:
    """Flow times distance, over all pairs of machines."""
    return float((flows * distances[np.ix_(where, where)]).sum())
