"""Constraints and objectives as affine rows over the variables and a store of nonlinear terms."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Bools, Floats
from cmsdsl.base.errors import ModelError
from cmsdsl.evaluate import encoding
from cmsdsl.evaluate.evaluator import Evaluator
from cmsdsl.evaluate.generators import index_of
from cmsdsl.evaluate.terms import TermStore
from cmsdsl.evaluate.value_types import Columns, Indexed, NotLinearError, Quotient, SetValue, as_affine
from cmsdsl.index.frame import Frame
from cmsdsl.instance.constraints import ConstraintBlock, expand_constraint
from cmsdsl.instance.givens import UnavailableError
from cmsdsl.instance.instance import Instance, evaluate_lets
from cmsdsl.instance.variable_sizes import VariableSizes
from cmsdsl.instance.variables import domains_of
from cmsdsl.syntax import nodes


@dataclass(eq=False)
class Goal:
    """An objective: `numerator`, divided by `denominator` if it is a ratio."""

    declaration: nodes.Objective
    numerator: Affine
    denominator: Affine | None = None


@dataclass(eq=False)
class Expansion:
    """What linearisation starts from. `lower`, `upper` and `integer` cover the columns of the variables."""

    instance: Instance
    lower: Floats
    upper: Floats
    integer: Bools
    terms: TermStore
    constraints: list[ConstraintBlock]
    sizes: VariableSizes
    goals: list[Goal] = field(default_factory=list)


def expand(instance: Instance) -> Expansion:
    """Evaluate every constraint and objective. Mistakes are added to the instance's `errors`."""
    program, domains = instance.program, domains_of(instance.variables)
    lower, upper, integer = domains.lower, domains.upper, domains.integer
    is_binary = integer & (lower >= 0) & (upper <= 1)
    terms = TermStore(is_binary, domains)
    _keep_to_listed_values(instance, terms)
    constraints: list[ConstraintBlock] = []
    sizes = VariableSizes((lower, upper), integer, terms, constraints)
    expansion = Expansion(instance, lower, upper, integer, terms, constraints, sizes)
    lets: dict[str, Indexed] = {}

    def resolve(name: str) -> Indexed | Columns:
        return lets.get(name) or instance.resolve(name)

    evaluator = Evaluator(program, instance.label_table, resolve, instance.seed, expansion.terms)
    # This one has no store of terms, so a `let` that is only reported adds no columns to the problem.
    rehearsal = Evaluator(program, instance.label_table, resolve, instance.seed)
    varying_lets = [e for e in program.ordered if isinstance(e, nodes.Let) and e.name in program.varying]
    for declaration in varying_lets:
        if declaration is not program.group_of(declaration)[0]:
            continue  # it came with the first of its recursion
        with instance.collecting_errors():
            if declaration.name in program.optimised:
                lets.update(evaluate_lets(evaluator, declaration))
            else:
                # Only reported. Trying its linear part now finds a bad subscript before the solve.
                with suppress(NotLinearError, UnavailableError):
                    lets.update(evaluate_lets(rehearsal, declaration))

    passed_checker = set(program.ordered)
    as_written = [entry for entry in program.declarations if entry in passed_checker]
    for entry in as_written:
        with instance.collecting_errors():
            if isinstance(entry, nodes.Constraint):
                expansion.constraints.append(expand_constraint(evaluator, entry))
            elif isinstance(entry, nodes.Objective):
                expansion.goals.append(_goal(evaluator, entry))
    instance.diagnostics += evaluator.warnings.values()
    return expansion


def _keep_to_listed_values(instance: Instance, terms: TermStore) -> None:
    """A variable such as `lot in {0, 20, 50}` needs its binaries even if nothing asks which value it has."""
    for variable in instance.variables:
        declaration = variable.declaration
        if variable.listed is not None and len(columns := np.unique(variable.listed.columns)):
            assert declaration.attributes.member_of is not None
            _, frame = index_of(instance.evaluator, declaration.index)
            entries = frame.narrowed(columns - variable.columns.first)
            encoding.keep_to_listed_values(terms, columns, declaration.attributes.member_of, entries)


def _goal(evaluator: Evaluator, declaration: nodes.Objective) -> Goal:
    target = evaluator.resolve(declaration.name)
    assert isinstance(target, Indexed) and not isinstance(target.values, SetValue)
    value = target.values
    if isinstance(value, Quotient):
        goal = Goal(declaration, value.numerator, value.denominator)
    else:
        goal = Goal(declaration, as_affine(evaluator.as_numeric(value, declaration.formula, Frame())))
    if not all(np.isfinite(part.constant[0]) for part in (goal.numerator, goal.denominator) if part is not None):
        raise ModelError(f"the objective `{declaration.name}` is infinite.", declaration.formula.span)
    return goal
