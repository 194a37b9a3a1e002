"""A comparison used as a value: t is 1 when e <= 0, and 0 otherwise.

Output: t is binary, with e <= M (1 - t) where the model gains from t = 1, and e > -M t where from t = 0.
"""

from __future__ import annotations

import numpy as np

from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Bools, Floats
from cmsdsl.linearize.batch import Batch, Form, Ranger, Reformulation
from cmsdsl.linearize.forms.requirement import closed, enforce, is_at_most_zero
from cmsdsl.linearize.row_writer import RowWriter

DECIDED = Form("a constant", "the bounds decide it", "")
TWO_VALUED = Form("no new column", "it compares something with only two values, which is its own indicator", "")
WHEN_TRUE = Form("a binary t that implies e <= 0", "the model gains from e <= 0 being true", "e <= M (1 - t)")
WHEN_FALSE = Form("a binary t whose absence implies e > 0", "the model gains from e > 0 being true", "-e < M t")


class ComparisonAsValue(Reformulation):
    """A comparison that is added up or multiplied, as in `sum(x[i] >= 5 for i in Items)`."""

    notation = "t = 1 if e <= 0, else 0; e is the difference of the two sides"

    def step(self, batch: Batch, steps: Floats) -> Floats:
        return np.ones(len(batch))

    def extent(self, batch: Batch, ranger: Ranger) -> tuple[Floats, Floats]:
        row, _ = closed(batch.arguments, strict=False, steps=ranger.steps)
        highest, lowest = ranger.highest(row), ranger.lowest(row)
        always = is_at_most_zero(highest, row, ranger)
        ever = is_at_most_zero(lowest, row, ranger)
        return always * 1.0, ever * 1.0

    def slopes(self, batch: Batch, ranger: Ranger) -> tuple[bool, bool]:
        return False, True

    def needs_bounds(self, up: Bools, down: Bools) -> bool:
        return True

    def formulate(self, batch: Batch, writer: RowWriter) -> None:
        box = writer.box
        low, high = self.extent(batch, box)
        writer.define(batch.columns[low == high], Affine(low[low == high]), DECIDED)
        batch = batch.only(low != high)

        # If e is only ever 0 or 1, then t is 1 - e.
        row, on_grid = closed(batch.arguments, strict=False, steps=box.steps)
        two_valued = on_grid & (box.lowest(row) == 0) & (box.highest(row) == 1)
        writer.define(batch.columns[two_valued], 1.0 - row.take(np.flatnonzero(two_valued)), TWO_VALUED)
        batch = batch.only(~two_valued)

        writer.make_integer(batch.columns)
        up = batch.only(writer.context.up[batch.columns])
        down = batch.only(writer.context.down[batch.columns])
        writer.note(WHEN_TRUE, up.columns)
        enforce(writer, up.arguments, strict=False, escape=1.0 - up.term, origins=up.columns)
        writer.note(WHEN_FALSE, down.columns)
        enforce(writer, -down.arguments, strict=True, escape=down.term, origins=down.columns)
