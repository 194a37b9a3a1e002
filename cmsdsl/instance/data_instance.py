"""A model's sets and params alone, to look at the data without building the problem."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cmsdsl.base.arrays import Bools
from cmsdsl.instance.checks import run_check
from cmsdsl.instance.instance import Instance
from cmsdsl.instance.param_declarations import ParamBuilder
from cmsdsl.syntax import nodes
from cmsdsl.syntax.program import Program
from cmsdsl.tables.sources import DataSource


class DataInstance(Instance):
    """It has no variables, and only those `let`s that a set, a param or a check needs."""

    def __init__(
        self, program: Program, sources: Sequence[DataSource], params: Mapping[str, Any], seed: int, decimal: str | None
    ) -> None:
        self.is_given: dict[str, Bools] = {}
        """For each param: which of its entries the data or a setting gave."""
        self.names_with_data: set[str] = set()
        self.has_refused_tables = False
        super().__init__(program, sources, params, seed, decimal)

    def _evaluate_declarations(self) -> None:
        self.names_with_data = {*self.givens.supplies, *self._overrides.entries}
        self.has_refused_tables = bool(self.binding.errors)
        for declaration in self.program.ordered:
            with self.collecting_errors():
                if isinstance(declaration, nodes.Check):
                    run_check(self.evaluator, declaration)
                elif isinstance(declaration, nodes.SetDeclaration | nodes.Param):
                    self.resolve(declaration.name)

    def _remember(self, builder: ParamBuilder) -> None:
        super()._remember(builder)
        is_given = np.zeros(builder.space.size, dtype=bool)
        for layer in builder.layers:
            is_given[layer.positions] = True
        self.is_given[builder.declaration.name] = is_given
