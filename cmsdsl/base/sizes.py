"""Estimate how large each variable will be, from the numbers that stand beside it.

In `risk == 6e-7 * a` with a binary `a`, risk is about 6e-7. Scaling and tolerances both start from such sizes. They
follow a change of units exactly: with risk in parts per million, its size is 0.6.
"""

from __future__ import annotations

import numpy as np

from cmsdsl.base.arrays import Bools, Floats, Ints, max_by, sum_by

_FEW_VALUES = 16
"""An integer that stays within this of zero counts as having the size 1."""

# These three count powers of two.
_MOST_HALVINGS = 20
_BEYOND_THE_BOUND = 10
_BELOW_THE_LARGEST_ASK = 4

_ROUNDS_TO_SPREAD = 30
_ROUNDS_TO_SETTLE = 4


def finite_size(lower: Floats, upper: Floats) -> Floats:
    """The size of the larger finite end of each range, or 0 if neither is finite."""
    return np.maximum(
        np.where(np.isfinite(lower), np.abs(lower), 0.0), np.where(np.isfinite(upper), np.abs(upper), 0.0)
    )


def typical_sizes(
    entries: tuple[Ints, Ints, Floats],
    sides: Floats,
    bounds: tuple[Floats, Floats],
    integer: Bools,
    trusts_bounds: bool = False,
) -> Floats:
    """A positive size for each column, such that the terms of a row are about as large as each other and its side.

    `entries` are rows, columns and coefficients. A bound often only means "no limit", so it gives a size only where
    the rows give none, unless `trusts_bounds` is set.
    """
    estimate = _Estimate(entries, sides, bounds, integer)
    of_bounds = finite_size(*bounds)
    if trusts_bounds:
        estimate.anchor(of_bounds > 0, of_bounds)
    ones = np.ones(len(integer))
    estimate.anchor(integer & (estimate.farthest <= _FEW_VALUES), ones)
    estimate.spread()
    for candidates, sizes in ((of_bounds > 0, of_bounds), (integer, ones), (ones > 0, ones)):
        if estimate.anchor(candidates, sizes):
            estimate.spread()
    for _ in range(_ROUNDS_TO_SETTLE):
        estimate.average()
    sizes_found: Floats = np.exp2(estimate.logs)
    return sizes_found


class _Estimate:
    """Sizes as logarithms, so that a mean is a geometric mean. NaN stands for a size that is not known yet."""

    def __init__(
        self, entries: tuple[Ints, Ints, Floats], sides: Floats, bounds: tuple[Floats, Floats], integer: Bools
    ) -> None:
        self.rows, self.columns, coefficients = entries
        self.coefficient_logs = np.log2(np.abs(coefficients))
        self.has_side = sides != 0
        self.side_logs = np.log2(np.where(self.has_side, np.abs(sides), 1.0))
        self.logs = np.full(len(integer), np.nan)
        self.is_anchored = np.zeros(len(integer), dtype=bool)

        lower, upper = bounds
        self.farthest = np.maximum(np.abs(lower), np.abs(upper))
        nearest = np.maximum(np.maximum(lower, -upper), integer * 1.0)
        self.least_logs = np.log2(np.clip(nearest, 1e-100, 1e100))
        self.most_logs = np.log2(np.where(self.farthest > 0, self.farthest, np.inf))

    def anchor(self, candidates: Bools, sizes: Floats) -> bool:
        """Give these sizes to the candidates that have none. Returns whether there was such a candidate."""
        chosen = candidates & np.isnan(self.logs)
        self.logs[chosen] = np.log2(sizes[chosen])
        self.is_anchored |= chosen
        return bool(chosen.any())

    def spread(self) -> None:
        """Pass the known sizes on through the rows, for as long as that reaches new columns."""
        for _ in range(_ROUNDS_TO_SPREAD):
            unknown = np.isnan(self.logs).sum()
            if unknown:
                self.average()
            if np.isnan(self.logs).sum() == unknown:
                return

    def average(self) -> None:
        """Each row takes the mean size of its terms, and each column the mean of what its rows ask of it."""
        term_logs = self.coefficient_logs + self.logs[self.columns]
        totals, counts = _totals(self.rows, term_logs, len(self.has_side))
        row_logs = _mean(totals + self.side_logs, counts + self.has_side)
        asks = row_logs[self.rows] - self.coefficient_logs
        self._raise_least_sizes(asks)
        asked = _mean(*_totals(self.columns, asks, len(self.logs)))
        # A bound that is far below what the rows ask may be rounding error, so it lowers a size only so far.
        asked = np.maximum(np.minimum(asked, self.most_logs), np.maximum(asked - _MOST_HALVINGS, self.least_logs))
        self.logs = np.where(self.is_anchored | np.isnan(asked), self.logs, asked)

    def _raise_least_sizes(self, asks: Floats) -> None:
        """A column with a bound is about as large as the most that any row asks of it within that bound.

        So `x >= 0.0001` does not make x small if `x + y == 90` stands beside it.
        """
        most = self.most_logs[self.columns]
        is_credible = np.isfinite(most) & (asks <= most + _BEYOND_THE_BOUND)
        credible = np.minimum(asks, most)[is_credible]
        largest = max_by(self.columns[is_credible], credible, len(self.logs))
        self.least_logs = np.maximum(self.least_logs, largest - _BELOW_THE_LARGEST_ASK)


def _totals(groups: Ints, values: Floats, size: int) -> tuple[Floats, Floats]:
    """The sum and the count of the known values in each group."""
    is_known = ~np.isnan(values)
    return sum_by(groups, np.where(is_known, values, 0.0), size), sum_by(groups, is_known * 1.0, size)


def _mean(totals: Floats, counts: Floats) -> Floats:
    return np.where(counts > 0, totals / np.maximum(counts, 1), np.nan)
