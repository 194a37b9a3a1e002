"""Texts read as dates, months and times of day."""

import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, time, timedelta, timezone
from typing import NamedTuple

from cmsdsl.base.calendar_words import MONTHS, plain_word
from cmsdsl.base.labels import Label

# Years are narrow, so that a part number such as 4711-03 is no month. ERP systems write 9999 for "never".
_YEAR = r"(?P<year>(?:19|20|21)[0-9]{2}|9999)"
_ANY_YEAR = r"(?P<year>(?:19|20|21)?[0-9]{2}|9999)"
_MONTH = r"(?P<month>[0-9]{1,2})"
_NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
_DAY = r"(?P<day>[0-9]{1,2})"
_NTH = r"(?:st|nd|rd|th|er)?"
_GAP = r"(?: de |[-/. ]|\. |, ?)?"
_TIME = r"(?:(?:T|,? )(?P<time>[0-9]{1,2}(?::| ?[ap]).*))?"


def _forms(*patterns: str) -> list[re.Pattern[str]]:
    return [re.compile(pattern, re.IGNORECASE) for pattern in patterns]


_FORMS_OF_ONE_READING = _forms(
    rf"{_YEAR}(?P<mark>[-/.]){_MONTH}(?P=mark){_DAY}{_TIME}",
    rf"{_DAY}\. ?{_MONTH}\. ?{_ANY_YEAR}{_TIME}",
    rf"{_DAY}{_NTH}{_GAP}{_NAME}{_GAP}{_ANY_YEAR}{_TIME}",
    rf"{_NAME}[-/ ]{_DAY}{_NTH}(?:, ?|[-/ ]){_ANY_YEAR}{_TIME}",
    rf"{_YEAR}[-/ ]{_NAME}[-/ ]{_DAY}{_TIME}",
    rf"{_YEAR}[-/](?P<month>[0-9]{{2}})",
    rf"{_MONTH}/{_YEAR}",
    rf"(?P<month>[0-9]{{2}})[-.]{_YEAR}",
    rf"{_NAME}{_GAP}'?{_ANY_YEAR}",
    rf"{_YEAR}{_GAP}{_NAME}",
)
# With hyphens the year must be in full: 10-20-30 is a part number.
_FORMS_OF_TWO_READINGS = _forms(rf"{_DAY}/{_MONTH}/{_ANY_YEAR}{_TIME}", rf"{_DAY}-{_MONTH}-{_YEAR}{_TIME}")

_CLOCK = re.compile(
    r"(?P<hour>[0-9]{1,2})(?::(?P<minute>[0-9]{2})(?::(?P<second>[0-9]{2})(?:[.,](?P<fraction>[0-9]{1,6})0*)?)?)?"
    r"(?: ?(?P<half>[ap])\.?m\.?)?"
    r"(?: ?(?P<zone>Z|UTC|(?P<sign>[-+])(?P<hours>[01][0-9])(?::?(?P<minutes>[0-5][0-9]))?))?",
    re.IGNORECASE,
)
_ISO_DAY = re.compile(r"(?:19|20|21)[0-9]{2}-[0-9]{2}-[0-9]{2}(?:[T ][01][0-9]:[0-9]{2}(?::[0-9]{2})?)?")
# A quick test that nearly all other labels fail.
_MAY_BE_A_DATE = re.compile(r"[0-9]{1,4}(?:[-/. ]|[^\W\d_]{2})|[^\W\d_]{3,10}[-/.,' ]*(?:de )?[0-9]{1,4}(?![0-9])")
_LINE_THAT_MAY_BE_A_DATE = re.compile(f"\n(?:{_MAY_BE_A_DATE.pattern})")
_SECTION_NUMBER = re.compile(r"[0-9]{1,2}\.[0-9]{1,2}\.[0-9]{1,2}")


class WrittenDate(NamedTuple):
    """What a text means in a column that puts the day first, and in one that puts the month first.

    The two are the same for a form that leaves no choice. `13/03/2026` has no meaning with the month first.
    """

    day_first: datetime | None
    month_first: datetime | None
    is_month: bool = False

    @property
    def meanings(self) -> list[datetime]:
        return [moment for moment in dict.fromkeys((self.day_first, self.month_first)) if moment]


