"""Several objectives in order, as a loop of solves in which the earlier ones are held."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Floats
from cmsdsl.base.matrix import MatrixProblem
from cmsdsl.solvers.protocol import Answer, Caveat, SolveOptions, Termination
from cmsdsl.solvers.ratios import MatrixObjective, denominator_floor, optimise_ratio
from cmsdsl.solvers.single import solve


@dataclass
class Search:
    """`bound` and `duals` are those of the first objective."""

    outcome: Termination
    last_problem: MatrixProblem
    point: Floats | None = None
    bound: float | None = None
    duals: Floats | None = None
    claims: list[float] = field(default_factory=list)
    """The value that the matrix gives for each objective that was finished."""
    caveats: frozenset[Caveat] = frozenset()


def optimise(problem: MatrixProblem, objectives: Sequence[MatrixObjective], options: SolveOptions) -> Search:
    """Optimise each objective in turn. With none, find any feasible point."""
    objectives = objectives or [MatrixObjective(False, Affine(np.zeros(1)))]
    floors = [denominator_floor(problem, objective, n, options) for n, objective in enumerate(objectives)]
    search = Search(Termination.OPTIMAL, problem)
    for position, (objective, floor) in enumerate(zip(objectives, floors, strict=True)):
        if isinstance(floor, Answer):
            return replace(search, outcome=floor.outcome, caveats=search.caveats | floor.caveats)
        if objective.denominator is None:
            search.last_problem = problem.with_objective(objective.numerator, objective.maximize)
            answer = solve(search.last_problem, options)
        else:
            answer, search.last_problem = optimise_ratio(problem, objective, position, floor, options)

        search.outcome, search.point = answer.outcome, answer.point
        search.caveats |= answer.caveats
        if position == 0:
            search.bound = answer.bound
        if len(objectives) == 1:
            search.duals = answer.duals
        if answer.outcome is not Termination.OPTIMAL or answer.point is None:
            break
        search.claims.append(objective.at(answer.point))
        if position + 1 < len(objectives):
            problem = _holding(problem, objective, answer.point)
            options = replace(options, start=answer.point, progress=_frozen(options, search))
    return search


def _frozen(options: SolveOptions, search: Search) -> Callable[[float | None, float | None], None] | None:
    """Progress speaks of the first objective, which later stages do not move."""
    progress = options.progress
    return (lambda best, bound: progress(search.claims[0], search.bound)) if progress else None


def _holding(problem: MatrixProblem, objective: MatrixObjective, point: Floats) -> MatrixProblem:
    """Add the row that the objective is no worse than at `point`.

    The row needs no slack of its own. Like any other it is scaled, and judged by its own size.
    """
    surplus = objective.surplus_over(point) * (1.0 if objective.maximize else -1.0)
    coefficients = surplus.dense(problem.column_count)
    return problem.with_row(coefficients, float((coefficients * point).sum()), np.inf)
