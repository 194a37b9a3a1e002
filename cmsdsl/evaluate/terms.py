"""Nonlinear terms over variables. Each entry gets a column, and equal entries get the same one."""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Bools, Hashes, Ints, any_by, cache_sized, count_up, scramble, stable_order
from cmsdsl.evaluate.value_types import Failure, RowError
from cmsdsl.index.frame import Frame
from cmsdsl.syntax.nodes import Expr

_SEEDS = np.array([[0x243F6A8885A308D3], [0x13198A2E03707344]], dtype=np.uint64)


@dataclass(eq=False)
class TermBlock:
    """One evaluation of a term in the source.

    The entries that are new have `columns`, stem from the `rows` of `frame`, and own the `arguments`.
    """

    kind: str
    """`min`, `max`, `abs`, `and`, `or`, `ceil`, `floor`, `product`, or `comparison` (argument <= 0)."""
    node: Expr
    frame: Frame
    rows: Ints
    columns: Ints
    arguments: Affine
    owners: Ints
    level: int
    """One more than the level of any term in the arguments."""
    all_columns: Ints
    """Shared entries included."""


class TermStore:
    def __init__(self, is_flag: Bools) -> None:
        """`is_flag` says which of the model's own columns can only be 0 or 1."""
        self.blocks: list[TermBlock] = []
        self.width = len(is_flag)
        self._is_flag = is_flag
        self._levels = np.zeros(self.width, dtype=np.int16)
        self._known = _HashIndex()

    def are_flags(self, block: Affine) -> Bools:
        """Which rows can only be 0 or 1, whatever the variables are."""
        rows, columns, coefficients = block.net()
        size = len(block)
        odd = any_by(rows, ~self._is_flag[columns] | (coefficients != np.rint(coefficients)), size)
        low = block.constant + np.bincount(rows, np.minimum(coefficients, 0), size)
        high = block.constant + np.bincount(rows, np.maximum(coefficients, 0), size)
        flags: Bools = ~odd & ((low == 0) | (low == 1)) & (high <= 1)
        return flags

    def extremum(self, kind: str, arguments: Affine, owners: Ints, node: Expr, frame: Frame) -> Affine:
        """The largest or smallest argument of each row. With none, `and` is 1 and the others are 0."""
        neutral = np.inf if kind in ("min", "and") else -np.inf
        useful = np.flatnonzero((arguments.constant != neutral) | (kind == "abs"))
        if len(useful) < len(owners) and len(np.unique(owners[useful])) < len(np.unique(owners)):
            useful = count_up(len(owners))  # nothing but infinities: reported below
        order = useful[stable_order(owners[useful], frame.size)]
        owners, arguments = owners[order], arguments.take(order)
        counts = np.bincount(owners, minlength=frame.size)
        result = Affine((counts == 0) * float(kind == "and"))
        if len(alone := np.flatnonzero(counts[owners] == 1)):
            result += arguments.take(alone).summed_into(owners[alone], frame.size)
        if len(rows := np.flatnonzero(counts > 1)):
            arguments = arguments.take(np.flatnonzero(counts[owners] > 1)) if len(alone) else arguments
            owners = np.repeat(count_up(len(rows)), counts[rows])
            term = self._add(kind, arguments, owners, node, frame.narrowed(counts > 1))
            result += term if len(rows) == frame.size else term.summed_into(rows, frame.size)
        return result

    def extremum_of(self, kind: str, arguments: Sequence[Affine], node: Expr, frame: Frame) -> Affine:
        owners = np.tile(count_up(frame.size), len(arguments))
        return self.extremum(kind, Affine.stack(arguments), owners, node, frame)

    def step(self, kind: str, argument: Affine, node: Expr, frame: Frame) -> Affine:
        return self._add(kind, argument, count_up(frame.size), node, frame)

    def at_most_zero(self, argument: Affine, node: Expr, frame: Frame) -> Affine:
        return self._add("comparison", argument.with_finite_constants(), count_up(frame.size), node, frame)

    def product(self, left: Affine, right: Affine, node: Expr, frame: Frame) -> Affine:
        if self.are_flags(left).all() and self.are_flags(right).all():
            return self.extremum_of("and", [left, right], node, frame)
        interleaved = count_up(2 * frame.size).reshape(2, -1).T.ravel()
        arguments = Affine.stack([left, right]).take(interleaved)
        return self._add("product", arguments, np.repeat(count_up(frame.size), 2), node, frame)

    def _add(self, kind: str, arguments: Affine, owners: Ints, node: Expr, frame: Frame) -> Affine:
        if (infinite := ~np.isfinite(arguments.constant)).any():
            cause = f"`{node.span.brief()}` mixes variables with an infinite value."
            raise RowError(Failure.WRONG, node, frame, any_by(owners, infinite, frame.size), cause)
        all_columns, rows = self._known.columns_for(_hashes(kind, arguments, owners, frame.size), self.width)
        if len(rows) < frame.size:
            entry_of_row = np.full(frame.size, -1, dtype=np.int32)
            entry_of_row[rows] = count_up(len(rows))
            kept = np.flatnonzero(entry_of_row[owners] >= 0)
            arguments, owners = arguments.take(kept), entry_of_row[owners[kept]]
        level = 1 + int(self._levels[arguments.net()[1]].max(initial=0))
        is_flag = np.full(len(rows), kind in ("and", "or", "comparison"))
        if kind in ("min", "max"):
            is_flag = ~any_by(owners, ~self.are_flags(arguments), len(rows))
        self.blocks.append(TermBlock(kind, node, frame, rows, all_columns[rows], arguments, owners, level, all_columns))

        first, self.width = self.width, self.width + len(rows)
        if self.width > len(self._levels):
            self._levels = np.resize(self._levels, 2 * self.width)
            self._is_flag = np.resize(self._is_flag, 2 * self.width)
        self._levels[first : self.width], self._is_flag[first : self.width] = level, is_flag
        return Affine.of_columns(all_columns)


