"""Context: whether the model gains from each column being larger (`up`), smaller (`down`), both or neither.

A term's column is not tied to the term's true value from both sides, only from the side on which the solver would
gain by cheating. Take t = max(x, y):

- In `minimize cost = max(x, y)`, or in `max(x, y) <= 8`, its context is down. The rows t >= x and t >= y are enough,
  since the solver gains nothing from a t that is too large. They need no binary and no bound.
- In `maximize gain = max(x, y)`, or in `max(x, y) >= 8`, its context is up. With those two rows alone the solver would
  raise t and leave x and y at 0. So a binary must choose the argument that t may not exceed, which takes a big-M.
- In `max(x, y) == 8` it is both, and both sets of rows are written.

Context passes inward from a term to its arguments, and a minus sign turns it round: in `minimize cost = abs(z) -
max(x, y)`, the `abs` is down and the `max` is up. A term with no context cannot affect the model, and gets no column.
"""

from __future__ import annotations

import numpy as np

from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Bools


class Context:
    """Two flags for each column, which start unset and are only ever set."""

    def __init__(self, width: int) -> None:
        self.up = np.zeros(width, dtype=bool)
        self.down = np.zeros(width, dtype=bool)

    def push(self, expression: Affine, up: Bools | bool, down: Bools | bool) -> None:
        """Pass each row's context on to its columns, by the sign of the net coefficient."""
        rows, columns, coefficients = expression.net()
        rising = coefficients > 0
        row_up = np.broadcast_to(up, len(expression))[rows]
        row_down = np.broadcast_to(down, len(expression))[rows]
        self.up[columns[np.where(rising, row_up, row_down)]] = True
        self.down[columns[np.where(rising, row_down, row_up)]] = True

    @property
    def used(self) -> Bools:
        """The columns that have any context."""
        return self.up | self.down
