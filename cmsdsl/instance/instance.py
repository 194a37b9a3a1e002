"""A model with its data: every set, param and variable, and the `let`s that need no solution."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import copy
from typing import Any

import numpy as np

from cmsdsl.base.arrays import Ints
from cmsdsl.base.errors import CmsError, Diagnostic, diagnostic
from cmsdsl.base.labels import Label, entry_text
from cmsdsl.base.text import listed
from cmsdsl.binding.binder import Binding, bind
from cmsdsl.binding.overrides import Overrides, read_settings
from cmsdsl.evaluate.evaluator import Evaluator
from cmsdsl.evaluate.generators import index_of
from cmsdsl.evaluate.recursion import Recurrence, Recursion, recursion_of_lets
from cmsdsl.evaluate.value_types import Columns, Indexed, RowError, SetValue
from cmsdsl.index.label_codes import LabelTable
from cmsdsl.index.relation import Space
from cmsdsl.instance.checks import run_check
from cmsdsl.instance.fallbacks import nothing_taken, remarks_on_unused_data
from cmsdsl.instance.givens import AlreadyReportedError, Givens, NotYetError, UnavailableError
from cmsdsl.instance.param_declarations import ParamBuilder
from cmsdsl.instance.set_declarations import SetFromDeclaration, labels_of
from cmsdsl.instance.sheet_names import with_full_names
from cmsdsl.instance.tallies import Tally, settings_as_text
from cmsdsl.instance.variables import Variable, build_variable
from cmsdsl.syntax import nodes
from cmsdsl.syntax.nodes import Declaration
from cmsdsl.syntax.program import Program
from cmsdsl.tables.decimals import NumberReader
from cmsdsl.tables.sources import DataSource
from cmsdsl.traps.inspection import warnings_of_slips


class Instance:
    """Mistakes are collected in `errors`; whatever depends on one is skipped.

    A finished instance holds only values. It keeps nothing of the data that they came from, so it can be pickled.
    """

    def __init__(
        self, program: Program, sources: Sequence[DataSource], params: Mapping[str, Any], seed: int, decimal: str | None
    ) -> None:
        self.program = program
        self.seed = seed
        self.label_table = LabelTable()
        self.diagnostics: list[Diagnostic] = list(program.warnings)
        self.errors: list[CmsError] = list(program.errors)
        self.numbers = NumberReader(decimal, self.diagnostics)
        self.evaluator = Evaluator(program, self.label_table, self.resolve, seed)
        self.values: dict[str, Indexed | Columns] = {}
        self.tallies: dict[str, Tally] = {}
        self.variables: list[Variable] = []
        self.column_count = 0
        self._in_progress: set[str] = set()
        self._failed = _refused_by_checker(program)

        self._find_data(with_full_names(program, sources), params)
        self.settings = settings_as_text(params)
        self._note_default_data(sources)
        self._evaluate_declarations()
        self.diagnostics += remarks_on_unused_data(program, self.binding, self._overrides.whole)
        self.diagnostics += [*self.givens.warnings, *self.evaluator.warnings.values()]
        self.diagnostics += warnings_of_slips(program, self.label_table, self.values, seed)
        self._let_go_of_data()

    # The steps of building it

    def _find_data(self, sources: Sequence[DataSource], params: Mapping[str, Any]) -> None:
        """Settle what gives each set and param. Nothing is read until its value is asked for."""
        self._overrides = read_settings(self.program, params, self.numbers)
        self.binding = bind(self.program, sources, (nodes.SetDeclaration, nodes.Param), self.numbers)
        self.diagnostics += self.binding.warnings
        self.errors += self.binding.errors
        self._failed |= self.binding.spoilt
        supplies = self.binding.supplies | self._overrides.whole
        self.givens = Givens(
            self.program, self.label_table, supplies, self._listed_members, self.values, self.diagnostics
        )

    def _note_default_data(self, sources: Sequence[DataSource]) -> None:
        """Whoever passes data may not know that the model's own data fills the gaps."""
        if all(source.is_default for source in sources):
            return
        if error := nothing_taken(self.binding):
            self.errors.append(error)
            return
        defaults = [f"`{name}`" for name, supply in self.givens.supplies.items() if supply.is_default]
        if defaults:
            message = f"still from the model's default data: {listed(defaults, most=60)}."
            self.diagnostics.append(diagnostic("note", message))

    def _evaluate_declarations(self) -> None:
        program = self.program
        for declaration in program.ordered:
            if isinstance(declaration, nodes.Var | nodes.Constraint):
                continue
            with self.collecting_errors():
                if isinstance(declaration, nodes.Check):
                    run_check(self.evaluator, declaration)
                elif declaration.name not in program.varying:
                    self.resolve(declaration.name)
        for declaration in _variables_as_written(program):
            with self.collecting_errors():
                self._add_variable(declaration)

    def _add_variable(self, declaration: nodes.Var) -> None:
        variable = build_variable(self.evaluator, declaration, self.column_count)
        self.values[declaration.name] = variable.columns
        self.variables.append(variable)
        self.column_count += variable.columns.space.size

    def _let_go_of_data(self) -> None:
        """Drop every reader. A name that has no value by now depends on a mistake, so none is needed again."""
        self._failed |= self.program.symbols.keys() - self.values.keys()
        self.givens.forget()
        self.binding = Binding(unused=self.binding.unused, passed_over=self.binding.passed_over)
        self._overrides = Overrides()

    def with_variables(self, program: Program, declarations: Sequence[nodes.Var]) -> Instance:
        """The same data under a program that has these variables too. Their columns follow the others."""
        wider = copy(self)
        wider.program, wider.values, wider.variables = program, dict(self.values), list(self.variables)
        wider.diagnostics, wider.errors = [], []
        wider.evaluator = Evaluator(program, self.label_table, wider.resolve, self.seed)
        for declaration in declarations:
            wider._add_variable(declaration)  # noqa: SLF001 (it is of this class)
        return wider

    # The values of names

    @contextmanager
    def collecting_errors(self) -> Iterator[None]:
        """A mistake inside this block is added to `errors`, and the work goes on after the block."""
        try:
            yield
        except UnavailableError:
            pass
        except (RowError, CmsError) as error:
            self._report(error)

    def _report(self, error: RowError | CmsError) -> None:
        self.errors.append(error.in_words(self.label_table) if isinstance(error, RowError) else error)

    def resolve(self, name: str) -> Indexed | Columns:
        """The value of a declared name, computed on first use. Raises `UnavailableError` if it has none.

        Names are not simply computed in turn, because the shape of a table can depend on the members of a set.
        """
        if name in self.values:
            return self.values[name]
        declaration = self.program.symbols[name]
        if name in self._in_progress or name in self.program.varying:
            raise NotYetError
        if name in self._failed:
            raise AlreadyReportedError
        self._in_progress.add(name)
        try:
            self.values[name] = self._compute(declaration)
        except (RowError, CmsError) as error:
            self._report(error)
            self._failed.add(name)
            raise AlreadyReportedError from None
        finally:
            self._in_progress.remove(name)
        return self.values[name]

    def _compute(self, declaration: Declaration) -> Indexed:
        if declaration in self.program.recursive:
            values = self._compute_together(self.program.recursive[declaration])
            self.values.update(values)
            return values[declaration.name]
        if isinstance(declaration, nodes.SetDeclaration):
            builder = SetFromDeclaration(self.evaluator, self.givens, declaration, bool(self.binding.spoilt))
            return builder.build(self.binding.key_checks.get(declaration.name))
        if isinstance(declaration, nodes.Param):
            setting = self._overrides.entries.get(declaration.name)
            param_builder = ParamBuilder(self.evaluator, declaration)
            value = param_builder.build(self.givens, setting, self.numbers)
            self._remember(param_builder)
            return value
        return evaluate_let(self.evaluator, declaration)

    def _compute_together(self, group: Sequence[Declaration]) -> dict[str, Indexed]:
        """The params and `let`s of one recursion."""
        builders, members = [], []
        for entry in group:
            if isinstance(entry, nodes.Param):
                builder = ParamBuilder(self.evaluator, entry)
                given, _ = builder.given(self.givens, self._overrides.entries.get(entry.name), self.numbers)
                builders.append(builder)
                members.append(Recurrence(entry, builder.space, builder.frame, given, builder.uses_formula))
            else:
                members.append(Recurrence.of_let(self.evaluator, entry))
        values = Recursion(self.evaluator, members).run()
        for builder in builders:
            value = values[builder.declaration.name]
            assert not isinstance(value.values, SetValue)
            missing = np.zeros(value.space.size, dtype=bool) if value.missing is None else value.missing
            values[builder.declaration.name] = builder.finished(value.values, missing)
            self._remember(builder)
        return values

    def _remember(self, builder: ParamBuilder) -> None:
        """Keep what `Problem.inputs` cannot tell from a param's values."""
        self.tallies[builder.declaration.name] = builder.tally

    def _listed_members(self, name: str) -> list[Label] | None:
        if self.program.symbols[name].body is None and name not in self.givens.supplies:
            return None
        return self.members(name)

    def members(self, name: str) -> list[Label]:
        """The labels of a plain set, in its order."""
        value = self.resolve(name)
        assert isinstance(value, Indexed)
        return self.label_table.labels(labels_of(value).ids)

    # Naming entries in messages

    def key(self, space: Space, position: int) -> tuple[Label, ...]:
        """The labels of the entry at this position of an index."""
        return self.evaluator.key_at(space.columns(np.array([position])), 0)

    def keys(self, space: Space, positions: Ints) -> list[tuple[Label, ...]]:
        """The same for many positions."""
        columns = [self.label_table.labels(column.ids) for column in space.columns(positions)]
        return list(zip(*columns, strict=True)) if columns else [()] * len(positions)

    def variable_at(self, column: int) -> tuple[Variable, tuple[Label, ...]]:
        """The variable that a column belongs to, and the key of that entry."""
        variable = next(entry for entry in self.variables if column < entry.columns.span.stop)
        return variable, self.key(variable.columns.space, column - variable.columns.first)

    def column_name(self, column: int) -> str:
        """The entry as the model would write it, such as `make[gear, 2]`."""
        variable, key = self.variable_at(column)
        return entry_text(variable.declaration.name, key)


def _refused_by_checker(program: Program) -> set[str]:
    passed = {entry.name for entry in program.ordered if entry is program.symbols.get(entry.name)}
    return program.symbols.keys() - passed


def _variables_as_written(program: Program) -> list[nodes.Var]:
    """Columns follow the order in which the variables are written, and not the order of dependency."""
    passed = set(program.ordered)
    variables = [entry for entry in program.declarations if isinstance(entry, nodes.Var)]
    return [entry for entry in variables if entry in passed and entry is program.symbols[entry.name]]


def evaluate_lets(evaluator: Evaluator, declaration: Declaration) -> dict[str, Indexed]:
    """The value of a `let` that holds variables, and those of any others in its recursion."""
    if declaration in evaluator.program.recursive:
        return recursion_of_lets(evaluator, declaration).run()
    return {declaration.name: evaluate_let(evaluator, declaration)}


def evaluate_let(evaluator: Evaluator, declaration: Declaration) -> Indexed:
    """The formula's value for each entry of the index: numbers, labels or affine rows, as the evaluator gives."""
    space, frame = index_of(evaluator, declaration.index)
    return Indexed(space, evaluator.value(declaration.formula, frame))
