"""The limits and rules of a design as arrays, and a test of many designs against them at once.

A design is a count of machines for each work centre and **place**. The places are the cells, then one for the shared
machines, and last the dealer, who holds the machines that could still be bought.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.arrays import Bools, Floats, Ints
from cmsdsl.cells.plant.division import SHARED, Station

SHARED_PLACE, DEALER = -2, -1


@dataclass(frozen=True)
class DesignRules:
    """The arrays have an entry for each work centre."""

    cell_count: int
    min_machines: int
    """In a cell that has any."""
    max_machines: int
    owned: Ints
    for_sale: Ints
    """How many more could be bought, if the whole budget went on this kind."""
    prices: Floats
    budget: float
    max_utilisation: float
    capacity: Floats
    """The hours of one machine that may be used."""
    is_shared: Bools
    staying: Ints
    """Work centres by cells: the machines that must be there."""
    together: list[tuple[int, int]]
    apart: list[tuple[int, int]]

    def as_array(self, counts: Mapping[Station, int]) -> Ints:
        """One design whose cells are numbered from 1, as `allow` takes it."""
        array = np.zeros((len(self.owned), self.cell_count + 2, 1), dtype=np.int32)
        for station, count in counts.items():
            array[station.centre, SHARED_PLACE if station.cell == SHARED else int(station.cell) - 1] = count
        array[:, DEALER, 0] = self.owned + self.for_sale - array.sum(axis=(1, 2))
        return array

    def spent(self, counts: Ints) -> Floats:
        """For each design. `counts` is work centres by places by designs."""
        spent: Floats = self.prices @ (self.for_sale[:, None] - counts[:, DEALER])
        return spent

    def allow(self, counts: Ints) -> Bools:
        """Whether each design keeps to everything but the hours."""
        in_cells = counts[:, : self.cell_count]
        sizes = in_cells.sum(axis=0)
        allowed: Bools = ((sizes <= self.max_machines) & ((sizes >= self.min_machines) | (sizes == 0))).all(axis=0)
        allowed &= (in_cells >= self.staying[:, :, None]).all(axis=(0, 1)) & ~in_cells[self.is_shared].any(axis=(0, 1))
        allowed &= (counts[:, SHARED_PLACE] >= 0).all(axis=0) & ~counts[~self.is_shared, SHARED_PLACE].any(axis=0)
        allowed &= ((counts[:, DEALER] >= 0) & (counts[:, DEALER] <= self.for_sale[:, None])).all(axis=0)
        allowed &= self.spent(counts) <= self.budget * (1 + tolerances.LINEAR_ALGEBRA)
        for one, other in self.together:
            allowed &= ((in_cells[one] > 0) == (in_cells[other] > 0)).all(axis=0)
        for one, other in self.apart:
            allowed &= ~((in_cells[one] > 0) & (in_cells[other] > 0)).any(axis=0)
        return allowed
