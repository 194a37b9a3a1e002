"""Pair each key with the rows of its group. This is the inner loop of every join."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cmsdsl.base.arrays import Ints, cache_sized, count_up, take
from cmsdsl.base.errors import Span
from cmsdsl.base.resource_limits import check_size
from cmsdsl.index.grouping import Grouping

_LONG_RUNS = 4
"""From this mean number of rows to a key, `np.repeat` is the faster way to number them."""


@dataclass(frozen=True)
class Matches:
    """Pair n joins the key `keys[n]` with the row `rows[n]`. The pairs come key by key."""

    keys: Ints
    rows: Ints
    is_whole: bool = False
    """Whether `rows` is simply every row in order, so that nothing need be taken at it."""


def matches_in(grouping: Grouping, groups: Ints, where: Span) -> Matches:
    """Every pair of a key and a row of the key's group. `groups` has a group, or ABSENT, for each key."""
    # Fresh memory costs more than arithmetic, so only the two results are ever written out in full.
    pieces = cache_sized(len(groups))
    piece_sizes = [int(grouping.sizes.take(groups[piece]).sum()) for piece in pieces]
    check_size(sum(piece_sizes), where)
    keys, places = np.empty(sum(piece_sizes), dtype=np.int32), np.empty(sum(piece_sizes), dtype=np.int32)
    filled = 0
    for piece, size in zip(pieces, piece_sizes, strict=True):
        own_groups = groups[piece].astype(np.intp)
        counts = grouping.sizes.take(own_groups)
        ends = np.cumsum(counts)
        own_keys = _key_of_each_pair(counts, ends)
        # The pairs of one key take consecutive places in the grouped order, from the start of its group.
        shifts = grouping.starts.take(own_groups) - (ends - counts)
        pairs = slice(filled, filled + size)
        np.add(own_keys, piece.start, out=keys[pairs], casting="unsafe")
        np.add(shifts.take(own_keys), np.arange(size), out=places[pairs], casting="unsafe")
        filled += size
    return Matches(keys, places if grouping.order is None else take(grouping.order, places))


def visits_each_group_in_turn(grouping: Grouping, groups: Ints) -> bool:
    """Whether a join would give every row once, in order.

    It is so in `[i in Used]: sum(... for (i, j) in Pairs)` if Pairs is sorted by i, and Used holds each i.
    """
    return len(groups) == grouping.count and grouping.order is None and np.array_equal(groups, count_up(len(groups)))


def _key_of_each_pair(counts: Ints, ends: Ints) -> Ints:
    """For the counts 2, 0, 1 that is 0, 0, 2. `ends` holds their running totals."""
    total = int(ends[-1])
    if total >= _LONG_RUNS * len(counts):
        return np.repeat(np.arange(len(counts)), counts)
    # A pair's key is the number of keys whose pairs have ended by then.
    return np.cumsum(np.bincount(ends, minlength=total + 1)[:total])
