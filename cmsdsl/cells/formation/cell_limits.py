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
        """Whether a cell may have parts and no machine."""
        return self.residual and not self.min_machines

    @property
    def cells_may_empty(self) -> bool:
        """Whether the last machine can always leave a cell without breaking a limit."""
        return self.parts_may_stand_alone and self.min_cells == 1

    def cell_counts(self, machines: int, columns: int) -> range:
        """How many cells can hold machines. Raises if no number can."""
        needed = math.ceil(machines / self.max_machines)
        # Each limit on the count comes with its reason, for the message.
        floors = {
            self.min_cells: f"min_cells is {self.min_cells}",
            needed: (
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


def best_assignments(gains: Floats, lower: Ints, upper: Ints) -> Ints:
    """For each design's `gains[item, cell]`, the best cell of each item with `lower` to `upper` items in each cell."""
    from scipy.optimize import linear_sum_assignment

    _, items, width = gains.shape
    cells = np.arange(width)
    chosen: Ints = gains.argmax(axis=2)
    regrets = gains.max(axis=2, keepdims=True) - gains.astype(np.float64)
    for design, regret, least, most in zip(chosen, regrets, lower, upper, strict=True):
        # With no upper limits, only the places that must be filled compete for items.
        places = cells.repeat(least)
        if len(places):
            design[linear_sum_assignment(regret.T[places])[1]] = places
        if (np.bincount(design, minlength=width) > most).any():
            all_places = np.concatenate([places, cells.repeat(most - least)])
            costs = regret[:, all_places]
            # A reward above any sum of regrets makes sure that the places that must be filled are.
            costs[:, : len(places)] -= items * costs.max() + 1
            design[:] = all_places[linear_sum_assignment(costs)[1]]
    return chosen
