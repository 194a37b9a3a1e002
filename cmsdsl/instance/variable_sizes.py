"""How large the variables and terms of a model get, which sets how finely a comparison on them is judged."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Bools, Floats, max_by
from cmsdsl.base.sizes import finite_size, typical_sizes
from cmsdsl.evaluate.terms import TermStore
from cmsdsl.instance.constraints import ConstraintBlock

_IN_THEIR_ARGUMENTS_UNITS = ("min", "max", "abs")


class VariableSizes:
    """Worked out on first use, which most models never come to.

    The sizes are those of the whole model as declared, so `--fix` and the trials for a conflict do not move them.
    """

    def __init__(
        self, bounds: tuple[Floats, Floats], integer: Bools, terms: TermStore, constraints: Sequence[ConstraintBlock]
    ) -> None:
        self._bounds, self._integer, self._terms, self._constraints = bounds, integer, terms, constraints

    def of_all_columns(self) -> Floats:
        """The sizes of the variables, and then of the model's own terms."""
        return self._of_all_columns

    @cached_property
    def _of_all_columns(self) -> Floats:
        return self.with_terms(self._terms)

    def with_terms(self, terms: TermStore) -> Floats:
        """The sizes of the variables, and then of these terms. One that counts, such as `ceil`, has the size 1."""
        sizes = np.ones(terms.width)
        sizes[: len(self._integer)] = self._of_variables
        for block in terms.blocks:
            rows, columns, coefficients = block.arguments.net()
            parts = max_by(rows, np.abs(coefficients) * sizes[columns], len(block.arguments), empty=0.0)
            parts = np.maximum(parts, np.abs(block.arguments.constant))
            if block.kind in _IN_THEIR_ARGUMENTS_UNITS:
                sizes[block.columns] = max_by(block.owners, parts, len(block.columns))
            elif block.kind == "product":
                sizes[block.columns] = parts[::2] * parts[1::2]
        return sizes

    @cached_property
    def _of_variables(self) -> Floats:
        own, width = len(self._integer), self._terms.width
        lower, upper = np.full(width, -np.inf), np.full(width, np.inf)
        lower[:own], upper[:own] = self._bounds
        integer = np.zeros(width, dtype=bool)
        integer[:own] = self._integer

        rows = [Affine(np.empty(0))]
        for constraint in self._constraints:
            rows += [part.expression.with_constant(finite_size(part.lower, part.upper)) for part in constraint.rows]
            rows += [entry.excess.with_finite_constants() for entry in constraint.requirements]
        for block in self._terms.blocks:
            if block.kind == "comparison":
                rows.append(block.arguments)
            elif block.kind != "product":
                rows.append(block.arguments - Affine.of_columns(block.columns[block.owners]))
            integer[block.columns] = block.kind not in (*_IN_THEIR_ARGUMENTS_UNITS, "product")
            if block.kind in ("comparison", "and", "or"):
                lower[block.columns], upper[block.columns] = 0.0, 1.0
        stacked = Affine.stack(rows)
        return typical_sizes(stacked.net(), stacked.constant, (lower, upper), integer)[:own]
