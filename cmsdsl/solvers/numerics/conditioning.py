"""The ways of putting a problem to a solver, and how to tell that a scaled problem is still hard to trust."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.arrays import Bools, Floats, Ints, max_by, sum_by
from cmsdsl.base.matrix import MatrixProblem
from cmsdsl.base.sizes import finite_size
from cmsdsl.solvers.numerics.scaling import USUAL_LEVEL, row_extremes, scaling_for, sizes_of

_WIDE_ROW = 1e5
_HOPELESS_ROW = 1e11
_WIDE_SWITCH = 1e6
_WIDE_COSTS = 1e7
_LARGE_VALUE = 1e7
_WORTH_NAMING = 1e2


@dataclass(frozen=True)
class Conditioning:
    """Solves that differ in these seldom make the same numerical mistake."""

    keeps_numbers: bool = False
    """Whether to leave the rows and bounds as they are, whatever the other fields say."""
    always_scales: bool = False
    level: float = USUAL_LEVEL
    trusts_bounds: bool = False
    tightens: bool = True
    favours_small_costs: bool = False
    presolve: bool = True
    tolerance: float = tolerances.SOLVER
    seed: int = 0
    known_point: Floats | None = None
    """A point that an earlier solve found, which shows how large the values really get."""


def _row_spans(scaled: MatrixProblem) -> Floats:
    """For each row, its largest coefficient over its smallest."""
    smallest, largest = row_extremes(scaled, np.abs(scaled.by_column.values))
    return largest / smallest


def _switches(problem: MatrixProblem) -> tuple[Ints, Floats]:
    """The entries that stand on an integer, and for each the least limit other than 0 that it leaves at 0 or 1.

    In `a + 3 <= b + 1e9 z` that limit is 3, and so it is with `1 - z` in the place of z.
    """
    entries = problem.by_column
    on_integer = np.flatnonzero(np.repeat(problem.integer, entries.counts))
    rows, coefficients = entries.minor[on_integer], entries.values[on_integer]
    least = np.full(len(rows), np.inf)
    for sides in (problem.row_lower[rows], problem.row_upper[rows]):
        for limits in (np.abs(sides), np.abs(sides - coefficients)):
            is_a_limit = limits > tolerances.ONE_OPERATION * np.abs(coefficients)
            least = np.where(is_a_limit, np.minimum(least, limits), least)
    return on_integer, least


def _switch_spans(problem: MatrixProblem) -> Floats:
    """For each row, how many times an integer's coefficient exceeds the limit that it switches. No scaling helps."""
    entries, (on_integer, limits) = problem.by_column, _switches(problem)
    return max_by(entries.minor[on_integer], np.abs(entries.values[on_integer]) / limits, problem.row_count, empty=1.0)


def switches_of_hidden_limits(scaled: MatrixProblem) -> Ints:
    """The integer columns that switch a limit so small, once scaled, that the solver cannot tell it from zero."""
    on_integer, limits = _switches(scaled)
    is_a_switch = np.abs(scaled.by_column.values[on_integer]) >= _WIDE_SWITCH * limits
    return np.unique(scaled.by_column.major[on_integer[is_a_switch & (limits < tolerances.CLAIMED_STEP)]])


def _cost_span(scaled: MatrixProblem) -> float:
    sizes = np.abs(scaled.cost[scaled.cost != 0])
    return float(sizes.max() / sizes.min()) if len(sizes) else 1.0


def is_ill_conditioned(scaled: MatrixProblem, point: Floats | None) -> bool:
    """Whether the solver's tolerances come near enough to numbers that matter to have misled it."""
    if point is not None and np.abs(point).max(initial=0) >= _LARGE_VALUE:
        return True
    if point is not None and _dwarfs_what_it_switches(scaled, point):
        return True
    return has_wide_costs(scaled) or bool(wide_rows(scaled).any())


def _dwarfs_what_it_switches(scaled: MatrixProblem, point: Floats) -> bool:
    """In `make <= 1e9 * run` no limit shows that the M is generous, and scaling hides it. A `make` of 30 shows it."""
    entries = scaled.by_column
    on_integer, values = np.repeat(scaled.integer, entries.counts), np.abs(np.repeat(point, entries.counts))
    sizes = np.abs(entries.values)
    used = sum_by(entries.minor, sizes * values * (~on_integer & (values > tolerances.SOLVER)), scaled.row_count)
    largest = max_by(entries.minor, sizes * on_integer, scaled.row_count, empty=0.0)
    return bool(((used > 0) & (largest >= _WIDE_SWITCH * used)).any())


def is_beyond_trust(scaled: MatrixProblem) -> bool:
    """Whether the integers of some row are so far apart that two solves may well agree on a false claim."""
    entries = scaled.by_column
    on_integer = np.repeat(scaled.integer, entries.counts)
    rows, sizes = entries.minor[on_integer], np.abs(entries.values[on_integer])
    largest = max_by(rows, sizes, scaled.row_count)
    return bool((largest[rows] >= _HOPELESS_ROW * sizes).any())


def has_wide_costs(scaled: MatrixProblem) -> bool:
    """Whether the smallest cost may vanish beside the largest."""
    return _cost_span(scaled) >= _WIDE_COSTS


def wide_rows(scaled: MatrixProblem) -> Bools:
    """The rows whose numbers scaling has left too far apart."""
    return (_row_spans(scaled) >= _WIDE_ROW) | (_switch_spans(scaled) >= _WIDE_SWITCH)


def widest_row(problem: MatrixProblem) -> tuple[int | None, bool]:
    """The row that scaling helps least, or None for the objective, and whether its numbers are far apart at all."""
    scaled = scaling_for(problem, sizes_of(problem)).applied(problem)
    smallest, largest = row_extremes(problem, np.abs(problem.by_column.values))
    sides = finite_size(problem.row_lower, problem.row_upper)
    as_written = np.maximum(largest, sides) / np.where(sides > 0, np.minimum(smallest, sides), smallest)
    # A user can act only on what shows in the model, so the span as written counts too.
    spans = np.sqrt(np.maximum(_row_spans(scaled), _switch_spans(scaled)) * as_written)
    cost_span = np.sqrt(_cost_span(scaled) * _cost_span(problem)) * _WIDE_ROW / _WIDE_COSTS
    if cost_span > spans.max(initial=0):
        return None, bool(cost_span >= _WORTH_NAMING)
    return int(np.argmax(spans)), bool(spans.max() >= _WORTH_NAMING)
