"""`ceil` and `floor`. A floor is minus the ceiling of minus its argument.

Output for t = ceil(e): t is integer, with t >= e where the model gains from less, and t < e + 1 where from more.
"""

from __future__ import annotations

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Bools, Floats
from cmsdsl.linearize.batch import Batch, Form, Ranger, Reformulation
from cmsdsl.linearize.forms.requirement import enforce
from cmsdsl.linearize.grid import fineness_of, scale_of, step_of, unit_of
from cmsdsl.linearize.row_writer import RowWriter

DECIDED = Form("a constant", "the bounds leave it one value", "")
ALREADY_WHOLE = Form("no new column", "the argument is always a whole number", "t = e")
_LESS, _MORE = "the model gains from a smaller value", "the model gains from a larger value"


class Rounding(Reformulation):
    def __init__(self, upward: bool) -> None:
        self.sign = 1.0 if upward else -1.0
        self.closed_side = Form("an integer t", _LESS if upward else _MORE, "t >= e" if upward else "t <= e")
        self.open_side = Form("an integer t", _MORE if upward else _LESS, "t < e + 1" if upward else "t > e - 1")

    def step(self, batch: Batch, steps: Floats) -> Floats:
        return np.ones(len(batch))

    def extent(self, batch: Batch, ranger: Ranger) -> tuple[Floats, Floats]:
        on_grid = unit_of(batch.arguments, ranger.steps) > 0
        scale = scale_of(batch.arguments, ranger.steps)

        def rounded(ends: Floats) -> Floats:
            tolerance = np.where(on_grid, tolerances.on_data(np.abs(ends) + 1), tolerances.at_step(ends, scale))
            whole = tolerances.snapped(ends, tolerance)
            if len(doubtful := np.flatnonzero((whole != ends) & ~on_grid)):
                fineness = fineness_of(batch.arguments.take(doubtful), ranger.steps, ranger.sizes())
                tolerance = tolerances.at_step(ends[doubtful], scale[doubtful] * fineness)
                whole[doubtful] = tolerances.snapped(ends[doubtful], tolerance)
            return np.ceil(whole) + 0.0 if self.sign > 0 else np.floor(whole)

        return rounded(ranger.lowest(batch.arguments)), rounded(ranger.highest(batch.arguments))

    def slopes(self, batch: Batch, ranger: Ranger) -> tuple[bool, bool]:
        return True, False

    def needs_bounds(self, up: Bools, down: Bools) -> bool:
        return bool((up if self.sign > 0 else down).any())  # bounds may spare the margin

    def valid_rows(self, batch: Batch) -> list[Affine]:
        shortfall = (batch.arguments - batch.term) * self.sign
        return [shortfall, -shortfall - 1.0]

    def formulate(self, batch: Batch, writer: RowWriter) -> None:
        low, high = self.extent(batch, writer.box)
        writer.define(batch.columns[low == high], Affine(low[low == high]), DECIDED)
        batch = batch.only(low != high)

        steps = step_of(batch.arguments, batch.owners, len(batch), writer.box.steps)
        is_whole = (steps > 0) & (steps == np.rint(steps))
        whole = batch.only(is_whole)
        writer.define(whole.columns, whole.arguments, ALREADY_WHOLE)
        batch = batch.only(~is_whole)

        writer.integer_terms[batch.columns] = True
        inward, outward = (writer.context.down, writer.context.up)[:: int(self.sign)]
        for flags, strict, form in ((inward, False, self.closed_side), (outward, True, self.open_side)):
            part = batch.only(flags[batch.columns])
            writer.note(form, part.columns)
            enforce(writer, self.valid_rows(part)[strict], strict, None, part.columns)
