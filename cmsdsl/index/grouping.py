"""Number the distinct rows of some integer columns, and look other rows up among them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from cmsdsl.base.arrays import Ints, cache_sized, count_up, is_sorted, stable_order, starts_of, take

ABSENT = -1
"""The code, row or group of something that is not there."""


class Numbering:
    """Gives the distinct keys in `range(span)` the numbers 0, 1, ... in ascending order."""

    def __init__(self, keys: Ints, span: int) -> None:
        self.span = span
        self.distinct: Ints
        self.numbers: Ints
        """The number of each key."""
        self._table: Ints | None = None
        if span <= 8 * len(keys) + 1024:
            self._number_by_a_table(keys)
        else:
            self._number_by_sorting(keys)

    def _number_by_a_table(self, keys: Ints) -> None:
        present = np.zeros(self.span, dtype=bool)
        for run in cache_sized(len(keys)):  # numpy would first widen all the keys at once
            present[keys[run].astype(np.intp)] = True
        self.distinct = np.flatnonzero(present)
        self._table = np.full(self.span, ABSENT, dtype=np.int32)
        self._table[self.distinct] = count_up(len(self.distinct))
        self.numbers = keys if len(self.distinct) == self.span else take(self._table, keys)

    def _number_by_sorting(self, keys: Ints) -> None:
        order = None if is_sorted(keys) else stable_order(keys, self.span)
        ascending = keys if order is None else keys.take(order)
        is_first = np.ones(len(keys), dtype=bool)
        np.not_equal(ascending[1:], ascending[:-1], out=is_first[1:])
        self.distinct = ascending[is_first]
        self.numbers = np.cumsum(is_first, dtype=np.int32) - 1
        if order is not None:
            self.numbers[order] = self.numbers.copy()

    def find(self, keys: Ints) -> Ints:
        """The number of each of these other keys, or ABSENT."""
        if self._table is not None:
            return take(self._table, keys)
        if not len(self.distinct):
            return np.full(len(keys), ABSENT)
        if len(keys) > 1000 and len(self.distinct) > 1000 and not is_sorted(keys):
            order = stable_order(keys, self.span)  # sorting first beats searching at random
            places = np.empty(len(keys), dtype=np.int64)
            places[order] = np.searchsorted(self.distinct, keys.take(order))
        else:
            places = np.searchsorted(self.distinct, keys)
        return np.where(self.distinct.take(places, mode="clip") == keys, places, ABSENT).astype(np.int32)


class Grouping:
    """Rows with equal codes form a group. Groups are numbered in the order of their codes."""

    def __init__(self, columns: Sequence[Ints], sizes: Sequence[int]) -> None:
        """Each column holds codes below its entry in `sizes`. A row's codes are packed into one integer, its key."""
        self._sizes = [max(size, 1) for size in sizes]
        # Where one more column would overflow the keys, they are first renumbered without gaps.
        self._squeezes: dict[int, Numbering] = {}
        keys, span = columns[0], self._sizes[0]
        for position in range(1, len(columns)):
            if span * self._sizes[position] >= 2**62:
                squeeze = self._squeezes[position] = Numbering(keys, span)
                keys, span = squeeze.numbers, len(squeeze.distinct)
            keys, span = self._packed(keys, span, columns[position], position)
        self._keys, self._span = keys, span

    @cached_property
    def _numbering(self) -> Numbering:
        return Numbering(self._keys, self._span)

    @property
    def groups(self) -> Ints:
        """The group of each row."""
        return self._numbering.numbers

    @property
    def count(self) -> int:
        """The number of groups."""
        return len(self._numbering.distinct)

    def has_repeats(self) -> bool:
        """Whether any two rows are equal. This is cheaper than numbering the groups."""
        keys = self._keys
        if (keys[1:] > keys[:-1]).all():
            return False
        if self._span > 64 * len(keys):
            return bool((np.diff(np.sort(keys)) == 0).any())
        present = np.zeros(self._span, dtype=bool)
        present[keys] = True
        return bool(np.count_nonzero(present) < len(keys))

    def _packed(self, keys: Ints, span: int, column: Ints, position: int) -> tuple[Ints, int]:
        span = max(span, 1) * self._sizes[position]
        packed = np.multiply(keys, self._sizes[position], dtype=np.int32 if span < 2**31 else np.int64)
        packed += column
        return packed, span

    def find(self, columns: Sequence[Ints]) -> Ints:
        """The group of each row, or ABSENT. A code may itself be ABSENT."""
        absent = np.zeros(len(columns[0]), dtype=bool)

        def in_range(codes: Ints) -> Ints:
            # An ABSENT code would alias its neighbour once packed.
            if codes.min(initial=0) >= 0:
                return codes
            absent[codes < 0] = True
            return np.maximum(codes, 0)

        keys, span = in_range(columns[0]), self._sizes[0]
        for position in range(1, len(columns)):
            if squeeze := self._squeezes.get(position):
                keys, span = in_range(squeeze.find(keys)), len(squeeze.distinct)
            keys, span = self._packed(keys, span, in_range(columns[position]), position)
        groups = self._numbering.find(keys)
        return np.where(absent, ABSENT, groups) if absent.any() else groups

    @cached_property
    def first_rows(self) -> Ints:
        """The first row of each group."""
        if is_sorted(self.groups):
            return self.starts[:-1].astype(np.int32)
        first = np.empty(self.count, dtype=np.int32)
        first[self.groups[::-1]] = count_up(len(self.groups))[::-1]  # backwards, since the last write stays
        return first

    @cached_property
    def order(self) -> Ints | None:
        """The rows group by group, or None if they already stand so."""
        return None if is_sorted(self.groups) else stable_order(self.groups, self.count).astype(np.int32)

    @cached_property
    def starts(self) -> Ints:
        """Where each group starts in `order`, and then the number of rows."""
        if self.order is None:
            return np.searchsorted(self.groups, np.arange(self.count + 1, dtype=self.groups.dtype))
        return starts_of(np.bincount(self.groups, minlength=self.count))

    @cached_property
    def sizes(self) -> Ints:
        """How many rows each group has, and then a 0, which answers for ABSENT."""
        return np.append(np.diff(self.starts), 0)

    def first_repeat(self) -> tuple[int, int] | None:
        """An earlier row, and the first row that repeats one."""
        if not self.has_repeats():
            return None
        earlier = self.first_rows[self.groups]
        row = int(np.argmax(earlier != count_up(len(earlier))))
        return int(earlier[row]), row
