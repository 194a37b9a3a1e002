"""A product n * x, where n is made of bounded integers and x lies in [L, U].

A factor with two values is a binary. Any other is written in binary digits, or multiplied out column by column,
whichever gives the better matrix. The rows are in `product_rows.py`.
"""

from __future__ import annotations

import numpy as np

from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Bools, Floats, Ints, count_up
from cmsdsl.base.errors import ModelError
from cmsdsl.linearize.batch import Batch, Form, Ranger, Reformulation, other_of_pair
from cmsdsl.linearize.forms import summands
from cmsdsl.linearize.forms.product_rows import FactorLevels, Operands, by_digits, by_shares, by_summands, envelope
from cmsdsl.linearize.forms.summands import FactorColumns
from cmsdsl.linearize.grid import step_of, unit_of
from cmsdsl.linearize.row_writer import RowWriter

FIXED = Form("no new column", "the bounds fix one factor", "")
BINARY = Form("w = z x, with no new binary", "one factor has only two values, so it is a binary z", "")
EXPANDED = Form(
    "binary digits z_k, and w = z_k x for each",
    "one factor is a bounded integer n",
    "n = its least value + sum of 2^k z_k",
)
MULTIPLIED_OUT = Form(
    "w = n_k x for each part of n",
    "one factor is a sum of binaries or bounded integers n_k, with coefficients a_k",
    "t = sum of a_k w_k",
)
SHARED_OUT = Form(
    "a share w_k of x for each binary z_k",
    "one factor is a sum of binaries with coefficients a_k, and at most one of them is 1",
    "L z_k <= w_k <= U z_k;  L (1 - sum of z_k) <= x - sum of w_k <= U (1 - sum of z_k);  t = sum of a_k w_k",
)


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
        levels = FactorLevels.of(batch.arguments, writer.box)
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


def _switch(columns: Ints, factor: Affine, other: Affine, levels: FactorLevels, writer: RowWriter) -> None:
    """A factor with two values is `least + unit * z` for a binary z, so z x is `(t - least * x) / unit`."""
    writer.note(BINARY, columns)
    switch = (factor - levels.least) * (1 / levels.unit)
    ends = writer.lowest(other, columns, "L"), writer.highest(other, columns, "U")
    switched = (Affine.of_columns(columns) - other * levels.least) * (1 / levels.unit)
    envelope(switched, switch, other, ends, columns, writer)


def _expand(batch: Batch, writer: RowWriter) -> None:
    """Write the factor with fewer values in binary digits, unless it is better to multiply out one of the two."""
    levels = FactorLevels.of(batch.arguments, writer.constants)
    chosen = _smaller_of_pair(levels.count)
    as_sum, is_better, is_exclusive = _as_sums(batch, levels.count[chosen], writer)
    endless = np.isinf(levels.count[chosen]) & ~is_better
    if endless.any() and not writer.skip_unbounded_rows:
        is_first_endless = np.arange(len(batch)) == np.argmax(endless)
        _refuse(batch.only(is_first_endless), writer)

    def operands(entries: Bools, factors: Ints) -> Operands:
        rows, columns = factors[entries], batch.columns[entries]
        other = batch.arguments.take(other_of_pair(rows))
        ends = writer.lowest(other, columns, "L"), writer.highest(other, columns, "U")
        return Operands(columns, batch.arguments.take(rows), other, *ends, np.zeros(len(rows), dtype=bool))

    in_digits = ~is_better & ~endless
    if in_digits.any():
        pairs = operands(in_digits, chosen)
        _equate(pairs, by_digits(pairs, levels.take(chosen[in_digits]), writer), EXPANDED, writer)
    if (is_better & is_exclusive).any():
        pairs = operands(is_better & is_exclusive, as_sum)
        _equate(pairs, by_shares(pairs, writer), SHARED_OUT, writer)
    if (is_better & ~is_exclusive).any():
        pairs = operands(is_better & ~is_exclusive, as_sum)
        _equate(pairs, by_summands(pairs, writer), MULTIPLIED_OUT, writer)


def _as_sums(batch: Batch, count_for_digits: Floats, writer: RowWriter) -> tuple[Ints, Bools, Bools]:
    """For each entry: the factor to multiply out, whether that beats digits, and whether its columns are exclusive."""
    parts = FactorColumns.of(batch.arguments, writer.box)
    columns = Affine.of_columns(parts.columns)
    counts = FactorLevels.of(columns, writer.box).count
    # An LP is asked for a bound only where digits are no way out.
    lacking = np.flatnonzero(np.isinf(counts) & np.isinf(count_for_digits)[parts.owners // 2])
    counts[lacking] = FactorLevels.of(columns.take(lacking), writer.constants).count

    costs = summands.columns_for_summands(parts, counts)
    factors = _smaller_of_pair(costs)
    is_exclusive = summands.are_exclusive(parts, writer.constants.valid_rows, writer.box)[factors]
    is_smaller = costs[factors] < summands.columns_for_digits(count_for_digits)
    is_steadier = summands.is_needlessly_fine(count_for_digits, parts.total(counts)[factors])
    return factors, np.isfinite(costs[factors]) & (is_exclusive | is_smaller | is_steadier), is_exclusive


def _equate(pairs: Operands, products: Affine, form: Form, writer: RowWriter) -> None:
    writer.note(form, pairs.origins)
    writer.equal_to_zero(Affine.of_columns(pairs.origins) - products, pairs.origins)


def _refuse(entry: Batch, writer: RowWriter) -> None:
    """Raise the error for a product of which neither factor is on a bounded grid."""
    for row in np.flatnonzero(unit_of(entry.arguments, writer.box.steps) > 0):
        factor = entry.arguments.take(np.array([row]))
        writer.highest(factor, entry.columns, "U")  # one of the two raises, naming the variable
        writer.lowest(factor, entry.columns, "L")
    integers = FactorColumns.of(entry.arguments, writer.box).columns
    origins = np.repeat(entry.columns, len(integers))
    writer.highest(Affine.of_columns(integers), origins, "U")  # likewise, for a sum of integers that is on no grid
    writer.lowest(Affine.of_columns(integers), origins, "L")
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
