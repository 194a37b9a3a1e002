"""Limits on the number and size of cells, and the best assignment that keeps them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from cmsdsl.base.arrays import Floats, Ints
from cmsdsl.base.errors import DataError
from cmsdsl.base.text import counted


@dataclass(frozen=True)
class CellLimits:
    """`min_cells` counts the cells that hold machines, and `max_cells` all of them."""

    min_cells: int
    max_cells: int
    min_machines: int
    max_machines: int
    residual: bool

    @property
    def parts_may_stand_alone(self) -> bool:
        return self.residual and not self.min_machines

    @property
    def cells_may_empty(self) -> bool:
        return self.parts_may_stand_alone and self.min_cells == 1

    def cell_counts(self, machines: int, columns: int) -> range:
        """How many cells can hold machines. Raises if no number can."""
        floors = {
            self.min_cells: f"min_cells is {self.min_cells}",
            (needed := math.ceil(machines / self.max_machines)): (
                f"{counted(machines, 'machine')}, at most {self.max_machines} to a cell, need {counted(needed, 'cell')}"
            ),
        }
        filled = machines // max(self.min_machines, 1)
        ceilings = {
            self.max_cells: f"max_cells is {self.max_cells}",
            filled: (
                f"{counted(machines, 'machine')}, at least {max(self.min_machines, 1)} to a cell, "
                f"fill {counted(filled, 'cell')} at most"
            ),
        }
        if not self.residual:
            ceilings[columns] = f"with no residual cells each needs a part, and there are only {columns:,}"
        fewest, most = max(floors), min(ceilings)
        if fewest > most:
            raise DataError(f"the limits cannot be met: {floors[fewest]}, but {ceilings[most]}.")
        return range(fewest, most + 1)


def best_assignment(gains: Floats, lower: Ints, upper: Ints) -> Ints:
    """The cell of each item, for `gains[item, cell]`, that puts from `lower` to `upper` items in each cell."""
    from scipy.optimize import linear_sum_assignment

    cells = np.flatnonzero(upper)
    gains, lower, upper = gains[:, cells], lower[cells], upper[cells]
    chosen = gains.argmax(axis=1)
    # With no upper limits, only the places that must be filled compete for items.
    places = np.repeat(np.arange(len(cells)), lower)
    filled, items = linear_sum_assignment(gains.max(axis=1) - gains.T[places])
    chosen[items] = places[filled]
    if (np.bincount(chosen, minlength=len(cells)) > upper).any():
        spare = np.repeat(np.arange(len(cells)), upper - lower)
        bonus = 1 + 2 * np.abs(gains).sum(dtype=np.float64)
        filled = linear_sum_assignment(np.hstack([gains[:, places] + bonus, gains[:, spare]]), maximize=True)[1]
        chosen = np.concatenate([places, spare])[filled]
    result: Ints = cells[chosen]
    return result
