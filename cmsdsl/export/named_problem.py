"""What the LP and MPS writers share."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cmsdsl.base.arrays import Bools, Ints
from cmsdsl.base.matrix import MatrixProblem
from cmsdsl.export.text_arrays import Texts


@dataclass
class NamedProblem:
    """A matrix with a legal name for its objective, each row and each column."""

    matrix: MatrixProblem
    objective: str
    rows: Texts
    columns: Texts

    def objective_columns(self, is_written: Bools) -> Ints:
        """Those with a cost, and those in no written row, which a reader would otherwise never meet."""
        entries = self.matrix.by_column
        is_met = np.zeros(self.matrix.column_count, dtype=bool)
        is_met[entries.major[is_written[entries.minor]]] = True
        columns = np.flatnonzero((self.matrix.cost != 0) | ~is_met)
        return columns if len(columns) else np.zeros(1, dtype=np.int64)
