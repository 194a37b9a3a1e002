"""Ordered sets of tuples, and products of them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cmsdsl.base.arrays import Ints, count_up, take
from cmsdsl.base.errors import Span
from cmsdsl.index.grouping import ABSENT, Grouping
from cmsdsl.index.joins import Matches, matches_in, visits_each_group_in_turn
from cmsdsl.index.label_codes import Axis, Labels


@dataclass(frozen=True)
class Selection:
    """A column that has not been written out: `source`, taken at each array of `steps` in turn.

    A model seldom reads every component of a set that it builds by a join, and each costs a pass over the set.
    """

    source: Ints
    steps: tuple[Ints, ...]

    def __len__(self) -> int:
        return len(self.steps[-1] if self.steps else self.source)

    def written_out(self) -> Ints:
        """The column itself."""
        codes = self.source
        for rows in self.steps:
            codes = take(codes, rows)
        return codes


class Relation:
    """Rows of codes, one column for each axis. Without codes it is the whole of one axis."""

    def __init__(self, axes: Sequence[Axis], codes: Sequence[Ints | Selection] | None = None) -> None:
        self.axes = tuple(axes)
        self._codes = None if codes is None else list(codes)
        self.size = len(axes[0] if codes is None else codes[0])
        self.width = len(axes)
        self._groupings: dict[tuple[int, ...], Grouping] = {}

    @classmethod
    def of(cls, columns: Sequence[Labels]) -> Relation:
        """The relation that has these columns. Its rows need not be distinct."""
        codes, axes = zip(*(column.coded() for column in columns), strict=True)
        return cls(axes, codes)

    @cached_property
    def every_row(self) -> Ints:
        """0, 1, 2 and so on. It is kept, since every sum over the whole relation asks for it."""
        return count_up(self.size)

    def column(self, position: int, rows: Ints | None = None) -> Labels:
        """One component of these rows, or of all."""
        if self._codes is None:
            return Labels(count_up(self.size) if rows is None else rows, self.axes[0])
        codes = self._codes[position]
        if isinstance(codes, Selection):
            codes = self._codes[position] = codes.written_out()
        return Labels(codes if rows is None else take(codes, rows), self.axes[position])

    def columns(self, rows: Ints | None = None) -> list[Labels]:
        """Every component of these rows, or of all."""
        return [self.column(position, rows) for position in range(self.width)]

    def grouping(self, positions: Sequence[int] | None = None, keep: bool = True) -> Grouping:
        """The rows grouped by some components, or by all. With `keep` the grouping is kept for the next look-up."""
        positions = tuple(range(self.width) if positions is None else positions)
        grouping = self._groupings.get(positions)
        if grouping is None:
            codes = [self.column(position).codes for position in positions]
            grouping = Grouping(codes, [len(self.axes[position]) for position in positions])
        if keep:
            self._groupings[positions] = grouping
        return grouping

    def distinct(self) -> Relation:
        """Each tuple once, where it first stood."""
        if self.grouping().count == self.size:
            return self
        return Relation.of(self.columns(np.sort(self.grouping().first_rows)))

    def find(self, key: Sequence[Labels]) -> Ints:
        """The row of each key, or ABSENT."""
        codes = [labels.codes_on(axis) for labels, axis in zip(key, self.axes, strict=True)]
        if self._codes is None:
            return codes[0]
        return take(self._row_of_group, self.grouping().find(codes))

    @cached_property
    def _row_of_group(self) -> Ints:
        """One more entry than there are groups, so that the group ABSENT, which is -1, has the row ABSENT."""
        return np.append(self.grouping().first_rows, np.int32(ABSENT))

    def runs_of(self, key: dict[int, Labels]) -> tuple[Ints, Ints]:
        """For each key, where the rows that agree with it start in the grouped order, and how many they are."""
        grouping, groups = self._groups_of(key)
        return take(grouping.starts, groups), take(grouping.sizes, groups)

    def matches(self, key: dict[int, Labels], where: Span) -> Matches:
        """Join with a key on some positions. `where` is blamed if the result would be too large."""
        grouping, groups = self._groups_of(key)
        if visits_each_group_in_turn(grouping, groups):
            return Matches(grouping.groups, self.every_row, is_whole=True)
        return matches_in(grouping, groups, where)

    def _groups_of(self, key: dict[int, Labels]) -> tuple[Grouping, Ints]:
        positions = sorted(key)
        grouping = self.grouping(positions)
        return grouping, grouping.find([key[position].codes_on(self.axes[position]) for position in positions])


@dataclass(frozen=True)
class Space:
    """The index of a declaration: a product of relations, with the last running fastest."""

    factors: tuple[Relation, ...] = ()

    @property
    def size(self) -> int:
        return math.prod(factor.size for factor in self.factors)

    @property
    def width(self) -> int:
        """The number of subscripts."""
        return sum(factor.width for factor in self.factors)

    def parts(self) -> Iterator[tuple[Relation, slice]]:
        """Each factor with the subscripts that it covers."""
        first = 0
        for factor in self.factors:
            yield factor, slice(first, first + factor.width)
            first += factor.width

    def combine(self, rows: Sequence[Ints], count: int) -> Ints:
        """Positions from a row in each factor; ABSENT where one of those is."""
        if len(rows) < 2:
            return rows[0] if rows else np.zeros(count, dtype=np.int32)
        positions: Ints = rows[0].astype(np.int32 if self.size < 2**31 else np.int64)
        for factor, row in zip(self.factors[1:], rows[1:], strict=True):
            positions *= factor.size
            positions += row
        for row in rows:
            if row.min(initial=0) < 0:
                positions[row < 0] = ABSENT
        return positions

    def find(self, key: Sequence[Labels], count: int) -> Ints:
        """The position of each of `count` keys, or ABSENT."""
        return self.combine([factor.find(key[part]) for factor, part in self.parts()], count)

    def columns(self, positions: Ints) -> list[Labels]:
        """The key at each position, as a column for each subscript."""
        columns: list[Labels] = []
        for factor in reversed(self.factors):
            positions, rows = np.divmod(positions, max(factor.size, 1))
            columns[:0] = factor.columns(rows)
        return columns
