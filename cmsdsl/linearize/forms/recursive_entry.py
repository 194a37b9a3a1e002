"""An entry of a recursive `let`, which gets a column so that later entries need not repeat its variables.

Output: t = e. The term is linear, and context, bounds and steps pass through it unchanged.
"""

from __future__ import annotations

import numpy as np

from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Bools, Floats
from cmsdsl.base.matrix import LARGEST
from cmsdsl.linearize.batch import Batch, Form, Ranger, Reformulation
from cmsdsl.linearize.grid import step_of, unit_of
from cmsdsl.linearize.row_writer import RowWriter

EQUATION = Form("a column and an equation", "later entries use the column, so that their rows stay short", "t = e")


class RecursiveEntry(Reformulation):
    """It always keeps its column, which `linearize/chains.py` relies on."""

    notation = "t = e, an entry of a recursion, perhaps less a constant"

    def step(self, batch: Batch, steps: Floats) -> Floats:
        if batch.arguments.constant.any():
            return step_of(batch.arguments, batch.owners, len(batch), steps)
        return unit_of(batch.arguments, steps)

    def extent(self, batch: Batch, ranger: Ranger) -> tuple[Floats, Floats]:
        low, high = ranger.lowest(batch.arguments), ranger.highest(batch.arguments)
        # Bounds can grow by a factor in each step of a chain, beyond what a solver takes.
        return np.where(np.abs(low) < LARGEST, low, -np.inf), np.where(np.abs(high) < LARGEST, high, np.inf)

    def slopes(self, batch: Batch, ranger: Ranger) -> tuple[bool, bool]:
        return True, False

    def needs_bounds(self, up: Bools, down: Bools) -> bool:
        return False

    def valid_rows(self, batch: Batch) -> list[Affine]:
        difference = batch.term - batch.arguments
        return [difference, -difference]

    def formulate(self, batch: Batch, writer: RowWriter) -> None:
        writer.note(EQUATION, batch.columns)
        writer.equal_to_zero(batch.term - batch.arguments, batch.columns)
