"""Checks of what callers pass."""

from __future__ import annotations

import math
import numbers

from cmsdsl.base.errors import DataError


def whole(name: str, value: object, least: int | None = 1) -> int:
    """The argument as an int. Raises `DataError` if it is not whole, or is below `least`."""
    if not isinstance(value, numbers.Integral) or (least is not None and int(value) < least):
        span = "" if least is None else f", {least} or more"
        raise DataError(f"{name} is a whole number{span}, not {value!r}.")
    return int(value)


def amount(name: str, value: object, most: float = math.inf) -> float:
    """The argument as a float. Raises `DataError` unless it is finite, and from 0 to `most`."""
    if not isinstance(value, numbers.Real) or not (0 <= float(value) <= most and math.isfinite(value)):
        span = ", 0 or more" if most == math.inf else f" from 0 to {most:g}"
        raise DataError(f"{name} is a number{span}, not {value!r}.")
    return float(value)


def seconds(name: str, value: object) -> float:
    """A time limit, which is infinite for None."""
    return math.inf if value is None or value == math.inf else amount(name, value)
