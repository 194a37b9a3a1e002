"""The periods of a demand: which headings are periods, their order, and how long each is."""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence
from itertools import pairwise

from cmsdsl.base.calendar_words import MONTHS
from cmsdsl.base.labels import Label, label_from_text

_MONTH = f"(?:{'|'.join(map(re.escape, MONTHS))})"
_YEAR = r"(?:fy ?)?(?:20)?[0-9]{2}"
_GAP = r"[ ./_'-]*"


def _in_a_year(pattern: str) -> str:
    return rf"(?:{_YEAR}{_GAP})?{pattern}(?:{_GAP}{_YEAR})?"


_SPAN_PATTERNS = {
    "quarter": _in_a_year(rf"(?:q|qtr|quarter){_GAP}[1-9]"),
    "month": rf"{_in_a_year(_MONTH)}|(?:month|monat){_GAP}[0-9]+|20[0-9]{{2}}[-/][01][0-9]|[01]?[0-9][./]20[0-9]{{2}}",
    "week": _in_a_year(rf"(?:w|wk|week|kw|cw){_GAP}[0-9]{{1,3}}"),
    "year": rf"(?:fy ?)?20[0-9]{{2}}|fy ?[0-9]{{2}}|(?:year|yr|y){_GAP}[0-9]+",
    "day": rf"day{_GAP}[0-9]+",
}
_OF_ANY_LENGTH = rf"(?:period|per|p|t|m)?{_GAP}[0-9]{{1,3}}|[0-9]{{1,4}}[./-][0-9]{{1,2}}[./-][0-9]{{1,4}}"
_VOLUME_WORD = re.compile(r"(?<![a-z])(?:demand|forecast|volume|qty|quantity|units|pcs)(?![a-z])", re.IGNORECASE)


def period_columns(header: Sequence[str]) -> dict[int, Label]:
    """The period of each heading such as `Q1` or `Demand Jan`, if there are two or more."""
    found = {}
    for column, title in enumerate(header):
        text = _VOLUME_WORD.sub("", title).strip(" _-()[]:")
        if _span_of(text) or re.fullmatch(_OF_ANY_LENGTH, text, re.IGNORECASE):
            found[column] = label_from_text(text)
    return found if len(found) > 1 else {}


def span_of_periods(periods: Sequence[Label]) -> str | None:
    """Such as "quarter", if the labels show it. They are in order."""
    spans = {_span_of(str(period)) for period in periods}
    if len(spans) == 1 and None not in spans:
        return spans.pop()
    try:
        dates = [datetime.date.fromisoformat(str(period)) for period in periods]
    except ValueError:
        return None
    gaps = {(later - earlier).days for earlier, later in pairwise(dates)}
    for span, least, most in (("week", 7, 7), ("month", 28, 31), ("quarter", 89, 92), ("year", 365, 366)):
        if gaps and least <= min(gaps) and max(gaps) <= most:
            return span
    return None


def have_gaps(periods: Sequence[Label]) -> bool:
    """Whether some are left out, as between weeks 1 and 4. The numbers may start again in a new year."""
    numbers = []
    for text in map(str, periods):
        month = re.search(_MONTH, text, re.IGNORECASE) if _span_of(text) == "month" else None
        digits = re.findall(r"[0-9]+", text)
        if month and month[0].lower() in MONTHS:
            numbers.append(MONTHS[month[0].lower()])
        elif len(digits) in (1, 2):
            numbers.append(min(map(int, digits)) if max(map(len, digits)) == 4 else int(digits[-1]))
    return any(later - earlier > 1 for earlier, later in pairwise(numbers))


def _span_of(text: str) -> str | None:
    return next((span for span, pattern in _SPAN_PATTERNS.items() if re.fullmatch(pattern, text, re.IGNORECASE)), None)
