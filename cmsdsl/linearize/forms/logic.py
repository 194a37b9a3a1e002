"""`or` and `and`: the maximum and minimum of conditions, whose hard direction needs no binary.

Output: t <= sum of a_i for `or`, and t >= 1 - sum of (1 - a_i) for `and`. The easy direction is an extremum's.
"""

from __future__ import annotations

from cmsdsl.base.arrays import Bools, any_by, uniform
from cmsdsl.base.bounds import Box
from cmsdsl.linearize.batch import Batch, Form
from cmsdsl.linearize.grid import step_of
from cmsdsl.linearize.row_writer import RowWriter

ANY = Form("one inequality", "the model gains from it being true, and its parts are 0 or 1", "t <= sum of a_i")
ALL = Form(
    "one inequality", "the model gains from it being false, and its parts are 0 or 1", "1 - t <= sum of (1 - a_i)"
)


def are_conditions(batch: Batch, box: Box) -> Bools:
    """The entries whose arguments can only be 0 or 1."""
    outside = (box.lowest(batch.arguments) < 0) | (box.highest(batch.arguments) > 1)
    on_grid: Bools = step_of(batch.arguments, batch.owners, len(batch), box.steps) == 1
    return on_grid & ~any_by(batch.owners, outside, len(batch))


def formulate(batch: Batch, writer: RowWriter, is_or: bool) -> None:
    """Write the hard direction. `and` is `or` with every part and the result negated."""
    if is_or:
        form, term, parts = ANY, batch.term, batch.arguments
    else:
        form, term, parts = ALL, 1.0 - batch.term, 1.0 - batch.arguments
    writer.note(form, batch.columns)
    writer.at_most_zero(term - parts.summed_into(batch.owners, len(batch)), batch.columns)
    # The sum alone would let t pass 1.
    writer.narrow(batch.columns, uniform(0, len(batch)), uniform(1, len(batch)))
