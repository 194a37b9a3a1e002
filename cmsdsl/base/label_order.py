"""The natural order of dates, periods and steps, for a set that nothing lists."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from itertools import pairwise
from typing import Any

from cmsdsl.base.calendar_words import MONTHS, NAMES_OF_TIME, UNIT_OF_WORD, UNITS, WEEKDAYS, plain_word
from cmsdsl.base.dates import readings_of_dates, time_of_day, written_date
from cmsdsl.base.day_numbers import moments_of
from cmsdsl.base.labels import Label, quoted

_DIGITS = re.compile(r"[0-9]{1,100}")
_WHOLE_NUMBER = re.compile(r"-?[0-9]{1,100}")
_WORD = re.compile(r"[^\W\d_]+")
_WORD_OF_A_NAME = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
_DAY_AND_MONTH = re.compile(r"(?P<day>[0-9]{1,2})[-/. ]*(?P<name>[^\W\d_]+)\.?")
_MONTH_AND_DAY = re.compile(r"(?P<name>[^\W\d_]+)[-/. ]*(?P<day>[0-9]{1,2})")

# The numbers after which a unit starts again.
_CYCLES = {"quarter": (4,), "month": (12,), "week": (52, 53), "hour": (24,)}
_LIKELY_CYCLES = (12, 13, 24, 28, 30, 31, 52, 53)


@dataclass(frozen=True)
class Ordering:
    positions: list[int]
    """The places of the labels as first seen, in their new order."""
    doubt: str = ""
    """A sentence for a warning, if the order may not be the one that was meant."""


def natural_order(labels: Sequence[Label], set_name: str) -> Ordering | None:
    """The order of a set's labels, which are given as first seen. None if they have no natural order."""
    if not labels:
        return None
    texts = list(map(str, labels))
    unit = _unit_of_set(set_name)
    return (
        _by_number(labels, texts, unit)
        or _by_day_of_the_year(texts)
        or _by_date(texts)
        or _by_far_date(texts)
        or _by_time_of_day(texts)
        or _by_month(texts)
        or _by_weekday(texts, unit)
        or _by_pattern(texts, set_name, unit)
    )


def kind_of_period(label: Label) -> str | None:
    """One of "number", "date", "time", "month" and "weekday", or a pattern such as "w#". None for any other label."""
    if isinstance(label, int) or _DIGITS.fullmatch(label):
        return "number"
    if written_date(label) or _day_of_the_year(label):
        return "date"
    if time_of_day(label) is not None:
        return "time"
    word = plain_word(label)
    if word in MONTHS:
        return "month"
    if any(word in week for week in WEEKDAYS):
        return "weekday"
    pattern = _pattern(label)
    return pattern if _has_period_words(pattern) else None


def _unit_of_set(set_name: str) -> str | None:
    """The unit that a name such as `PlanWeeks` speaks of. The last such word counts."""
    words = [word.lower() for word in _WORD_OF_A_NAME.findall(set_name)]
    if len(set_name) > 1 and "t" not in set_name.lower().split("_"):  # as in `TShirts`
        words = [word for word in words if len(word) > 1]
    for word in reversed([*words, plain_word(set_name)]):
        for form in (word, word.removesuffix("s")):
            if form in UNIT_OF_WORD:
                return UNIT_OF_WORD[form]
            if form in NAMES_OF_TIME:
                return "period"
    return None


# Each rule gives None unless all labels are of its kind.


def _by_number(labels: Sequence[Label], texts: list[str], unit: str | None) -> Ordering | None:
    """`08`, `09`, 10."""
    if not all(map(_WHOLE_NUMBER.fullmatch, texts)):
        return None
    numbers = list(map(int, texts))
    if max(map(len, texts)) > 2:
        return _ascending(numbers)
    ordering = _counted_in(unit, numbers, labels)
    # Machines 02, 01 and 12 are no months, and deserve no warning.
    if ordering.doubt and unit is None and max(numbers) < 50:
        return _ascending(numbers)
    return ordering


def _by_day_of_the_year(texts: list[str]) -> Ordering | None:
    """`30 Mar`, `6 Apr`, or `Mar-30`, `Apr-06`. But `Dec-25`, `Jan-26` are months, since years follow each other."""
    days = []
    for text in texts:
        day = _day_of_the_year(text)
        if day is None:
            return None
        days.append(day)
    years = {day for _, day in days}
    if max(years) - min(years) < len(years) and all(map(written_date, texts)):
        return None
    return _around([31 * month + day for month, day in days], 31 * 12, texts)


