"""Which part of a curve its argument can reach: from the bounds of the argument, and from those of the term."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Bools, Floats, Ints, max_by
from cmsdsl.base.curve_pieces import CurvePieces, unpacked
from cmsdsl.linearize.batch import Batch, Ranger
from cmsdsl.linearize.grid import fineness_of, scale_of, unit_of


@dataclass(frozen=True)
class CurveEntries:
    """A batch of curves, unpacked: each entry has a column, one argument, and the pieces of its whole curve."""

    columns: Ints
    argument: Affine
    pieces: CurvePieces

    @classmethod
    def of(cls, batch: Batch) -> CurveEntries:
        argument, points = unpacked(batch.arguments, batch.owners)
        return cls(batch.columns, argument, CurvePieces.through(points))

    def only(self, chosen: Bools) -> CurveEntries:
        if chosen.all():
            return self
        argument = self.argument.take(np.flatnonzero(chosen))
        return CurveEntries(self.columns[chosen], argument, self.pieces.of_curves(chosen))

    def reached(self, ranger: Ranger) -> CurvePieces:
        """The pieces within the bounds of the argument."""
        return self.between(ranger.lowest(self.argument), ranger.highest(self.argument), ranger)

    def between(self, low: Floats, high: Floats, ranger: Ranger) -> CurvePieces:
        """The pieces within this range, whose ends may carry rounding error."""
        return self.pieces.between(self._settled(low, ranger), self._settled(high, ranger))

    def _settled(self, ends: Floats, ranger: Ranger) -> Floats:
        """An end that all but meets a point is moved there, so that no sliver of a piece is left."""
        pieces = self.pieces
        corners = pieces.nearest_start(ends, among=np.isfinite(pieces.start))
        rounding = tolerances.SHORT_FORMULA * (np.abs(corners) + np.abs(self.argument.constant))
        ends = np.where(np.abs(ends - corners) <= rounding, corners, ends)

        # Just short of a jump, verification will take the later value. So that must be within reach.
        jumps = pieces.nearest_start(ends, among=pieces.jump != 0)
        is_near = (ends < jumps) & (jumps - ends <= tolerances.MARGIN + tolerances.ROUNDING * np.abs(jumps))
        rows = np.flatnonzero(is_near)
        if len(rows):
            noise = _noise_at(jumps[rows], self.argument.take(rows), ranger)
            ends[rows] = np.where(jumps[rows] - ends[rows] <= noise, jumps[rows], ends[rows])
        return ends


def _noise_at(places: Floats, argument: Affine, ranger: Ranger) -> Floats:
    units = unit_of(argument, ranger.steps)
    scale = scale_of(argument, ranger.steps) * fineness_of(argument, ranger.steps, ranger.sizes())
    scale = np.where(places == 0, scale, np.minimum(scale, tolerances.fineness(np.abs(places))))
    on_a_grid = tolerances.on_data(np.abs(places) + np.minimum(units, scale))
    return np.where(units > 0, on_a_grid, tolerances.at_step(places, scale))


def range_with_values(pieces: CurvePieces, least: Floats, most: Floats) -> tuple[Floats, Floats]:
    """The range of the argument outside which each curve never lies from `least` to `most`.

    If it lies there nowhere, the model is infeasible. The range is then endless, and the rows say the rest.
    """
    owners = pieces.owners
    least, most = least[owners], most[owners]
    is_level = pieces.slope == 0
    crossings = _crossings(pieces, least, outward=-1.0), _crossings(pieces, most, outward=1.0)
    first = np.where(is_level, pieces.start, np.maximum(np.minimum(*crossings), pieces.start))
    last = np.where(is_level, pieces.end, np.minimum(np.maximum(*crossings), pieces.end))
    first, last = np.minimum(first, pieces.end), np.maximum(last, pieces.start)

    # A piece that misses the values by no more than a solver's tolerance keeps its nearest end.
    at_start, at_end = pieces.heights(pieces.start), pieces.heights(pieces.end)
    is_too_low = np.maximum(at_start, at_end) < least - tolerances.at_solution(least)
    is_too_high = np.minimum(at_start, at_end) > most + tolerances.at_solution(most)
    is_possible = ~is_too_low & ~is_too_high
    low = -max_by(owners[is_possible], -first[is_possible], pieces.size)
    high = max_by(owners[is_possible], last[is_possible], pieces.size)
    says_nothing = ~pieces.any_of_curve(is_possible) | pieces.leaves_the_known()
    return np.where(says_nothing, -np.inf, low), np.where(says_nothing, np.inf, high)


def _crossings(pieces: CurvePieces, heights: Floats, outward: float) -> Floats:
    """Where the line of each piece has this height. Where rounding error matters, the height is moved outward by it."""
    slope = np.where(pieces.slope == 0, 1.0, pieces.slope)
    places = pieces.x + (heights - pieces.y) / slope
    sizes = np.where(np.isfinite(heights), np.abs(heights), 0.0) + np.abs(pieces.y) + np.abs(slope * pieces.x)
    errors = tolerances.ROUNDING * sizes / slope
    farthest_point = max_by(pieces.owners, np.abs(pieces.x), pieces.size)[pieces.owners]
    matters = np.abs(errors) > tolerances.LINEAR_ALGEBRA * (farthest_point + np.abs(places))
    # Elsewhere it would only leave tiny numbers in the matrix.
    tidy = np.where(np.abs(places) <= np.abs(errors), 0.0, places)
    return np.where(matters, places + outward * errors, tidy)
