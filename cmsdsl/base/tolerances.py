"""How close two numbers must be to count as equal. docs/linearisation.md gives the reasons."""

import numpy as np

from cmsdsl.base.arrays import Floats

RELATIVE = 1e-9
"""Two numbers this close, relative to their size, are one number."""

ABSOLUTE = 2e-6
"""Added to the relative tolerance at a solution: just above the solvers' noise of 1e-6."""

MARGIN = 1e-4
"""How far, at least, a continuous expression is kept from the open side of a strict comparison or a step."""

CANCELLED = 1e-15
"""A sum this small, relative to its parts, is rounding error."""

ROUNDING = 2e-15
"""The most that rounding adds to a short sum, relative to its parts. No tolerance can be finer."""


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
