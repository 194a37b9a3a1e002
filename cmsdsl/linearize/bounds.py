"""Bounds on every column, propagated through rows and terms."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Bools, Floats, Ints, any_by, sum_by

DECLARED = -1

_LARGEST_DERIVED = 1e13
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

    @classmethod
    def declared(cls, lower: Floats, upper: Floats, integer: Bools, width: int) -> Box:
        def padded(values: Floats, filler: float) -> Floats:
            return np.concatenate([values, np.full(width - len(values), filler)])

        reasons = (np.full(width, DECLARED, dtype=np.int32) for _ in range(2))
        return cls(padded(lower, -np.inf), padded(upper, np.inf), padded(integer * 1.0, 0.0), *reasons)

    def highest(self, expression: Affine) -> Floats:
        return expression.highest(self.lower, self.upper)

    def lowest(self, expression: Affine) -> Floats:
        return expression.lowest(self.lower, self.upper)

    def narrow(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        """Bounds never cross: in an infeasible model the rows themselves still say so."""
        self.upper[columns] = np.clip(upper, self.lower[columns], self.upper[columns])
        self.lower[columns] = np.clip(lower, self.lower[columns], self.upper[columns])


def propagate(box: Box, blocks: Sequence[Affine], through_terms: Callable[[], None]) -> None:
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


def _tighten(box: Box, rows: Ints, columns: Ints, coefficients: Floats, constants: Floats, first_row: int) -> None:
    size, rising = len(constants), coefficients > 0
    least = coefficients * np.where(rising, box.lower[columns], box.upper[columns])
    endless = np.isinf(least)
    least[endless] = 0
    usable = np.flatnonzero(np.bincount(rows[endless], minlength=size)[rows] == endless)
    # Taking a large part back out of a sum loses digits, so the room left is widened by that much.
    error = 4e-16 * sum_by(rows, np.abs(least), size)
    room = np.where(error > 1e-9, error, 0.0) - constants - sum_by(rows, least, size)
    rows, columns, rising = rows[usable], columns[usable], rising[usable]
    limits = (room[rows] + least[usable]) / np.abs(coefficients[usable])

    for sign, side in ((1.0, rising), (-1.0, ~rising)):  # an upper bound on sign * x
        own, opposite, reasons = (
            (box.upper, box.lower, box.upper_reason) if sign > 0 else (box.lower, box.upper, box.lower_reason)
        )
        better = np.flatnonzero(side & (limits < sign * own[columns]) & (np.abs(limits) < _LARGEST_DERIVED))
        targets, values = columns[better], tolerances.snapped(limits[better], 1e-11)
        steps = box.steps[targets]
        values = np.where(steps > 0, steps * np.floor(values / np.where(steps > 0, steps, 1) + 1e-6), values)
        values = np.maximum(values, sign * opposite[targets])
        worthwhile = values < sign * own[targets] - 1e-6 * (1 + np.abs(values))
        targets, values = targets[worthwhile], values[worthwhile]
        (np.minimum if sign > 0 else np.maximum).at(own, targets, sign * values + 0.0)
        won = own[targets] == sign * values
        reasons[targets[won]] = first_row + rows[better[worthwhile][won]]
