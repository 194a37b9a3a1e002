"""Every tolerance in one place. docs/linearisation.md gives the reasons."""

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


def at_solution(size: Floats) -> Floats:
    """The tolerance for a row whose sides are about `size`."""
    return ABSOLUTE + RELATIVE * np.where(np.isfinite(size), np.abs(size), 0.0)


def at_step(size: Floats, scale: Floats | float = 1.0) -> Floats:
    """The same in units of `scale`, kept below the margin so that both sides of a step can be told apart."""
    return scale * np.minimum(at_solution(size / scale), MARGIN / 2)


def margin_beside(coefficient: Floats) -> Floats:
    """The margin in a row with this coefficient on an integer, whose own tolerance must not bridge it."""
    margins: Floats = np.clip(5e-9 * coefficient, MARGIN, 50 * MARGIN)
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
