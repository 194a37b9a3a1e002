"""Whether the model gains from each column being larger, smaller, both or neither."""

from __future__ import annotations

import numpy as np

from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Bools


class Context:
    def __init__(self, width: int) -> None:
        self.up = np.zeros(width, dtype=bool)
        self.down = np.zeros(width, dtype=bool)

    def push(self, expression: Affine, up: Bools | bool, down: Bools | bool) -> None:
        """Pass each row's context on to its columns, by the sign of the net coefficient."""
        rows, columns, coefficients = expression.net()
        rising = coefficients > 0
        row_up, row_down = (np.broadcast_to(flags, len(expression))[rows] for flags in (up, down))
        self.up[columns[np.where(rising, row_up, row_down)]] = True
        self.down[columns[np.where(rising, row_down, row_up)]] = True

    @property
    def used(self) -> Bools:
        return self.up | self.down
