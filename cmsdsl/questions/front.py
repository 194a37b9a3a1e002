"""Plans on the trade-off between two objectives, of which none is dominated.

The two ends come first, each the best in one objective and then in the other. Any further plan lies in the gap
between two neighbours. The widest gaps are searched first, each by a limit on one objective that cuts it in two.
This also finds the plans in a dent of the front, which no weighted sum of the objectives would.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.matrix import MatrixProblem
from cmsdsl.questions.answers import RankedPlan
from cmsdsl.questions.variants import Variants, losses_of
from cmsdsl.results.run import Result, Status
from cmsdsl.solvers.column_steps import common_step

_FINEST = 1e-7
"""Values that differ by less than this share of the front's extent are not told apart, unless they move in steps."""
_BLURRED = 1e-4
"""If a limit must be this far from a known plan to shut it out, as a share of the extent, a plan may be missed."""
_COARSER = 10.0
_MERE_EDGE = 1.5
"""In resolutions. A whole step is two of them."""


@dataclass(eq=False)
class _Point:
    result: Result
    losses: tuple[float, ...]
    is_a_mere_edge: bool = False
    """Whether it gains next to nothing on its neighbour, as a plan does that pays a set-up to make 0.0001."""


class Front:
    """`points` go from the best in the first objective to the best in the second."""

    def __init__(self, variants: Variants, first: Result, most: int) -> None:
        self._variants, self._goals, self._most = variants, variants.goals, most
        self._points = [_Point(first, losses_of(first, self._goals))]
        self._empty_gaps: set[tuple[_Point, _Point]] = set()
        self._has_both_ends = self._is_blurred = False
        self._left_out: list[_Point] = []
        self.is_endless = False
        """Whether the second objective can improve without limit."""

    def search(self) -> list[RankedPlan]:
        if self._most > 1:
            self._find_far_end()
        while self._wanted() and self._open_gaps() and not self._variants.options.is_over:
            self._split(*self._widest_gap())
        edges = [point for point in self._points if point.is_a_mere_edge]
        self._left_out = edges[self._wanted() :]
        plans = [point.result for point in self._points if point not in self._left_out]
        return [RankedPlan(plan, plan.status is Status.OPTIMAL) for plan in plans]

    def _wanted(self) -> int:
        return self._most - sum(not point.is_a_mere_edge for point in self._points)

    def is_whole(self) -> bool:
        """Whether it is proven that no plan is missing."""
        may_lack_one = self._is_blurred or self._left_out or self._open_gaps()
        return self._has_both_ends and self._variants.is_proven and not may_lack_one

    def _find_far_end(self) -> None:
        result = self._variants.next(self._variants.matrix, self._goals[::-1], self._most - 1)
        self.is_endless = result.status is Status.UNBOUNDED
        if result.has_plan:
            self._has_both_ends = True
            self._add(_Point(result, losses_of(result, self._goals)))

    def _add(self, new: _Point) -> None:
        """A plan that is not proven may be dominated, or may dominate an earlier one."""
        if self._is_new(new):
            kept = [point for point in self._points if not self._is_as_good(new, point)]
            self._points = sorted([*kept, new], key=lambda point: point.losses)

    def _is_as_good(self, one: _Point, other: _Point) -> bool:
        return not any(self._is_better(other, one, axis) for axis in (0, 1))

    def _is_better(self, one: _Point, other: _Point, axis: int) -> bool:
        return one.losses[axis] < other.losses[axis] - self._resolution(axis, one, other) / 2

    def _resolution(self, axis: int, *points: _Point) -> float:
        """The least difference in this objective that counts."""
        values = [point.losses[axis] for point in (*points, self._points[0], self._points[-1])]
        size, extent, goal = max(map(abs, values)), max(values) - min(values), self._goals[axis]
        _, columns, coefficients = goal.numerator.net()
        if goal.denominator is None and self._variants.matrix.integer[columns].all():
            step = common_step(coefficients) or 0.0
            if step > tolerances.LINEAR_ALGEBRA * size:
                return step / 2
        noise = tolerances.MANY_ROWS * size + tolerances.LONG_FORMULA * np.abs(coefficients).max(initial=0)
        margin = tolerances.MARGIN * tolerances.fineness(np.array(extent))  # less would pass for a step of `ceil`
        return float(max(_FINEST * extent, noise, margin))

    def _open_gaps(self) -> list[tuple[_Point, _Point]]:
        return [gap for gap in pairwise(self._points) if gap not in self._empty_gaps]

    def _sides(self, gap: tuple[_Point, _Point]) -> list[float]:
        """Its extent in each objective, as a share of the whole front's."""
        whole = np.subtract(self._points[-1].losses, self._points[0].losses)
        return list(np.subtract(gap[1].losses, gap[0].losses) / whole)

    def _widest_gap(self) -> tuple[tuple[_Point, _Point], float]:
        """The gap to search next, and at which share of it to cut, so that the plans still wanted lie evenly."""
        gaps = self._open_gaps()
        lengths = np.array([sum(self._sides(gap)) for gap in gaps])
        wanted = self._wanted()
        pieces = np.floor(wanted * lengths / lengths.sum()) + 1
        while (pieces - 1).sum() < wanted:
            pieces[np.argmax(lengths / pieces)] += 1
        widest = int(np.argmax(lengths * (pieces > 1)))
        return gaps[widest], float(pieces[widest] // 2 / pieces[widest])

    def _split(self, gap: tuple[_Point, _Point], share: float) -> None:
        """Find a plan in the gap, or show that it has none."""
        axis = int(np.argmax(self._sides(gap)))
        low, high = gap if axis == 0 else gap[::-1]
        limit = low.losses[axis] + share * (high.losses[axis] - low.losses[axis])
        found = self._best_within(axis, limit)
        if found is not None and self._is_new(found):
            self._add(found)
            return
        # Up to the limit there is only `low`. A plan beyond it must beat `low` in the other objective.
        found = self._first_to_beat(low, 1 - axis, gap)
        if found is not None and self._is_new(found):
            gain = low.losses[1 - axis] - found.losses[1 - axis]
            found.is_a_mere_edge = gain < _MERE_EDGE * self._resolution(1 - axis, *gap)
            self._add(found)
            self._empty_gaps.add((low, found) if axis == 0 else (found, low))
        else:
            self._empty_gaps.add(gap)

    def _is_new(self, point: _Point) -> bool:
        return not any(self._is_as_good(known, point) for known in self._points)

    def _first_to_beat(self, known: _Point, axis: int, gap: tuple[_Point, _Point]) -> _Point | None:
        """If the solver's tolerance lets the known plan through again, the limit is moved further from it."""
        distance = self._resolution(axis, *gap)
        while distance < abs(gap[0].losses[axis] - gap[1].losses[axis]):
            found = self._best_within(axis, known.losses[axis] - distance)
            if found is None or not self._is_as_good(known, found):
                return found
            distance *= _COARSER
            extent = abs(self._points[0].losses[axis] - self._points[-1].losses[axis])
            self._is_blurred |= distance > _BLURRED * extent
        return None

    def _best_within(self, axis: int, limit: float) -> _Point | None:
        """With one objective no worse than the limit: the best plan in the other, and then in that one."""
        goals = [self._goals[1 - axis], self._goals[axis]]
        result = self._variants.next(self._limited(axis, limit), goals, self._wanted())
        if result.status is Status.INFEASIBLE:  # a known plan is within the limit, so the claim is false
            self._variants.is_proven = False
        return _Point(result, losses_of(result, self._goals)) if result.has_plan else None

    def _limited(self, axis: int, limit: float) -> MatrixProblem:
        goal = self._goals[axis]
        loss = -goal.numerator if goal.declaration.maximize else goal.numerator
        excess = loss - limit if goal.denominator is None else loss - goal.denominator * limit
        return self._variants.matrix.with_rows(excess, -np.inf, 0.0)
