"""Recover a small limit that was added to a large M, and so lost digits.

`x <= 3.3 + 1e12 * (1 - z)` is stored as `x + 1e12 z <= 1000000000003.3`, where a float has room for only four
decimals. With z at 1 that leaves `x <= 3.300048828`. Any limit within a ten-thousandth of that gives the same row,
and of those 3.3 is by far the likeliest.
"""

from __future__ import annotations

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.arrays import Floats, Ints
from cmsdsl.base.matrix import MatrixProblem

_CLEARLY_SHORT = 30
"""A decimal is taken as meant if its last digit is worth this many times the rounding error."""


def less_fixed_parts(sides: Floats, parts: Floats, size: Floats) -> tuple[Floats, Floats]:
    """`sides - parts`, and how far off that may still be. `size` is the sum of the sizes of the terms in `parts`."""
    rest, error = sides - parts, np.spacing(size)
    # What is left of a complete cancellation is zero, not a tiny number to scale by.
    rest[np.abs(rest) <= error] = 0.0
    blurred = np.flatnonzero((rest != 0) & (error > tolerances.LINEAR_ALGEBRA * np.abs(rest)))
    last_digit = 10.0 ** np.ceil(np.log10(_CLEARLY_SHORT * error[blurred]))
    short = _rounded(rest[blurred], last_digit)
    is_short = np.abs(short - rest[blurred]) <= error[blurred]
    rest[blurred[is_short]], error[blurred[is_short]] = short[is_short], 0.0
    return rest, error


def _rounded(values: Floats, last_digit: Floats) -> Floats:
    """Dividing by a power of ten gives the float nearest to 3.3, which multiplying by 0.1 does not."""
    digits = np.rint(values / last_digit)
    return np.where(last_digit < 1, digits / np.rint(1 / np.minimum(last_digit, 1)), digits * last_digit)


def rows_with_lost_digits(problem: MatrixProblem) -> Ints:
    """The rows in which an integer at 1 leaves a limit that is less certain than its tolerance."""
    entries = problem.by_column
    is_large = np.repeat(problem.integer, entries.counts)
    is_large &= np.abs(entries.values) > 1 / tolerances.SOLVER
    rows, coefficients = entries.minor[is_large], entries.values[is_large]
    has_lost = np.zeros(len(rows), dtype=bool)
    for sides in (problem.row_lower[rows], problem.row_upper[rows]):
        rest, error = less_fixed_parts(sides, coefficients, np.abs(coefficients))
        is_limit = (rest != 0) & np.isfinite(rest)
        has_lost |= is_limit & (error > tolerances.at_solution(rest))
    return np.unique(rows[has_lost])
