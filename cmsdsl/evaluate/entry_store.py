"""The values of a recursion's entries, which are written a few at a time and read in between."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from cmsdsl.base.affine import Affine, Piece
from cmsdsl.base.arrays import Ints, count_up, sum_by
from cmsdsl.base.term_kinds import RECURSION
from cmsdsl.evaluate.cases import holds_texts
from cmsdsl.evaluate.value_types import NotLinearError, Value
from cmsdsl.index.frame import Frame
from cmsdsl.index.label_codes import LARGEST_NUMBER, Labels
from cmsdsl.syntax.nodes import Expr, bare_name

if TYPE_CHECKING:
    from cmsdsl.evaluate.evaluator import Evaluator


class EntryStore:
    """An entry is a text, or a constant plus a multiple of at most one column.

    If `stock[t]` were kept as `make[1] + ... + make[t]`, non-zeros would grow with the square of the chain's length.
    So the variables of an entry get a column of their own. Its constant mostly stays outside that column, which then
    moves in the same steps as its variables, whatever the data adds.
    """

    def __init__(self, evaluator: Evaluator, size: int) -> None:
        self._evaluator = evaluator
        self._constants = np.zeros(size)
        self._columns = np.zeros(size, dtype=np.int32)
        self._coefficients = np.zeros(size)
        self._text_ids = np.zeros(size, dtype=np.int64)
        self._has_columns = self._has_texts = False
        self._first_column = evaluator.column_count
        # The columns that an entry may be a multiple of: all from before the recursion, and those made for entries.
        self._is_settled = np.ones(evaluator.column_count, dtype=bool)

    def read(self, entries: Ints, node: Expr, frame: Frame) -> Value:
        """These entries, one for each row of the frame."""
        constants = self._constants[entries]
        if self._has_texts and (text_ids := self._text_ids[entries]).any():
            labels = Labels(np.where(text_ids > 0, text_ids, self._evaluator.as_labels(constants, node).ids))
            if self._has_columns and self._coefficients[entries].any():
                return self._evaluator.as_numeric(labels, node, frame)  # it raises: texts do not mix with variables
            return labels
        if self._has_columns and len(rows := self._coefficients[entries].nonzero()[0]):
            chosen = entries[rows]
            return Affine(constants, [Piece(rows.astype(np.int32), self._columns[chosen], self._coefficients[chosen])])
        return constants

    def write(self, entries: Ints, value: Value, node: Expr, frame: Frame) -> None:
        """`node` is what any new column is called after."""
        if isinstance(value, Labels):
            ids = value.ids
            is_text = ids >= LARGEST_NUMBER
            self._text_ids[entries] = np.where(is_text, ids, 0)
            self._constants[entries] = np.where(is_text, 0, ids)
            self._has_texts |= bool(is_text.any())
            return
        if holds_texts(value):
            name = bare_name(node)
            raise NotLinearError(
                f"the entries of `{name}` use each other, so they cannot pass on a text that variables pick. "
                f"Declare `{name}` as a `var` that is `in` the set, and write its formula as a constraint with `==`.",
                node.span,
            )
        number = self._evaluator.as_numeric(value, node, frame)
        if not isinstance(number, Affine):
            self._constants[entries] = number
            return
        self._constants[entries] = number.constant
        self._has_columns = True
        if self._evaluator.column_count:
            self._write_columns(entries, number, node, frame)
        else:
            # With no store of terms this is a rehearsal, in which it matters only that an entry holds variables.
            self._coefficients[entries] = number.mentions_columns()

    def _write_columns(self, entries: Ints, value: Affine, node: Expr, frame: Frame) -> None:
        rows, columns, coefficients = value.net()
        self._make_room()
        # A lone column keeps its coefficient outside, so that `1 - z` is still seen to be a condition.
        is_alone = value.merged().counts[rows] == 1
        self._columns[entries[rows]] = columns
        self._coefficients[entries[rows]] = np.where(is_alone, coefficients, 1.0)

        # Even a lone term needs a column: bounds may decide it, and then its argument takes its place.
        moves = ~(is_alone & self._is_settled[columns])
        if not moves.any():
            return
        owners, new_rows = np.unique(rows[moves], return_inverse=True)
        inside = Piece(new_rows.astype(np.int32), columns[moves], np.where(is_alone, 1.0, coefficients)[moves])
        # Under compound interest, a column and a constant outside it would both grow until no digit is left.
        growth = sum_by(rows, np.abs(coefficients) * (columns >= self._first_column) * ~is_alone, len(value))
        constants = np.where((growth > 1) & np.isfinite(value.constant), value.constant, 0.0)[owners]
        self._constants[entries[owners]] -= constants
        argument = Affine(constants, [inside])
        term = self._evaluator.terms(node).apply(RECURSION, [argument], node, frame.narrowed(owners))
        _, own_columns, _ = term.net()
        self._columns[entries[owners]] = own_columns
        self._make_room()
        self._is_settled[own_columns] = True

    def _make_room(self) -> None:
        width = self._evaluator.column_count
        if width > len(self._is_settled):  # doubling keeps many small waves cheap
            self._is_settled = np.concatenate([self._is_settled, np.zeros(width, dtype=bool)])

    def read_run(self, first: int, node: Expr, frame: Frame) -> Value:
        """Consecutive entries, as many as the frame has rows."""
        return self.read(first + count_up(frame.size), node, frame)
