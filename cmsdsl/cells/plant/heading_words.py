"""Take a heading apart: `Run time (min/100 pcs)` is the subject `runtime`, in minutes, for 100 pieces."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from cmsdsl.tables.headings import words_in

HOURS_IN = {"hours": 1.0, "minutes": 1 / 60, "seconds": 1 / 3600}

_UNITS = {
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "hur", "stunden"), "hours"),
    **dict.fromkeys(("min", "mins", "minute", "minutes", "minuten"), "minutes"),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sek", "sekunden"), "seconds"),
}
SPANS = {
    **dict.fromkeys(("year", "yr", "annum", "jahr"), "year"),
    **dict.fromkeys(("quarter", "qtr", "quartal"), "quarter"),
    **dict.fromkeys(("month", "mo", "mth", "monat"), "month"),
    **dict.fromkeys(("week", "wk", "woche"), "week"),
    **dict.fromkeys(("day", "tag"), "day"),
    "shift": "shift",
    "period": "period",
}
_ADJECTIVES = {
    "annual": "year",
    "annually": "year",
    "yearly": "year",
    "quarterly": "quarter",
    "monthly": "month",
    "weekly": "week",
    "daily": "day",
}
_PIECES = r"(?:pcs?|pieces?|units?|parts?|items?|each|ea|stk|stück)"
_TIME_PER = r"((?:\bh|hrs?|hours?|mins?|minutes?|secs?|seconds?))\.?[ _]*(?:/|per)[ _]*"
_FILLERS = {"in", "of", "the", "std", "standard", "est", "estimated", "planned", "avg", "average"}
_CURRENCIES = {"eur", "usd", "gbp", "chf"}
_SPELLED_OUT = {
    "eau": "annual usage",
    "pph": "pieces per hour",
    "uph": "pieces per hour",
    "jahresbedarf": "annual demand",
    "jahresmenge": "annual demand",
}


@dataclass(frozen=True)
class Wording:
    subject: str
    """The words that are left, joined."""
    unit: str | None = None
    """A key of `HOURS_IN`."""
    is_rate: bool = False
    """Whether it counts pieces in that unit of time, and not the reverse."""
    pieces: float | None = None
    """How many pieces the time is for, if it says so."""
    is_per_lot: bool = False
    span: str | None = None
    """The stretch of time that it is for, as a value of `SPANS`."""
    is_total: bool = False


@lru_cache(maxsize=4096)
def wording_of(heading: str) -> Wording:
    """Words that are not understood stay in the subject, so that `Demand (old)` is not the demand."""
    text = _plain(heading)

    def taken(pattern: str) -> re.Match[str] | None:
        nonlocal text
        found = re.search(rf"\b(?:{pattern})\b", text)
        if found:
            text = f"{text[: found.start()]} {text[found.end() :]}"
        return found

    units = "|".join(_UNITS)
    rate = taken(rf"(?:{_PIECES} )?per ({units})")
    for_many = taken(rf"per ([1-9][0-9]*)(?: {_PIECES})?")
    for_one = taken(rf"per {_PIECES}")
    per_lot = taken("per (?:lot|batch|setup|order)")
    taken("(?:per|each) (?:machine|base(?: qty| quantity)?)")
    text = re.sub(rf"\b({units}) ({'|'.join(SPANS)})$", r"\1 per \2", text)  # `HRS_YR`
    span = taken(rf"per ({'|'.join(SPANS)})")
    adjective = taken("|".join(_ADJECTIVES))
    is_minimum = re.match(r"min \w", text)  # as in `Min lot size`
    unit = rate or (None if is_minimum else taken(f"({units})"))
    if unit and not rate:
        taken("|".join(word for word, meant in _UNITS.items() if meant == _UNITS[unit[1]]))  # `Run hours (h)`
    is_total = taken("total")
    words = [word for word in text.split() if word not in _FILLERS and word not in _CURRENCIES]
    if len(words) > 1 and words[-1] in ("pcs", "pieces", "units", "ea", "stk"):
        words.pop()
    pieces = 1.0 if for_one else None
    stated_span = _ADJECTIVES[adjective[0]] if adjective else None
    return Wording(
        subject="".join(words),
        unit=_UNITS[unit[1]] if unit else None,
        is_rate=bool(rate),
        pieces=float(for_many[1]) if for_many else pieces,
        is_per_lot=bool(per_lot),
        span=SPANS[span[1]] if span else stated_span,
        is_total=bool(is_total),
    )


def is_money(text: str) -> bool:
    """Whether it has the sign or the code of a currency."""
    return any(unicodedata.category(sign) == "Sc" for sign in text) or not _CURRENCIES.isdisjoint(words_in(text))


def _plain(heading: str) -> str:
    """Words in lower case, with signs and abbreviations spelled out."""
    for pattern, words in (
        (r"\[?h+\]?:mm(:ss)?", " hours "),
        (r"\[?m+\]?:ss", " minutes "),
        (r"(?<=[a-z]{3})\(s\)", "s"),
        (r"\bw/c\b", "wc"),
        (r"\bm/c\b", "machine"),
        (r"\bp/n\b", "part no"),
        (r"\bp\.a\b", "per year"),
        (r"(?<=[0-9]),(?=000)", ""),
        (rf"{_TIME_PER}(?:(?-i:M)|k)\b", r"\1 per 1000 "),  # a small m may be a metre
        (rf"{_TIME_PER}c\b", r"\1 per 100 "),
        (r"(?:/|\bper) ?thousand\b", " per 1000 "),
        (r"(?:/|\bper) ?hundred\b", " per 100 "),
        (r"/|\bpro\b", " per "),
        ("#", " no "),
        ("%", " percent "),
    ):
        heading = re.sub(pattern, words, heading, flags=re.IGNORECASE)
    return " ".join(_SPELLED_OUT.get(word, word) for word in words_in(heading))
