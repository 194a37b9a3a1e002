"""A block of affine expressions, one for each row."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from cmsdsl.base.arrays import (
    Bools,
    Floats,
    Ints,
    cache_sized,
    count_up,
    is_uniform,
    plus,
    runs,
    sum_by,
    take,
    times,
    uniform,
)
from cmsdsl.base.sparse import Compressed, compress


class Piece(NamedTuple):
    """Triplets. `rows` is None when there is exactly one for each row, in order."""

    rows: Ints | None
    columns: Ints
    coefficients: Floats


class Affine:
    """Row i is `constant[i]` plus a coefficient times a column for each triplet of that row in `pieces`.

    Its value never changes. Sums only collect pieces; duplicates are merged once, when someone asks.
    """

    __slots__ = ("_merged", "constant", "pieces")
    __array_ufunc__ = None  # so that `array * affine` comes to __rmul__

    def __init__(self, constant: Floats, pieces: Sequence[Piece] = ()) -> None:
        self.constant = constant
        self.pieces = pieces
        self._merged: Compressed | None = None

    @classmethod
    def of_columns(cls, columns: Ints) -> Affine:
        """One row for each column, which is just that column."""
        return cls(uniform(0, len(columns)), [Piece(None, columns, uniform(1, len(columns)))])

    @classmethod
    def total(cls, parts: Iterable[Affine]) -> Affine:
        """The sum, row by row, of one or more blocks of one length."""
        first, *rest = parts
        constant, pieces = first.constant, list(first.pieces)
        for part in rest:
            constant = plus(constant, part.constant)
            pieces += part.pieces
        return cls(constant, pieces)

    @classmethod
    def stack(cls, parts: Sequence[Affine]) -> Affine:
        """The blocks one below the other."""
        if len(parts) == 1:
            return parts[0]
        pieces = []
        first = 0
        for part in parts:
            for rows, columns, coefficients in part.pieces:
                shifted = np.arange(first, first + len(part), dtype=np.int32) if rows is None else rows + first
                pieces.append(Piece(shifted, columns, coefficients))
            first += len(part)
        return cls(np.concatenate([np.empty(0), *(part.constant for part in parts)]), pieces)

    def __len__(self) -> int:
        return len(self.constant)

    def __add__(self, other: Affine | Floats | float) -> Affine:
        return Affine.total([self, other if isinstance(other, Affine) else Affine(self._array(other))])

    def __sub__(self, other: Affine | Floats | float) -> Affine:
        return self + -other

    def __rsub__(self, other: Floats | float) -> Affine:
        return -self + other

    def __neg__(self) -> Affine:
        return self * -1.0

    def __mul__(self, factor: Floats | float) -> Affine:
        factors = self._array(factor)
        pieces = [
            Piece(rows, columns, times(coefficients, factors if rows is None else take(factors, rows)))
            for rows, columns, coefficients in self.pieces
        ]
        return Affine(self.constant if self._has_no_constant() else times(self.constant, factors), pieces)

    __radd__ = __add__
    __rmul__ = __mul__

    def _array(self, value: Floats | float) -> Floats:
        return value if isinstance(value, np.ndarray) else uniform(value, len(self))

    def _has_no_constant(self) -> bool:
        """A test that reads one number. It misses zeros that are not stored as a uniform array."""
        return bool(is_uniform(self.constant) and self.constant[0] == 0)

    def with_constant(self, constant: Floats | float) -> Affine:
        """The same coefficients with another constant."""
        result = Affine(self._array(constant), self.pieces)
        result._merged = self._merged
        return result

    def with_finite_constants(self) -> Affine:
        """Rows with the same sign: one whose constant is infinite becomes 1 or -1, as `x <= inf` simply holds."""
        finite = np.isfinite(self.constant)
        if finite.all():
            return self
        constant = np.where(finite, self.constant, np.sign(self.constant))
        return (self.with_constant(0.0) * finite.astype(np.float64)).with_constant(constant)

    def summed_into(self, targets: Ints, size: int) -> Affine:
        """Add row i to row `targets[i]` of a new block of `size` rows."""
        pieces = [
            Piece(targets if rows is None else take(targets, rows), columns, coefficients)
            for rows, columns, coefficients in self.pieces
        ]
        return Affine(uniform(0, size) if self._has_no_constant() else sum_by(targets, self.constant, size), pieces)

    def take(self, rows: Ints) -> Affine:
        """These rows in this order. A row may be taken more than once."""
        constant = take(self.constant, rows)
        if self._merged is None and all(piece.rows is None for piece in self.pieces):
            pieces = [Piece(None, take(p.columns, rows), take(p.coefficients, rows)) for p in self.pieces]
            return Affine(constant, pieces)
        merged = self.merged()
        firsts = merged.starts[rows]
        counts = merged.starts[1:][rows] - firsts
        entries = runs(firsts, counts)
        new_rows = np.repeat(count_up(len(rows)), counts)
        return Affine(constant, [Piece(new_rows, merged.minor[entries], merged.values[entries])])

    def run(self, rows: slice) -> Affine:
        """Consecutive rows, mostly as views."""
        if rows.stop - rows.start == len(self):
            return self
        merged = self.merged()
        row_numbers, _, _ = self.net()
        starts = merged.starts[rows.start : rows.stop + 1]
        entries = slice(starts[0], starts[-1])
        piece = Piece(row_numbers[entries] - rows.start, merged.minor[entries], merged.values[entries])
        result = Affine(self.constant[rows], [piece])
        result._merged = Compressed(starts - starts[0], piece.columns, piece.coefficients)
        return result

    def triplets(self) -> tuple[Ints, Ints, Floats]:
        """Rows, columns and coefficients, duplicates and all."""
        if len(self.pieces) == 1 and self.pieces[0].rows is not None:
            return (self.pieces[0].rows, self.pieces[0].columns, np.ascontiguousarray(self.pieces[0].coefficients))
        return stacked_triplets([self])

    def merged(self) -> Compressed:
        """The net coefficients, row by row."""
        if self._merged is None:
            self._merged = compress(*self.triplets(), len(self))
            self.pieces = [Piece(self._merged.major, self._merged.minor, self._merged.values)]
        return self._merged

    def net(self) -> tuple[Ints, Ints, Floats]:
        """Rows, columns and net coefficients, sorted."""
        self.merged()
        rows, columns, coefficients = self.pieces[0]
        assert rows is not None
        return rows, columns, coefficients

    def mentions_columns(self) -> Bools:
        """Which rows were written with a variable, even one that cancels."""
        mentioned = np.zeros(len(self), dtype=bool)
        for piece in self.pieces:
            if piece.rows is None:
                mentioned[:] = True
            else:
                mentioned[piece.rows] = True
        return mentioned

    def at(self, point: Floats) -> Floats:
        """The value of each row, given a value for each column."""
        rows, columns, coefficients = self.net()
        return sum_by(rows, coefficients * point[columns], len(self)) + self.constant

    def highest(self, lower: Floats, upper: Floats) -> Floats:
        """The largest value of each row over a box."""
        rows, columns, coefficients = self.net()
        ends = np.where(coefficients > 0, upper[columns], lower[columns])
        return sum_by(rows, coefficients * ends, len(self)) + self.constant

    def lowest(self, lower: Floats, upper: Floats) -> Floats:
        """The smallest value of each row over a box, which is reached at the opposite corner."""
        return self.highest(upper, lower)

    def dense(self, width: int) -> Floats:
        """The coefficients of a block of one row."""
        if len(self.pieces) == 1:
            _, columns, coefficients = self.pieces[0]
            if len(columns) == width and (columns[1:] > columns[:-1]).all():  # every column once, in order
                return np.ascontiguousarray(coefficients)
        result = np.zeros(width)
        for _, columns, coefficients in self.pieces:
            for run in cache_sized(len(columns)):
                np.add.at(result, columns[run], coefficients[run])
        return result


def stacked_triplets(blocks: Sequence[Affine], numbers: Ints | None = None) -> tuple[Ints, Ints, Floats]:
    """The triplets of blocks that stand one below the other, each copied once. `numbers` renumbers columns."""
    count = sum(len(piece.columns) for block in blocks for piece in block.pieces)
    rows, columns, coefficients = np.empty(count, np.int32), np.empty(count, np.int32), np.empty(count)
    first_row = filled = 0
    for block in blocks:
        for piece in block.pieces:
            run = slice(filled, filled + len(piece.columns))
            filled = run.stop
            np.add(count_up(len(block)) if piece.rows is None else piece.rows, first_row, out=rows[run])
            columns[run] = piece.columns if numbers is None else take(numbers, piece.columns)
            coefficients[run] = piece.coefficients
        first_row += len(block)
    if numbers is not None and columns.min(initial=0) < 0:  # columns that were given no number
        kept = columns >= 0
        return rows[kept], columns[kept], coefficients[kept]
    return rows, columns, coefficients
