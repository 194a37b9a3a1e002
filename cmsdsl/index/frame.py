"""A frame is a table of bindings: one row for each combination of the index names in scope."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from cmsdsl.base.arrays import Bools, Ints, count_up, repeat, take
from cmsdsl.index.joins import Matches
from cmsdsl.index.label_codes import Labels
from cmsdsl.index.relation import Relation, Selection, Space

Pattern = tuple[str, ...]
"""The subscripts of a reference or a clause, as text: `("i", "t - 1")`."""


class Frame:
    """Each row stems from a row of the parent. Columns are made only when they are asked for.

    `Frame()` has one row and no names. `for i in I, j in J where i < j` crosses it with I, crosses that with J, and
    narrows the result, which makes a line of four frames.
    """

    def __init__(self, size: int = 1, parent: Frame | None = None) -> None:
        self.size = size
        self.parent = parent
        self.names: tuple[str, ...] = parent.names if parent else ()

        # Where the rows come from: each has its parent's row in `_rows`, or else each of those is repeated alike.
        self._rows: Ints | None = None
        self._repeats = 0
        self._stands_for: Ints | None = None

        # The names that this frame adds: each is a position of `_relation`, at the rows `_picks`.
        self._relation: Relation | None = None
        self._positions: Mapping[str, int] = {}
        self._picks: Ints | None = None
        self._picks_every_row = False

        self._labels: dict[str, Labels] = {}
        self._matches: dict[Hashable, Ints | None] = {}

    @classmethod
    def over(cls, space: Space, names: Sequence[str]) -> Frame:
        """A row for each position of an index, in order, with a name for each subscript."""
        frame = cls()
        for factor, part in space.parts():
            frame = frame.crossed(factor, {name: n for n, name in enumerate(names[part])})
            frame.remember(factor, tuple(names[part]))
        return frame

    # Deriving frames

    def narrowed(self, keep: Bools | Ints) -> Frame:
        """Some of the rows, given as a mask or by number."""
        if keep.dtype == bool and keep.all():
            return self
        rows = np.flatnonzero(keep) if keep.dtype == bool else np.asarray(keep, dtype=np.int64)
        frame = Frame(len(rows), self)
        frame._rows = rows
        return frame

    def representatives(self, rows: Ints, stands_for: Ints) -> Frame:
        """One row for each group of rows; `stands_for` gives each row's representative."""
        frame = self.narrowed(rows)
        frame._stands_for = stands_for
        return frame

    def crossed(self, relation: Relation, positions: Mapping[str, int]) -> Frame:
        """Pair each row with every row of the relation, and bind names to its positions."""
        frame = self._extended(self.size * relation.size, relation, positions)
        frame._repeats = relation.size
        frame._picks_every_row = self.size == 1
        return frame

    def joined(self, relation: Relation, positions: Mapping[str, int], matches: Matches) -> Frame:
        """Pair each row with the rows of the relation that it matches, and bind names to its positions."""
        frame = self._extended(len(matches.rows), relation, positions)
        frame._rows, frame._picks = matches.keys, matches.rows
        frame._picks_every_row = matches.is_whole
        return frame

    def _extended(self, size: int, relation: Relation, positions: Mapping[str, int]) -> Frame:
        frame = Frame(size, self)
        frame._relation, frame._positions = relation, positions
        frame.names += tuple(positions)
        return frame

    # Columns

    @property
    def picks(self) -> Ints:
        """The row of the relation that each row was last joined with."""
        if self._picks is None:
            assert self.parent is not None and self._relation is not None
            rows = self._relation.every_row
            self._picks = rows if self.parent.size == 1 else np.tile(rows, self.parent.size)
        return self._picks

    def labels(self, name: str) -> Labels:
        """The value of an index name in each row."""
        if name not in self._labels:
            self._labels[name] = self._made(name)
        return self._labels[name]

    def _made(self, name: str) -> Labels:
        """Ancestors do not keep what only a descendant asked for."""
        assert self.parent is not None
        if name in self._labels:
            return self._labels[name]
        if name not in self._positions:
            inherited = self.parent._made(name)
            return Labels(self._spread(inherited.codes), inherited.axis)
        assert self._relation is not None
        return self._relation.column(self._positions[name], None if self._picks_every_row else self.picks)

    def as_relation(self, names: Sequence[str]) -> Relation:
        """The columns of these names as a relation. Those that come from joins are written out when first read."""
        codes: list[Ints | Selection] = []
        axes = []
        for name in names:
            labels, steps = self._source_of(name)
            source, axis = labels.coded()
            codes.append(Selection(source, steps))
            axes.append(axis)
        return Relation(axes, codes)

    def _source_of(self, name: str) -> tuple[Labels, tuple[Ints, ...]]:
        """A column, and the rows at which to take it, one array after another, to get this frame's."""
        assert self.parent is not None
        if self._rows is None:
            return self._made(name), ()
        if name in self._positions:
            assert self._relation is not None
            return self._relation.column(self._positions[name]), (self.picks,)
        if self.parent.size > 2 * self.size:  # waiting would keep more in memory than it saves
            return self.labels(name), ()
        labels, steps = self.parent._source_of(name)
        return labels, (*steps, self._rows)

    def remember(self, relation: Relation, pattern: Pattern, rows: Ints | None = None) -> None:
        """Note that `pattern` is at these rows of the relation (by default `picks`), to spare a look-up."""
        self._matches[relation, pattern] = rows

    def recall(self, relation: Relation, pattern: Pattern) -> Ints | None:
        """The rows of the relation that `pattern` is at, if this frame or an ancestor remembers them."""
        key = (relation, pattern)
        if key in self._matches:
            rows = self._matches[key]
            return self.picks if rows is None else rows
        rows = self.parent.recall(relation, pattern) if self.parent else None
        if rows is not None:
            rows = self._matches[key] = self._spread(rows)
        return rows

    # Relating rows to those of an ancestor

    def _spread(self, column: Ints) -> Ints:
        """A column of the parent, as a column of this frame."""
        return repeat(column, self._repeats) if self._rows is None else take(column, self._rows)

    def inherit(self, ancestor: Frame, column: Ints) -> Ints:
        """A column of an ancestor, as a column of this frame."""
        if self is ancestor:
            return column
        assert self.parent is not None
        return self._spread(self.parent.inherit(ancestor, column))

    def rows_in(self, ancestor: Frame) -> Ints:
        """The row of the ancestor from which each row stems."""
        if ancestor.size == 1:
            return np.zeros(self.size, dtype=np.int32)
        if self is ancestor:
            return count_up(self.size)
        assert self.parent is not None
        if self.parent is ancestor and self._rows is not None:
            return self._rows.astype(np.int32, copy=False)
        return self._spread(self.parent.rows_in(ancestor))

    def largest_in(self, ancestor: Frame, values: Ints) -> Ints:
        """For each row of an ancestor, the largest value among the rows that stem from it, and at least -1."""
        frame = self
        while frame is not ancestor:
            assert frame.parent is not None
            if frame._stands_for is not None:
                values = values[frame._stands_for]
            else:
                largest = np.full(frame.parent.size, -1, dtype=values.dtype)
                np.maximum.at(largest, frame.rows_in(frame.parent), values)
                values = largest
            frame = frame.parent
        return values

    def mask_in(self, ancestor: Frame, mask: Bools, through_generators: bool) -> Bools | None:
        """The ancestor's rows from which the masked rows stem, if they can be traced that far."""
        frame = self
        while frame is not ancestor:
            is_a_generator = frame._relation is not None
            if frame.parent is None or (is_a_generator and not through_generators):
                return None
            if frame._stands_for is not None:
                mask = mask[frame._stands_for]
            else:
                rows = frame.rows_in(frame.parent)[mask]
                mask = np.zeros(frame.parent.size, dtype=bool)
                mask[rows] = True
            frame = frame.parent
        return mask
