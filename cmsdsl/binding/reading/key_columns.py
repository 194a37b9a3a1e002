"""Which columns are the key: by their headings, then by their values, and only then by their position."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice, permutations
from typing import NamedTuple

from cmsdsl.base.labels import Label
from cmsdsl.binding.entries import KnownLabels, NeedsMembersError
from cmsdsl.binding.reading.key_candidates import Candidate, Reading, has_repeats
from cmsdsl.binding.vocabulary import KeySets, Vocabulary
from cmsdsl.tables.contents import period_kind
from cmsdsl.tables.headings import (
    ID_WORDS,
    hint_of_set,
    names_set,
    words_in,
)

_MOST_READINGS = 5000
_MOST_CANDIDATES = 12
_MOST_TO_RESPELL = 100_000
_SMALL = 100
"""Whole numbers below this turn up in any column, so they show little by being members of a set."""


@dataclass(frozen=True)
class KeyChoice:
    reading: Reading
    rival: Reading | None = None
    """Another reading that fits too."""
    is_settled: bool = True
    """If not, there is no ground for taking `reading` over its rival."""
    displaced: Reading | None = None
    """The reading by position, if evidence has overruled it."""


class _Rank(NamedTuple):
    """The evidence for a reading, weightiest first. The better one is greater, so what is bad counts below zero."""

    strangers: int
    members: int
    descriptions: int
    hints: int

    @property
    def by_values(self) -> tuple[int, int]:
        return self.strangers, self.members


class KeyFinder:
    """Chooses among the candidates of one table. With `adds_up`, a key may stand in several rows."""

    def __init__(
        self,
        candidates: Sequence[Candidate],
        key_sets: KeySets,
        known: KnownLabels,
        vocabulary: Vocabulary,
        adds_up: bool,
    ) -> None:
        self.candidates = candidates
        self.key_sets = key_sets
        self.known = known
        self.vocabulary = vocabulary
        self.adds_up = adds_up
        self._fits: dict[tuple[str | None, Candidate], int] = {}

        self.named = self._by_heading()
        self.open = [subscript for subscript in range(len(key_sets)) if subscript not in self.named]
        free = [candidate for candidate in candidates if candidate not in self.named.values()]
        self.across = [candidate for candidate in free if candidate.column is None]
        self.columns = [candidate for candidate in free if candidate.column is not None][:_MOST_CANDIDATES]
        self.needed = len(self.open) - len(self.across)
        self.positional = self._reading([*self.columns[: self.needed], *self.across])
        self.has_surplus = sum(candidate.is_leading for candidate in self.columns) > self.needed

    def choose(self) -> KeyChoice:
        """Raises `NeedsMembersError` if it takes the members of a set, and `known` cannot give them."""
        has_no_choice = len(self.open) == 1 and (self.needed == 0 or len(self.columns) == 1)
        if not self.open or has_no_choice:
            return KeyChoice(self.positional)
        if not self.has_surplus and all(self._hint(n, self.positional[n]) for n in self.open):
            return KeyChoice(self.positional)
        try:
            return self._by_values_then_position()
        except NeedsMembersError:
            is_in_doubt = any(self.positional[n].is_descriptive or self.positional[n].counts_rows for n in self.open)
            if (self.has_surplus or is_in_doubt) and not all(self._hint(n, self.positional[n]) for n in self.open):
                raise
            return KeyChoice(self.positional)

    def _reading(self, chosen: Sequence[Candidate]) -> Reading:
        by_subscript = self.named | dict(zip(self.open, chosen, strict=True))
        return tuple(by_subscript[subscript] for subscript in range(len(self.key_sets)))

    # By heading

    def _by_heading(self) -> dict[int, Candidate]:
        """The subscripts whose set a heading names. If all are named, their columns may stand anywhere."""
        anywhere = self._named_among(self.candidates)
        headings = [candidate for candidate in self.candidates if candidate.column is None]
        if len(anywhere) == len(self.key_sets) and all(across in anywhere.values() for across in headings):
            is_trusted = all(one.is_leading for one in anywhere.values()) or not self._is_refuted(anywhere)
            if is_trusted:
                return anywhere
        named = self._named_among([candidate for candidate in self.candidates if candidate.is_leading])
        # The headings of a matrix have to keep a subscript, which is the last one if all are named.
        unnamed_headings = [across for across in headings if across not in named.values()]
        while len(self.key_sets) - len(named) < len(unnamed_headings):
            del named[max(subscript for subscript, candidate in named.items() if candidate.column is not None)]
        return named

    def _is_refuted(self, named: dict[int, Candidate]) -> bool:
        """Whether headings after the values mislead: the first columns would do as a key, and those named would not."""
        first_ones = tuple(one for one in self.candidates if one.is_leading)[: len(self.key_sets)]
        if len(first_ones) < len(self.key_sets) or self._has_repeats(first_ones):
            return False
        trailing = [n for n in named if not named[n].is_leading]
        with suppress(NeedsMembersError):
            return all(self._fit(n, named[n]) <= 0 < self._fit(n, first_ones[n]) for n in trailing)
        return False

    def _named_among(self, candidates: Sequence[Candidate]) -> dict[int, Candidate]:
        named: dict[int, Candidate] = {}
        first_ones = list(candidates[: len(self.key_sets)])
        for set_name in dict.fromkeys(self.key_sets):
            subscripts = [n for n, name in enumerate(self.key_sets) if name == set_name]
            naming = [one for one in candidates if names_set(one.heading, set_name) and one not in named.values()]
            if len(naming) >= len(subscripts):
                named.update(zip(subscripts, naming, strict=False))
                continue
            # With `from, to, machine`, the heading does not say which subscript it is. Its place has to.
            for candidate in (one for one in naming if one in first_ones):
                place = first_ones.index(candidate)
                free = [n for n in subscripts if n not in named]
                named[place if place in free else free[0]] = candidate
        return named

    # The evidence of one column for one subscript

    def _fit(self, subscript: int, candidate: Candidate) -> int:
        """1 if its labels are members of the set, -1 if they are not, and 0 if that cannot be told."""
        pair = (self.key_sets[subscript], candidate)
        if pair not in self._fits:
            members, is_complete = self.known(self.key_sets[subscript])
            count = sum(label in members for label in candidate.labels)
            if count < len(candidate.labels) and len(members) < _MOST_TO_RESPELL:
                respelled = set(map(_respelled, members))
                count = sum(_respelled(label) in respelled for label in candidate.labels)
            needed = len(candidate.labels) if is_complete else min(len(candidate.labels), len(members))
            is_member = count > 0 and (2 * count > needed or (2 * count == needed and candidate.has_words))
            self._fits[pair] = 1 if is_member else -int(is_complete)
        return self._fits[pair]

    def _hint(self, subscript: int, candidate: Candidate) -> int:
        set_name = self.key_sets[subscript]
        if names_set(candidate.heading, set_name):
            return 2
        if set_name and len(set_name) == 1 and candidate is not self.positional[subscript]:
            return 0  # a letter in common can only bear out the position
        if hint := hint_of_set(candidate.heading, set_name):
            return hint
        holds_periods = bool(candidate.labels) and period_kind(str(candidate.labels[0])) not in (None, "number")
        return int(holds_periods and (set_name == "T" or hint_of_set("period", set_name) > 0))

    def _rank(self, reading: Reading) -> _Rank:
        fits = {n: self._fit(n, reading[n]) for n in self.open}
        return _Rank(
            strangers=-sum(fit < 0 for fit in fits.values()),
            members=sum(fit > 0 for fit in fits.values()),
            descriptions=-sum(reading[n].is_descriptive and fit <= 0 for n, fit in fits.items()),
            hints=sum(self._hint(n, reading[n]) for n in self.open),
        )

    # Whole readings

    def _readings(self) -> Iterator[Reading]:
        """Those that keep the order of the columns come before their permutations."""
        usable = [one for one in self.columns if one in self.positional or self._could_be_key(one)]
        for chosen in islice(permutations([*usable, *self.across], len(self.open)), _MOST_READINGS):
            if all(across in chosen for across in self.across):
                yield self._reading(chosen)

    def _could_be_key(self, candidate: Candidate) -> bool:
        """A column after the values, and one of fractions, has to show that it is a key."""
        if not candidate.labels:
            return False
        if candidate.is_leading and not candidate.has_fractions:
            return True
        has_no_key_in_place = any(
            self.positional[n].is_descriptive or self.positional[n].counts_rows for n in self.open
        )
        for subscript in self.open:
            by_position = self.positional[subscript]
            has_members = self._fit(subscript, candidate) > 0 >= self._fit(subscript, by_position)
            is_in_doubt = has_no_key_in_place or self._is_of_other_set(subscript)
            hint = self._hint(subscript, candidate)
            if has_members or hint > 1 or (is_in_doubt and hint):
                return True
        return False

    def _is_of_other_set(self, subscript: int) -> bool:
        """Whether the column that stands in this subscript's place is headed like the labels of another set."""
        candidate = self.positional[subscript]
        is_of_this_key = any(self._hint(n, candidate) for n in range(len(self.key_sets)))
        return not is_of_this_key and self.vocabulary.suggests_a_key(candidate.heading)

    def _has_repeats(self, reading: Reading) -> bool:
        return not self.adds_up and has_repeats(reading)

    def _by_values_then_position(self) -> KeyChoice:
        positional = self.positional
        readings = sorted(self._readings(), key=self._rank, reverse=True)
        top = self._rank(readings[0])
        best: dict[frozenset[Candidate], Reading] = {}
        for reading in readings:
            if self._rank(reading) == top:
                best.setdefault(frozenset(reading), reading)
        finalists = list(best.values())
        if self._is_ruled_out(finalists[0]):
            return self._without_position(finalists)
        if self._rank(positional) < top and self._is_outweighed(finalists[0]):
            choice = self._without_position(finalists)
            if choice.is_settled:
                return choice
        rival = next((reading for reading in readings if self._is_rival(reading, positional)), None)
        return KeyChoice(positional, rival)

    def _is_ruled_out(self, best: Reading) -> bool:
        """Whether the reading by position cannot have been meant."""
        positional = self.positional
        if self._rank(positional).strangers < self._rank(best).strangers:
            return True
        doubted = [positional[n] for n in self.open if self._fit(n, positional[n]) <= 0]
        if not self.has_surplus:
            return any(one.is_descriptive and one not in best for one in doubted)
        innermost = max((one for one in positional if one.column is not None), key=lambda one: one.column or 0)
        is_no_key = any(one.is_descriptive or not one.labels for one in doubted) or innermost.is_patchy
        return is_no_key or self._has_repeats(positional)

    def _is_outweighed(self, best: Reading) -> bool:
        """Whether there is clear evidence for each column that `best` has in place of the one by position."""
        changed = [n for n in self.open if best[n] != self.positional[n]]
        has_evidence = any(self._hint(n, self.positional[n]) or self._fit(n, self.positional[n]) > 0 for n in changed)
        if len(changed) > 1 and not has_evidence and all(self._hint(n, best[n]) for n in changed):
            return True  # one hint can be chance, but hardly several
        are_periods = [self._hint(n, best[n]) and hint_of_set("period", self.key_sets[n]) for n in changed]
        if set(best) == set(self.positional) and len(changed) == 2 and not has_evidence and any(are_periods):
            return True  # a column of weeks is the periods, wherever it stands
        return all(self._outweighs(n, best[n], self.positional[n]) for n in changed)

    def _outweighs(self, subscript: int, new: Candidate, old: Candidate) -> bool:
        if self._fit(subscript, old) > 0 or self._hint(subscript, old) > 1:
            return False
        are_small = all(isinstance(label, int) and abs(label) < _SMALL for label in new.labels)
        is_permuted = new in self.positional
        if self._fit(subscript, new) > 0 and (not are_small or old.counts_rows or is_permuted):
            return True
        if self._hint(subscript, old) or not self._hint(subscript, new):
            return False
        is_any_label = old.is_name or not set(ID_WORDS).isdisjoint(words_in(old.heading))
        is_displaced = is_permuted or old.counts_rows or self._is_of_other_set(subscript)
        return is_displaced or (self._hint(subscript, new) > 1 and not is_any_label)

    def _without_position(self, finalists: list[Reading]) -> KeyChoice:
        """Choose among the readings of the best rank, now that the position is in doubt."""
        positional = self.positional
        workable = list(filter(self._is_workable, finalists))
        if not workable:
            return self._among_unworkable(finalists[0])
        first, *others = workable
        if first == positional:
            return KeyChoice(first)
        rival = next((reading for reading in others if self._is_rival(reading, first)), None)
        if rival:
            return KeyChoice(first, rival, is_settled=False)
        if self._is_workable(positional) and self._is_a_guess(first):
            return KeyChoice(positional, rival=first)
        dropped = [one for one in positional if one not in first]
        if self._rank(first) > self._rank(positional) or all(one.is_patchy or not one.labels for one in dropped):
            return KeyChoice(first, displaced=positional)
        # Lines that repeat may be meant to be added up, and then a column such as the order's number is no key.
        return KeyChoice(first, rival=positional, is_settled=all(one.is_constant for one in dropped))

    def _is_workable(self, reading: Reading) -> bool:
        """Whether it gives each row a key of its own."""
        return not self._has_repeats(reading) and not self._is_patchy(reading)

    def _among_unworkable(self, best: Reading) -> KeyChoice:
        """The position stays if it works. Otherwise an error follows, which names the key that repeats or is blank."""
        positional = self.positional
        ours, theirs = self._rank(positional), self._rank(best)
        if self._is_workable(positional) and ours.strangers == theirs.strangers:
            return KeyChoice(positional, rival=best if theirs.hints > ours.hints else None)
        return KeyChoice(best, displaced=None if best == positional else positional)

    def _is_a_guess(self, reading: Reading) -> bool:
        """Whether it puts a column of numbers, which nothing speaks for, in the place of one of several keys."""
        newcomers = [n for n in self.open if reading[n] not in self.positional]
        has_plain_number = any(not reading[n].has_words and not self._hint(n, reading[n]) for n in newcomers)
        has_same_values = self._rank(reading).by_values == self._rank(self.positional).by_values
        return len(self.key_sets) > 1 and has_same_values and has_plain_number

    def _is_patchy(self, reading: Reading) -> bool:
        columns = [one for one in reading if one.column is not None]
        return bool(columns) and max(columns, key=lambda one: one.column or 0).is_patchy

    def _is_rival(self, other: Reading, chosen: Reading) -> bool:
        """Whether a user could have meant `other` as well."""
        ours, theirs = self._rank(chosen), self._rank(other)
        if theirs < ours or theirs.hints < ours.hints or other == chosen:
            return False
        if set(other) == set(chosen):
            return theirs.by_values > ours.by_values
        newcomers = [(n, other[n]) for n in self.open if other[n] not in chosen]
        is_supported = theirs.by_values > ours.by_values or all(self._fit(n, one) > 0 for n, one in newcomers)
        if not is_supported and any(self._is_bystander(n, one, chosen[n]) for n, one in newcomers):
            return False
        return theirs.hints > ours.hints or self._is_workable(other)

    def _is_bystander(self, subscript: int, candidate: Candidate, chosen: Candidate) -> bool:
        """Whether a column is evidently there for another purpose than to be the key."""
        if candidate.is_name or candidate.is_constant:
            return True
        if self._hint(subscript, candidate):
            return False
        if not chosen.heading and not chosen.counts_rows:
            return True  # a blank corner heads the labels
        is_number_beside_a_label = len(self.key_sets) == 1 and not candidate.has_words and not chosen.counts_rows
        return is_number_beside_a_label or bool(self.vocabulary.sets_named(candidate.heading))


def _respelled(label: Label) -> str:
    return str(label).casefold().lstrip("0")
