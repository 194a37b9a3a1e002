"""Trace the rows and columns of the finished matrix to the source, and vet their numbers."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from cmsdsl.base.arrays import Floats, Ints, cache_sized, count_up, is_uniform, starts_of
from cmsdsl.base.errors import ModelError, Span
from cmsdsl.base.labels import entry_text
from cmsdsl.base.matrix import LARGEST
from cmsdsl.instance.expansion import Expansion
from cmsdsl.linearize.linearizer import Linearisation

_LARGEST_BOUND = 1e20  # infinite to HiGHS, but finite to CBC


class Compiled:
    """A model as rows and terms, and the matrix that came of it."""

    def __init__(self, expansion: Expansion, linearisation: Linearisation) -> None:
        self.expansion, self.linearisation = expansion, linearisation
        self.instance, self.matrix = expansion.instance, linearisation.matrix
        self.row_blocks = [(constraint, rows) for constraint in expansion.constraints for rows in constraint.rows]
        self.row_starts = starts_of(np.array([len(rows.lower) for _, rows in self.row_blocks], dtype=np.int64))

    @cached_property
    def row_origins(self) -> Ints:
        """The origin of each row that linearisation added."""
        return np.concatenate([count_up(0), *self.linearisation.ledger.rows])

    def row_source(self, row: int) -> tuple[str, Span]:
        if row >= self.row_starts[-1]:
            node, entry = self.linearisation.origins.locate(int(self.row_origins[row - self.row_starts[-1]]))
            return f"the linear form of `{node.span.brief()}`{entry}", node.span
        number = int(np.searchsorted(self.row_starts, row, side="right")) - 1
        (constraint, rows), offset = self.row_blocks[number], row - int(self.row_starts[number])
        key = self.instance.key(constraint.space, offset if rows.entries is None else int(rows.entries[offset]))
        return f"the constraint {entry_text(constraint.declaration.name, key)}", constraint.declaration.span

    def column_source(self, column: int) -> tuple[str, Span]:
        if column < self.instance.column_count:
            return self.instance.column_name(column), self.instance.variable_at(column)[0].declaration.span
        origin = int(self.linearisation.column_origins[column - self.instance.column_count])
        node, entry = self.linearisation.origins.locate(origin)
        return f"`{node.span.brief()}`{entry}", node.span

    def _entry(self, entry: int) -> tuple[str, Span]:
        entries = self.matrix.by_column
        row, span = self.row_source(int(entries.minor[entry]))
        column = self.column_source(int(np.searchsorted(entries.starts, entry, side="right")) - 1)[0]
        return f"in {row}, {column} has the coefficient {entries.values[entry]:g}", span

    def refuse_extremes(self) -> None:
        """Beyond these sizes the solvers answer wrongly without a word."""
        matrix = self.matrix
        advice = "which is too large for a solver. Use larger units or tighter bounds"
        if (entry := _first_beyond(matrix.by_column.values, LARGEST)) is not None:
            what, span = self._entry(entry)
            raise ModelError(f"{what}, {advice}.", span)
        for goal in self.linearisation.goals:
            for piece in (p for part in (goal.numerator, goal.denominator) if part is not None for p in part.pieces):
                if (entry := _first_beyond(piece.coefficients, LARGEST)) is not None:
                    name = self.column_source(int(piece.columns[entry]))[0]
                    message = f"in the objective, {name} has the coefficient {piece.coefficients[entry]:g}, {advice}."
                    raise ModelError(message, goal.declaration.span)
        own = slice(self.instance.column_count)
        for bounds, source in (
            (matrix.row_lower, self.row_source),
            (matrix.row_upper, self.row_source),
            (matrix.col_lower[own], self.column_source),
            (matrix.col_upper[own], self.column_source),
        ):
            if (place := _first_beyond(bounds, _LARGEST_BOUND, may_be_infinite=True)) is not None:
                what, span = source(place)
                raise ModelError(f"{what} has the limit {bounds[place]:g}, {advice}; for no limit write `inf`.", span)


def _first_beyond(values: Floats, limit: float, may_be_infinite: bool = False) -> int | None:
    """NaN counts as beyond."""
    for run in cache_sized(1 if is_uniform(values) else len(values)):
        sizes = np.abs(values[run])
        is_fine = (sizes < limit) | (may_be_infinite and sizes == np.inf)
        if not is_fine.all():
            return int(run.start + np.argmin(is_fine))
    return None
