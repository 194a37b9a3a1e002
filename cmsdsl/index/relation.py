"""Ordered sets of tuples, and products of them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cmsdsl.base.arrays import Ints, count_up, runs, take
from cmsdsl.base.errors import Span
from cmsdsl.base.resource_limits import check_size
from cmsdsl.index.grouping import ABSENT, Grouping
from cmsdsl.index.label_codes import Axis, Labels


class Relation:
    """Rows of codes, one column for each axis. Without codes it is the whole of one axis."""

    def __init__(self, axes: Sequence[Axis], codes: Sequence[Ints] | None = None) -> None:
        self.axes = tuple(axes)
        self._codes = codes
        self.size = len(axes[0] if codes is None else codes[0])
        self.width = len(axes)
        self._groupings: dict[tuple[int, ...], Grouping] = {}

    @classmethod
    def of(cls, columns: Sequence[Labels]) -> Relation:
        codes, axes = zip(*(column.coded() for column in columns), strict=True)
        return cls(axes, codes)

    def column(self, position: int, rows: Ints | None = None) -> Labels:
        if self._codes is None:
            return Labels(count_up(self.size) if rows is None else rows, self.axes[0])
        codes = self._codes[position]
        return Labels(codes if rows is None else take(codes, rows), self.axes[position])

    def columns(self, rows: Ints | None = None) -> list[Labels]:
        return [self.column(position, rows) for position in range(self.width)]

    def grouping(self, positions: Sequence[int] | None = None, keep: bool = True) -> Grouping:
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
        return np.append(self.grouping().first_rows, np.int32(ABSENT))

    def runs_of(self, key: dict[int, Labels]) -> tuple[Ints, Ints, Ints | None]:
        """For each key on some positions, the run of rows that agree: (first, count, order of the rows)."""
        positions = sorted(key)
        grouping = self.grouping(positions)
        groups = grouping.find([key[position].codes_on(self.axes[position]) for position in positions])
        starts = grouping.starts.astype(np.int32)
        counts = np.append(np.diff(starts), np.int32(0))  # the last answers for ABSENT
        return take(starts, groups), take(counts, groups), grouping.order

    def matches(self, key: dict[int, Labels], where: Span) -> tuple[Ints, Ints]:
        """How many rows agree with each key, and those rows, key by key."""
        firsts, counts, order = self.runs_of(key)
        check_size(int(counts.sum()), where)
        picks = runs(firsts, counts)
        return counts, picks if order is None else take(order, picks)


@dataclass(frozen=True)
class Space:
    """The index of a declaration: a product of relations, with the last running fastest."""

    factors: tuple[Relation, ...] = ()

    @property
    def size(self) -> int:
        return math.prod(factor.size for factor in self.factors)

    @property
    def width(self) -> int:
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
        return self.combine([factor.find(key[part]) for factor, part in self.parts()], count)

    def columns(self, positions: Ints) -> list[Labels]:
        columns: list[Labels] = []
        for factor in reversed(self.factors):
            positions, rows = np.divmod(positions, max(factor.size, 1))
            columns[:0] = factor.columns(rows)
        return columns
