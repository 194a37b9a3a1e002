"""How large the variables and terms of a model get, which sets how finely a comparison on them is judged."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Bools, Floats, max_by
from cmsdsl.base.curve_pieces import CurvePieces, is_first_of_owner, unpacked
from cmsdsl.base.sizes import finite_size, typical_sizes
from cmsdsl.base.term_kinds import RECURSION, TERM_KINDS, FlagRule, SizeRule
from cmsdsl.evaluate.terms import TermBlock, TermStore
from cmsdsl.instance.constraints import ConstraintBlock


class VariableSizes:
    """Worked out on first use, which most models never come to.

    The sizes are those of the whole model as declared, so `--fix` and the trials for a conflict do not move them.
    """

    def __init__(
        self, bounds: tuple[Floats, Floats], integer: Bools, terms: TermStore, constraints: Sequence[ConstraintBlock]
    ) -> None:
        self._bounds = bounds
        self._integer = integer
        self._terms = terms
        self._constraints = constraints

    def of_all_columns(self) -> Floats:
        """The sizes of the variables, and then of the model's own terms."""
        return self._of_all_columns

    @cached_property
    def _of_all_columns(self) -> Floats:
        return self.with_terms(self._terms)

    def with_terms(self, terms: TermStore, earlier: Floats | None = None, blocks_seen: int = 0) -> Floats:
        """The sizes of the variables, and then of these terms. One that counts, such as `ceil`, has the size 1.

        `earlier` is the answer from when the store had only `blocks_seen` blocks.
        """
        known = self._of_variables if earlier is None else earlier
        sizes = np.ones(terms.width)
        sizes[: len(known)] = known
        for block in terms.blocks[blocks_seen:]:
            kind = TERM_KINDS[block.kind]
            if kind.is_whole:
                continue
            parts = _argument_sizes(block, sizes, len(self._integer))
            if kind.size is SizeRule.LIKE_ARGUMENTS:
                sizes[block.columns] = max_by(block.owners, parts, len(block.columns))
            elif kind.size is SizeRule.PRODUCT:
                sizes[block.columns] = parts[::2] * parts[1::2]
            elif kind.size is SizeRule.ALONG_A_CURVE:
                sizes[block.columns] = _curve_sizes(block, parts)
        return sizes

    @cached_property
    def _of_variables(self) -> Floats:
        """A variable's size comes from its bounds and from the rows that it stands in, also by way of a term."""
        own = len(self._integer)
        width = self._terms.width
        lower, upper = np.full(width, -np.inf), np.full(width, np.inf)
        lower[:own], upper[:own] = self._bounds
        integer = np.zeros(width, dtype=bool)
        integer[:own] = self._integer

        rows = [Affine(np.empty(0))]
        for constraint in self._constraints:
            rows += [part.expression.with_constant(finite_size(part.lower, part.upper)) for part in constraint.rows]
            rows += [entry.excess.with_finite_constants() for entry in constraint.requirements]
        for block in self._terms.blocks:
            kind = TERM_KINDS[block.kind]
            rows += _rows_of_term(block, kind.size)
            integer[block.columns] = kind.is_whole
            if kind.flag is FlagRule.ALWAYS:
                lower[block.columns], upper[block.columns] = 0.0, 1.0
        stacked = Affine.stack(rows)
        return typical_sizes(stacked.net(), stacked.constant, (lower, upper), integer)[:own]


def _argument_sizes(block: TermBlock, sizes: Floats, variable_count: int) -> Floats:
    """The size of each argument is that of its largest part, which may be its constant."""
    rows, columns, coefficients = block.arguments.net()
    if block.kind == RECURSION:  # `1.1 * fund[t - 1]` does not make the last of many entries any larger than the first
        coefficients = np.where(columns < variable_count, coefficients, np.clip(coefficients, -1, 1))
    largest = max_by(rows, np.abs(coefficients) * sizes[columns], len(block.arguments), empty=0.0)
    return np.maximum(largest, np.abs(block.arguments.constant))


def _rows_of_term(block: TermBlock, rule: SizeRule) -> list[Affine]:
    """Expressions whose parts are of like size: `x - t` and `y - t` for t = max(x, y), but `x - 5` for `x <= 5`."""
    if rule is SizeRule.LIKE_ARGUMENTS:
        return [block.arguments - Affine.of_columns(block.columns[block.owners])]
    if rule is SizeRule.UNRELATED:
        return [block.arguments]
    if rule is SizeRule.ALONG_A_CURVE:  # a jump is judged like a comparison with its x
        argument, points = unpacked(block.arguments, block.owners)
        jumps = points.only(points.ends_a_jump())
        return [argument.take(jumps.owners) - jumps.x]
    return []


def _curve_sizes(block: TermBlock, argument_sizes: Floats) -> Floats:
    _, points = unpacked(block.arguments, block.owners)
    reach = argument_sizes[is_first_of_owner(block.owners)]
    low, high = CurvePieces.through(points).between(-reach, reach).extent()
    return np.maximum(np.abs(low), np.abs(high))
