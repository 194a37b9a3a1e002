"""Labels as integers: an id for every label, and a code for its place in a set."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np

from cmsdsl.base.arrays import Ints, cache_sized, count_up, take
from cmsdsl.base.labels import Label
from cmsdsl.index.grouping import ABSENT, Numbering

LARGEST_NUMBER = 2**53
"""An integer below this size is its own id. Texts, and larger integers, are numbered from here."""


class LabelTable:
    """Gives every label of a model one integer id, so that arrays can hold labels."""

    def __init__(self) -> None:
        self._ids: dict[Any, int] = {}
        self._labels: list[Any] = []

    def ids(self, labels: Sequence[Label | float]) -> Ints:
        """The labels must be distinct. A float gets an id too, so that it can be named when it is not found."""
        texts = labels if set(map(type, labels)) == {str} else [x for x in labels if not _is_own_id(x)]
        new = [text for text in texts if text not in self._ids] if self._ids else texts
        first_id = LARGEST_NUMBER + len(self._labels)
        self._ids.update(zip(new, count(first_id)))
        self._labels += new
        if len(new) == len(labels):
            return np.arange(first_id, first_id + len(new))
        # An integer is not in the table, and `get` falls back on the label itself.
        return np.fromiter(map(self._ids.get, labels, labels), np.int64, len(labels))

    def existing_id(self, label: Label) -> int | None:
        """The id of a label, or None for a text that nothing has mentioned."""
        return int(label) if _is_own_id(label) else self._ids.get(label)

    def label(self, label_id: int) -> Label:
        """The label that has this id."""
        found: Label = label_id if label_id < LARGEST_NUMBER else self._labels[label_id - LARGEST_NUMBER]
        return found

    def labels(self, ids: Ints) -> list[Label]:
        """The labels that have these ids."""
        if ids.max(initial=0) < LARGEST_NUMBER:
            return ids.tolist()  # type: ignore[no-any-return]
        if ids.min() >= LARGEST_NUMBER:
            return list(map(self._labels.__getitem__, (ids - LARGEST_NUMBER).tolist()))
        return list(map(self.label, ids.tolist()))


def _is_own_id(label: Label | float) -> bool:
    return isinstance(label, int) and abs(label) < LARGEST_NUMBER


class Axis:
    """Distinct labels in an order. `unlisted` names the set if its members were taken from the data."""

    def __init__(self, ids: Ints, unlisted: str | None = None, has_natural_order: bool = False) -> None:
        """With `has_natural_order`, such a set stands in an order that its labels have by themselves, as dates do."""
        self.ids = ids
        self.unlisted = unlisted
        self.has_natural_order = has_natural_order

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def extent(self) -> tuple[int, int]:
        """The least and the greatest id."""
        return (int(self.ids.min()), int(self.ids.max())) if len(self) else (0, -1)

    @cached_property
    def _index(self) -> tuple[Numbering, Ints] | None:
        """None for consecutive ids, which need no index."""
        low, high = self.extent
        if high - low + 1 == len(self) and (self.ids[1:] > self.ids[:-1]).all():
            return None
        numbering = Numbering(self.ids - low, high - low + 1)
        codes = np.full(len(self) + 1, ABSENT, dtype=np.int32)  # the extra one answers for ABSENT
        codes[numbering.numbers] = count_up(len(self))
        return numbering, codes

    def locate(self, ids: Ints) -> Ints:
        """The place of each id on the axis, or ABSENT."""
        low, high = self.extent
        codes = np.empty(len(ids), dtype=np.int32)
        # An index may sort what it is asked for, which pays only on the whole.
        for run in cache_sized(len(ids)) if self._index is None else [slice(None)]:
            offsets = ids[run] - low
            outside = offsets.view(np.uint64) >= high - low + 1  # unsigned, a negative offset is huge too
            offsets[outside] = 0
            if self._index is None:
                codes[run] = offsets
            else:
                numbering, code_of_number = self._index
                codes[run] = code_of_number.take(numbering.find(offsets))
            codes[run][outside] = ABSENT
        return codes


@dataclass(frozen=True)
class Labels:
    """A label for each row: codes on an axis or, with no axis, the ids themselves."""

    codes: Ints
    axis: Axis | None = None

    @classmethod
    def numbering(cls, rows: Ints, size: int) -> Labels:
        """Row numbers below `size`, as labels."""
        return cls(rows, Axis(np.arange(size)))

    @classmethod
    def concatenate(cls, parts: Sequence[Labels]) -> Labels:
        """The parts end to end. They keep their axis if they share one."""
        parts = [part for part in parts if len(part)] or parts[:1]
        if all(part.axis is parts[0].axis for part in parts):
            return cls(np.concatenate([part.codes for part in parts]), parts[0].axis)
        return cls(np.concatenate([part.ids for part in parts]))

    def __len__(self) -> int:
        return len(self.codes)

    @property
    def ids(self) -> Ints:
        """The id in each row."""
        return self.codes if self.axis is None else take(self.axis.ids, self.codes)

    def id_at(self, row: int) -> int:
        return int(self.codes[row] if self.axis is None else self.axis.ids[self.codes[row]])

    def take(self, rows: Ints) -> Labels:
        """The labels in these rows."""
        return Labels(take(self.codes, rows), self.axis)

    def codes_on(self, axis: Axis) -> Ints:
        """The place of each label on another axis, or ABSENT."""
        if axis is self.axis:
            return self.codes
        if self.axis is not None and len(self.axis) <= len(self):
            return take(axis.locate(self.axis.ids), self.codes)
        return axis.locate(self.ids)

    def coded(self) -> tuple[Ints, Axis]:
        """Codes on the own axis, or on a new one of the distinct ids, ascending."""
        if self.axis is not None:
            return self.codes, self.axis
        low, high = Axis(self.codes).extent
        numbering = Numbering(self.codes - low, high - low + 1)
        return numbering.numbers.astype(np.int32, copy=False), Axis(numbering.distinct + low)
