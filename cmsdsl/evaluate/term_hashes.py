"""Find equal entries of terms by a 128-bit hash of their arguments, so that they can share a column."""

from __future__ import annotations

import zlib

import numpy as np

from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Hashes, Ints, cache_sized, count_up, scramble, stable_order

_SEEDS = np.array([[0x243F6A8885A308D3], [0x13198A2E03707344]], dtype=np.uint64)
"""One for each of the two words of a hash."""


def equal_rows(block: Affine) -> tuple[Ints, Ints]:
    """Number the distinct rows: each row's number, and the first row of each."""
    hashes = entry_hashes("", block, count_up(len(block)), len(block), is_symmetric=True)
    return HashIndex().columns_for(hashes, 0)


def entry_hashes(name: str, arguments: Affine, owners: Ints, size: int, is_symmetric: bool) -> Hashes:
    """Two words for each of `size` entries, from the name of the term and the arguments that the entry owns.

    The hashes of an entry's arguments are added up, which forgets their order. So unless the term is symmetric,
    each is first mixed with its position.
    """
    hashes = np.empty((2, size), dtype=np.uint64)
    name_word = np.uint64(zlib.crc32(name.encode()))
    for run in cache_sized(size):
        starts = np.searchsorted(owners, np.arange(run.start, run.stop + 1, dtype=owners.dtype))
        words = _row_hashes(arguments.run(slice(starts[0], starts[-1])))
        starts = starts - starts[0]
        if not is_symmetric:
            positions = np.arange(starts[-1]) - np.repeat(starts[:-1], np.diff(starts))
            words = scramble(words + positions.astype(np.uint64))
        hashes[:, run] = scramble(_run_sums(words, starts) + name_word)
    return hashes


def _row_hashes(block: Affine) -> Hashes:
    """Two words for each row, from its constant and its net coefficients: `x + x` and `2 * x` agree."""
    merged = block.merged()
    coefficient_words = scramble(merged.values.view(np.uint64) ^ _SEEDS)
    words = scramble(coefficient_words + merged.minor.astype(np.uint64))
    constants = block.constant + 0.0  # -0.0 has other bits than 0.0
    constant_words = scramble(constants.view(np.uint64) ^ ~_SEEDS)
    return scramble(_run_sums(words, merged.starts) + constant_words)


def _run_sums(words: Hashes, starts: Ints) -> Hashes:
    """The sum of the words from each start to the next. Overflow wraps around, which does no harm."""
    running = np.zeros((2, words.shape[1] + 1), dtype=np.uint64)
    np.cumsum(words, axis=1, out=running[:, 1:])
    return np.diff(running.take(starts, axis=1))


def _order_of(words: Hashes) -> Ints:
    """An argsort. Ordering by the leading bits is quick, and leaves almost nothing for the second sort."""
    bits = 60 - len(words).bit_length()
    order = stable_order((words >> np.uint64(64 - bits)).astype(np.int64), 2**bits)
    return order[np.argsort(words[order], kind="stable")]


class HashIndex:
    """Columns by hash, in a few sorted runs that are merged as they grow."""

    def __init__(self) -> None:
        self._runs: list[tuple[Hashes, Ints]] = []

    def columns_for(self, hashes: Hashes, next_column: int) -> tuple[Ints, Ints]:
        """A column for each entry, and the entries that opened a new one."""
        # Sorting brings equal hashes together, in groups.
        order = _order_of(hashes[0])
        hashes = hashes.take(order, axis=1)
        starts_group = np.ones(len(order), dtype=bool)
        starts_group[1:] = (hashes[:, 1:] != hashes[:, :-1]).any(axis=0)
        distinct = hashes[:, starts_group]
        first_entries = np.minimum.reduceat(order, np.flatnonzero(starts_group))

        # New columns are numbered in the order of the entries, so that the matrix does not depend on the hashes.
        group_columns = self._look_up(distinct)
        is_new = group_columns < 0
        opens_column = np.zeros(len(order), dtype=bool)
        opens_column[first_entries[is_new]] = True
        group_columns[is_new] = (np.cumsum(opens_column) + (next_column - 1))[first_entries[is_new]]
        if is_new.any():
            self._remember(distinct[:, is_new], group_columns[is_new])

        all_columns = np.empty(len(order), dtype=np.int32)
        all_columns[order] = group_columns[np.cumsum(starts_group) - 1]
        return all_columns, np.flatnonzero(opens_column)

    def _look_up(self, hashes: Hashes) -> Ints:
        """The column of each hash, or -1 for one not met before."""
        found = np.full(hashes.shape[1], -1, dtype=np.int32)
        for known, columns in self._runs:
            places = np.minimum(np.searchsorted(known[0], hashes[0]), len(columns) - 1)
            same = (known.take(places, axis=1) == hashes).all(axis=0)
            found[same] = columns[places[same]]
        return found

    def _remember(self, hashes: Hashes, columns: Ints) -> None:
        # Each run stays more than twice as long as the next, so there are only a few to search.
        while self._runs and len(self._runs[-1][1]) <= 2 * len(columns):
            earlier, earlier_columns = self._runs.pop()
            hashes, columns = np.hstack([earlier, hashes]), np.concatenate([earlier_columns, columns])
            order = np.argsort(hashes[0], kind="stable")
            hashes, columns = hashes.take(order, axis=1), columns[order]
        self._runs.append((hashes, columns))