def equal_rows(block: Affine) -> tuple[Ints, Ints]:
    """Number the distinct rows: each row's number, and the first row of each."""
    return _HashIndex().columns_for(_hashes("", block, count_up(len(block)), len(block)), 0)


def _hashes(kind: str, arguments: Affine, owners: Ints, size: int) -> Hashes:
    """Two words for each entry. Sums of hashes make the order of the arguments irrelevant."""
    hashes = np.empty((2, size), dtype=np.uint64)
    for run in cache_sized(size):
        starts = np.searchsorted(owners, np.arange(run.start, run.stop + 1, dtype=owners.dtype))
        part = arguments.run(slice(starts[0], starts[-1]))
        merged = part.merged()
        words = scramble(scramble(merged.values.view(np.uint64) ^ _SEEDS) + merged.minor.astype(np.uint64))
        constants = scramble((part.constant + 0.0).view(np.uint64) ^ ~_SEEDS)
        words = scramble(_run_sums(words, merged.starts) + constants)
        hashes[:, run] = scramble(_run_sums(words, starts - starts[0]) + np.uint64(zlib.crc32(kind.encode())))
    return hashes


def _run_sums(words: Hashes, starts: Ints) -> Hashes:
    running = np.zeros((2, words.shape[1] + 1), dtype=np.uint64)
    np.cumsum(words, axis=1, out=running[:, 1:])
    return np.diff(running.take(starts, axis=1))


def _order_of(words: Hashes) -> Ints:
    """An argsort. Ordering by the leading bits is quick, and leaves almost nothing for the second sort."""
    bits = 60 - len(words).bit_length()
    order = stable_order((words >> np.uint64(64 - bits)).astype(np.int64), 2**bits)
    return order[np.argsort(words[order], kind="stable")]


class _HashIndex:
    """Columns by hash, in a few sorted runs that are merged as they grow."""

    def __init__(self) -> None:
        self._runs: list[tuple[Hashes, Ints]] = []

    def columns_for(self, hashes: Hashes, next_column: int) -> tuple[Ints, Ints]:
        """A column for each entry, and the entries that opened a new one."""
        order = _order_of(hashes[0])
        hashes = hashes.take(order, axis=1)
        opens = np.ones(len(order), dtype=bool)
        opens[1:] = (hashes[:, 1:] != hashes[:, :-1]).any(axis=0)
        distinct, first_rows = hashes[:, opens], np.minimum.reduceat(order, np.flatnonzero(opens))
        found = np.full(len(first_rows), -1, dtype=np.int32)
        for known, columns in self._runs:
            places = np.minimum(np.searchsorted(known[0], distinct[0]), len(columns) - 1)
            same = (known.take(places, axis=1) == distinct).all(axis=0)
            found[same] = columns[places[same]]
        is_new = found < 0
        opening = np.zeros(len(order), dtype=bool)
        opening[first_rows[is_new]] = True
        found[is_new] = (np.cumsum(opening) + (next_column - 1))[first_rows[is_new]]
        if is_new.any():
            self._remember(distinct[:, is_new], found[is_new])
        all_columns = np.empty(len(order), dtype=np.int32)
        all_columns[order] = found[np.cumsum(opens) - 1]
        return all_columns, np.flatnonzero(opening)

    def _remember(self, hashes: Hashes, columns: Ints) -> None:
        while self._runs and len(self._runs[-1][1]) <= 2 * len(columns):
            earlier, earlier_columns = self._runs.pop()
            hashes, columns = np.hstack([earlier, hashes]), np.concatenate([earlier_columns, columns])
            order = np.argsort(hashes[0], kind="stable")
            hashes, columns = hashes.take(order, axis=1), columns[order]
        self._runs.append((hashes, columns))
