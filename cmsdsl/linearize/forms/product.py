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
from cmsdsl.base.text import listed
from cmsdsl.evaluate.terms import equal_rows
from cmsdsl.linearize.batch import Batch, Form, Ranger, Reformulation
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


def _fewer(counts: Floats) -> Ints:
    """Of each pair of factors, the row of the one with fewer values."""
    return 2 * count_up(len(counts) // 2) + (counts[1::2] < counts[::2])


class ProductOfFactors(Reformulation):
    def step(self, batch: Batch, steps: Floats) -> Floats:
        own = step_of(batch.arguments, count_up(len(batch.arguments)), len(batch.arguments), steps)
        return own[::2] * own[1::2]

    def extent(self, batch: Batch, ranger: Ranger) -> tuple[Floats, Floats]:
        ends = ranger.lowest(batch.arguments), ranger.highest(batch.arguments)
        corners = np.array([left[::2] * right[1::2] for left in ends for right in ends])
        corners[np.isnan(corners)] = 0  # zero times no bound
        return corners.min(axis=0) + 0.0, corners.max(axis=0) + 0.0

    def slopes(self, batch: Batch, ranger: Ranger) -> tuple[Bools, Bools]:
        other = count_up(len(batch.arguments)) ^ 1
        return (ranger.highest(batch.arguments) > 0)[other], (ranger.lowest(batch.arguments) < 0)[other]

    def needs_bounds(self, up: Bools, down: Bools) -> bool:
        return True

    def formulate(self, batch: Batch, writer: RowWriter) -> None:
        box = writer.box
        low = box.lowest(batch.arguments)
        widths = box.highest(batch.arguments) - low
        narrower = _fewer(widths)
        fixed = narrower[is_fixed := widths[narrower] == 0]
        writer.define(batch.columns[is_fixed], batch.arguments.take(fixed ^ 1) * low[fixed], FIXED)
        batch = batch.only(~is_fixed)

        levels = _Levels.of(batch.arguments, box)
        chosen = _fewer(levels.count)
        rows = chosen[is_binary := levels.count[chosen] == 1]
        if len(rows):
            binary, own = batch.only(is_binary), levels.take(rows)
            writer.note(BINARY, binary.columns)
            switch, other = ((batch.arguments.take(rows) - own.least) * (1 / own.unit), batch.arguments.take(rows ^ 1))
            ends = writer.lowest(other, binary.columns, "L"), writer.highest(other, binary.columns, "U")
            _envelope((binary.term - other * own.least) * (1 / own.unit), switch, other, ends, binary.columns, writer)
        if not is_binary.all():
            _expand(batch.only(~is_binary), writer)


def _expand(batch: Batch, writer: RowWriter) -> None:
    levels = _Levels.of(batch.arguments, writer.constants)
    chosen = _fewer(levels.count)
    endless = np.isinf(levels.count[chosen])
    if endless.any() and writer.skip_unbounded_rows:
        _expand(batch.only(~endless), writer)
        return
    if endless.any():
        _refuse(batch.only(np.arange(len(batch)) == np.argmax(endless)), writer)
    if not len(batch):
        return
    writer.note(EXPANDED, batch.columns)
    factor, other, own = batch.arguments.take(chosen), batch.arguments.take(chosen ^ 1), levels.take(chosen)
    low, high = writer.lowest(other, batch.columns, "L"), writer.highest(other, batch.columns, "U")

    # Products with the same factor share its digits.
    numbers, firsts = equal_rows(factor)
    lengths = np.frexp(own.count[firsts])[1]
    factor_of_digit = np.repeat(count_up(len(firsts)), lengths)
    weights = 2.0 ** runs(np.zeros_like(lengths), lengths)
    digits = writer.add_binaries(batch.columns[firsts][factor_of_digit])
    in_units = (factor.take(firsts) - own.least[firsts]) * (1 / own.unit[firsts])
    writer.equal_to_zero(in_units - (digits * weights).summed_into(factor_of_digit, len(firsts)), batch.columns[firsts])

    entry = np.repeat(count_up(len(batch)), lengths[numbers])
    digit = runs(starts_of(lengths)[numbers], lengths[numbers])
    origins, ends = batch.columns[entry], (low[entry], high[entry])
    parts = writer.add_columns(origins, np.minimum(ends[0], 0), np.maximum(ends[1], 0))
    total = (parts * weights[digit]).summed_into(entry, len(batch)) * own.unit + other * own.least
    writer.equal_to_zero(batch.term - total, batch.columns)
    _envelope(parts, digits.take(digit), other.take(entry), ends, origins, writer)


def _envelope(
    product: Affine, switch: Affine, other: Affine, ends: tuple[Floats, Floats], origins: Ints, writer: RowWriter
) -> None:
    sides = ((FROM_ABOVE, writer.context.up, 1.0, *ends[::-1]), (FROM_BELOW, writer.context.down, -1.0, *ends))
    for form, context, sign, near, far in sides:
        needed = context[origins]
        writer.note(form, origins[needed])
        writer.at_most_zero((product - switch * near) * sign, origins, needed)
        writer.at_most_zero((product - other + (1.0 - switch) * far) * sign, origins, needed)


def _refuse(entry: Batch, writer: RowWriter) -> None:
    for row in np.flatnonzero(unit_of(entry.arguments, writer.box.steps) > 0):
        factor = entry.arguments.take(np.array([row]))
        writer.highest(factor, entry.columns, "U")  # one of the two raises, naming the variable
        writer.lowest(factor, entry.columns, "L")
    node, where = writer.origins.locate(int(entry.columns[0]))
    rows, columns, _ = entry.arguments.net()
    continuous = writer.box.steps[columns] == 0
    culprits = [column for row in (0, 1) for column in columns[continuous & (rows == row)][:1].tolist()]
    names = list(dict.fromkeys(map(writer.origins.column_name, culprits)))
    cause = (
        f"{listed(names)} {'are' if len(names) > 1 else 'is'} continuous"
        if len(culprits) == 2
        else ("neither factor moves in whole steps")
    )
    raise ModelError(
        f"`{node.span.brief()}` cannot be linearised exactly{where}: {cause}. "
        "One factor of a product must be binary or a bounded integer.",
        node.span,
    )
