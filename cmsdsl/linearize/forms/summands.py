"""A factor as a sum of its columns: (c + a_1 n_1 + a_2 n_2 + ...) x is c x + a_1 (n_1 x) + a_2 (n_2 x) + ...

This needs no grid for the whole factor, so the coefficients may be any numbers. `product_rows.py` has the rows.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Bools, Floats, Ints, any_by, count_up, sum_by
from cmsdsl.base.bounds import Box

_MANY_LEVELS = 1000
"""From this many values on, the weights of binary digits are so far apart that a solver's tolerance shows."""
_MOSTLY_GAPS = 16
"""A grid with this many times more steps than its columns have in all is fine because of the coefficients."""


@dataclass(frozen=True)
class FactorColumns:
    """The columns of some factors, each with the row of its factor and its coefficient there."""

    size: int
    owners: Ints
    columns: Ints
    coefficients: Floats

    @classmethod
    def of(cls, factors: Affine, box: Box) -> FactorColumns:
        """A factor with a continuous column is of no use, and gets none."""
        rows, columns, coefficients = factors.net()
        kept = ~any_by(rows, box.steps[columns] == 0, len(factors))[rows]
        return cls(len(factors), rows[kept], columns[kept], coefficients[kept])

    def total(self, values: Floats) -> Floats:
        """The sum for each factor. It is infinite for one that has no summands."""
        has_none = np.bincount(self.owners, minlength=self.size) == 0
        return np.where(has_none, np.inf, sum_by(self.owners, values, self.size))


def columns_for_digits(counts: Floats) -> Floats:
    """What it takes to multiply by a whole number from 0 to this count: for each digit a binary and a product."""
    _, digits = np.frexp(counts)
    return np.where(np.isinf(counts), np.inf, 2.0 * digits)


def columns_for_summands(summands: FactorColumns, counts: Floats) -> Floats:
    """The same for each factor, summand by summand. A column with two values is its own digit."""
    return summands.total(np.where(counts <= 1, counts, columns_for_digits(counts)))


def is_needlessly_fine(count_of_factor: Floats, count_of_summands: Floats) -> Bools:
    """Three prices in cents span thousands of steps, although their binaries have only three between them."""
    return (count_of_factor >= _MANY_LEVELS) & (count_of_factor >= _MOSTLY_GAPS * count_of_summands)


def are_exclusive(summands: FactorColumns, valid_rows: Callable[[], Sequence[Affine]], box: Box) -> Bools:
    """For each factor, whether its columns are 0 or 1 and some row lets at most one of them be 1."""
    is_flag = (box.steps == 1) & (box.lower >= 0) & (box.upper <= 1)
    sizes = np.bincount(summands.owners, minlength=summands.size)
    is_candidate = (sizes > 1) & ~any_by(summands.owners, ~is_flag[summands.columns], summands.size)
    if not is_candidate.any():
        return is_candidate
    choices = Affine.stack([_choices_in(block, is_flag) for block in valid_rows()])
    if not len(choices):
        return np.zeros(summands.size, dtype=bool)

    from scipy.sparse import csr_array

    rows, columns, _ = choices.net()
    in_choice = csr_array((np.ones(len(rows)), (rows, columns)), (len(choices), len(is_flag)))
    # A row that holds all the columns of a factor holds its first, so only those rows are tried.
    kept = is_candidate[summands.owners]
    owners, members = summands.owners[kept], summands.columns[kept]
    in_factor = csr_array((np.ones(len(owners)), (owners, members)), (summands.size, len(is_flag)))
    is_first = np.diff(owners, prepend=-1) > 0
    trials = in_choice.T.tocsr()[members[is_first]].tocoo()
    factors = owners[is_first][trials.row]
    shared = in_factor[factors].multiply(in_choice[trials.col]).sum(axis=1)
    return any_by(factors, shared == sizes[factors], summands.size)


def _choices_in(block: Affine, is_flag: Bools) -> Affine:
    """Of rows that are at most 0, those of the form `z_1 + z_2 + ... - 1`."""
    rows, columns, coefficients = block.net()
    has_other_parts = any_by(rows, ~is_flag[columns] | (coefficients != 1), len(block))
    return block.take(count_up(len(block))[~has_other_parts & (block.constant == -1)])
