"""A frame is a table of bindings: one row for each combination of the index names in scope."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from cmsdsl.base.arrays import Bools, Ints, count_up, repeat
from cmsdsl.index.label_codes import Labels
from cmsdsl.index.relation import Relation, Space

Pattern = tuple[str, ...]


class Frame:
    """Each row stems from a row of the parent. Columns are made only when they are asked for."""

    def __init__(self, size: int = 1, parent: Frame | None = None) -> None:
        self.size = size
        self.parent = parent
        self.names: tuple[str, ...] = parent.names if parent else ()
        self._repeats: int | Ints | None = None
        self._rows: Ints | None = None
        self._stands_for: Ints | None = None
        self._relation: Relation | None = None
        self._picks: Ints | None = None
        self._positions: Mapping[str, int] = {}
        self._labels: dict[str, Labels] = {}
        self._matches: dict[Hashable, Ints | None] = {}

    @classmethod
    def over(cls, space: Space, names: Sequence[str]) -> Frame:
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
        frame = self._extended(self.size * relation.size, relation, positions)
        frame._repeats = relation.size
        return frame

    def joined(self, relation: Relation, positions: Mapping[str, int], counts: Ints, picks: Ints) -> Frame:
        """Repeat each row `counts` times, and bind names to the rows `picks` of the relation."""
        frame = self._extended(len(picks), relation, positions)
        frame._repeats, frame._picks = counts, picks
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
            rows = count_up(self._relation.size)
            self._picks = rows if self.parent.size == 1 else np.tile(rows, self.parent.size)
        return self._picks

    def labels(self, name: str) -> Labels:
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
            return Labels(self.spread(inherited.codes), inherited.axis)
        assert self._relation is not None
        is_whole = self.parent.size == 1 and isinstance(self._repeats, int)
        return self._relation.column(self._positions[name], None if is_whole else self.picks)

    def remember(self, relation: Relation, pattern: Pattern, rows: Ints | None = None) -> None:
        """Note that `pattern` is at these rows of the relation (by default `picks`), to spare a look-up."""
        self._matches[relation, pattern] = rows

    def recall(self, relation: Relation, pattern: Pattern) -> Ints | None:
        key = (relation, pattern)
        if key in self._matches:
            rows = self._matches[key]
            return self.picks if rows is None else rows
        rows = self.parent.recall(relation, pattern) if self.parent else None
        if rows is not None:
            rows = self._matches[key] = self.spread(rows)
        return rows

    # Relating rows to those of an ancestor

    def spread(self, column: Ints) -> Ints:
        """A column of the parent, as a column of this frame."""
        if self._rows is not None:
            return column.take(self._rows)
        assert self._repeats is not None
        return repeat(column, self._repeats)

    def inherit(self, ancestor: Frame, column: Ints) -> Ints:
        line, frame = [], self
        while frame is not ancestor:
            line.append(frame)
            assert frame.parent is not None
            frame = frame.parent
        for frame in reversed(line):
            column = frame.spread(column)
        return column

    def rows_in(self, ancestor: Frame) -> Ints:
        if ancestor.size == 1:
            return np.zeros(self.size, dtype=np.int32)
        return self.inherit(ancestor, count_up(ancestor.size))

    def mask_in(self, ancestor: Frame, mask: Bools, through_generators: bool) -> Bools | None:
        """The ancestor's rows from which the masked rows stem, if they can be traced that far."""
        frame = self
        while frame is not ancestor:
            if frame.parent is None or (frame._relation is not None and not through_generators):
                return None
            if frame._stands_for is not None:
                mask = mask[frame._stands_for]
            else:
                rows = frame.rows_in(frame.parent)[mask]
                mask = np.zeros(frame.parent.size, dtype=bool)
                mask[rows] = True
            frame = frame.parent
        return mask
