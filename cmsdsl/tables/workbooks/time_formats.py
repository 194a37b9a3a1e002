"""Times of day and durations. A workbook stores both as days, and only the format of a cell tells them apart."""

from __future__ import annotations

import datetime
import enum
import re

_DAY = datetime.timedelta(days=1)
_FIRST_DATE = 20_000
"""From this many days on (the year 1954), a value that shows as `h:mm` is a date whose format hides the day."""

_LITERAL = re.compile(r'"[^"]*"|[\\_*].')
_ELAPSED_UNIT = re.compile(r"\[(h+|m+|s+)\]")
_COLOUR_OR_LOCALE = re.compile(r"\[[^\]]*\]")
_PARTS_OF_A_SECOND = re.compile(r"(?<=s)[.,]0+")


class TimeFormat(enum.Enum):
    CLOCK = "h:mm"
    ELAPSED = "[h]:mm"


_BUILT_IN = dict.fromkeys((18, 19, 20, 21, 45, 47), TimeFormat.CLOCK) | {46: TimeFormat.ELAPSED}


def time_format(number: int, code: str | None) -> TimeFormat | None:
    """The kind of an Excel number format, if it shows a time. One that is built in has a number and needs no code."""
    if not code:
        return _BUILT_IN.get(number)
    for_positives = _LITERAL.sub("", code).lower().partition(";")[0]
    if _ELAPSED_UNIT.search(for_positives):
        return TimeFormat.ELAPSED
    symbols = set(_PARTS_OF_A_SECOND.sub("", _COLOUR_OR_LOCALE.sub("", for_positives)))
    if symbols & set("hs") and not symbols & set("y0#?"):
        return TimeFormat.CLOCK
    return None


def is_date(days: float, shown_as: TimeFormat) -> bool:
    return shown_as is TimeFormat.CLOCK and days >= _FIRST_DATE


def duration_of(days: float) -> datetime.timedelta:
    """To the millisecond, as in Excel."""
    return datetime.timedelta(milliseconds=round(days * 86_400_000))


def time_value(days: float, shown_as: TimeFormat) -> datetime.time | datetime.timedelta:
    """What a clock cannot show, such as 36 hours, is a duration in any format."""
    duration = duration_of(days)
    if shown_as is TimeFormat.CLOCK and datetime.timedelta() <= duration < _DAY:
        return (datetime.datetime.min + duration).time()
    return duration
