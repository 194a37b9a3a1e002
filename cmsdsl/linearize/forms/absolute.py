"""`abs`: the maximum of e and -e, which is never negative."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cmsdsl.base.arrays import Floats
from cmsdsl.linearize.batch import Batch, Ranger
from cmsdsl.linearize.forms.extremum import Extremum


class Absolute(Extremum):
    """Its batches hold two arguments for each entry, e and -e, so the rows are those of a `max`."""

    def __init__(self) -> None:
        super().__init__(is_max=True, notation="t = abs(e)")
        self.convex = replace(self.convex, rows="t >= e;  t >= -e")
        self.pair = replace(self.pair, rows="t <= e + M z;  t <= -e + M (1 - z)")

    def extent(self, batch: Batch, ranger: Ranger) -> tuple[Floats, Floats]:
        low, high = super().extent(batch, ranger)
        return np.maximum(low, 0), high
