"""Times in an .ods file: how they are written, and which styles show them as durations."""

from __future__ import annotations

import datetime
import re

from cmsdsl.tables.workbooks.markup import tags
from cmsdsl.tables.workbooks.time_formats import TimeFormat, duration_of, is_date, time_value

_NUMBER = r"([0-9]+(?:\.[0-9]*)?)"
_DURATION = re.compile(rf"(-?)P(?:0+Y)?(?:0+M)?(?:{_NUMBER}D)?(?:T(?:{_NUMBER}H)?(?:{_NUMBER}M)?(?:{_NUMBER}S)?)?")
_PER_DAY = (1, 24, 24 * 60, 24 * 60 * 60)
_OF_CELLS = ("table-cell", None)
_DAY_ZERO = datetime.datetime(1899, 12, 30)


def elapsed_styles(xml: bytes) -> set[str]:
    """The names of the cell styles whose hours go on past 24, as those of `[h]:mm` do."""
    formats = {tag.get("name") for tag in tags(xml, "time-style") if tag.get("truncate-on-overflow") == "false"}
    styles = {tag["name"]: tag for tag in tags(xml, "style") if "name" in tag and tag.get("family") in _OF_CELLS}
    return {name for name in styles if _format_of(name, styles) in formats - {None}}


def _format_of(name: str, styles: dict[str, dict[str, str]]) -> str | None:
    """A style with no number format has that of its parent."""
    seen = set()
    while name in styles and name not in seen:
        if "data-style-name" in styles[name]:
            return styles[name]["data-style-name"]
        seen.add(name)
        name = styles[name].get("parent-style-name", "")
    return None


def ods_time(text: str, shown_as: TimeFormat) -> datetime.time | datetime.timedelta | datetime.datetime | str:
    """The value of a text such as `PT36H30M00S`. One that cannot be read stays as it is."""
    found = _DURATION.fullmatch(text)
    if found is None:
        return text
    sign, *amounts = found.groups()
    days = sum(float(amount or 0) / per_day for amount, per_day in zip(amounts, _PER_DAY, strict=True))
    if sign:
        days = -days
    try:
        if is_date(days, shown_as):
            return _DAY_ZERO + duration_of(days)
        return time_value(days, shown_as)
    except OverflowError:
        return text
