"""The unit in a heading such as `Capacity (hours/week)`, and the name that is left without it."""

from __future__ import annotations

import re

from cmsdsl.tables.headings import words_in

SECONDS_IN = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}
"""The units that a duration can be counted in."""

_TIME_WORDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sek", "sekunden"), "seconds"),
    **dict.fromkeys(("min", "mins", "minute", "minutes", "minuten"), "minutes"),
    **dict.fromkeys(("h", "hh", "hr", "hrs", "hour", "hours", "std", "stunden"), "hours"),
    **dict.fromkeys(("d", "day", "days", "tage"), "days"),
    **dict.fromkeys(("wk", "wks", "week", "weeks", "wochen"), "weeks"),
}
# Outside brackets, `day` in `day_shift` and `min` in `min_setup` are no units.
_SURE_TIME_WORDS = (*SECONDS_IN, "secs", "mins", "hrs", "minuten", "stunden")
_LAST_TIME_WORDS = ("s", "sec", "min", "h", "hr")

_UNIT = (
    r"(?:h|hrs?|hours?|std|mins?|minutes?|s|secs?|seconds?|days?|weeks?|wks?|months?|years?|shifts?|periods?"
    r"|kg|g|t|tons?|tonnes?|lbs?|mm|cm|m|km|m[23²³]|l|litres?|liters?|kwh?|mwh?"
    r"|pcs?|pieces?|units?|each|ea|qty|stk|batch|eur|usd|gbp|chf|euros?|dollars?|[$€£¥%]|percent|pct)"
)
_RATE = rf"{_UNIT}(?:\s*(?:/|[ _]per[ _])\s*\w+)?"
_IS_UNIT = re.compile(rf"(?:in |per |/ ?)?{_RATE}\.?|\[?h+\]?:mm(?::ss)?|mm:ss", re.IGNORECASE)
_IN_BRACKETS = re.compile(r"(.+?)\s*[(\[](.*)[)\]][\s:*]*", re.DOTALL)
# In `Setup min` the word may be short for minimum, so it takes a comma or `in` to make it a unit.
_AT_THE_END = re.compile(
    rf"(.+?)(?:(?:\s*[,/\n]\s*|[\s_]+(?:in|per)[\s_]+)({_RATE})|(?:[\s_]+|(?=[$€£%]))(?!min$|[gtlms]$)({_RATE}))\.?",
    re.IGNORECASE | re.DOTALL,
)
_OTHER_VERSION = re.compile(
    r"\b(old|new|last|previous|prev|prior|backup|copy|draft|was|alt|neu|min|max|(19|20)[0-9]{2}|v[0-9]+)\b(?<!^min)",
    re.IGNORECASE,
)
_PIVOT_VALUE = re.compile(r"(?:sum of|summe von|somme de|suma de|som van)\s+(.+)", re.IGNORECASE)
_SCALED_TITLE = re.compile(r"\bin (?:thousands|millions|tsd|mio|[$€£']*000)|[($€£']000s?\)", re.IGNORECASE)
_SCALED = re.compile(
    r"%|\b(?:percent|pct|thousands?|millions?|tsd|mio|[kmt](?:eur|usd))\b"
    r"|(?<![0-9])(?:1[,.' ]?)?000|\b[km][$€£]|[$€£] ?[km]\b",
    re.IGNORECASE,
)


def without_unit(heading: str) -> tuple[str, str]:
    """The name and the unit: `Cost (€/h)`, `Cost [€]`, `Cost, €`, `Cost in EUR`, and a pivot table's `Sum of Cost`.

    `Cost (old)` and `Cost (2025)` stay whole, since they may well not be the cost that is wanted.
    """
    if pivot := _PIVOT_VALUE.fullmatch(heading):
        heading = pivot[1]
    if found := _IN_BRACKETS.fullmatch(heading):
        return (heading, "") if _OTHER_VERSION.search(found[2]) else (found[1], found[2].strip())
    if found := _AT_THE_END.fullmatch(heading):
        return found[1], found[2] or found[3]
    return heading, ""


def is_unit(text: str) -> bool:
    """Whether a cell holds nothing but a unit: `hours/week`, `(€)`."""
    text = text.strip()
    return bool(_IS_UNIT.fullmatch(text)) or (len(text) > 2 and text[0] + text[-1] in ("()", "[]"))


def is_scaled(unit: str) -> bool:
    """Whether a 5 under this unit stands for another number, as with `%` and `$000`."""
    return _SCALED.search(unit) is not None


def is_scaled_by_title(title: str) -> bool:
    """Whether a title says that all figures are `in thousands` or the like."""
    return _SCALED_TITLE.search(title) is not None


def time_unit_of(text: str) -> str | None:
    """The unit of time that a heading or a name states, as a key of `SECONDS_IN`: `Setup (min)`, `run_hours`."""
    if re.search(r"h\]?:mm", text, re.IGNORECASE):
        return "hours"
    if re.search(r"m\]?:ss", text, re.IGNORECASE):
        return "minutes"
    name, unit = without_unit(text)
    stated = words_in(unit)[:1]
    is_denominator = re.search(r"(?:/|\bper|_per)[\s_]*$", text[: text.rfind(unit)], re.IGNORECASE)
    if stated and stated[0] in _TIME_WORDS and not is_denominator:
        return _TIME_WORDS[stated[0]]
    words = words_in(name)
    words = words[: words.index("per")] if "per" in words else words
    found = [word for word in words if word in _SURE_TIME_WORDS]
    found += [word for word in words[1:][-1:] if word in _LAST_TIME_WORDS]
    return _TIME_WORDS[found[0]] if found else None
