"""Nonlinear terms over variables. Each entry gets a column, and equal entries get the same one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Bools, Ints, any_by, count_up, stable_order
from cmsdsl.base.term_kinds import TERM_KINDS, FlagRule, TermKind
from cmsdsl.evaluate.declared_values import DeclaredValues
from cmsdsl.evaluate.term_hashes import HashIndex, entry_hashes
from cmsdsl.evaluate.value_types import Failure, RowError
from cmsdsl.index.frame import Frame
from cmsdsl.syntax.nodes import Expr


@dataclass(eq=False)
class TermBlock:
    """One evaluation of a term in the source.

    The entries that are new have `columns`, stem from the `rows` of `frame`, and own the `arguments`.
    """

    kind: str
    """The name of a row of `TERM_KINDS`."""
    node: Expr
    frame: Frame
    rows: Ints
    columns: Ints
    arguments: Affine
    owners: Ints
    """The entry that each argument belongs to, ascending. An entry's arguments are in the order given."""
    level: int
    """One more than the level of any term in the arguments."""
    all_columns: Ints
    """Shared entries included."""


@dataclass(frozen=True)
class OneOfOptions:
    """An expression that always equals one of its options, as an `if` equals one of its branches."""

    total: Affine
    options: Affine
    owners: Ints
    """The row of `total` that each option belongs to."""


