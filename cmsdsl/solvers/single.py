"""One solve, with statuses and gaps that mean the same on every back end."""

from __future__ import annotations

import time
from dataclasses import replace

from cmsdsl.base import tolerances
from cmsdsl.base.matrix import MatrixProblem
from cmsdsl.solvers.numerics.opinions import solve_reliably
from cmsdsl.solvers.protocol import Answer, SolveOptions, Termination

_PATIENCE = 1.0
"""Seconds for which a solver may go on past our gap towards its own, which is often the optimum."""


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    """The distance between the two as a share of the objective, or None if there is no such share."""
    if objective is None or bound is None:
        return None
    difference = abs(objective - bound)
    if difference <= tolerances.RELATIVE * min(abs(objective) or 1.0, 1.0):
        return 0.0
    return difference / abs(objective) if objective else None


def solve(problem: MatrixProblem, options: SolveOptions) -> Answer:
    """Solve a matrix. A point that is returned has whole integers, and has been checked against the rows."""
    if not options.gap:
        return _solve_settled(problem, options)
    return _solve_to_a_gap(problem, options)


def _solve_to_a_gap(problem: MatrixProblem, options: SolveOptions) -> Answer:
    """The back ends never see the constant, and each has its own idea of a gap. Ours is the one that counts."""
    gap, patient_until = options.gap, time.monotonic() + _PATIENCE

    def is_within(best: float | None, bound: float | None) -> bool:
        reached = relative_gap(best, bound)
        return reached is not None and reached <= gap

    options = replace(options, enough=lambda *state: time.monotonic() > patient_until and is_within(*state))
    answer = _solve_settled(problem, options)
    for is_last in (False, True):
        if answer.point is None:
            break
        value = problem.objective_at(answer.point)
        if is_within(value, answer.bound):
            return replace(answer, outcome=Termination.OPTIMAL)
        if options.is_over:
            return replace(answer, outcome=Termination.LIMIT)
        if answer.outcome is not Termination.OPTIMAL:
            break
        if is_last:
            options = replace(options, gap=0.0, enough=None)
        else:
            share_without_constant = min(abs(value) / abs(value - problem.offset or 1.0), 1.0)
            options = replace(options, gap=gap * share_without_constant / (2 + gap))
        answer = _solve_settled(problem, replace(options, start=answer.point))
    return answer


def _solve_settled(problem: MatrixProblem, options: SolveOptions) -> Answer:
    """To a solver, "unbounded" may mean infeasible. A solve with no objective settles which."""
    answer = solve_reliably(problem, options)
    if answer.outcome is not Termination.UNBOUNDED:
        return answer
    if not problem.cost.any():
        return Answer(Termination.INFEASIBLE)
    anywhere = _solve_settled(problem.without_objective(), replace(options, progress=None, enough=None))
    return answer if anywhere.point is not None else Answer(anywhere.outcome, caveats=anywhere.caveats)
