"""How large the numbers behind each column are at a point, which sets the tolerance of the rows that it is in."""

from __future__ import annotations

import numpy as np

from cmsdsl.base.arrays import Floats, max_by, sum_by
from cmsdsl.base.term_kinds import RECURSION
from cmsdsl.evaluate.terms import TermStore


def sizes_at(point: Floats, terms: TermStore) -> Floats:
    """For a variable its size, for a nonlinear term 0, and for an entry of a recursion the size of its parts.

    A stock of 0 may be what is left of millions, and then it has their rounding error.
    """
    sizes = np.concatenate([np.abs(point), np.zeros(terms.width - len(point))])
    for block in terms.blocks:
        if block.kind == RECURSION:
            rows, columns, coefficients = block.arguments.net()
            count, is_variable = len(block.columns), columns < len(point)
            own = sum_by(rows, np.abs(coefficients) * sizes[columns] * is_variable, count)
            # Earlier entries count once at most. In `1.1 * s[t - 1]` the tolerance would soon let anything pass.
            earlier = np.minimum(np.abs(coefficients), 1) * sizes[columns] * ~is_variable
            sizes[block.columns] = own + max_by(rows, earlier, count)
    return sizes
