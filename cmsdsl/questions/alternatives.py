"""The K best plans that differ in some integer columns.

All plans not yet listed lie in disjoint regions, each with its best plan known. The best of those is the next in
rank. Its region is then split into parts that hold everything but that plan, and each part is solved.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Floats, Ints, count_up
from cmsdsl.base.matrix import MatrixProblem
from cmsdsl.questions.answers import RankedPlan
from cmsdsl.questions.variants import Variants, losses_of
from cmsdsl.results.run import Result

_FARTHEST_BOUND = 1e5
"""The distance to a bound becomes the coefficient of a binary. Beyond this, its tolerance could bridge a whole unit."""


@dataclass(eq=False)
class _Region:
    matrix: MatrixProblem
    best: Result
    losses: tuple[float, ...]


def _is_better(one: tuple[float, ...], other: tuple[float, ...]) -> bool:
    """In the first objective, and beyond a solver's noise."""
    return bool(one) and one[0] < other[0] - tolerances.CLAIMED_OBJECTIVE * abs(other[0]) - tolerances.CLAIMED_STEP


def best_plans(variants: Variants, first: Result, count: int, columns: Ints) -> list[RankedPlan]:
    """Best first. There are fewer than `count` if no more exist, or if the time runs out."""
    goals = variants.goals
    regions = [_Region(variants.matrix, first, losses_of(first, goals))]
    found: list[tuple[tuple[float, ...], RankedPlan]] = []
    while regions:
        region = min(regions, key=lambda region: region.losses)
        regions.remove(region)
        found.append((region.losses, RankedPlan(region.best, variants.is_proven)))
        if len(found) == count:
            break
        assert region.best.evaluation is not None
        for part in _all_but(region.matrix, columns, region.best.evaluation.point[columns]):
            result = variants.next(part, goals, solves_left=count - len(found))
            if result.has_plan:
                regions.append(_Region(part, result, losses_of(result, goals)))
            elif variants.options.is_over:
                break
    if not variants.options.gap and any(_is_better(later[0], earlier[0]) for earlier, later in pairwise(found)):
        variants.is_proven = False  # a plan has refuted an earlier proof, so none is trusted
        found = [(losses, replace(plan, is_proven=False)) for losses, plan in found]
    if variants.is_proven and not variants.options.gap:
        return [plan for _, plan in found]  # ties keep their order, whatever rounding error says
    return [plan for _, plan in sorted(found, key=lambda pair: pair[0])]


def _all_but(matrix: MatrixProblem, columns: Ints, values: Floats) -> Iterator[MatrixProblem]:
    """Disjoint problems that hold every plan but those with these values. None needs an upper bound or a big-M.

    Count each column by its distance d from its nearer bound. Another plan has some d larger than before, or else the
    sum of all is smaller. Where every d was 0, as with binaries, that is the one row `sum of d >= 1`.
    """
    lower, upper = _whole_bounds(matrix, columns)
    for place in np.flatnonzero(np.minimum(values - lower, upper - values) > _FARTHEST_BOUND):
        # With no bound nearby, the plans below this value are a part of their own, and the value becomes the bound.
        yield _with_bounds(matrix, columns[place], lower[place], values[place] - 1)
        lower[place] = values[place]
        matrix = _with_bounds(matrix, columns[place], lower[place], upper[place])
    is_free = lower < upper
    if not is_free.any():
        return
    columns, values, lower, upper = columns[is_free], values[is_free], lower[is_free], upper[is_free]
    counts_upward = values - lower <= upper - values
    ends, signs = np.where(counts_upward, lower, upper), np.where(counts_upward, 1.0, -1.0)
    distance, before = (Affine.of_columns(columns) - ends) * signs, (values - ends) * signs
    inner, at_bound = np.flatnonzero(before > 0), np.flatnonzero(before == 0)

    growth = _total(distance.take(at_bound))
    if len(inner):
        inner_sum, sum_before = _total(distance.take(inner)), float(before.sum())
        yield matrix.with_rows(inner_sum, -np.inf, sum_before - 1)
        has_grown = Affine.of_columns(matrix.column_count + count_up(len(inner)))
        matrix = matrix.with_columns(np.ones(len(inner)), integer=True).with_rows(inner_sum, sum_before, np.inf)
        matrix = matrix.with_rows(distance.take(inner) - has_grown * (before[inner] + 1), 0.0, np.inf)
        growth += _total(has_grown)
    yield matrix.with_rows(growth, 1.0, np.inf)


def _total(expression: Affine) -> Affine:
    return expression.summed_into(np.zeros(len(expression), dtype=np.int32), 1)


def _whole_bounds(matrix: MatrixProblem, columns: Ints) -> tuple[Floats, Floats]:
    lower, upper = (tolerances.snapped(bounds[columns]) for bounds in (matrix.col_lower, matrix.col_upper))
    return np.ceil(lower), np.floor(upper)


def _with_bounds(matrix: MatrixProblem, column: int, lower: float, upper: float) -> MatrixProblem:
    col_lower, col_upper = matrix.col_lower.copy(), matrix.col_upper.copy()
    col_lower[column], col_upper[column] = lower, upper
    return replace(matrix, col_lower=col_lower, col_upper=col_upper)
