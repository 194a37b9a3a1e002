"""numpy's arrays and scalars as cells that mean what they show."""

from __future__ import annotations

import datetime
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cmsdsl.base.arrays import Bools, Floats
from cmsdsl.tables.times import FineDuration, FineMoment, duration_of, with_fixed_offset

_PLAIN_KINDS = frozenset({str, int, float, bool, type(None), np.float64, np.int64, np.str_, datetime.date})
_LARGEST_EXACT_INTEGER = 2**53
_POWERS_OF_TEN = np.array([float(10**n) for n in range(23)])
"""Those that are floats exactly."""
_USUAL_SIZES = (1e-13, 1e27)
"""Between these, rounding to six or to nine digits needs no other power of ten."""


@dataclass(frozen=True)
class OddCell:
    """What can be neither a number nor a label. It is an error only if its column is used."""

    description: str


def shown_decimals(values: NDArray[Any]) -> Floats:
    """float32 or float16 as the shortest decimals that stand for them: 1.2, and not 1.2000000477."""
    wide = values.astype(np.float64)
    is_left = np.isfinite(wide) & (wide != 0)
    if values.dtype.itemsize == 4:
        least, most = _USUAL_SIZES
        rows = np.flatnonzero((np.abs(wide) > least) & (np.abs(wide) < most))
        for digits in (6, 7, 8, 9):  # float32 keeps any decimal of six digits, and nine tell any two apart
            rounded = _to_digits(wide[rows], digits)
            fits = rounded.astype(np.float32) == values[rows]
            wide[rows[fits]] = rounded[fits]
            is_left[rows[fits]] = False
            rows = rows[~fits]
    # Printing is slow, but few distinct values are left.
    distinct, places = np.unique(values[is_left], return_inverse=True)
    wide[is_left] = distinct.astype(str).astype(np.float64)[places]
    return wide


def _to_digits(values: Floats, digits: int) -> Floats:
    """Rounded to significant digits."""
    places = digits - 1 - np.floor(np.log10(np.abs(values))).astype(np.int64)
    scale: Floats = _POWERS_OF_TEN[np.abs(places)]
    rounded: Floats = np.where(places >= 0, np.rint(values * scale) / scale, np.rint(values / scale) * scale)
    return rounded


def with_blanks(values: NDArray[Any], is_missing: Bools) -> NDArray[Any]:
    """Numbers or objects with some left blank. Integers stay exact, since they may be labels."""
    if not is_missing.any():
        return values
    are_small = values.dtype.kind in "iu" and np.abs(values.astype(np.float64)).max() < _LARGEST_EXACT_INTEGER
    if are_small or values.dtype.kind in "bf":
        return np.where(is_missing, np.nan, values.astype(np.float64))
    cells = values.astype(object)
    cells[is_missing] = None
    return cells


def time_cells(values: NDArray[Any]) -> list[Any]:
    """An array of datetime64 or timedelta64 as Python's own moments or durations. NaT is None."""
    unit, _ = np.datetime_data(values.dtype)
    is_duration = values.dtype.kind == "m"
    if is_duration and unit in ("Y", "M", "generic"):
        odd = OddCell("a timedelta of no fixed length (one in months, in years or with no unit)")
        return [None if is_missing else odd for is_missing in np.isnat(values).tolist()]
    is_fine = unit in ("ns", "ps", "fs", "as")
    if is_fine:
        coarse = values.astype(f"{values.dtype.kind}8[us]")
    elif is_duration:
        coarse = values
    else:
        coarse = values.astype(np.promote_types(values.dtype, "datetime64[s]"))
    # numpy gives a bare count for what Python's types cannot hold.
    too_far = OddCell("a date or timedelta that is out of range")
    cells: list[Any] = [too_far if isinstance(cell, int) else cell for cell in coarse.tolist()]
    if is_fine:
        rest = (values - coarse).astype("timedelta64[ns]").astype(np.int64)
        make = duration_of if is_duration else FineMoment
        for row in np.flatnonzero(rest > 0).tolist():
            cells[row] = make(cells[row], int(rest[row]))
    return cells


def is_narrow_float(dtype: np.dtype[Any]) -> bool:
    return dtype.kind == "f" and dtype.itemsize < 8


def plain_cell(cell: Any) -> Any:
    """One value of numpy, pandas or pyarrow as Python's own, where it would otherwise be misread."""
    if type(cell) in _PLAIN_KINDS:
        return cell
    if isinstance(cell, np.float32 | np.float16):
        return float(str(cell))
    if isinstance(cell, np.datetime64 | np.timedelta64):
        return time_cells(np.array([cell]))[0]
    if isinstance(cell, np.ndarray) and cell.ndim == 0:
        return None if np.ma.is_masked(cell) else plain_cell(cell[()])
    if type(cell) is datetime.datetime:
        return with_fixed_offset(cell)
    if isinstance(cell, datetime.timedelta) and not isinstance(cell, FineDuration):
        return duration_of(cell, getattr(cell, "nanoseconds", 0))
    arrow = sys.modules.get("pyarrow")
    if arrow and isinstance(cell, arrow.Scalar):
        is_narrow = cell.is_valid and cell.type in (arrow.float32(), arrow.float16())
        return plain_cell(arrow.repeat(cell, 1).to_numpy()[0] if is_narrow else cell.as_py())
    return cell


def plain_cells(cells: list[Any]) -> list[Any]:
    """`plain_cell` for each. A list that needs no change is returned as it is, at C speed."""
    kinds = set(map(type, cells))
    if kinds <= _PLAIN_KINDS:
        return cells
    if kinds in ({np.float32}, {np.float16}):
        shown: list[float] = shown_decimals(np.array(cells)).tolist()
        return shown
    return list(map(plain_cell, cells))
