"""Whether a label that is not in a set looks like a slip for one that is."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from functools import cached_property

from cmsdsl.base.calendar_words import MONTHS, WEEKDAYS, plain_word
from cmsdsl.base.dates import dates_among, written_date
from cmsdsl.base.labels import Label

_NUMBER = re.compile(r"[0-9]+")
_PADDING = re.compile(r"(?<![0-9])(?<![0-9][.,])0+(?=[0-9])")  # not the zero of 1.05
_INNER_MARKS = re.compile(r"(?<=[^\W\d_])[-_ ./']+(?=[^\W_])|(?<=[0-9])[-_ ./']+(?=[^\W\d_])")
_MARKS_IN_A_NUMBER = re.compile(r"(?<=[0-9])[-_ /]+(?=[0-9])")
_WORD = re.compile(r"[A-Z]+(?![a-z])|[^\W\d_][^\W\d_A-Z]*")
_ROMAN = re.compile(r"[ivx]+")
_DIGITS_OF_A_DATE = re.compile(r"([0-9]{4})([0-9]{2})([0-9]{2})")
_CALENDAR = (MONTHS, *WEEKDAYS)

_SHORTEST_WORD = 4
"""Shorter ones are codes, of which any two are only a letter apart."""
_LONG_WORD = 10
"""From here on, a word may have two letters wrong."""


class LookAlikes:
    """The members of a set, arranged for finding the one that a label resembles."""

    def __init__(self, members: Sequence[Label]) -> None:
        self.members = members

    @cached_property
    def _by_spelling(self) -> dict[str, Label]:
        return {_folded(member): member for member in self.members}

    @cached_property
    def _by_date(self) -> dict[object, Label]:
        dates = dates_among(self.members)
        return {(moment, date.is_month): text for text, date in dates.items() for moment in date.meanings}

    @cached_property
    def _by_numbers(self) -> dict[tuple[str, ...], list[tuple[str, Label]]]:
        groups: dict[tuple[str, ...], list[tuple[str, Label]]] = {}
        for folded, member in self._by_spelling.items():
            groups.setdefault(tuple(_NUMBER.findall(folded)), []).append((folded, member))
        return groups

    def respelling(self, label: Label) -> Label | None:
        """The member that differs only in case, accents, punctuation, leading zeros or the style of a date."""
        same = self._by_spelling.get(_folded(label))
        if same is not None:
            return same
        digits = _DIGITS_OF_A_DATE.fullmatch(str(label))
        date = written_date("-".join(digits.groups()) if digits else str(label))
        if date is None or len(date.meanings) > 1:
            return None
        return self._by_date.get((date.meanings[0], date.is_month))

    def misspelling(self, label: Label) -> Label | None:
        """The member that is a slip of the finger away. One with other numbers, as M7 has for M6, is a sibling."""
        folded = _folded(label)
        letters = set(folded)
        near = []
        for spelling, member in self._by_numbers.get(tuple(_NUMBER.findall(folded)), []):
            if _is_same_in_the_calendar(folded, spelling):
                return member
            could_be_near = abs(len(spelling) - len(folded)) <= 2 and len(letters.symmetric_difference(spelling)) <= 4
            if could_be_near and _is_mistyped(str(label), str(member)):
                near.append(member)
        # Members that are as near to each other as to the label are a family, such as linea and lineb.
        is_one_of_a_family = len(near) > 1 and all(len(_folded(member)) == len(folded) for member in near)
        return near[0] if near and not is_one_of_a_family else None


def _folded(label: Label) -> str:
    text = _PADDING.sub("", plain_word(str(label)))
    return _INNER_MARKS.sub("", _MARKS_IN_A_NUMBER.sub("-", text))


def _is_same_in_the_calendar(one: str, other: str) -> bool:
    """As Mon and Monday are."""
    return one[:3] == other[:3] and any(one in table and table[one] == table.get(other) for table in _CALENDAR)


def _is_mistyped(label: str, member: str) -> bool:
    """Words are compared one by one, so that `Plant C` is not taken for `Plant B`."""
    words, member_words = (list(map(plain_word, _WORD.findall(text))) for text in (label, member))
    pairs: Iterable[tuple[str, str]] = [("".join(words), "".join(member_words))]
    if len(words) == len(member_words):
        pairs = zip(words, member_words, strict=True)
    elif _only_adds_a_code(words, member_words):
        return False
    differing = [(one, other) for one, other in pairs if one != other]
    return bool(differing) and all(_is_mistyped_word(one, other) for one, other in differing)


def _only_adds_a_code(words: list[str], others: list[str]) -> bool:
    """As `gear B` does to `gear`."""
    shorter, longer = sorted((words, others), key=len)
    return shorter in (longer[:-1], longer[1:])


def _is_mistyped_word(one: str, other: str) -> bool:
    if _ROMAN.fullmatch(one + other) or any(one in table and other in table for table in _CALENDAR):
        return False
    length = max(len(one), len(other))
    if length < _SHORTEST_WORD:
        return length == 3 and sorted(one) == sorted(other) and _within_edits(one, other, 1)
    if length <= _SHORTEST_WORD + 1 and one[1:] == other[1:]:  # as in fifo and lifo: few get a first letter wrong
        return False
    has_the_same_letters = set(one) == set(other) and length > _SHORTEST_WORD + 1
    return _within_edits(one, other, 2 if has_the_same_letters or length >= _LONG_WORD else 1)


def _within_edits(one: str, other: str, edits: int) -> bool:
    """An edit adds, drops or changes a letter, or swaps two neighbours."""
    if one == other:
        return True
    if not edits:
        return False
    alike = next((n for n, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), min(len(one), len(other)))
    one, other = one[alike:], other[alike:]
    rests = [(one[1:], other), (one, other[1:]), (one[1:], other[1:])]
    if one[:2] == other[:2][::-1]:
        rests.append((one[2:], other[2:]))
    return any(_within_edits(*rest, edits - 1) for rest in rests)
