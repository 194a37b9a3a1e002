"""A product n * x, where n takes values on a bounded grid and x lies in [L, U].

For a binary z, w = z * x is kept from above by w <= U z and w <= x - L (1 - z), and from below by
w >= L z and w >= x - U (1 - z). A factor with more than two values is first written in binary.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Bools, Floats, Ints, count_up, runs, starts_of
from cmsdsl.base.errors import ModelError
from cmsdsl.evaluate.term_hashes import equal_rows
from cmsdsl.linearize.batch import Batch, Form, Ranger, Reformulation, other_of_pair
from cmsdsl.linearize.grid import step_of, unit_of
from cmsdsl.linearize.row_writer import RowWriter

FIXED = Form("no new column", "the bounds fix one factor", "")
BINARY = Form("w = z x, with no new binary", "one factor has only two values, so it is a binary z", "")
EXPANDED = Form(
    "binary digits z_k, and w = z_k x for each",
    "one factor is a bounded integer n",
    "n = its least value + sum of 2^k z_k",
)
FROM_ABOVE = Form("two inequalities", "the model gains from a larger value", "w <= U z;  w <= x - L (1 - z)")
FROM_BELOW = Form("two inequalities", "the model gains from a smaller value", "w >= L z;  w >= x - U (1 - z)")


@dataclass
class _Levels:
    """Each factor is `least + unit * k` for a whole k from 0 to `count`. Off a grid the count is infinite."""

    least: Floats
    unit: Floats
    count: Floats

    @classmethod
    def of(cls, factors: Affine, ranger: Ranger) -> _Levels:
        unit = unit_of(factors, ranger.steps)
        least, count = np.zeros(len(unit)), np.full(len(unit), np.inf)
        rows = np.flatnonzero(unit > 0)
        part = factors.take(rows)
        first = np.ceil((ranger.lowest(part) - part.constant) / unit[rows] - tolerances.WHOLE_STEP)
        last = np.floor((ranger.highest(part) - part.constant) / unit[rows] + tolerances.WHOLE_STEP)
        least[rows], count[rows] = part.constant + unit[rows] * first, np.maximum(last - first, 0)
        return cls(least, unit, count)

    def take(self, rows: Ints) -> _Levels:
        return _Levels(self.least[rows], self.unit[rows], self.count[rows])


def _smaller_of_pair(measures: Floats) -> Ints:
    """Of each pair of factors, the row of the one with the smaller measure. A tie goes to the first."""
    firsts = 2 * count_up(len(measures) // 2)
    return np.where(measures[1::2] < measures[::2], firsts + 1, firsts)


class ProductOfFactors(Reformulation):
    """Each entry owns two arguments, so the even rows are the left factors and the odd rows the right ones."""

    notation = "t = n x"
    slopes_need_bounds = True

    def step(self, batch: Batch, steps: Floats) -> Floats:
        own = step_of(batch.arguments, count_up(len(batch.arguments)), len(batch.arguments), steps)
        return own[::2] * own[1::2]

    def extent(self, batch: Batch, ranger: Ranger) -> tuple[Floats, Floats]:
        ends = ranger.lowest(batch.arguments), ranger.highest(batch.arguments)
        corners = np.array([left[::2] * right[1::2] for left in ends for right in ends])
        corners[np.isnan(corners)] = 0  # zero times no bound
        return corners.min(axis=0) + 0.0, corners.max(axis=0) + 0.0

    def slopes(self, batch: Batch, ranger: Ranger) -> tuple[Bools, Bools]:
        # Raising one factor raises the product where the other is positive, and lowers it where that is negative.
        other = other_of_pair(count_up(len(batch.arguments)))
        return (ranger.highest(batch.arguments) > 0)[other], (ranger.lowest(batch.arguments) < 0)[other]

    def needs_bounds(self, up: Bools, down: Bools) -> bool:
        return True

    def formulate(self, batch: Batch, writer: RowWriter) -> None:
        batch = _without_fixed_factors(batch, writer)
        levels = _Levels.of(batch.arguments, writer.box)
        chosen = _smaller_of_pair(levels.count)
        is_binary = levels.count[chosen] == 1
        if is_binary.any():
            rows = chosen[is_binary]
            factor, other = batch.arguments.take(rows), batch.arguments.take(other_of_pair(rows))
            _switch(batch.columns[is_binary], factor, other, levels.take(rows), writer)
        if not is_binary.all():
            _expand(batch.only(~is_binary), writer)


def _without_fixed_factors(batch: Batch, writer: RowWriter) -> Batch:
    """Where the bounds fix one factor, the product is a multiple of the other. Returns the remaining entries."""
    low = writer.box.lowest(batch.arguments)
    widths = writer.box.highest(batch.arguments) - low
    narrower = _smaller_of_pair(widths)
    is_fixed = widths[narrower] == 0
    fixed = narrower[is_fixed]
    writer.define(batch.columns[is_fixed], batch.arguments.take(other_of_pair(fixed)) * low[fixed], FIXED)
    return batch.only(~is_fixed)


def _switch(columns: Ints, factor: Affine, other: Affine, levels: _Levels, writer: RowWriter) -> None:
    """A factor with two values is `least + unit * z` for a binary z, so z x is `(t - least * x) / unit`."""
    writer.note(BINARY, columns)
    switch = (factor - levels.least) * (1 / levels.unit)
    ends = writer.lowest(other, columns, "L"), writer.highest(other, columns, "U")
    switched = (Affine.of_columns(columns) - other * levels.least) * (1 / levels.unit)
    _envelope(switched, switch, other, ends, columns, writer)


def _expand(batch: Batch, writer: RowWriter) -> None:
    """Write the factor with fewer values in binary digits, and multiply the other by each digit."""
    levels = _Levels.of(batch.arguments, writer.constants)
    chosen = _smaller_of_pair(levels.count)
    endless = np.isinf(levels.count[chosen])
    if endless.any() and writer.skip_unbounded_rows:
        _expand(batch.only(~endless), writer)
        return
    if endless.any():
        is_first_endless = np.arange(len(batch)) == np.argmax(endless)
        _refuse(batch.only(is_first_endless), writer)
    if not len(batch):
        return
    writer.note(EXPANDED, batch.columns)
    factor, other = batch.arguments.take(chosen), batch.arguments.take(other_of_pair(chosen))
    own = levels.take(chosen)
    low, high = writer.lowest(other, batch.columns, "L"), writer.highest(other, batch.columns, "U")

    # Products with the same factor share its digits.
    numbers, firsts = equal_rows(factor)
    _, lengths = np.frexp(own.count[firsts])  # the exponent is the number of binary digits: 3 for a count of 5
    factor_of_digit = np.repeat(count_up(len(firsts)), lengths)
    weights = 2.0 ** runs(np.zeros_like(lengths), lengths)
    digits = writer.add_binaries(batch.columns[firsts][factor_of_digit])
    in_units = (factor.take(firsts) - own.least[firsts]) * (1 / own.unit[firsts])
    writer.equal_to_zero(in_units - (digits * weights).summed_into(factor_of_digit, len(firsts)), batch.columns[firsts])

    # A part is one digit times the other factor. The weighted parts of an entry add up to its product.
    entry = np.repeat(count_up(len(batch)), lengths[numbers])
    digit = runs(starts_of(lengths)[numbers], lengths[numbers])
    origins = batch.columns[entry]
    low, high = low[entry], high[entry]
    parts = writer.add_columns(origins, np.minimum(low, 0), np.maximum(high, 0))
    total = (parts * weights[digit]).summed_into(entry, len(batch)) * own.unit + other * own.least
    writer.equal_to_zero(batch.term - total, batch.columns)
    _envelope(parts, digits.take(digit), other.take(entry), (low, high), origins, writer)


def _envelope(
    product: Affine, switch: Affine, other: Affine, ends: tuple[Floats, Floats], origins: Ints, writer: RowWriter
) -> None:
    """Tie `product` to `switch * other`, from each side that its context needs. `ends` are the bounds of `other`."""
    low, high = ends
    sides = (
        (FROM_ABOVE, writer.context.up, 1.0, high, low),
        (FROM_BELOW, writer.context.down, -1.0, low, high),
    )
    for form, context, sign, near, far in sides:
        needed = context[origins]
        writer.note(form, origins[needed])
        writer.at_most_zero((product - switch * near) * sign, origins, needed)
        when_on = writer.plus_switch(product - other, 1.0 - switch, far, origins, needed)
        writer.at_most_zero(when_on * sign, origins, needed)


def _refuse(entry: Batch, writer: RowWriter) -> None:
    """Raise the error for a product of which neither factor is on a bounded grid."""
    for row in np.flatnonzero(unit_of(entry.arguments, writer.box.steps) > 0):
        factor = entry.arguments.take(np.array([row]))
        writer.highest(factor, entry.columns, "U")  # one of the two raises, naming the variable
        writer.lowest(factor, entry.columns, "L")
    node, where = writer.origins.locate(int(entry.columns[0]))
    raise ModelError(
        f"`{node.span.brief()}` cannot be linearised exactly{where}: {_why_off_grid(entry, writer)}. "
        "One factor of a product must be binary or a bounded integer.",
        node.span,
    )


def _why_off_grid(entry: Batch, writer: RowWriter) -> str:
    rows, columns, _ = entry.arguments.net()
    is_continuous = writer.box.steps[columns] == 0
    in_left = columns[is_continuous & (rows == 0)]
    in_right = columns[is_continuous & (rows == 1)]
    if not len(in_left) or not len(in_right):
        return "neither factor moves in whole steps"
    left = writer.origins.column_name(int(in_left[0]))
    right = writer.origins.column_name(int(in_right[0]))
    if left == right:
        return f"{left} is continuous"
    return f"{left} and {right} are continuous"