class TermStore:
    """Every term met so far. Their columns follow those of the variables, up to `width`.

    Each method that makes a term returns an expression with one row for each row of the frame.
    """

    def __init__(self, is_flag: Bools, domains: DeclaredValues) -> None:
        """`is_flag` says which of the model's own columns can only be 0 or 1."""
        self.domains = domains
        self.identities: list[tuple[Affine, Ints]] = []
        """Rows that are 0 by what their terms mean, each with the column of the term that it serves."""
        self.selections: list[OneOfOptions] = []
        self.blocks: list[TermBlock] = []
        self.width = len(is_flag)
        self._is_flag = is_flag
        self._levels = np.zeros(self.width, dtype=np.int32)
        self._known = HashIndex()

    def are_flags(self, block: Affine) -> Bools:
        """Which rows can only be 0 or 1, whatever the variables are."""
        rows, columns, coefficients = block.net()
        size = len(block)
        has_other_parts = any_by(rows, ~self._is_flag[columns] | (coefficients != np.rint(coefficients)), size)
        low = block.constant + np.bincount(rows, np.minimum(coefficients, 0), size)
        high = block.constant + np.bincount(rows, np.maximum(coefficients, 0), size)
        flags: Bools = ~has_other_parts & ((low == 0) | (low == 1)) & (high <= 1)
        return flags

    def apply(self, kind: str, arguments: Sequence[Affine], node: Expr, frame: Frame) -> Affine:
        """A term of any kind on these arguments, each of which has a row for each row of the frame."""
        pick = TERM_KINDS[kind].pick
        if pick is not None:
            if pick.includes_negations:
                arguments = [*arguments, *(-argument for argument in arguments)]
            return self.extremum_of(kind, arguments, node, frame)
        count = len(arguments)
        if count == 1:
            return self._add(kind, arguments[0], count_up(frame.size), node, frame)
        # Stacking gives a_1, a_2, ..., b_1, b_2, ..., but an entry's arguments must stand together: a_1, b_1, ...
        by_entry = count_up(count * frame.size).reshape(count, -1).T.ravel()
        owners = np.repeat(count_up(frame.size), count)
        return self._add(kind, Affine.stack(arguments).take(by_entry), owners, node, frame)

    def apply_to_owned(self, kind: str, arguments: Affine, owners: Ints, node: Expr, frame: Frame) -> Affine:
        """`apply` where rows differ in their number of arguments. `owners` gives the row of each, and ascends."""
        return self._add(kind, arguments, owners, node, frame)

    def extremum(self, kind: str, arguments: Affine, owners: Ints, node: Expr, frame: Frame) -> Affine:
        """The largest or smallest of the arguments that each row owns. With none, `and` is 1 and the others are 0."""
        pick = TERM_KINDS[kind].pick
        assert pick is not None
        candidates = _candidates(arguments, owners, pick.never_picked)
        order = candidates[stable_order(owners[candidates], frame.size)]
        owners, arguments = owners[order], arguments.take(order)
        counts = np.bincount(owners, minlength=frame.size)
        result = Affine((counts == 0) * pick.without_arguments)

        # A row with one argument is that argument.
        alone = np.flatnonzero(counts[owners] == 1)
        if len(alone):
            result += arguments.take(alone).summed_into(owners[alone], frame.size)

        # Only a row with several needs a column.
        rows = np.flatnonzero(counts > 1)
        if len(rows):
            if len(alone):
                arguments = arguments.take(np.flatnonzero(counts[owners] > 1))
            owners = np.repeat(count_up(len(rows)), counts[rows])
            term = self._add(kind, arguments, owners, node, frame.narrowed(counts > 1))
            result += term if len(rows) == frame.size else term.summed_into(rows, frame.size)
        return result

    def extremum_of(self, kind: str, arguments: Sequence[Affine], node: Expr, frame: Frame) -> Affine:
        """`extremum` where every row has the same number of arguments, as in `max(a, b)`."""
        owners = np.tile(count_up(frame.size), len(arguments))
        return self.extremum(kind, Affine.stack(arguments), owners, node, frame)

    def at_most_zero(self, argument: Affine, node: Expr, frame: Frame) -> Affine:
        """1 where the argument is at most 0, and 0 elsewhere."""
        return self.apply("comparison", [argument.with_finite_constants()], node, frame)

    def product(self, left: Affine, right: Affine, node: Expr, frame: Frame) -> Affine:
        """`left * right`. A product of two flags is their `and`, which needs no bounds."""
        are_both_flags = self.are_flags(left).all() and self.are_flags(right).all()
        return self.apply("and" if are_both_flags else "product", [left, right], node, frame)

    def _add(self, name: str, arguments: Affine, owners: Ints, node: Expr, frame: Frame) -> Affine:
        """The column of each row's entry. Entries that are new are recorded in a block."""
        kind = TERM_KINDS[name]
        is_infinite = ~np.isfinite(arguments.constant)
        if is_infinite.any():
            cause = f"`{node.span.brief()}` mixes variables with an infinite value."
            raise RowError(Failure.WRONG, node, frame, any_by(owners, is_infinite, frame.size), cause)
        all_columns, rows = self._known.columns_for(
            entry_hashes(name, arguments, owners, frame.size, kind.is_symmetric), self.width
        )
        if len(rows) < frame.size:  # keep the arguments of the new entries only
            entry_of_row = np.full(frame.size, -1, dtype=np.int32)
            entry_of_row[rows] = count_up(len(rows))
            kept = np.flatnonzero(entry_of_row[owners] >= 0)
            arguments, owners = arguments.take(kept), entry_of_row[owners[kept]]
        _, columns_in_arguments, _ = arguments.net()
        level = 1 + int(self._levels[columns_in_arguments].max(initial=0))
        self.blocks.append(TermBlock(name, node, frame, rows, all_columns[rows], arguments, owners, level, all_columns))
        self._append_columns(level, self._flag_entries(kind, arguments, owners, len(rows)))
        return Affine.of_columns(all_columns)

    def _flag_entries(self, kind: TermKind, arguments: Affine, owners: Ints, size: int) -> Bools:
        if kind.flag is FlagRule.IF_ARGUMENTS_ARE:
            return ~any_by(owners, ~self.are_flags(arguments), size)
        return np.full(size, kind.flag is FlagRule.ALWAYS)

    def _append_columns(self, level: int, is_flag: Bools) -> None:
        first = self.width
        self.width += len(is_flag)
        if self.width > len(self._levels):  # doubling keeps many small blocks cheap
            self._levels = np.resize(self._levels, 2 * self.width)
            self._is_flag = np.resize(self._is_flag, 2 * self.width)
        self._levels[first : self.width] = level
        self._is_flag[first : self.width] = is_flag


def _candidates(arguments: Affine, owners: Ints, never_picked: float | None) -> Ints:
    """The arguments that an extremum might pick: in `min(x, y, inf)`, x and y."""
    if never_picked is None:
        return count_up(len(owners))
    useful = np.flatnonzero(arguments.constant != never_picked)
    if len(useful) < len(owners) and len(np.unique(owners[useful])) < len(np.unique(owners)):
        return count_up(len(owners))  # some row has nothing but infinities, which `_add` reports
    return useful
