"""Durations as numbers: `1:30`, a cell formatted as a time, or a timedelta, counted in a stated unit."""

from __future__ import annotations

import datetime
import re
from typing import Any

import numpy as np

from cmsdsl.tables.raw_values import CellError, Cells, factorised
from cmsdsl.tables.units import SECONDS_IN

_CLOCK = re.compile(r"(-?)(?:([0-9]+) days?,? )?([0-9]+):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]+)?))?")


class DurationError(CellError):
    """A duration stands where a number is wanted. Whoever knows its unit can try again with `counted_in`."""


def is_duration(cell: object) -> bool:
    """A time of day counts, since that is how a spreadsheet stores what is typed as `1:30`."""
    if isinstance(cell, str):
        return _CLOCK.fullmatch(cell.strip()) is not None
    return isinstance(cell, datetime.timedelta | datetime.time | np.timedelta64)


def counted_in(unit: str, cells: Cells, heading: str) -> list[Any]:
    """The cells, with each duration as a number of `unit`. The `heading` may say what `1:30` is, as `(mm:ss)` does."""
    distinct, codes = factorised(cells)
    form = _form_of_two_fields(unit, heading.lower())
    numbers = []
    for code, cell in enumerate(distinct):
        if not is_duration(cell):
            numbers.append(cell)
            continue
        seconds = _seconds(cell, form)
        if seconds is None:
            raise CellError(
                int(np.argmax(codes == code)),
                f"the duration `{cell.strip()}` may be hours and minutes, or minutes and seconds. Write all three, "
                "as in 1:30:00, or put (h:mm) or (mm:ss) in the heading",
            )
        numbers.append(seconds / SECONDS_IN[unit])
    return [numbers[code] for code in codes.tolist()]


def _form_of_two_fields(unit: str, heading: str) -> str | None:
    if re.search(r"h\]?:mm", heading):
        return "h:mm"
    if re.search(r"m\]?:ss", heading):
        return "mm:ss"
    return None if unit in ("minutes", "seconds") else "h:mm"


def _seconds(cell: Any, form: str | None) -> float | None:
    """None for a text of two fields whose form is not known."""
    if isinstance(cell, np.timedelta64):
        return float(cell / np.timedelta64(1, "s"))
    if isinstance(cell, datetime.timedelta):
        return cell.total_seconds()
    if isinstance(cell, datetime.time):
        return cell.hour * 3600 + cell.minute * 60 + cell.second + cell.microsecond / 1_000_000
    found = _CLOCK.fullmatch(cell.strip())
    assert found is not None
    sign, days, first, second, third = found.groups()
    if third is None and form is None:
        return None
    if third is None and form == "mm:ss":
        seconds = float(first) * 60 + int(second)
    else:
        seconds = float(first) * 3600 + int(second) * 60 + float((third or "0").replace(",", "."))
    if days:  # as Python prints a timedelta, the sign belongs to the days alone
        return float(sign + days) * SECONDS_IN["days"] + seconds
    return -seconds if sign else seconds
