"""How much of a solver's noise reaches an expression, so that it is judged in its variables' own units."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Bools, Floats
from cmsdsl.base.errors import CmsError
from cmsdsl.base.term_kinds import TERM_KINDS
from cmsdsl.evaluate.evaluator import Evaluator
from cmsdsl.evaluate.terms import TermStore
from cmsdsl.evaluate.value_types import Columns, Indexed, RowError, as_affine
from cmsdsl.index.frame import Frame
from cmsdsl.instance.instance import Instance, evaluate_lets
from cmsdsl.instance.variable_sizes import VariableSizes
from cmsdsl.instance.variables import domains_of
from cmsdsl.linearize.grid import fineness_of, scale_of
from cmsdsl.syntax import nodes


class NoiseGauge:
    """Compiles an expression again, for the few entries that lie within the tolerance of a step."""

    def __init__(self, instance: Instance, sizes: VariableSizes) -> None:
        self.instance = instance
        self._sizes = sizes
        # The names that carry noise: continuous variables, and each `let` that depends on one.
        self.names = {variable.declaration.name for variable in instance.variables if not variable.integer.all()}
        for entry in instance.program.ordered:
            if isinstance(entry, nodes.Let) and not entry.formula.names.isdisjoint(self.names):
                self.names.update(member.name for member in instance.program.group_of(entry))
        self._lets: dict[str, Indexed] = {}
        # What is known of the columns of the first blocks. A recursion has many blocks, and asks in each of its waves.
        self._blocks_seen = 0
        self._steps: Floats = np.empty(0)
        self._column_sizes: Floats | None = None

    @cached_property
    def _evaluator(self) -> Evaluator:
        instance = self.instance
        terms = TermStore(self._integer, domains_of(instance.variables))
        return Evaluator(instance.program, instance.label_table, self._resolve, instance.seed, terms)

    @cached_property
    def _integer(self) -> Bools:
        return np.concatenate([variable.integer for variable in self.instance.variables])

    def _resolve(self, name: str) -> Indexed | Columns:
        declaration = self.instance.program.symbols[name]
        if not isinstance(declaration, nodes.Let) or name not in self.instance.program.varying:
            return self.instance.resolve(name)
        if name not in self._lets:
            self._lets |= evaluate_lets(self._evaluator, declaration)
        return self._lets[name]

    def scale(self, sides: Sequence[nodes.Expr], frame: Frame) -> Floats:
        """The scale of one expression, or of the difference of two."""
        try:
            parts = [as_affine(self._evaluator.numeric(side, frame)) for side in sides]
        except (CmsError, RowError):  # it is only reported, and has no linear form
            return np.ones(frame.size)
        terms = self._evaluator.terms(sides[0])
        # A column that moves in whole steps has the step 1, and carries no noise. Any other has the step 0.
        known = self._steps if self._blocks_seen else self._integer * 1.0
        steps = np.concatenate([known, np.zeros(terms.width - len(known))])
        for block in terms.blocks[self._blocks_seen :]:
            steps[block.columns] = TERM_KINDS[block.kind].is_whole
        sizes = self._sizes.with_terms(terms, self._column_sizes, self._blocks_seen)
        self._steps, self._column_sizes, self._blocks_seen = steps, sizes, len(terms.blocks)
        difference = Affine.total([parts[0], *(-part for part in parts[1:])])
        return scale_of(difference, steps) * fineness_of(difference, steps, sizes)