def readings_of_dates(texts: Sequence[str]) -> list[list[datetime]]:
    """The ways in which all these texts, as one column, can be read as dates or months.

    There is none if they are not all dates. There are two, day first and then month first, if both fit and differ.
    A month is its first day. A reading may hold times both with and without a zone, which Python cannot compare.
    """
    dates = {}
    for text in texts:
        date = written_date(text)
        if date is None:
            return []
        dates[text] = date
    readings = [[reading[text] for text in texts] for reading in fitting_readings(dates).values()]
    if len(readings) == 2 and readings[0] == readings[1]:
        del readings[1]
    return readings if texts else []


def fitting_readings(dates: dict[str, WrittenDate]) -> dict[str, dict[str, datetime]]:
    """Of "day first" and "month first", those in which every text has a meaning, with these meanings."""
    readings = {
        "day first": {text: date.day_first for text, date in dates.items() if date.day_first},
        "month first": {text: date.month_first for text, date in dates.items() if date.month_first},
    }
    return {order: reading for order, reading in readings.items() if len(reading) == len(dates)}


def dates_among(labels: Iterable[Label]) -> dict[str, WrittenDate]:
    """Those labels of a column that are dates."""
    texts = [label for label in labels if isinstance(label, str)]
    if not _LINE_THAT_MAY_BE_A_DATE.search("\n".join(["", *texts])):
        return {}
    candidates = list(filter(_MAY_BE_A_DATE.match, texts))
    dates = {text: date for text in candidates if (date := written_date(text))}
    # Beside 1.2.3, the label 1.2.10 is no date either.
    sections = list(filter(_SECTION_NUMBER.fullmatch, candidates))
    if not all(text in dates for text in sections):
        for text in sections:
            dates.pop(text, None)
    return dates


def written_date(text: str) -> WrittenDate | None:
    """The date or month that one text stands for, if any."""
    if _ISO_DAY.fullmatch(text):
        try:
            moment = datetime.fromisoformat(text)
        except ValueError:
            return None
        return WrittenDate(moment, moment)
    text = " ".join(text.split())
    if not _MAY_BE_A_DATE.match(text):
        return None
    for form in _FORMS_OF_TWO_READINGS:
        if match := form.fullmatch(text):
            parts = match.groupdict()
            date = WrittenDate(_moment(parts), _moment(parts | {"day": parts["month"], "month": parts["day"]}))
            return date if date.meanings else None
    for form in _FORMS_OF_ONE_READING:
        if (match := form.fullmatch(text)) and (only := _moment(match.groupdict())):
            return WrittenDate(only, only, is_month="day" not in form.groupindex)
    return None


def time_of_day(text: str) -> timedelta | None:
    """How long after midnight `8:00`, `08:00:00` or `8 AM` is. `24:00` is the end of the day."""
    if text in ("24:00", "24:00:00"):
        return timedelta(days=1)
    clock = _clock(text)
    if clock is None or clock.tzinfo:
        return None
    return timedelta(hours=clock.hour, minutes=clock.minute, seconds=clock.second, microseconds=clock.microsecond)


def _moment(parts: dict[str, str]) -> datetime | None:
    year = int(parts["year"])
    if year < 100:
        year += 2000 if year < 70 else 1900
    month = MONTHS.get(plain_word(parts["name"])) if "name" in parts else int(parts["month"])
    clock = _clock(parts["time"]) if parts.get("time") else time()
    if month is None or clock is None:
        return None
    try:
        return datetime.combine(datetime(year, month, int(parts.get("day", 1))), clock)
    except ValueError:
        return None


def _clock(text: str) -> time | None:
    match = _CLOCK.fullmatch(text)
    if match is None or not (match["minute"] or match["half"]):
        return None
    hour = int(match["hour"])
    if match["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + (12 if match["half"] in "pP" else 0)
    microsecond = int((match["fraction"] or "").ljust(6, "0"))
    try:
        return time(hour, int(match["minute"] or 0), int(match["second"] or 0), microsecond, _zone(match))
    except ValueError:
        return None


def _zone(clock: re.Match[str]) -> timezone | None:
    if not clock["zone"]:
        return None
    if not clock["sign"]:
        return UTC
    offset = timedelta(hours=int(clock["hours"]), minutes=int(clock["minutes"] or 0))
    return timezone(offset if clock["sign"] == "+" else -offset)
