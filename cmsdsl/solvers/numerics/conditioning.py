"""The ways of putting a problem to a solver, and how to tell that a scaled problem is still hard to trust."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cmsdsl.base.arrays import Floats
from cmsdsl.base.matrix import MatrixProblem
from cmsdsl.base.sizes import finite_size
from cmsdsl.solvers.numerics.scaling import USUAL_LEVEL, row_extremes, scaling_for, sizes_of
from cmsdsl.solvers.protocol import DEFAULT_TOLERANCE

_WIDE_ROW = 1e5
_WIDE_COSTS = 1e7
_LARGE_VALUE = 1e7
_WORTH_NAMING = 1e2


@dataclass(frozen=True)
class Conditioning:
    """Solves that differ in these seldom make the same numerical mistake."""

    always_scales: bool = False
    level: float = USUAL_LEVEL
    trusts_bounds: bool = False
    favours_small_costs: bool = False
    presolve: bool = True
    tolerance: float = DEFAULT_TOLERANCE
    seed: int = 0
    known_point: Floats | None = None
    """A point that an earlier solve found, which shows how large the values really get."""


def row_spans(scaled: MatrixProblem) -> Floats:
    """For each row, its largest coefficient over its smallest. A side far beyond them all widens the span."""
    smallest, largest = row_extremes(scaled, np.abs(scaled.by_column.values))
    sides = finite_size(scaled.row_lower, scaled.row_upper) / USUAL_LEVEL
    spans: Floats = np.maximum(largest, sides) / smallest
    return spans


def _cost_span(scaled: MatrixProblem) -> float:
    sizes = np.abs(scaled.cost[scaled.cost != 0])
    return float(sizes.max() / sizes.min()) if len(sizes) else 1.0


def is_ill_conditioned(scaled: MatrixProblem, point: Floats | None) -> bool:
    """Whether the solver's tolerances come near enough to numbers that matter to have misled it."""
    if point is not None and np.abs(point).max(initial=0) >= _LARGE_VALUE:
        return True
    return _cost_span(scaled) >= _WIDE_COSTS or bool(row_spans(scaled).max(initial=0) >= _WIDE_ROW)


def widest_row(problem: MatrixProblem) -> tuple[int | None, bool]:
    """The row that scaling helps least, or None for the objective, and whether its numbers are far apart at all."""
    scaled = scaling_for(problem, sizes_of(problem)).applied(problem)
    smallest, largest = row_extremes(problem, np.abs(problem.by_column.values))
    sides = finite_size(problem.row_lower, problem.row_upper)
    as_written = np.maximum(largest, sides) / np.where(sides > 0, np.minimum(smallest, sides), smallest)
    # A user can act only on what shows in the model, so the span as written counts too.
    spans = np.sqrt(row_spans(scaled) * as_written)
    cost_span = np.sqrt(_cost_span(scaled) * _cost_span(problem)) * _WIDE_ROW / _WIDE_COSTS
    if cost_span > spans.max(initial=0):
        return None, bool(cost_span >= _WORTH_NAMING)
    return int(np.argmax(spans)), bool(spans.max() >= _WORTH_NAMING)
