"""Bounds on every column, propagated through rows and terms."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Bools, Floats, Ints, any_by, sum_by

DECLARED = -1
_OF_NO_ROW = 2**30
"""A reason from here on is beyond every row that has a number."""

_LARGEST_DERIVED = 1e15
_DWARFS = 1 - 1e-6
"""The share of its row's size from which a term dwarfs the rest."""
_ROUNDS_TO_TIGHTEN = 12
_ROUNDS_TO_FIND = 300
_MOST_WORK = 30_000_000


@dataclass
class Box:
    lower: Floats
    upper: Floats
    steps: Floats
    """What each column is a whole multiple of, or 0."""
    lower_reason: Ints
    upper_reason: Ints
    """The row that gave each bound, or DECLARED."""
    sizes: Callable[[], Floats]
    """Gives the typical size of each column, which is seldom needed and takes a while to work out."""

    @classmethod
    def declared(
        cls, lower: Floats, upper: Floats, integer: Bools, width: int, sizes: Callable[[], Floats] | None = None
    ) -> Box:
        def padded(values: Floats, filler: float) -> Floats:
            return np.concatenate([values, np.full(width - len(values), filler)])

        return cls(
            lower=padded(lower, -np.inf),
            upper=padded(upper, np.inf),
            steps=padded(integer * 1.0, 0.0),
            lower_reason=np.full(width, DECLARED, dtype=np.int32),
            upper_reason=np.full(width, DECLARED, dtype=np.int32),
            sizes=sizes or partial(np.ones, width),
        )

    def highest(self, expression: Affine) -> Floats:
        return expression.highest(self.lower, self.upper)

    def lowest(self, expression: Affine) -> Floats:
        return expression.lowest(self.lower, self.upper)

    def narrow(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        """Bounds never cross: in an infeasible model the rows themselves still say so."""
        self.upper[columns] = np.clip(upper, self.lower[columns], self.upper[columns])
        self.lower[columns] = np.clip(lower, self.lower[columns], self.upper[columns])


def propagate(box: Box, blocks: Sequence[Affine], through_terms: Callable[[], None] = lambda: None) -> None:
    """Tighten the box with rows that are at most 0, until little changes.

    Later rounds visit only the rows that are affected.
    """
    changed = np.ones(len(box.lower), dtype=bool)
    work = 0
    for round_number in range(_ROUNDS_TO_FIND):
        before = box.lower.copy(), box.upper.copy()
        first_row = 0
        for block in blocks:
            rows, columns, coefficients = block.net()
            if len(active := np.flatnonzero(any_by(rows, changed[columns], len(block))[rows])):
                _tighten(
                    box, rows[active], columns[active].astype(np.intp), coefficients[active], block.constant, first_row
                )
            first_row += len(block)
            work += len(columns)
        if not (np.array_equal(box.lower, before[0]) and np.array_equal(box.upper, before[1])):
            through_terms()
        changed = (box.lower != before[0]) | (box.upper != before[1])
        became_finite = (np.isinf(before[0]) != np.isinf(box.lower)) | (np.isinf(before[1]) != np.isinf(box.upper))
        work += len(changed)
        is_patient = round_number < 2 or work < _MOST_WORK
        if not changed.any() or not is_patient or (round_number >= _ROUNDS_TO_TIGHTEN and not became_finite.any()):
            return


def tighten_once(box: Box, block: Affine) -> None:
    """Tighten the box with a few rows that are at most 0, at a cost that does not grow with the box."""
    rows, columns, coefficients = block.net()
    _tighten(box, rows, columns.astype(np.intp), coefficients, block.constant, _OF_NO_ROW)


def room_beside_others(rows: Ints, terms: Floats, constants: Floats) -> tuple[Floats, Floats]:
    """For each term: 0 less the constant and the other terms of its row, and the size of the terms in that sum.

    Taking a term back out of a sum loses the digits of much smaller ones, so a term that dwarfs the rest of its row
    is never put in. The infinite terms of a row must all have one sign.
    """
    count, sizes = len(constants), np.abs(terms)
    row_sizes = sum_by(rows, sizes, count) + np.abs(constants)
    is_large = (sizes > _DWARFS * row_sizes[rows]) | (sizes == np.inf)
    small, large = np.where(is_large, 0.0, terms), np.flatnonzero(is_large)
    large_others = sum_by(rows[large], terms[large], count)[rows]
    is_alone = np.bincount(rows[large], minlength=count)[rows[large]] == 1
    large_others[large[is_alone]] = 0.0
    room = (0.0 - constants - sum_by(rows, small, count))[rows] + small - large_others
    return room, sum_by(rows, np.abs(small), count)[rows] + np.abs(large_others)


def _tighten(box: Box, rows: Ints, columns: Ints, coefficients: Floats, constants: Floats, first_row: int) -> None:
    rising = coefficients > 0
    least = coefficients * np.where(rising, box.lower[columns], box.upper[columns])
    room, sizes = room_beside_others(rows, least, constants)
    usable = np.flatnonzero(np.isfinite(room))
    rows, columns, rising, sizes = rows[usable], columns[usable], rising[usable], sizes[usable]
    # A sum of large terms loses digits, so the room that is left is widened by that much.
    error, slopes = tolerances.ONE_OPERATION * sizes, np.abs(coefficients[usable])
    limits = (room[usable] + np.where(error > tolerances.RELATIVE, error, 0.0)) / slopes
    limit_sizes = np.minimum((sizes + np.abs(constants[rows])) / slopes, 1)

    for sign, side in ((1.0, rising), (-1.0, ~rising)):  # an upper bound on sign * x
        own, opposite, reasons = (
            (box.upper, box.lower, box.upper_reason) if sign > 0 else (box.lower, box.upper, box.lower_reason)
        )
        better = np.flatnonzero(side & (limits < sign * own[columns]) & (np.abs(limits) < _LARGEST_DERIVED))
        targets = columns[better]
        values = tolerances.snapped(limits[better], tolerances.MANY_ROWS * limit_sizes[better])
        steps = box.steps[targets]
        values = np.where(
            steps > 0, steps * np.floor(values / np.where(steps > 0, steps, 1) + tolerances.WHOLE_STEP), values
        )
        values = np.maximum(values, sign * opposite[targets])
        # A gain that is tiny beside the row may be rounding error: `x >= 1e-10` must not come of `x + y == 4e5`.
        worthwhile = values < sign * own[targets] - tolerances.BOUND_ROOM * (np.abs(values) + limit_sizes[better])
        targets, values = targets[worthwhile], values[worthwhile]
        (np.minimum if sign > 0 else np.maximum).at(own, targets, sign * values + 0.0)
        won = own[targets] == sign * values
        reasons[targets[won]] = first_row + rows[better[worthwhile][won]]
