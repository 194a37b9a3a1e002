"""What the rest of cmsdsl may know of a `Model`, `Problem` or `Solution`, beyond their public attributes.

A public attribute is a promise to users for ever. These functions are internal, and can change with their callers.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from cmsdsl.api.guard import evaluating
from cmsdsl.api.model import Model
from cmsdsl.api.problem import Problem
from cmsdsl.api.solution import Solution
from cmsdsl.base.errors import Diagnostic
from cmsdsl.base.input_files import InputFiles
from cmsdsl.base.labels import Label
from cmsdsl.instance.inputs import inputs_of
from cmsdsl.linearize.compiled import Compiled
from cmsdsl.questions.answers import Answers
from cmsdsl.questions.limits import LimitUse, uses_of_limits
from cmsdsl.results.conflict_groups import ConflictGroup
from cmsdsl.results.run import Status
from cmsdsl.results.values import values_of_param
from cmsdsl.syntax.program import Program

if TYPE_CHECKING:
    from cmsdsl.linearize.explanation import TermExplanation


def program_of(subject: Model | Problem | Solution) -> Program:
    """The declarations and the source text of the model."""
    if isinstance(subject, Model):
        return subject._program
    return subject._compiled.instance.program


def compiled_of(problem: Problem) -> Compiled:
    """All that the compiler made. Outside this package, add a narrower function here instead of using it."""
    return problem._compiled


def set_members(problem: Problem, name: str) -> list[Label]:
    """The labels of a simple set, in its order."""
    return problem._compiled.instance.members(name)


def param_values(problem: Problem, name: str) -> dict[Any, Any]:
    """A param's value by key, or None where it has none. The key of a scalar is `()`."""
    return dict(values_of_param(problem._compiled.instance, name).items())


def input_files(subject: Problem | Solution) -> InputFiles:
    """The files of the model, of its data and of its plans."""
    return subject._files


def unused_tables(problem: Problem) -> list[Diagnostic]:
    """A warning for each table that gives nothing to the model. These are not among `problem.diagnostics`."""
    return problem._compiled.instance.binding.unused


def explained_terms(problem: Problem) -> list[TermExplanation]:
    """How each nonlinear term was linearised."""
    from cmsdsl.linearize.explanation import explain

    return explain(problem._compiled)


def ratio_objectives(problem: Problem) -> list[str]:
    """The names of the objectives that have variables in a denominator."""
    return [goal.declaration.name for goal in problem._compiled.linearisation.goals if goal.denominator is not None]


def diagnostics_of_solving(solution: Solution) -> list[Diagnostic]:
    """What the solve itself had to say. `solution.diagnostics` has those of compiling as well."""
    return list(solution._result.diagnostics)


def inputs_behind(solution: Solution) -> dict[str, Any]:
    """`Problem.inputs` of the problem that was solved."""
    instance = solution._compiled.instance
    with evaluating(instance.program):
        return inputs_of(instance)


def was_cut_short(solution: Solution) -> bool:
    """Whether the time limit or Ctrl-C ended the search."""
    return solution._result.is_cut_short


def answers_of(solution: Solution) -> Answers:
    """What its questions have found out."""
    return solution._answers


def conflict_groups_of(solution: Solution) -> list[ConflictGroup]:
    """Its conflict by constraint, the rarest first."""
    return solution._result.conflict_groups


def limits_of(solution: Solution) -> list[LimitUse]:
    """How fully its plan uses the limits of each constraint. This takes about as long as verifying it did."""
    evaluation = solution._result.evaluation
    if evaluation is None or not solution.has_plan:
        return []
    with evaluating(program_of(solution)):
        return uses_of_limits(evaluation, solution._compiled.expansion.constraints)


def has_values(solution: Solution) -> bool:
    """Whether it has a plan or a relaxation to show."""
    return solution.has_plan or solution.status is Status.RELAXED
