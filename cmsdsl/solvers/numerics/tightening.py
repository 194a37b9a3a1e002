"""Shrink the large coefficients of integer columns, without changing the optimum.

A solver takes z = 1e-7 for 0, and then `x <= 1e9 z` lets x reach 100. If x never needs to pass 60, the row can be
`x <= 60 z`, which does not leak.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.affine import Affine, Piece
from cmsdsl.base.arrays import Floats, count_up, max_by, sum_by
from cmsdsl.base.bounds import Box, propagate, room_beside_others
from cmsdsl.base.matrix import MatrixProblem
from cmsdsl.solvers.numerics.cancellation import less_fixed_parts

_SPARE = 1.001
"""A new coefficient is this much larger than it must be, so that rounding in the bounds cannot cut anything off."""

_WORTHWHILE = 4.0
"""A coefficient is replaced only by one that is at least this many times smaller."""


@dataclass(frozen=True)
class Tightened:
    """A problem with smaller coefficients, and the bounds that justify them."""

    problem: MatrixProblem
    lower: Floats
    upper: Floats
    """Bounds within which an optimum lies. The problem does not need them, but they tell how large values get."""


def tightened(problem: MatrixProblem, cutoff: float) -> Tightened | None:
    """A minimisation with no more feasible points than `problem`, and the same optimum if that is at most `cutoff`.

    None if the bounds show that every point costs more.
    """
    rows = _at_most_zero(problem)
    box = Box.declared(problem.col_lower, problem.col_upper, problem.integer, problem.column_count)
    cutoff_rows = _no_worse_than(problem, cutoff)
    blocks = [rows, *cutoff_rows]
    propagate(box, blocks)
    if any(box.lowest(row)[0] > tolerances.CLAIMED_STEP * np.abs(problem.cost).max() for row in cutoff_rows):
        return None
    if _drop_needless_values(box, rows, problem.cost):
        propagate(box, blocks)
    return Tightened(_with_smaller_coefficients(problem, box), box.lower, box.upper)


def _at_most_zero(problem: MatrixProblem) -> Affine:
    """Each finite side of each row, as an expression that may not be positive."""
    entries = problem.by_column
    activity = Affine(np.zeros(problem.row_count), [Piece(entries.minor, entries.major, entries.values)])
    above, below = np.flatnonzero(np.isfinite(problem.row_upper)), np.flatnonzero(np.isfinite(problem.row_lower))
    return Affine.stack(
        [activity.take(above) - problem.row_upper[above], problem.row_lower[below] - activity.take(below)]
    )


def _no_worse_than(problem: MatrixProblem, cutoff: float) -> list[Affine]:
    if cutoff == np.inf:
        return []
    columns = np.flatnonzero(problem.cost)
    limit = cutoff + (_SPARE - 1) * abs(cutoff)
    return [Affine(np.array([-limit]), [Piece(np.zeros_like(columns), columns, problem.cost[columns])])]


def _drop_needless_values(box: Box, rows: Affine, cost: Floats) -> bool:
    """Bound each column where no row and no cost could gain from more. Returns whether any bound moved.

    If x costs money and helps only in `x + y >= 60` with y >= 0, then no optimum needs more than 60 of it.
    """
    row_numbers, columns, coefficients = rows.net()
    worst = coefficients * np.where(coefficients > 0, box.upper[columns], box.lower[columns])
    # From this distance on, a column satisfies its row whatever the others do.
    room, sizes = room_beside_others(row_numbers, worst, rows.constant)
    error = tolerances.ROUNDING * (sizes + np.abs(rows.constant[row_numbers]))
    enough = np.where(room == 0, 0.0, error - room) / np.abs(coefficients)
    is_whole = box.steps > 0

    rising = coefficients < 0
    most = max_by(columns[rising], enough[rising], len(cost))
    least = -max_by(columns[~rising], enough[~rising], len(cost))
    upper = np.where(cost >= 0, np.where(is_whole, np.ceil(most), most), np.inf)
    upper = np.clip(upper, box.lower, box.upper)
    upper = np.where(upper == -np.inf, box.upper, upper)
    lower = np.where(cost <= 0, np.where(is_whole, np.floor(least), least), -np.inf)
    lower = np.clip(lower, box.lower, upper)
    lower = np.where(lower == np.inf, box.lower, lower)

    has_moved = bool((lower != box.lower).any() or (upper != box.upper).any())
    box.lower, box.upper = lower, upper
    return has_moved


def _with_smaller_coefficients(problem: MatrixProblem, box: Box) -> MatrixProblem:
    """Where one step of an integer is more than enough to switch a row off, make it just enough.

    The new row equals the old one when that integer is at its worst end, and is tighter elsewhere.
    """
    entries, count = problem.by_column, problem.row_count
    rows, columns = entries.minor, entries.major
    is_one_sided = np.isinf(problem.row_lower) != np.isinf(problem.row_upper)
    signs = np.where(np.isinf(problem.row_lower), 1.0, -1.0)  # times these, every such row reads `... <= side`
    sides = np.where(is_one_sided, signs * np.where(signs > 0, problem.row_upper, problem.row_lower), 0.0)
    coefficients = entries.values * signs[rows]
    worst_ends = np.where(coefficients > 0, box.upper[columns], box.lower[columns])
    worst = coefficients * worst_ends

    size = np.abs(sides) + sum_by(rows, np.abs(worst), count)
    excess = np.where(is_one_sided, sum_by(rows, worst, count) - sides, np.inf)
    is_redundant = excess <= 0
    # An excess that is only noise must not be blown up into a rule: a load of 120.000001 fits a tool of life 120.
    continuous_size = sum_by(rows, np.where(problem.integer[columns], 0.0, np.abs(worst)), count)
    own_size = np.where(continuous_size > 0, continuous_size, size)
    noise = np.maximum(tolerances.at_step(own_size, tolerances.fineness(own_size)), 4 * tolerances.ROUNDING * size)
    can_fail = excess > noise
    enough = _SPARE * (excess + tolerances.ROUNDING * size)[rows]
    shrinks = problem.integer[columns] & can_fail[rows] & (np.abs(coefficients) > _WORTHWHILE * enough)

    chosen = count_up(len(rows))[shrinks]
    smaller = np.copysign(enough[chosen], coefficients[chosen])
    taken_out = sum_by(rows[chosen], worst[chosen], count)
    sides, _ = less_fixed_parts(sides, taken_out, sum_by(rows[chosen], np.abs(worst[chosen]), count))
    sides += sum_by(rows[chosen], smaller * worst_ends[chosen], count)
    values = entries.values.copy()
    values[chosen] = smaller * signs[rows[chosen]]

    # A row that the bounds make redundant would only upset the scaling. Those bounds then take its place.
    is_held = problem.integer.copy()
    is_held[columns[is_redundant[rows]]] = True
    sides = np.where(is_redundant, np.inf, sides)
    return replace(
        problem,
        by_column=replace(entries, values=values),
        row_lower=np.where(is_one_sided & (signs < 0), -sides, problem.row_lower),
        row_upper=np.where(is_one_sided & (signs > 0), sides, problem.row_upper),
        col_lower=np.where(is_held, box.lower, problem.col_lower),
        col_upper=np.where(is_held, box.upper, problem.col_upper),
    )
