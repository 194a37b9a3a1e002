"""A mixed-integer linear program as arrays: all that a solver sees."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cmsdsl.base.affine import Affine, Piece, stacked_triplets
from cmsdsl.base.arrays import Bools, Floats, Ints, sum_by
from cmsdsl.base.sparse import Compressed, compress

LARGEST = 1e15
"""From this size on, HiGHS refuses a coefficient and CBC starts to answer wrongly."""


RowBlock = tuple[Affine, Floats | float, Floats | float]
"""Expressions with their lower and upper bounds."""


@dataclass(frozen=True)
class MatrixProblem:
    """Minimise or maximise `cost @ x + offset`, with each row of `A @ x` and each column of x within its bounds.

    `by_column` is A. A method that changes something returns a new problem, which shares the other arrays.
    """

    by_column: Compressed
    row_lower: Floats
    row_upper: Floats
    col_lower: Floats
    col_upper: Floats
    integer: Bools
    cost: Floats
    offset: float = 0.0
    maximize: bool = False

    @classmethod
    def of_rows(
        cls, blocks: Sequence[RowBlock], col_range: tuple[Floats, Floats], integer: Bools, numbers: Ints | None = None
    ) -> MatrixProblem:
        """A problem with no objective. The rows' constants move to their bounds. `numbers` renumbers columns."""
        if len(blocks) == 1 and numbers is None:
            rows, columns, coefficients = blocks[0][0].triplets()  # often with no copy
        else:
            rows, columns, coefficients = stacked_triplets([block[0] for block in blocks], numbers)
        by_column = compress(columns, rows, coefficients, len(integer))
        del rows, columns, coefficients  # to lower the peak of memory
        lower, upper = np.empty((2, sum(len(block[0]) for block in blocks)))
        filled = 0
        for expression, low, high in blocks:
            run = slice(filled, filled + len(expression))
            filled = run.stop
            np.subtract(low, expression.constant, out=lower[run])
            np.subtract(high, expression.constant, out=upper[run])
        lower += 0.0  # no negative zeros
        upper += 0.0
        return cls(by_column, lower, upper, *col_range, integer, np.zeros(len(integer)))

    @property
    def row_count(self) -> int:
        return len(self.row_lower)

    @property
    def column_count(self) -> int:
        return len(self.cost)

    def by_row(self) -> Compressed:
        """The same entries sorted by row. They are sorted anew on each call."""
        return compress(self.by_column.minor, self.by_column.major, self.by_column.values, self.row_count)

    def with_objective(self, objective: Affine, maximize: bool) -> MatrixProblem:
        """The objective is a block of one row, whose constant becomes the offset."""
        cost = objective.dense(self.column_count)
        return replace(self, cost=cost, offset=float(objective.constant[0]), maximize=maximize)

    def with_cost(self, cost: Floats) -> MatrixProblem:
        """Minimise this cost with no offset, whatever the objective was."""
        return replace(self, cost=cost, offset=0.0, maximize=False)

    def without_objective(self) -> MatrixProblem:
        """The problem of finding any feasible point."""
        return self.with_cost(np.zeros(self.column_count))

    def relaxed(self) -> MatrixProblem:
        """The same problem with every column continuous."""
        return replace(self, integer=np.zeros(self.column_count, dtype=bool))

    def with_row(self, coefficients: Floats, lower: float, upper: float) -> MatrixProblem:
        """One more row at the end, given by a coefficient for every column."""
        columns = np.flatnonzero(coefficients)
        row = Affine(np.zeros(1), [Piece(np.zeros_like(columns), columns, coefficients[columns])])
        return self.with_rows(row, lower, upper)

    def with_rows(self, expression: Affine, lower: Floats | float, upper: Floats | float) -> MatrixProblem:
        """More rows at the end. Their constants move to their bounds."""
        rows, columns, coefficients = expression.net()
        by_column = compress(
            np.concatenate([self.by_column.major, columns]),
            np.concatenate([self.by_column.minor, rows + self.row_count]),
            np.concatenate([self.by_column.values, coefficients]),
            self.column_count,
        )
        row_lower = np.append(self.row_lower, lower - expression.constant)
        row_upper = np.append(self.row_upper, upper - expression.constant)
        return replace(self, by_column=by_column, row_lower=row_lower, row_upper=row_upper)

    def with_columns(self, upper: Floats, integer: bool = False) -> MatrixProblem:
        """More columns at the end, from 0 to these bounds, with no entries and no cost."""
        zeros, starts = np.zeros(len(upper)), self.by_column.starts
        return replace(
            self,
            by_column=replace(self.by_column, starts=np.pad(starts, (0, len(upper)), mode="edge")),
            col_lower=np.append(self.col_lower, zeros),
            col_upper=np.append(self.col_upper, upper),
            integer=np.append(self.integer, np.full(len(upper), integer)),
            cost=np.append(self.cost, zeros),
        )

    def with_fixed(self, values: Floats) -> MatrixProblem:
        """Hold each column at its value, except where that is NaN."""
        free = np.isnan(values)
        lower, upper = np.where(free, self.col_lower, values), np.where(free, self.col_upper, values)
        return replace(self, col_lower=lower, col_upper=upper)

    def activity_at(self, point: Floats) -> Floats:
        """The value of each row."""
        entries = self.by_column
        return sum_by(entries.minor, entries.values * np.repeat(point, entries.counts), self.row_count)

    def objective_at(self, point: Floats) -> float:
        """The value of the objective, offset included."""
        return float((self.cost * point).sum()) + self.offset