def _day_of_the_year(text: str) -> tuple[int, int] | None:
    match = _DAY_AND_MONTH.fullmatch(text) or _MONTH_AND_DAY.fullmatch(text)
    if match and plain_word(match["name"]) in MONTHS and 1 <= int(match["day"]) <= 31:
        return MONTHS[plain_word(match["name"])], int(match["day"])
    return None


def _by_date(texts: list[str]) -> Ordering | None:
    readings = readings_of_dates(texts)
    if not readings:
        return None
    as_seen = list(range(len(texts)))
    has_zone = [moment.tzinfo is not None for moment in readings[0]]
    if any(has_zone) and not all(has_zone):
        zoned, bare = quoted(texts[has_zone.index(True)]), quoted(texts[has_zone.index(False)])
        return Ordering(as_seen, f"{zoned} has a time zone and {bare} has none, so the dates stay as first seen.")
    orders = [_ascending(reading).positions for reading in readings]
    if orders[0] == orders[-1]:
        return Ordering(orders[0])
    if as_seen in orders:
        return Ordering(as_seen)
    example = next(text for text, one, other in zip(texts, *readings, strict=True) if one != other)
    return Ordering(as_seen, f"{quoted(example)} may have the day or the month first, so the dates stay as first seen.")


def _by_far_date(texts: list[str]) -> Ordering | None:
    """Dates among which is one such as `2999-12-31`, which alone might be a part number."""
    if not moments_of(texts[:1]).are_comparable:  # this spares most sets a look at every label
        return None
    moments = moments_of(texts)
    if not moments.are_comparable or not any(map(written_date, texts)):
        return None
    return _ascending(moments.microseconds.tolist())


def _by_time_of_day(texts: list[str]) -> Ordering | None:
    seconds = []
    for text in texts:
        since_midnight = time_of_day(text)
        if since_midnight is None:
            return None
        seconds.append(since_midnight.total_seconds())
    return _around(seconds, timedelta(days=1).total_seconds(), texts)


def _by_month(texts: list[str]) -> Ordering | None:
    if not all(plain_word(text) in MONTHS for text in texts):
        return None
    return _around([MONTHS[plain_word(text)] for text in texts], 12, texts)


def _by_weekday(texts: list[str], unit: str | None) -> Ordering | None:
    if unit is None and len(texts) < 4 and max(map(len, texts)) <= 2:  # FR and SA may be countries
        return None
    for week in WEEKDAYS:
        if all(plain_word(text) in week for text in texts):
            days = [week[plain_word(text)] for text in texts]
            # Where nobody works at the weekend, Monday follows Friday.
            is_working_week = max(days) - min(week.values()) < 5
            return _around(days, 5 if is_working_week else 7, texts)
    return None


def _by_pattern(texts: list[str], set_name: str, set_unit: str | None) -> Ordering | None:
    """`W9`, `W10` in any set, and `P2`, `P10` in a set such as `Periods`."""
    pattern = _pattern(texts[0])
    if set_unit is None and (not _has_period_words(pattern) or _abbreviates(pattern, set_name)):
        return None
    columns = _numbers_in(texts, pattern)
    if not columns:
        return None
    units = _units_of_numbers(pattern, columns)
    if len(columns) > 1:
        return _by_several_numbers(texts, pattern, columns, units, set_unit)
    numbers = columns[0]
    if "-#" in pattern and numbers == sorted(numbers, reverse=True) and numbers[-1] == 1:  # T-2, T-1 count down
        return None
    return _counted_in(units[0] or set_unit, numbers, texts)


def _by_several_numbers(
    texts: list[str], pattern: str, columns: list[list[int]], units: list[str | None], set_unit: str | None
) -> Ordering | None:
    """The longer unit counts first, and numbers of no known unit count last, from left to right."""
    if units.count(None) > 1 and (set_unit != "step" or pattern == "#.#"):  # such as 30.03. or 0.25
        return None
    ranks = [UNITS.index(unit) if unit else len(UNITS) for unit in units]
    places = _ascending(ranks).positions
    ascending = _ascending(list(zip(*(columns[place] for place in places), strict=True)))

    # Without a year, `W52 Day 1` may still come before `W1 Day 1`.
    leading = columns[places[0]]
    distinct = list(dict.fromkeys(leading))
    examples = dict(zip(leading, texts, strict=True))
    outer = _counted_in(units[places[0]] or set_unit, distinct, [examples[number] for number in distinct])
    rank_of = {distinct[position]: rank for rank, position in enumerate(outer.positions)}
    return Ordering(sorted(ascending.positions, key=lambda position: rank_of[leading[position]]), outer.doubt)


# Patterns


def _pattern(text: str) -> str:
    """`Wk 10` and `WK#9` are both `wk#`."""
    return _DIGITS.sub("#", text.replace("#", " ")).replace(" ", "").casefold()


