"""One solve, with statuses, gaps, constants and duals that mean the same on every back end."""

from __future__ import annotations

import threading
import time
from dataclasses import replace

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.arrays import Bools, Floats, any_by, max_by, sum_by
from cmsdsl.base.errors import SolverError
from cmsdsl.base.matrix import MatrixProblem
from cmsdsl.base.text import did_you_mean
from cmsdsl.solvers.protocol import Answer, Job, Outcome, Settings, supervise

SOLVERS = ("highs", "cbc")

_PATIENCE = 1.0
"""Seconds for which a solver may go on past our gap towards its own, which is often the optimum."""


def backend(name: str) -> type[Job]:
    if name == "highs":
        from cmsdsl.solvers.highs import HighsJob

        return HighsJob
    if name == "cbc":
        from cmsdsl.solvers.cbc import CbcJob, require_cbc

        require_cbc()
        return CbcJob
    raise SolverError(f'the solver is "highs" or "cbc", not {name!r}.{did_you_mean(str(name), SOLVERS)}')


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    if objective is None or bound is None:
        return None
    difference = abs(objective - bound)
    return 0.0 if difference <= 1e-9 else difference / abs(objective) if objective else None


def solve(problem: MatrixProblem, settings: Settings) -> Answer:
    """The back ends never see the constant, and each has its own idea of a gap. Ours is the one that counts."""
    gap, patient_until = settings.gap, time.monotonic() + _PATIENCE

    def is_within(best: float | None, bound: float | None) -> bool:
        reached = relative_gap(best, bound)
        return reached is not None and reached <= gap

    if gap:
        settings = replace(settings, enough=lambda *state: time.monotonic() > patient_until and is_within(*state))
    answer = _solve_settled(problem, settings)
    for is_last in (False, True):
        if answer.point is None or not gap:
            break
        value = problem.objective_at(answer.point)
        if is_within(value, answer.bound):
            return replace(answer, outcome=Outcome.OPTIMAL)
        if settings.is_over:
            return replace(answer, outcome=Outcome.LIMIT)
        shrink = min(abs(value) / max(abs(value - problem.offset), 1e-9), 1.0) / (2 + settings.gap)
        answer = _solve_settled(
            problem, replace(settings, gap=0 if is_last else settings.gap * shrink, start=answer.point)
        )
    return answer


def _solve_settled(problem: MatrixProblem, settings: Settings) -> Answer:
    answer = _solve_plain(problem, settings)
    if answer.outcome is Outcome.UNBOUNDED:
        quiet = replace(settings, progress=None, enough=None)
        anywhere = (
            _solve_settled(problem.without_objective(), quiet) if problem.cost.any() else Answer(Outcome.INFEASIBLE)
        )
        return answer if anywhere.point is not None else Answer(anywhere.outcome)
    if answer.outcome in (Outcome.INFEASIBLE, Outcome.TROUBLE) and settings.solver != "highs":
        return _second_opinion(problem, settings, answer)
    if answer.outcome is Outcome.LIMIT and settings.start is not None:
        sign = -1 if problem.maximize else 1
        if answer.point is None or sign * problem.objective_at(settings.start) < sign * problem.objective_at(
            answer.point
        ):
            return replace(answer, point=settings.start)
    return answer


def _second_opinion(problem: MatrixProblem, settings: Settings, answer: Answer) -> Answer:
    """CBC is known to call feasible models infeasible, and no check of a point can catch that."""
    on_highs = replace(settings, solver="highs")
    anywhere = _solve_settled(problem.without_objective(), replace(on_highs, progress=None, enough=None, log=None))
    if anywhere.outcome is Outcome.INFEASIBLE:
        return anywhere
    if anywhere.point is None:
        settings.warnings.append("CBC found no solution, and HiGHS ran out of time to confirm that there is none.")
        return answer
    settings.warnings.append("CBC found no solution, but HiGHS did, so this result comes from HiGHS.")
    return _solve_settled(problem, replace(on_highs, start=anywhere.point))


