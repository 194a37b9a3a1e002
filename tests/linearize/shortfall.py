"""A whole new term, as a pattern to copy: `shortfall(a, b)` is max(a - b, 0).

`KIND` would be its row in cmsdsl/base/term_kinds.py, and `Shortfall` its file in cmsdsl/linearize/forms and its row in
cmsdsl/linearize/reformulations.py. test_term_table.py adds those two rows, and solves models with it.
"""

import numpy as np

from cmsdsl.base.term_kinds import CallRule, TermKind
from cmsdsl.linearize.batch import Form, Reformulation

KIND = TermKind("shortfall", is_symmetric=False, call=CallRule(2, 2, lambda a, b: np.maximum(a - b, 0)))

FROM_BELOW = Form("one inequality", "the model gains from a smaller value", "t >= a - b")
FROM_ABOVE = Form("one binary z", "the model gains from a larger value", "t <= U z;  t <= a - b - L (1 - z)")


def difference(batch):
    """a - b for each entry. The arguments stand entry by entry: a, b, a, b, ..."""
    firsts = 2 * np.arange(len(batch))
    return batch.arguments.take(firsts) - batch.arguments.take(firsts + 1)


class Shortfall(Reformulation):
    notation = "t = max(a - b, 0)"

    def step(self, batch, steps):
        return np.zeros(len(batch))  # it may take any value

    def extent(self, batch, ranger):
        # These become the bounds of t, so t >= 0 needs no row.
        gap = difference(batch)
        return np.maximum(ranger.lowest(gap), 0), np.maximum(ranger.highest(gap), 0)

    def slopes(self, batch, ranger):
        is_a = np.arange(len(batch.arguments)) % 2 == 0
        return is_a, ~is_a  # a raises t, and b lowers it

    def needs_bounds(self, up, down):
        return bool(up.any())

    def formulate(self, batch, writer):
        down = batch.only(writer.context.down[batch.columns])
        writer.note(FROM_BELOW, down.columns)
        writer.at_most_zero(difference(down) - down.term, down.columns)

        up = batch.only(writer.context.up[batch.columns])
        writer.note(FROM_ABOVE, up.columns)
        gap = difference(up)
        low = writer.lowest(gap, up.columns, "L")
        high = writer.highest(gap, up.columns, "U")
        is_short = writer.add_binaries(up.columns)
        writer.at_most_zero(up.term - is_short * high, up.columns)
        writer.at_most_zero(up.term - gap + (1.0 - is_short) * low, up.columns)
