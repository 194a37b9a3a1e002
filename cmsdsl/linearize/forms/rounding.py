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
_LESS = "the model gains from a smaller value"
_MORE = "the model gains from a larger value"


class Rounding(Reformulation):
    """The closed side of a step is the one that t may touch: t >= e for a ceiling. The open side is strict."""

    def __init__(self, is_ceil: bool) -> None:
        self.is_ceil = is_ceil
        if is_ceil:
            self.notation = "t = ceil(e)"
            self.closed_side = Form("an integer t", _LESS, "t >= e")
            self.open_side = Form("an integer t", _MORE, "t < e + 1")
        else:
            self.notation = "t = floor(e)"
            self.closed_side = Form("an integer t", _MORE, "t <= e")
            self.open_side = Form("an integer t", _LESS, "t > e - 1")

    def step(self, batch: Batch, steps: Floats) -> Floats:
        return np.ones(len(batch))

    def extent(self, batch: Batch, ranger: Ranger) -> tuple[Floats, Floats]:
        on_grid = unit_of(batch.arguments, ranger.steps) > 0
        scale = scale_of(batch.arguments, ranger.steps)

        def rounded(ends: Floats) -> Floats:
            # An end that is whole but for noise counts as whole, as it will when the solution is verified.
            tolerance = np.where(on_grid, tolerances.on_data(np.abs(ends) + 1), tolerances.at_step(ends, scale))
            whole = tolerances.snapped(ends, tolerance)
            doubtful = np.flatnonzero((whole != ends) & ~on_grid)
            if len(doubtful):  # tiny values are judged more finely, which takes a while to find out
                fineness = fineness_of(batch.arguments.take(doubtful), ranger.steps, ranger.sizes())
                tolerance = tolerances.at_step(ends[doubtful], scale[doubtful] * fineness)
                whole[doubtful] = tolerances.snapped(ends[doubtful], tolerance)
            return np.ceil(whole) + 0.0 if self.is_ceil else np.floor(whole)

        return rounded(ranger.lowest(batch.arguments)), rounded(ranger.highest(batch.arguments))

    def slopes(self, batch: Batch, ranger: Ranger) -> tuple[bool, bool]:
        return True, False

    def needs_bounds(self, up: Bools, down: Bools) -> bool:
        needs_open_side = up if self.is_ceil else down
        return bool(needs_open_side.any())  # bounds may spare the margin

    def valid_rows(self, batch: Batch) -> list[Affine]:
        closed_row = self._closed_row(batch)
        return [closed_row, -closed_row - 1.0]

    def _closed_row(self, batch: Batch) -> Affine:
        """e - t for a ceiling, and t - e for a floor. At the true value it is at most 0, and above -1."""
        sign = 1.0 if self.is_ceil else -1.0
        return (batch.arguments - batch.term) * sign

    def formulate(self, batch: Batch, writer: RowWriter) -> None:
        low, high = self.extent(batch, writer.box)
        writer.define(batch.columns[low == high], Affine(low[low == high]), DECIDED)
        batch = batch.only(low != high)

        steps = step_of(batch.arguments, batch.owners, len(batch), writer.box.steps)
        is_whole = (steps > 0) & (steps == np.rint(steps))
        whole = batch.only(is_whole)
        writer.define(whole.columns, whole.arguments, ALREADY_WHOLE)
        batch = batch.only(~is_whole)

        writer.make_integer(batch.columns)
        up, down = writer.context.up, writer.context.down
        needs_closed_side, needs_open_side = (down, up) if self.is_ceil else (up, down)

        part = batch.only(needs_closed_side[batch.columns])
        writer.note(self.closed_side, part.columns)
        enforce(writer, self._closed_row(part), strict=False, escape=None, origins=part.columns)

        part = batch.only(needs_open_side[batch.columns])
        writer.note(self.open_side, part.columns)
        enforce(writer, -self._closed_row(part) - 1.0, strict=True, escape=None, origins=part.columns)
