"""Compressed sparse storage. scipy is imported only where it repays its start-up time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cmsdsl.base.arrays import Floats, Ints, count_up, is_sorted, starts_of
from cmsdsl.base.tolerances import CANCELLED, MAY_HAVE_CANCELLED

_WORTH_SCIPY = 20_000
"""With more triplets than this, scipy merges them."""
_MOST_CHECKED_FOR_ORDER = 50 * _WORTH_SCIPY
"""With fewer than this, it pays to see first whether they are in order already, which spares the import."""


@dataclass(frozen=True)
class Compressed:
    """Entries by major index, then minor index, with no duplicates and no zeros."""

    starts: Ints
    minor: Ints
    values: Floats

    @property
    def counts(self) -> Ints:
        """How many entries each major index has."""
        return np.diff(self.starts)

    @property
    def major(self) -> Ints:
        """The major index of each entry. It is made anew on each use."""
        return np.repeat(count_up(len(self.starts) - 1), self.counts)


def compress(major: Ints, minor: Ints, values: Floats, size: int) -> Compressed:
    """Sort triplets, add up duplicates, and drop what is zero or has cancelled to rounding error."""
    if len(values) == size and (major[1:] > major[:-1]).all() and values.all():  # one entry for each, in order
        return Compressed(count_up(size + 1), minor.astype(np.int32, copy=False), values)
    if _WORTH_SCIPY < len(values) < _MOST_CHECKED_FOR_ORDER and _in_order(major, minor) and values.all():
        return Compressed(starts_of(np.bincount(major, minlength=size)), minor.astype(np.int32, copy=False), values)
    merge = _merge_with_scipy if len(values) > _WORTH_SCIPY else _merge_with_numpy
    merged = merge(major, minor, values, size)
    kept = merged.values != 0
    had_duplicates = len(merged.values) < len(values)
    if had_duplicates and (np.abs(merged.values[kept]) < MAY_HAVE_CANCELLED).any():
        parts = merge(major, minor, np.abs(values), size).values
        kept &= ~(np.abs(merged.values) < CANCELLED * parts)
    if kept.all():
        return merged
    # A run now starts at the count of kept entries before it. Those counts take much memory, so they get no name.
    starts = starts_of(kept.view(np.int8))[merged.starts]
    return Compressed(starts, merged.minor[kept], merged.values[kept])


def _in_order(major: Ints, minor: Ints) -> bool:
    if not is_sorted(major):
        return False
    return bool(((major[1:] > major[:-1]) | (minor[1:] > minor[:-1])).all())


def _merge_with_numpy(major: Ints, minor: Ints, values: Floats, size: int) -> Compressed:
    keys = (major.astype(np.int64) << 32) | minor  # one number that sorts as the pair does
    if not (keys[1:] > keys[:-1]).all():
        keys, slots = np.unique(keys, return_inverse=True)
        values = np.bincount(slots, values).astype(np.float64)
    starts = starts_of(np.bincount(keys >> 32, minlength=size))
    return Compressed(starts, (keys & 0xFFFFFFFF).astype(np.int32), values)


def _merge_with_scipy(major: Ints, minor: Ints, values: Floats, size: int) -> Compressed:
    from scipy.sparse import coo_array

    merged = coo_array((values, (major, minor)), shape=(size, 2**31 - 1)).tocsr()
    return Compressed(merged.indptr, merged.indices, merged.data)