def _solve_plain(problem: MatrixProblem, settings: Settings) -> Answer:
    job = backend(settings.solver)
    entries = problem.by_column
    row_sizes = max_by(entries.minor, np.abs(entries.values), problem.row_count, empty=0.0)
    # The solvers' tolerances are absolute, so tiny rows and costs would vanish in them.
    row_scales = _scale_up(row_sizes)
    is_settled, is_broken = _settled_rows(problem, row_scales)
    if is_broken or _has_crossed_bounds(problem):
        return Answer(Outcome.INFEASIBLE)
    if is_settled.all():
        return _solve_without_rows(problem)
    if settings.is_over:
        return Answer(Outcome.LIMIT)

    cost_scale = float(_scale_up(np.abs(problem.cost).max(keepdims=True))[0]) * (-1 if problem.maximize else 1)
    scaled = replace(
        problem,
        by_column=entries
        if (row_scales == 1).all()
        else replace(entries, values=entries.values * row_scales[entries.minor]),
        row_lower=np.where(is_settled, -np.inf, np.minimum(problem.row_lower, problem.row_upper) * row_scales),
        row_upper=np.where(is_settled, np.inf, problem.row_upper * row_scales),
        col_lower=np.minimum(problem.col_lower, problem.col_upper),
        cost=problem.cost * cost_scale,
        offset=0.0,
        maximize=False,
    )

    def restored(value: float | None) -> float | None:
        return None if value is None else value / cost_scale + problem.offset

    if progress := settings.progress:
        settings = replace(settings, progress=lambda best, bound: progress(restored(best), restored(bound)))
    if enough := settings.enough:
        settings = replace(settings, enough=lambda best, bound: enough(restored(best), restored(bound)))
    answer = supervise(job, scaled, settings)
    bound = restored(answer.bound)
    if answer.outcome is Outcome.OPTIMAL and answer.point is not None and (bound is None or not settings.gap):
        bound = problem.objective_at(answer.point)
    duals = None if answer.duals is None else answer.duals * row_scales / cost_scale + 0.0
    return replace(answer, bound=bound, duals=duals)


def _scale_up(sizes: Floats) -> Floats:
    """Powers of two, which lose no digits, that bring small sizes up to about 1."""
    return np.where((sizes > 0) & (sizes < 0.01), np.ldexp(1.0, 1 - np.frexp(np.maximum(sizes, 1e-300))[1]), 1.0)


def _settled_rows(problem: MatrixProblem, row_scales: Floats) -> tuple[Bools, bool]:
    """The rows with no column left to move, and whether one fails by the tolerance that verification uses."""
    entries, is_fixed = problem.by_column, problem.col_lower == problem.col_upper
    is_settled = ~any_by(entries.minor, np.repeat(~is_fixed, entries.counts), problem.row_count)
    if not is_settled.any():
        return is_settled, False
    parts = entries.values * np.repeat(np.where(is_fixed, problem.col_lower, 0.0), entries.counts)
    activity, size = (sum_by(entries.minor, values, problem.row_count) for values in (parts, np.abs(parts)))
    excess = np.maximum(problem.row_lower - activity, activity - problem.row_upper)
    return is_settled, bool((is_settled & (excess * row_scales > tolerances.at_step(size * row_scales))).any())


def _has_crossed_bounds(problem: MatrixProblem) -> bool:
    lower = np.concatenate([problem.col_lower, problem.row_lower])
    upper = np.concatenate([problem.col_upper, problem.row_upper])
    crossed = np.flatnonzero(lower >= upper)
    lower, upper = lower[crossed], upper[crossed]
    return bool((np.isinf(lower) | np.isinf(upper) | (lower > upper + tolerances.on_data(np.abs(lower) + 1))).any())


def _solve_without_rows(problem: MatrixProblem) -> Answer:
    cost = -problem.cost if problem.maximize else problem.cost
    point = np.where(cost > 0, problem.col_lower, problem.col_upper)
    point = np.where(cost == 0, np.clip(0.0, problem.col_lower, problem.col_upper), point)
    if np.isinf(point).any():
        return Answer(Outcome.UNBOUNDED)
    duals = None if problem.integer.any() else np.zeros(problem.row_count)
    return Answer(Outcome.OPTIMAL, point, problem.objective_at(point), duals)


def polished(problem: MatrixProblem, point: Floats, settings: Settings) -> Floats:
    """Round the integers and solve for the rest again, which clears the noise that a search leaves."""
    rounded = np.where(problem.integer, np.rint(point), point)
    if problem.integer.any() and not problem.integer.all():
        # It gets a moment even when time is up, since a noisy point may fail verification.
        deadline = time.monotonic() + 0.3 if settings.stop.is_set() else max(settings.deadline, time.monotonic() + 1)
        quiet = Settings(settings.solver, deadline, tolerance=settings.tolerance, stop=threading.Event())
        answer = _solve_plain(problem.with_fixed(np.where(problem.integer, rounded, np.nan)).relaxed(), quiet)
        if quiet.stop.is_set():
            settings.stop.set()
        if answer.outcome is Outcome.OPTIMAL and answer.point is not None:
            rounded = np.where(problem.integer, rounded, answer.point)
    return tolerances.snapped(rounded, 1e-13 + 1e-12 * np.abs(rounded)) + 0.0