def _has_period_words(pattern: str) -> bool:
    words = _WORD.findall(pattern)
    return "#" in pattern and bool(words) and all(plain_word(word) in UNIT_OF_WORD for word in words)


def _abbreviates(pattern: str, set_name: str) -> bool:
    """In `Workers`, `W3` is no week."""
    return pattern.count("#") == 1 and set_name.casefold().startswith(_WORD.findall(pattern)[0])


def _numbers_in(texts: list[str], pattern: str) -> list[list[int]]:
    """For each `#` of the pattern, the numbers that stand there. Nothing if some text has another pattern."""
    joined = "\n".join(texts)
    if _pattern(joined) != "\n".join([pattern] * len(texts)):
        return []
    numbers = list(map(int, _DIGITS.findall(joined)))
    count = pattern.count("#")
    return [numbers[place::count] for place in range(count)]


def _units_of_numbers(pattern: str, columns: list[list[int]]) -> list[str | None]:
    """What each number of a pattern counts: a year by its size, and otherwise what the word before it says."""
    if re.fullmatch(r"#q\W?#", pattern) and max(columns[0]) <= 4 < min(columns[1]):  # 1Q26
        return ["quarter", "year"]
    units: list[str | None] = []
    for before in pattern.split("#")[:-1]:
        words = _WORD.findall(before)
        units.append(UNIT_OF_WORD.get(plain_word(words[-1])) if words else None)
    may_have_short_year = len(columns) == 2 and any(unit in ("quarter", "period", "month", "week") for unit in units)
    for place, numbers in enumerate(columns):
        is_year = min(numbers) >= 1900 and max(numbers) < 2200
        is_short_year = may_have_short_year and units[place] is None and min(numbers) >= 13
        if (is_year or is_short_year) and units[place] != "step":
            units[place] = "year"
    return units


# Cycles


def _ascending(keys: Sequence[Any]) -> Ordering:
    return Ordering(sorted(range(len(keys)), key=keys.__getitem__))


def _counted_in(unit: str | None, numbers: list[int], labels: Sequence[Label]) -> Ordering:
    """The order of numbers that count in this unit, and so may start again at 1."""
    if unit in ("step", "year", "shift") or min(numbers) < 0:
        return _ascending(numbers)
    lengths = _CYCLES.get(unit or "", _LIKELY_CYCLES)
    length = next((length for length in lengths if length >= max(numbers)), None)
    if length is None:
        return _ascending(numbers)
    if unit in _CYCLES:
        return _around(numbers, length, labels)
    return _around_a_likely_cycle(numbers, length, labels)


def _around_a_likely_cycle(numbers: list[int], length: int, labels: Sequence[Label]) -> Ordering:
    """Where the length is a guess, the numbers must come close to both its ends: `P12`, `P1`, but not `P10`, `P2`."""
    gaps = sorted(later - earlier for earlier, later in pairwise(sorted(numbers)))
    if not gaps:
        return _ascending(numbers)
    wrap = length - max(numbers) + min(numbers)
    usual = gaps[-2] if len(gaps) > 1 else 1
    if wrap > max(usual, gaps[-1] / 4):
        return _ascending(numbers)
    ordering = _around(numbers, length, labels)
    first = ordering.positions[0]
    if numbers[first] != min(numbers) and wrap == gaps[-1]:  # a fiscal year, or just a first row that lacks period 1
        return Ordering(ordering.positions, _doubt_of_the_start(labels, ordering.positions))
    return ordering


def _around(values: Sequence[float], length: float, labels: Sequence[Label]) -> Ordering:
    """The order of values on a cycle, where `Nov`, `Dec`, `Jan` is as good as `Jan`, `Feb`, `Mar`."""
    ascending = _ascending(values).positions
    as_seen = list(range(len(values)))
    if ascending == as_seen:
        return Ordering(ascending)
    wrap = length - max(values) + min(values)
    start = ascending.index(0)
    is_rotation = ascending[start:] + ascending[:start] == as_seen
    if is_rotation and wrap <= values[0] - values[-1]:
        return Ordering(as_seen)

    gaps = [values[later] - values[earlier] for earlier, later in pairwise(ascending)]
    widest = max(gaps)
    straddles_the_end = widest > 2 * wrap and widest >= length / 4
    if not straddles_the_end:
        return Ordering(ascending)
    start = gaps.index(widest) + 1
    positions = ascending[start:] + ascending[:start]
    return Ordering(positions, _doubt_of_the_start(labels, positions))


def _doubt_of_the_start(labels: Sequence[Label], positions: list[int]) -> str:
    first, last = quoted(labels[positions[0]]), quoted(labels[positions[-1]])
    return f"the labels seem to start again part of the way through, and are taken to run from {first} to {last}."
