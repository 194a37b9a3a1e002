"""The binaries that say which value an integer has, and the conditions that are made of them.

The values that the model asks about cut the integer's range into stretches: each such value alone, and the gaps between
them. Each stretch has a binary z, with sum of z = 1 and sum of (its least) z <= x <= sum of (its greatest) z.
If every value is asked about, that is the one equation x = sum of k z_k. Then x is whole without being declared so.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Bools, Floats, Ints, any_by, count_up, max_by, sum_by
from cmsdsl.evaluate.term_hashes import equal_rows
from cmsdsl.linearize.batch import Batch, Form, Ranger, Reformulation
from cmsdsl.linearize.forms.comparison import DECIDED
from cmsdsl.linearize.row_writer import RowWriter

SHARED = Form(
    "a binary for each value that is asked about",
    "x has few values, and all that asks which it has shares these binaries",
    "sum of t_k = 1;  x = sum of k t_k, with a binary more for each stretch of other values",
)
FROM_ABOVE = Form("one inequality", "the model gains from it being true", "t <= sum of a_i")
FROM_BELOW = Form("one inequality", "the model gains from it being false", "t >= sum of a_i")

_WIDEST_WITHOUT_A_COLUMN = 1e4
"""In a wider range, `1 - sum of z` as the binary of a gap would blur the values with its own large ends."""


class _Condition(Reformulation):
    """A term that is 0 or 1."""

    def step(self, batch: Batch, steps: Floats) -> Floats:
        return np.ones(len(batch))

    def without_decided(self, batch: Batch, writer: RowWriter) -> Batch:
        """Define the entries that the bounds of their arguments decide, and return the others."""
        low, high = self.extent(batch, writer.box)
        writer.define(batch.columns[low == high], Affine(low[low == high]), DECIDED)
        return batch.only(low != high)


class Equals(_Condition):
    """Its rows are written by `tie_to_their_integers`, since those of one integer may be in several batches."""

    notation = "t = 1 if x == k, else 0; t_k is that for the value k"

    def extent(self, batch: Batch, ranger: Ranger) -> tuple[Floats, Floats]:
        lowest, highest = ranger.lowest(batch.arguments), ranger.highest(batch.arguments)
        always = (lowest > -0.5) & (highest < 0.5)
        ever = (lowest < 0.5) & (highest > -0.5)
        return 1.0 * (always & ever), 1.0 * ever

    def slopes(self, batch: Batch, ranger: Ranger) -> tuple[bool, bool]:
        return True, True

    def needs_bounds(self, up: Bools, down: Bools) -> bool:
        return True

    def valid_rows(self, batch: Batch) -> list[Affine]:
        """An integer has one value at a time. A product with `price[x]` is tighter for knowing that."""
        integers, firsts = equal_rows(batch.arguments.with_constant(0.0))
        return [batch.term.summed_into(integers, len(firsts)) - 1.0]

    def formulate(self, batch: Batch, writer: RowWriter) -> None:
        batch = self.without_decided(batch, writer)
        writer.make_integer(batch.columns)
        writer.note(SHARED, batch.columns)


class OneOf(_Condition):
    """Its one argument is a sum of conditions of which at most one holds."""

    notation = "t = sum of a_i, of which at most one is 1"

    def extent(self, batch: Batch, ranger: Ranger) -> tuple[Floats, Floats]:
        return 1.0 * (ranger.lowest(batch.arguments) > 0.5), 1.0 * (ranger.highest(batch.arguments) > 0.5)

    def slopes(self, batch: Batch, ranger: Ranger) -> tuple[bool, bool]:
        return True, False

    def needs_bounds(self, up: Bools, down: Bools) -> bool:
        return False

    def formulate(self, batch: Batch, writer: RowWriter) -> None:
        batch = self.without_decided(batch, writer)
        for form, context, sign in ((FROM_ABOVE, writer.context.up, 1.0), (FROM_BELOW, writer.context.down, -1.0)):
            needed = batch.only(context[batch.columns])
            writer.note(form, needed.columns)
            writer.at_most_zero((needed.term - needed.arguments) * sign, needed.columns)


PAIRED = Form(
    "a column for each pair of values, and no new binary",
    "two subscripts are variables",
    "sum over l of t_kl = a_k;  sum over k of t_kl = b_l",
)


class Pair(_Condition):
    """Its rows are among the `identities` of the store of terms, which knows the pairs that belong together."""

    notation = "t = a_k and b_l, where a_k says that one subscript is k, and b_l that the other is l"

    def extent(self, batch: Batch, ranger: Ranger) -> tuple[Floats, Floats]:
        size = len(batch)
        may_fail = any_by(batch.owners, ranger.lowest(batch.arguments) < 0.5, size)
        must_fail = any_by(batch.owners, ranger.highest(batch.arguments) < 0.5, size)
        return 1.0 * ~(may_fail | must_fail), 1.0 * ~must_fail

    def slopes(self, batch: Batch, ranger: Ranger) -> tuple[bool, bool]:
        return True, False

    def needs_bounds(self, up: Bools, down: Bools) -> bool:
        return False

    def formulate(self, batch: Batch, writer: RowWriter) -> None:
        writer.note(PAIRED, self.without_decided(batch, writer).columns)


def rule_out_rival_pairs(batches: Sequence[Batch], rows: Affine, row_upper: Floats, writer: RowWriter) -> None:
    """A pair is 0 if a row of the model lets only one of its two be 1, as `alldifferent` does.

    An LP would not see that. It would put two machines half on each of two spots, and find no distance between them.
    """
    pairs = [batch for batch in batches if batch.kind == "pair"]
    if not pairs:
        return
    from scipy.sparse import csr_array

    numbers, columns, coefficients = rows.net()
    is_other = (coefficients != 1) | (writer.box.lower[columns] < 0)
    allows_one = (row_upper - rows.constant <= 1) & ~any_by(numbers, is_other, len(rows))
    kept = allows_one[numbers]
    rows_of_column = csr_array((coefficients[kept], (columns[kept], numbers[kept])), (len(writer.box.lower), len(rows)))
    for batch in pairs:
        _, sides, _ = batch.arguments.net()
        shared_rows = rows_of_column[sides[::2]].multiply(rows_of_column[sides[1::2]])
        rivals = batch.columns[np.asarray(shared_rows.sum(axis=1)).ravel() > 0]
        writer.narrow(rivals, np.zeros(len(rivals)), np.zeros(len(rivals)))


@dataclass(frozen=True)
class _Stretches:
    """Each belongs to the integer that `owners` numbers, and runs from `least` to `greatest`."""

    owners: Ints
    least: Floats
    greatest: Floats


def tie_to_their_integers(batches: Sequence[Batch], writer: RowWriter) -> None:
    """Write the rows of every `equals`. A variable whose values have holes has its own, which leave no gaps."""
    writer.leave_continuous(writer.origins.terms.domains.listed.columns)
    has_a_column = writer.context.used & (writer.definition_of < 0)
    live = [batch.only(has_a_column[batch.columns]) for batch in batches if batch.kind == "equals"]
    if not live:
        return
    columns = np.concatenate([batch.columns for batch in live])
    arguments = Affine.stack([batch.arguments for batch in live])
    kept = np.flatnonzero(~_are_on_listed_values(arguments, writer))
    if not len(kept):
        return
    columns, arguments = columns[kept], arguments.take(kept)
    owners, firsts = equal_rows(arguments.with_constant(0.0))
    integers, origins = writer.substituted(arguments.with_constant(0.0).take(firsts)), columns[firsts]
    values = _Stretches(owners, -arguments.constant, -arguments.constant)
    gaps = _gaps(values, *_ends(integers, values, origins, writer))
    _write_rows(integers, origins, (values, Affine.of_columns(columns)), gaps, writer)


def _lone_variables(expression: Affine, writer: RowWriter) -> tuple[Ints, Ints]:
    """The rows that are just a variable and a constant, and those variables."""
    rows, columns, coefficients = expression.net()
    is_variable = columns < writer.origins.instance.column_count
    is_alone = is_variable & (coefficients == 1) & (expression.merged().counts == 1)[rows]
    return rows[is_alone], columns[is_alone]


def _are_on_listed_values(arguments: Affine, writer: RowWriter) -> Bools:
    domains = writer.origins.terms.domains
    rows, columns = _lone_variables(arguments, writer)
    is_listed = domains.has_holes(columns) & domains.allow(columns, -arguments.constant[rows])
    return any_by(rows, is_listed, len(arguments))


def _ends(integers: Affine, values: _Stretches, origins: Ints, writer: RowWriter) -> tuple[Floats, Floats]:
    """The range of each integer. Only an end beyond the values that are asked about acts as a big-M."""
    lowest, highest, size = writer.box.lowest(integers), writer.box.highest(integers), len(integers)
    if len(rows := np.flatnonzero(lowest < -max_by(values.owners, -values.least, size))):
        lowest[rows] = writer.lowest(integers.take(rows), origins[rows], "L")
    if len(rows := np.flatnonzero(highest > max_by(values.owners, values.least, size))):
        highest[rows] = writer.highest(integers.take(rows), origins[rows], "U")
    return np.ceil(lowest - tolerances.WHOLE_STEP), np.floor(highest + tolerances.WHOLE_STEP)


def _gaps(values: _Stretches, lowest: Floats, highest: Floats) -> _Stretches:
    """The stretches of each integer's range that lie between its values, in order."""
    every_owner = count_up(len(lowest))
    owners = np.concatenate([every_owner, values.owners, every_owner])
    posts = np.concatenate([lowest - 1, values.least, highest + 1])
    order = np.lexsort((posts, owners))
    owners, posts = owners[order], posts[order]
    before = np.flatnonzero((np.diff(owners) == 0) & (np.diff(posts) > 1))
    return _Stretches(owners[before], posts[before] + 1, posts[before + 1] - 1)


