"""A model with its data: every set, param and variable, and the `let`s that need no solution."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.arrays import Bools, Floats, is_uniform, uniform
from cmsdsl.base.errors import CmsError, Diagnostic, diagnostic
from cmsdsl.base.labels import Label, entry_text
from cmsdsl.base.resource_limits import check_size
from cmsdsl.base.text import listed
from cmsdsl.binding.binder import bind
from cmsdsl.binding.overrides import read_settings
from cmsdsl.evaluate.evaluator import Evaluator
from cmsdsl.evaluate.generators import index_of
from cmsdsl.evaluate.value_types import Columns, Indexed, RowError
from cmsdsl.index.label_codes import LabelTable
from cmsdsl.index.relation import Space
from cmsdsl.instance.checks import run_check
from cmsdsl.instance.givens import Givens, UnavailableError
from cmsdsl.instance.param_declarations import ParamBuilder
from cmsdsl.instance.set_declarations import SetFromDeclaration, labels_of
from cmsdsl.syntax import nodes
from cmsdsl.syntax.nodes import Declaration
from cmsdsl.syntax.program import Program
from cmsdsl.tables.decimals import NumberReader
from cmsdsl.tables.sources import DataSource


@dataclass(eq=False)
class Variable:
    declaration: Declaration
    columns: Columns
    lower: Floats
    upper: Floats
    integer: Bools


class Instance:
    """Mistakes are collected in `errors`; whatever depends on one is skipped."""

    def __init__(
        self, program: Program, sources: Sequence[DataSource], params: Mapping[str, Any], seed: int, decimal: str | None
    ) -> None:
        self.program, self.seed = program, seed
        self.label_table = LabelTable()
        self.diagnostics: list[Diagnostic] = list(program.warnings)
        self.numbers = NumberReader(decimal, self.diagnostics)
        self.values: dict[str, Indexed | Columns] = {}
        self.variables: list[Variable] = []
        self.column_count = 0
        self.evaluator = Evaluator(program, self.label_table, self.resolve, seed)

        self._settings = read_settings(program, params, self.numbers)
        self.binding = bind(program, sources, (nodes.SetDeclaration, nodes.Param), self.numbers)
        self.diagnostics += self.binding.warnings
        sound = {entry.name for entry in program.ordered if entry is program.symbols.get(entry.name)}
        self.errors: list[CmsError] = [*program.errors, *self.binding.errors]
        self._unavailable = self.binding.spoilt | (program.symbols.keys() - sound)
        self.givens = Givens(
            program,
            self.label_table,
            self.binding.supplies | self._settings.whole,
            self._listed_members,
            self.diagnostics,
        )
        self._note_default_data(sources)
        # Columns follow the order in which the variables are written.
        variables = [
            e
            for e in program.declarations
            if isinstance(e, nodes.Var) and e.name in sound and e is program.symbols[e.name]
        ]
        for declaration in [*(e for e in program.ordered if not isinstance(e, nodes.Var)), *variables]:
            with self.collecting_errors():
                if isinstance(declaration, nodes.Check):
                    run_check(self.evaluator, declaration)
                elif isinstance(declaration, nodes.Var):
                    self._add_variable(declaration)
                elif not isinstance(declaration, nodes.Constraint) and declaration.name not in program.varying:
                    self.resolve(declaration.name)
        self.givens.forget()
        self.diagnostics += [*self.givens.warnings, *self.evaluator.warnings.values()]

    @contextmanager
    def collecting_errors(self) -> Iterator[None]:
        try:
            yield
        except UnavailableError:
            pass
        except RowError as error:
            self.errors.append(error.in_words(self.label_table))
        except CmsError as error:
            self.errors.append(error)

    def resolve(self, name: str) -> Indexed | Columns:
        if name not in self.values:
            declaration = self.program.symbols[name]
            if name in self._unavailable or name in self.program.varying:
                raise UnavailableError
            self._unavailable.add(name)
            try:
                self.values[name] = self._compute(declaration)
            except UnavailableError:
                self._unavailable.remove(name)  # it may only have been asked for too early
                raise
            except (RowError, CmsError) as error:
                self.errors.append(error.in_words(self.label_table) if isinstance(error, RowError) else error)
                raise UnavailableError from None
        return self.values[name]

    def _compute(self, declaration: Declaration) -> Indexed:
        if isinstance(declaration, nodes.SetDeclaration):
            builder = SetFromDeclaration(self.evaluator, self.givens, declaration, bool(self.binding.spoilt))
            return builder.build(self.binding.key_checks.get(declaration.name))
        if isinstance(declaration, nodes.Param):
            setting = self._settings.entries.get(declaration.name)
            return ParamBuilder(self.evaluator, declaration).build(self.givens, setting, self.numbers)
        return evaluate_let(self.evaluator, declaration)

    def _listed_members(self, name: str) -> list[Label] | None:
        if self.program.symbols[name].body is None and name not in self.givens.supplies:
            return None
        return self.members(name)

    def members(self, name: str) -> list[Label]:
        value = self.resolve(name)
        assert isinstance(value, Indexed)
        return self.label_table.labels(labels_of(value).ids)

    def _add_variable(self, declaration: nodes.Var) -> None:
        attributes, evaluator = declaration.attributes, self.evaluator
        space, frame = index_of(evaluator, declaration.index)
        check_size(self.column_count + space.size, declaration.span)
        integer = np.full(space.size, attributes.binary)
        if attributes.integer:
            integer |= evaluator.holds(attributes.integer, frame)
        ends = {">=": 0.0, "<=": 1.0} if attributes.binary else {">=": -np.inf, "<=": np.inf}
        bounds = {symbol: uniform(end, space.size) for symbol, end in ends.items()}
        for symbol, bound in attributes.bounds:
            limits = evaluator.numbers(bound, frame)
            tighter, inward = (np.maximum, np.ceil) if symbol == ">=" else (np.minimum, np.floor)
            sample = limits[:1] if is_uniform(limits) else limits
            if (sample != np.rint(sample)).any() and integer.any():
                limits = np.where(integer, inward(tolerances.snapped(limits)), limits)
            if is_uniform(limits) and is_uniform(bounds[symbol]):
                bounds[symbol] = uniform(tighter(limits[0], bounds[symbol][0]), space.size)
            else:
                bounds[symbol] = tighter(limits, bounds[symbol])
        columns = self.values[declaration.name] = Columns(space, self.column_count)
        self.variables.append(Variable(declaration, columns, bounds[">="], bounds["<="], integer))
        self.column_count += space.size

    def _note_default_data(self, sources: Sequence[DataSource]) -> None:
        if all(source.is_default for source in sources):
            return
        names = [f"`{name}`" for name, supply in self.givens.supplies.items() if supply.is_default]
        if len(names) == len(self.givens.supplies) - len(self._settings.whole) and not self.binding.errors:
            self.diagnostics.append(
                diagnostic("warning", "the data that was passed gives no set or param of this model.")
            )
        if names:
            self.diagnostics.append(
                diagnostic("note", f"still from the model's default data: {listed(names, most=60)}.")
            )

    def key(self, space: Space, position: int) -> tuple[Label, ...]:
        return self.evaluator.key_at(space.columns(np.array([position])), 0)

    def variable_at(self, column: int) -> tuple[Variable, tuple[Label, ...]]:
        variable = next(entry for entry in self.variables if column < entry.columns.span.stop)
        return variable, self.key(variable.columns.space, column - variable.columns.first)

    def column_name(self, column: int) -> str:
        variable, key = self.variable_at(column)
        return entry_text(variable.declaration.name, key)


def evaluate_let(evaluator: Evaluator, declaration: Declaration) -> Indexed:
    space, frame = index_of(evaluator, declaration.index)
    return Indexed(space, evaluator.value(declaration.formula, frame))
