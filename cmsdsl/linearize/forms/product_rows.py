"""Ways to write n * x with linear rows: by the digits of n, by its summands, or by shares of x.

For a binary z and x in [L, U], w = z * x is kept from above by w <= U z and w <= x - L (1 - z), and from below by
w >= L z and w >= x - U (1 - z). `product.py` chooses the way for each entry.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Bools, Floats, Ints, count_up, runs, starts_of
from cmsdsl.evaluate.term_hashes import equal_rows
from cmsdsl.linearize.batch import Form, Ranger
from cmsdsl.linearize.grid import unit_of
from cmsdsl.linearize.row_writer import RowWriter

FROM_ABOVE = Form("two inequalities", "the model gains from a larger value", "w <= U z;  w <= x - L (1 - z)")
FROM_BELOW = Form("two inequalities", "the model gains from a smaller value", "w >= L z;  w >= x - U (1 - z)")


@dataclass
class FactorLevels:
    """Each factor is `least + unit * k` for a whole k from 0 to `count`. Off a grid the count is infinite."""

    least: Floats
    unit: Floats
    count: Floats

    @classmethod
    def of(cls, factors: Affine, ranger: Ranger) -> FactorLevels:
        unit = unit_of(factors, ranger.steps)
        least, count = np.zeros(len(unit)), np.full(len(unit), np.inf)
        rows = np.flatnonzero(unit > 0)
        part = factors.take(rows)
        first = np.ceil((ranger.lowest(part) - part.constant) / unit[rows] - tolerances.WHOLE_STEP)
        last = np.floor((ranger.highest(part) - part.constant) / unit[rows] + tolerances.WHOLE_STEP)
        least[rows], count[rows] = part.constant + unit[rows] * first, np.maximum(last - first, 0)
        return cls(least, unit, count)

    def take(self, rows: Ints) -> FactorLevels:
        return FactorLevels(self.least[rows], self.unit[rows], self.count[rows])


@dataclass(frozen=True)
class Operands:
    """Products to be written: `factor` is taken apart, and `other` lies from `low` to `high`."""

    origins: Ints
    factor: Affine
    other: Affine
    low: Floats
    high: Floats
    is_reversed: Bools
    """Marks a product that its term subtracts, and whose context is therefore the opposite of the term's."""

    def __len__(self) -> int:
        return len(self.origins)

    def take(self, rows: Ints) -> Operands:
        factor, other = self.factor.take(rows), self.other.take(rows)
        return Operands(self.origins[rows], factor, other, self.low[rows], self.high[rows], self.is_reversed[rows])


def by_digits(pairs: Operands, levels: FactorLevels, writer: RowWriter) -> Affine:
    """The products, with each factor in binary digits and the other multiplied by each digit."""
    # Products with the same factor share its digits.
    numbers, firsts = equal_rows(pairs.factor)
    _, lengths = np.frexp(levels.count[firsts])  # the exponent is the number of binary digits: 3 for a count of 5
    factor_of_digit = np.repeat(count_up(len(firsts)), lengths)
    weights = 2.0 ** runs(np.zeros_like(lengths), lengths)
    digits = writer.add_binaries(pairs.origins[firsts][factor_of_digit])
    in_units = (pairs.factor.take(firsts) - levels.least[firsts]) * (1 / levels.unit[firsts])
    writer.equal_to_zero(in_units - (digits * weights).summed_into(factor_of_digit, len(firsts)), pairs.origins[firsts])

    # A part is one digit times the other factor. The weighted parts of an entry add up to its product.
    entry = np.repeat(count_up(len(pairs)), lengths[numbers])
    digit = runs(starts_of(lengths)[numbers], lengths[numbers])
    parts = _switched_parts(pairs.take(entry), digits.take(digit), writer)
    return (parts * weights[digit]).summed_into(entry, len(pairs)) * levels.unit + pairs.other * levels.least


def _switched_parts(pairs: Operands, switches: Affine, writer: RowWriter) -> Affine:
    """A new column for each switch, times the other factor."""
    parts = writer.add_columns(pairs.origins, np.minimum(pairs.low, 0), np.maximum(pairs.high, 0))
    envelope(parts, switches, pairs.other, (pairs.low, pairs.high), pairs.origins, writer, pairs.is_reversed)
    return parts


def by_summands(pairs: Operands, writer: RowWriter) -> Affine:
    """The products, with each column of the factor multiplied by the other on its own."""
    entry, columns, coefficients = pairs.factor.net()
    single = replace(pairs.take(entry), factor=Affine.of_columns(columns), is_reversed=coefficients < 0)
    levels = FactorLevels.of(single.factor, writer.box)
    fixed, binary = np.flatnonzero(levels.count == 0), np.flatnonzero(levels.count == 1)
    wide = np.flatnonzero(levels.count > 1)

    own, two_valued = levels.take(binary), single.take(binary)
    switched = _switched_parts(two_valued, (two_valued.factor - own.least) * (1 / own.unit), writer)
    products = [
        (fixed, single.other.take(fixed) * levels.least[fixed]),
        (binary, switched * own.unit + two_valued.other * own.least),
    ]
    if len(wide):
        many_valued = single.take(wide)
        products.append((wide, by_digits(many_valued, FactorLevels.of(many_valued.factor, writer.constants), writer)))
    weighted = [(product * coefficients[rows]).summed_into(entry[rows], len(pairs)) for rows, product in products]
    return Affine.total([pairs.other * pairs.factor.constant, *weighted])


def by_shares(pairs: Operands, writer: RowWriter) -> Affine:
    """The products, where at most one column of the factor is 1. That one gets all of x, and the others none."""
    entry, columns, coefficients = pairs.factor.net()
    each, switches = pairs.take(entry), Affine.of_columns(columns)
    shares = writer.add_columns(each.origins, np.minimum(each.low, 0), np.maximum(each.high, 0))
    writer.at_most_zero(shares - switches * each.high, each.origins, each.high != 0)
    writer.at_most_zero(switches * each.low - shares, each.origins, each.low != 0)
    rest = pairs.other - shares.summed_into(entry, len(pairs))
    none_is_on = 1.0 - switches.summed_into(entry, len(pairs))
    writer.at_most_zero(writer.plus_switch(rest, none_is_on, -pairs.high, pairs.origins), pairs.origins)
    writer.at_most_zero(writer.plus_switch(-rest, none_is_on, pairs.low, pairs.origins), pairs.origins)
    return (shares * coefficients).summed_into(entry, len(pairs)) + pairs.other * pairs.factor.constant


def envelope(
    product: Affine,
    switch: Affine,
    other: Affine,
    ends: tuple[Floats, Floats],
    origins: Ints,
    writer: RowWriter,
    is_reversed: Bools | bool = False,
) -> None:
    """Tie `product` to `switch * other`, from each side that its context needs. `ends` are the bounds of `other`."""
    low, high = ends
    up, down = writer.context.up[origins], writer.context.down[origins]
    sides = (
        (FROM_ABOVE, np.where(is_reversed, down, up), 1.0, high, low),
        (FROM_BELOW, np.where(is_reversed, up, down), -1.0, low, high),
    )
    for form, needed, sign, near, far in sides:
        writer.note(form, origins[needed])
        writer.at_most_zero((product - switch * near) * sign, origins, needed)
        when_on = writer.plus_switch(product - other, 1.0 - switch, far, origins, needed)
        writer.at_most_zero(when_on * sign, origins, needed)
