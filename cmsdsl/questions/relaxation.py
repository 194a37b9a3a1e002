"""The linear relaxation: the model's matrix with every integer free to take fractions."""

from __future__ import annotations

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.arrays import Floats
from cmsdsl.base.errors import SolverError, diagnostic
from cmsdsl.index.relation import Space
from cmsdsl.linearize.compiled import Compiled
from cmsdsl.questions.asked import is_linear_as_written
from cmsdsl.results.doubts import doubts_about, with_its_cause
from cmsdsl.results.evaluation import Evaluation
from cmsdsl.results.run import Result, Run, Status
from cmsdsl.results.values import Values
from cmsdsl.solvers.protocol import SolveOptions, Termination


def relax(compiled: Compiled, options: SolveOptions, fixed: Floats | None, conflict_time: float) -> Result:
    """Its result has an `evaluation` only if the model is linear as written."""
    run = Run(compiled, options, compiled.matrix.relaxed())
    search = run.search(options)
    if search.outcome is Termination.INFEASIBLE:  # then so is the model, which has a conflict to show
        return Run(compiled, options).solve(None, fixed, conflict_time)
    if search.outcome is Termination.UNBOUNDED:
        note = diagnostic("note", "it is the relaxation that is unbounded. The model may be so too, or have no plan.")
        return Result(Status.UNBOUNDED, diagnostics=[note])
    if search.outcome is Termination.LIMIT:  # the value of an unfinished LP bounds nothing
        return Result(Status.STOPPED, is_cut_short=True)
    if search.outcome is not Termination.OPTIMAL or search.point is None:
        cause = with_its_cause("the solver gave up for numerical reasons.", search, compiled)
        raise SolverError(cause.message, cause.place)

    point = np.clip(search.point, compiled.matrix.col_lower, compiled.matrix.col_upper)
    result = Result(Status.RELAXED, point=point, diagnostics=doubts_about(search, compiled, options.solver))
    if run.objectives:
        result.objective = result.bound = float(_without_noise(np.array(run.objectives[0].at(point))))
    if is_linear_as_written(compiled):
        result.evaluation = Evaluation(compiled.expansion, _without_noise(point[: compiled.instance.column_count]))
    return result


def relaxed_values(compiled: Compiled, result: Result) -> dict[str, Values]:
    """With terms, a `let` has no meaning at fractions. Nor has a variable that picks a text."""
    if result.evaluation is not None:
        return result.evaluation.values()
    assert result.point is not None
    instance, values = compiled.instance, {}
    for variable in instance.variables:
        if variable.columns.texts is None:
            name, headings = variable.declaration.name, instance.program.signatures[variable.declaration].headings
            numbers = _without_noise(result.point[variable.columns.span])
            values[name] = Values(name, headings, variable.columns.space, instance.label_table, numbers)
    for goal in compiled.linearisation.goals:
        value = goal.numerator.at(result.point) / (
            1.0 if goal.denominator is None else goal.denominator.at(result.point)
        )
        name = goal.declaration.name
        values[name] = Values(name, (), Space(()), instance.label_table, _without_noise(value))
    return values


def _without_noise(values: Floats) -> Floats:
    return tolerances.snapped(values, tolerances.LINEAR_ALGEBRA * np.abs(values)) + 0.0
