"""Find the grid on which an expression over integer columns takes its values.

For integers m and n, `0.5 m + 0.75 n` is a multiple of 0.25. So `< 3` can be written exactly, as `<= 2.75`.
"""

from __future__ import annotations

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Floats, Ints, any_by, max_by

_MOST_STEPS_PER_UNIT = 1e8
"""On a finer grid one step would vanish in the solvers' tightest tolerance."""
_LARGEST_SIMPLE_FRACTION = 1e11
"""The most that p times q may be. Beyond it, almost any number would pass for some fraction p / q."""


def unit_of(expression: Affine, steps: Floats) -> Floats:
    """Each row is its constant plus a whole multiple of its unit, or its unit is 0.

    Column j takes multiples of `steps[j]`, or any value if that is 0.
    """
    rows, columns, coefficients = expression.net()
    column_steps = steps[columns]
    off_grid = any_by(rows, column_steps == 0, len(expression))
    on_grid = ~off_grid[rows]
    units = common_unit((coefficients * column_steps)[on_grid], rows[on_grid], len(expression))
    return np.where(off_grid, 0.0, units)


def scale_of(expression: Affine, steps: Floats) -> Floats:
    """Each row's largest coefficient on a continuous column, if that is below 1.

    Tolerances and the margin shrink by it, so `x / 1000` is judged as finely as `x`.
    """
    rows, columns, coefficients = expression.net()
    largest = max_by(rows, np.abs(coefficients) * (steps[columns] == 0), len(expression), empty=0.0)
    return np.where(largest > 0, np.minimum(largest, 1.0), 1.0)


def fineness_of(expression: Affine, steps: Floats, sizes: Floats) -> Floats:
    """How much further they shrink, beyond `scale_of`, because the values in a row are tiny. Mostly it is 1.

    The continuous columns of a row decide, as they carry the noise. In a row with none, the integers do.
    """
    rows, columns, coefficients = expression.net()
    is_continuous = steps[columns] == 0
    has_continuous = any_by(rows, is_continuous, len(expression))
    decides = is_continuous | ~has_continuous[rows]
    terms = np.abs(coefficients) * np.where(is_continuous, sizes[columns], steps[columns]) * decides
    return tolerances.fineness(max_by(rows, terms, len(expression), empty=0.0) / scale_of(expression, steps))


def step_of(expression: Affine, owners: Ints, size: int, steps: Floats) -> Floats:
    """The largest step of which all rows of each owner, constants included, are whole multiples."""
    units = unit_of(expression, steps)
    off_grid = any_by(owners, units == 0, size)
    # Each row gives two values: its unit, or 0 if it has no columns, and its constant.
    has_columns = expression.merged().counts > 0
    values = np.column_stack([units * has_columns, expression.constant]).ravel()
    groups = np.repeat(owners, 2)
    useful = (values != 0) & ~off_grid[groups]
    return np.where(off_grid, 0.0, common_unit(values[useful], groups[useful], size))


def common_unit(values: Floats, groups: Ints, size: int) -> Floats:
    """The greatest common divisor of each group's fractions: 1 for no values, 0 where there is none.

    For 1/2 and 3/4, the common denominator 4 gives 2 and 3, whose divisor is 1. So the unit is 1/4. `groups` ascends.
    """
    units = np.ones(size)
    if not len(values):
        return units
    numerators, denominators = _fractions(np.abs(values))
    firsts = np.flatnonzero(np.diff(groups, prepend=-1))
    present = groups[firsts]
    multiple = np.ones(size, dtype=np.int64)
    multiple[present] = np.lcm.reduceat(denominators, firsts)
    scaled = numerators * (multiple[groups] / denominators)
    # The least common multiple may have overflowed; any positive common multiple will do.
    wrong = (numerators == 0) | (multiple[groups] % denominators != 0) | (scaled <= 0) | (scaled >= 2**53)
    units[present] = np.gcd.reduceat(np.where(wrong, 1, scaled).astype(np.int64), firsts)
    too_fine = max_by(groups, scaled, size) > _MOST_STEPS_PER_UNIT * units
    return np.where(any_by(groups, wrong, size) | too_fine, 0.0, units / np.maximum(multiple, 1))


def _fractions(values: Floats) -> tuple[Floats, Ints]:
    """Each value as p / q by continued fractions; p is 0 where no simple fraction gives it."""
    if (values == np.rint(values)).all():
        return values, np.ones(len(values), dtype=np.int64)
    numerators, denominators = np.zeros(len(values)), np.ones(len(values), dtype=np.int64)
    # For each value still to do: the latest approximation p / q, the one before it, and what is left to expand.
    todo = np.arange(len(values))
    rest = values
    p, q = np.ones(len(values)), np.zeros(len(values))
    p_before, q_before = q, p
    while len(todo):
        whole = np.floor(rest + tolerances.RELATIVE)
        p, p_before = whole * p + p_before, p
        q, q_before = whole * q + q_before, q
        simple = (q == 1) | (p * q <= _LARGEST_SIMPLE_FRACTION)
        found = simple & (np.abs(p - values[todo] * q) <= tolerances.SHORT_FORMULA * p)
        numerators[todo[found]] = p[found]
        denominators[todo[found]] = q[found]

        go_on = np.flatnonzero(simple & ~found & (rest > whole))
        rest = 1 / (rest - whole)[go_on]
        todo = todo[go_on]
        p, p_before = p[go_on], p_before[go_on]
        q, q_before = q[go_on], q_before[go_on]
    return numerators, denominators