def _write_rows(
    integers: Affine, origins: Ints, asked: tuple[_Stretches, Affine], gaps: _Stretches, writer: RowWriter
) -> None:
    values, flags = asked
    size = len(integers)

    # The last gap of an integer holds when nothing else does, so it needs no column.
    reach = max_by(gaps.owners, np.maximum(np.abs(gaps.least), np.abs(gaps.greatest)), size, empty=0.0)
    is_last = (np.diff(gaps.owners, append=size) > 0) & (reach <= _WIDEST_WITHOUT_A_COLUMN)[gaps.owners]
    own, last = np.flatnonzero(~is_last), np.flatnonzero(is_last)
    gap_flags = writer.add_binaries(origins[gaps.owners[own]]).summed_into(own, len(gaps.owners))
    rest = 1.0 - flags.summed_into(values.owners, size) - gap_flags.summed_into(gaps.owners, size)
    gap_flags += rest.take(gaps.owners[last]).summed_into(last, len(gaps.owners))

    has_last = any_by(gaps.owners, is_last, size)
    complete = np.flatnonzero(~has_last)
    writer.equal_to_zero(rest.take(complete), origins[complete])
    writer.at_most_zero(-rest, origins, has_last & (rest.merged().counts > 1))

    beyond_values = integers - (flags * values.least).summed_into(values.owners, size)
    above_least = beyond_values - (gap_flags * gaps.least).summed_into(gaps.owners, size)
    above_greatest = beyond_values - (gap_flags * gaps.greatest).summed_into(gaps.owners, size)
    has_room = sum_by(gaps.owners, 1.0 * (gaps.greatest > gaps.least), size) > 0
    exact = np.flatnonzero(~has_room)
    writer.equal_to_zero(above_least.take(exact), origins[exact])
    writer.leave_continuous(_lone_variables(integers.take(exact), writer)[1])
    writer.at_most_zero(-above_least, origins, has_room)
    writer.at_most_zero(above_greatest, origins, has_room)
