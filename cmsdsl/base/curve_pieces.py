"""Piecewise-linear curves as straight pieces, many curves at once.

A term keeps the points of its curve among its arguments, as constants: e, x_1, y_1, x_2, y_2 and so on. So they are
part of its hash, and curves that differ in any number get different columns.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Bools, Floats, Ints, any_by, count_up, max_by, starts_of


def is_first_of_owner(owners: Ints) -> Bools:
    """Where each run of equal owners begins."""
    return np.diff(owners, prepend=-1).astype(bool)


def is_last_of_owner(owners: Ints) -> Bools:
    return np.diff(owners, append=-1).astype(bool)


@dataclass(frozen=True)
class CurvePoints:
    """The points of `size` curves. Each curve has two or more, in order, and at most two with one x."""

    size: int
    owners: Ints
    """The curve of each point, ascending."""
    x: Floats
    y: Floats

    def only(self, kept: Bools) -> CurvePoints:
        return CurvePoints(self.size, self.owners[kept], self.x[kept], self.y[kept])

    def ends_a_jump(self) -> Bools:
        """The points that have the x of the one before."""
        same_x: Bools = self.x == np.roll(self.x, 1)
        return same_x & ~is_first_of_owner(self.owners)

    def packed_with(self, argument: Affine) -> tuple[Affine, Ints]:
        """The arguments of the terms, and the entry that owns each."""
        counts = 1 + 2 * np.bincount(self.owners, minlength=self.size)
        owners = np.repeat(count_up(self.size), counts)
        constants = np.zeros(len(owners))
        constants[~is_first_of_owner(owners)] = np.column_stack([self.x, self.y]).ravel()
        places = starts_of(counts)[:-1].astype(np.int32)
        return argument.summed_into(places, len(owners)) + constants, owners


def unpacked(arguments: Affine, owners: Ints) -> tuple[Affine, CurvePoints]:
    """The reverse of `CurvePoints.packed_with`."""
    is_argument = is_first_of_owner(owners)
    argument = arguments.take(np.flatnonzero(is_argument))
    numbers = arguments.constant[~is_argument]
    return argument, CurvePoints(len(argument), owners[~is_argument][::2], numbers[::2], numbers[1::2])


@dataclass(frozen=True)
class CurvePieces:
    """Each piece is the line through (`x`, `y`) with this `slope`, from `start` up to `end`.

    A curve has one or more, in order. Where two meet, the later one holds.
    """

    size: int
    owners: Ints
    start: Floats
    end: Floats
    x: Floats
    y: Floats
    slope: Floats
    jump: Floats
    """By how much the curve rises at the start of the piece, coming from the one before."""
    is_unknown: Bools
    """Marks the piece beyond a jump at the first or last point. No line goes on there, so it has no value except at
    the last point itself. A curve of steps is the exception: if the line next to the jump is level, so is this."""

    @classmethod
    def through(cls, points: CurvePoints) -> CurvePieces:
        """The whole curves, whose first and last pieces have no end."""
        ends_a_jump = points.ends_a_jump()
        starts_a_jump = np.roll(ends_a_jump, -1)
        is_first, is_last = is_first_of_owner(points.owners), is_last_of_owner(points.owners)
        starts_a_line = ~is_last & ~starts_a_jump
        is_outer = (is_first & starts_a_jump) | (is_last & ends_a_jump)
        run = np.where(starts_a_line, np.roll(points.x, -1) - points.x, 1.0)
        slope = np.where(starts_a_line, np.roll(points.y, -1) - points.y, 0.0) / run
        jump = np.where(ends_a_jump, points.y - np.roll(points.y, 1), 0.0)

        kept = starts_a_line | is_outer
        anchors, slope = points.only(kept), slope[kept]
        is_first, is_last = is_first_of_owner(anchors.owners), is_last_of_owner(anchors.owners)
        inner_slope = np.where(is_first, np.roll(slope, -1), np.roll(slope, 1))
        return cls(
            points.size,
            anchors.owners,
            start=np.where(is_first, -np.inf, anchors.x),
            end=np.where(is_last, np.inf, np.roll(anchors.x, -1)),
            x=anchors.x,
            y=anchors.y,
            slope=slope,
            jump=jump[kept],
            is_unknown=is_outer[kept] & (inner_slope != 0),
        )

    def take(self, rows: Ints) -> CurvePieces:
        """Some pieces. The curves keep their numbers."""
        start, end, x, y, slope, jump = (
            numbers[rows] for numbers in (self.start, self.end, self.x, self.y, self.slope, self.jump)
        )
        return CurvePieces(self.size, self.owners[rows], start, end, x, y, slope, jump, self.is_unknown[rows])

    def of_curves(self, chosen: Bools) -> CurvePieces:
        """Some curves, numbered anew."""
        pieces = self.take(np.flatnonzero(chosen[self.owners]))
        return replace(pieces, size=int(chosen.sum()), owners=(np.cumsum(chosen) - 1)[pieces.owners])

    def any_of_curve(self, flags: Bools) -> Bools:
        """For each curve, whether one of its pieces is marked."""
        return any_by(self.owners, flags, self.size)

    def counts(self) -> Ints:
        return np.bincount(self.owners, minlength=self.size)

    def heights(self, places: Floats) -> Floats:
        """The line of each piece at a place of its own, which may be infinite."""
        heights = self.y + self.slope * np.where(self.slope == 0, 0.0, places - self.x)
        # Where a line crosses zero, rounding error would be left as a tiny coefficient or bound.
        rounding = tolerances.SHORT_FORMULA * np.abs(self.y) + tolerances.CANCELLED * np.abs(self.slope * self.x)
        return np.where(np.abs(heights) < rounding, 0.0, heights)

    def between(self, low: Floats, high: Floats) -> CurvePieces:
        """Each curve cut to its own range. A piece that is only met at its start stays if the curve jumps there."""
        low, high = low[self.owners], np.maximum(low, high)[self.owners]
        is_met_at_start = (self.start == high) & ((self.jump != 0) | (low == high))
        is_past_low = (self.end > low) | (self.end == np.inf)
        kept = np.flatnonzero(is_past_low & ((self.start < high) | is_met_at_start))
        cut = replace(
            self,
            start=np.maximum(self.start, low),
            end=np.minimum(self.end, high),
            jump=np.where(self.start > low, self.jump, 0.0),
        )
        return cut.take(kept)

    def leaves_the_known(self) -> Bools:
        """For each curve, whether it has a part with no value."""
        is_last_point = (self.start == self.x) & (self.end == self.x)
        return self.any_of_curve(self.is_unknown & ~is_last_point)

    def known_range(self) -> tuple[Floats, Floats]:
        """From where to where each whole curve has a value."""
        first, last = is_first_of_owner(self.owners), is_last_of_owner(self.owners)
        return np.where(self.is_unknown, self.x, -np.inf)[first], np.where(self.is_unknown, self.x, np.inf)[last]

    def extent(self) -> tuple[Floats, Floats]:
        """The least and the greatest value that each curve takes or comes near."""
        at_start, at_end = self.heights(self.start), self.heights(self.end)
        lowest = 0.0 - max_by(self.owners, -np.minimum(at_start, at_end), self.size)
        return lowest, max_by(self.owners, np.maximum(at_start, at_end), self.size)

    def bends(self) -> tuple[Bools, Bools]:
        """For each curve, whether it is convex and whether it is concave. A straight line is both."""
        turn = np.where(is_first_of_owner(self.owners), 0.0, self.slope - np.roll(self.slope, 1))
        jumps = self.jump != 0
        return ~self.any_of_curve(jumps | (turn < 0)), ~self.any_of_curve(jumps | (turn > 0))

    def nearest_start(self, places: Floats, among: Bools) -> Floats:
        """For a place on each curve, the nearest start of a marked piece. It is NaN if none is marked."""
        owners, starts = self.owners[among], self.start[among]
        closeness = -np.abs(starts - places[owners])
        is_nearest = closeness == max_by(owners, closeness, self.size)[owners]
        nearest = np.full(self.size, np.nan)
        nearest[owners[is_nearest]] = starts[is_nearest]
        return nearest
