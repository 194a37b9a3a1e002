"""Every tolerance, by name. docs/linearisation.md gives the reasons for those that a user meets.

Thresholds that only steer a method, such as the size from which a row is scaled, stand beside that method.
"""

import numpy as np

from cmsdsl.base.arrays import Floats

# What a user meets.

RELATIVE = 1e-9
"""Two numbers this close, relative to their size, are one number."""

ABSOLUTE = 2e-6
"""Added to the relative tolerance at a solution: just above the solvers' noise."""

MARGIN = 1e-4
"""How far, at least, a continuous expression is kept from the open side of a strict comparison or a step."""

LOST_BESIDE_AN_M = 1e-3
"""The most by which a limit may be exceeded, as a share of it, because it lost digits when added to a large M."""

DISPLAYED = 1e-3
"""How far a total in a table may be from the sum of its rows, as a share of it, when all were rounded for display."""

# Rounding error, each relative to the size of the parts that went into a result.

ONE_OPERATION = 4e-16
"""What one sum or division can be off by."""

CANCELLED = 1e-15
"""A sum this small is what is left where its parts cancel."""

ROUNDING = 2e-15
"""The most that a short sum is off by. No tolerance at a solution is finer."""

SHORT_FORMULA = 1e-14
"""What a value from a few operations is off by: 50419.99999999999 is 50420."""

LONG_FORMULA = 1e-13
"""The same after many operations, such as finding a grid's unit and dividing by it."""

LINEAR_ALGEBRA = 1e-12
"""The same for a value that comes from solving a system of equations, or from a long search."""

MANY_ROWS = 1e-11
"""The same for a value that has passed through many rows, such as a derived bound or a plan's total cost."""

MAY_HAVE_CANCELLED = 1e-6
"""Only a sum smaller than this is compared with its parts, since that takes a second pass."""

# What the solvers are asked for, and what their answers are trusted to.

SOLVER = 1e-6
"""The solvers' own tolerance for integers, and for the rows of a model with integers."""

SOLVER_LP = 1e-7
"""Their own tolerance for the rows and reduced costs of an LP."""

SOLVER_TIGHTEST = 1e-9
"""The tolerance for a retry."""

SMALLEST_COEFFICIENT = 1e-12
"""HiGHS drops coefficients below this, and allows no smaller setting."""

CLAIMED_OBJECTIVE = 1e-7
"""How far a solver's objective may be from the true one of its point, relative to its size."""

CLAIMED_STEP = 10 * SOLVER
"""How far a solver's noise may move a variable, which then moves the objective by its cost."""

# Bounds and big-Ms, which may be a little too wide but never too narrow.

WHOLE_STEP = 1e-6
"""A count of steps that is this close to a whole number is that number, before it is rounded down or up."""

BOUND_ROOM = 1e-6
"""The share by which a bound from an LP is widened. A smaller improvement in a bound is not worth keeping."""


def fineness(size: Floats) -> Floats:
    """What the absolute tolerance and the margin are multiplied by for a quantity of this size.

    It is 1 from 0.1 up, and for no size at all. Below that it is the next power of ten: 1e-5 for a size of 3e-6.
    """
    is_small = (size > 0) & (size < 0.1)
    return np.where(is_small, 10.0 ** np.floor(np.log10(np.where(is_small, size, 1.0)) + 1 + RELATIVE), 1.0)


def at_solution(size: Floats) -> Floats:
    """The tolerance for a row or a bound whose parts are about `size`."""
    size = np.where(np.isfinite(size), np.abs(size), 0.0)
    return ABSOLUTE * fineness(size) + RELATIVE * size


def at_step(size: Floats, scale: Floats | float = 1.0) -> Floats:
    """The tolerance in units of `scale`, kept below the margin so that both sides of a step can be told apart."""
    size = np.where(np.isfinite(size), np.abs(size), 0.0)
    below_the_margin = np.minimum(ABSOLUTE * scale + RELATIVE * size, scale * MARGIN / 2)
    tolerance: Floats = np.maximum(below_the_margin, ROUNDING * size)
    return tolerance


def margin_beside(coefficient: Floats, constant: Floats, fine: Floats) -> Floats:
    """The margin in a row that has this coefficient on an integer, this constant and this fineness.

    It widens beside a large coefficient, so that the integer's own tolerance seldom bridges it. Beside numbers so
    large that it would be lost in rounding, it widens further.
    """
    usual = np.clip(5e-9 * coefficient, MARGIN * fine, 50 * MARGIN)
    margins: Floats = np.maximum(usual, 2.5 * ROUNDING * np.maximum(coefficient, 4 * np.abs(constant)))
    return margins


def on_data(size: Floats) -> Floats:
    """The tolerance for data. It is capped so that large whole numbers stay distinct."""
    return np.minimum(RELATIVE * np.abs(size), 1e-4)


def snapped(values: Floats, tolerance: Floats | float | None = None) -> Floats:
    """Replace the values that are within tolerance of a whole number by that number."""
    whole = np.rint(values)
    with np.errstate(invalid="ignore"):
        close = np.abs(values - whole) <= (on_data(values) if tolerance is None else tolerance)
    return np.where(close, whole, values)
