"""A ratio, and several objectives in order, as loops of plain solves."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Floats
from cmsdsl.base.matrix import MatrixProblem
from cmsdsl.solvers.protocol import Answer, Outcome, Settings
from cmsdsl.solvers.rays import cone
from cmsdsl.solvers.single import polished, relative_gap, solve

_MOST_ITERATIONS = 200


@dataclass(frozen=True)
class Objective:
    maximize: bool
    numerator: Affine
    denominator: Affine | None = None

    def at(self, point: Floats) -> float:
        below = 1.0 if self.denominator is None else self.denominator.at(point)[0]
        return float(self.numerator.at(point)[0] / below)


@dataclass
class Search:
    """`bound` and `duals` are those of the first objective."""

    outcome: Outcome
    last_problem: MatrixProblem
    point: Floats | None = None
    bound: float | None = None
    duals: Floats | None = None
    claims: list[float] = field(default_factory=list)
    """The value that the solver claimed for each objective that it finished."""


class RatioError(Exception):
    """The objective at `position` has no optimum: its denominator reaches `value`, or it only tends to it."""

    def __init__(self, position: int, value: float, is_denominator: bool) -> None:
        self.position, self.value, self.is_denominator = position, value, is_denominator


def optimise(problem: MatrixProblem, objectives: Sequence[Objective], settings: Settings) -> Search:
    floors = [denominator_floor(problem, objective, n, settings) for n, objective in enumerate(objectives)]
    search = Search(Outcome.OPTIMAL, problem)
    for position, objective in enumerate(objectives or [Objective(False, Affine(np.zeros(1)))]):
        floor = floors[position] if objectives else 1.0
        if isinstance(floor, Outcome):
            return Search(floor, problem)
        answer, search.last_problem = _stage(problem, objective, position, floor, settings)
        if position and answer.outcome in (Outcome.INFEASIBLE, Outcome.TROUBLE):
            # The earlier optimum was held to the last digit, which rounding error made impossible.
            held = problem.row_lower.copy()
            held[-position:] -= tolerances.at_solution(held[-position:]) / 2
            problem = replace(problem, row_lower=held)
            answer, search.last_problem = _stage(problem, objective, position, floor, settings)
        search.outcome = Outcome.TROUBLE if position and answer.outcome is Outcome.INFEASIBLE else answer.outcome
        if position == 0:
            search.bound, search.duals = answer.bound, answer.duals
        if answer.point is None:
            search.point = search.point if answer.outcome is Outcome.LIMIT else None
            break
        search.point = polished(search.last_problem, answer.point, settings)
        if answer.outcome is not Outcome.OPTIMAL:
            break
        search.claims.append(objective.at(answer.point))
        if position + 1 < len(objectives):
            problem = _holding(problem, objective, search.point)
            settings = replace(settings, start=search.point, progress=_frozen(settings, search))
    if len(objectives) > 1 or (objectives and objectives[0].denominator is not None):
        search.duals = None
    return search


def _frozen(settings: Settings, search: Search) -> Callable[[float | None, float | None], None] | None:
    """Progress speaks of the first objective, which later stages do not move."""
    progress = settings.progress
    return (lambda best, bound: progress(search.claims[0], search.bound)) if progress else None


def _stage(
    problem: MatrixProblem, objective: Objective, position: int, floor: float, settings: Settings
) -> tuple[Answer, MatrixProblem]:
    if objective.denominator is not None:
        return _dinkelbach(problem, objective, position, floor, settings)
    problem = problem.with_objective(objective.numerator, objective.maximize)
    return solve(problem, settings), problem


def _holding(problem: MatrixProblem, objective: Objective, point: Floats) -> MatrixProblem:
    surplus = _surplus(objective, point) * (1.0 if objective.maximize else -1.0)
    return problem.with_row(surplus.dense(problem.column_count), -float(surplus.constant[0]), np.inf)


def _surplus(objective: Objective, point: Floats) -> Affine:
    """Positive exactly where the objective is higher than at `point`. Whole coefficients stay whole."""
    if objective.denominator is None:
        return objective.numerator - objective.numerator.at(point)
    weight = _weight(objective.denominator, point)
    share = weight / objective.denominator.at(point)
    return objective.numerator * weight - objective.denominator * (objective.numerator.at(point) * share)


def _weight(denominator: Affine, point: Floats) -> float:
    """Multiplying by the denominator keeps coefficients whole, but must not square large ones."""
    below = float(denominator.at(point)[0])
    return below if below <= 1e4 else 1.0


def denominator_floor(
    problem: MatrixProblem, objective: Objective, position: int, settings: Settings
) -> float | Outcome:
    """A positive number below which the denominator never falls, or why none was found."""
    if objective.denominator is None:
        return 1.0
    floor = float(objective.denominator.lowest(problem.col_lower, problem.col_upper)[0])
    if floor > 1e-9:
        return floor
    lowest = problem.with_objective(objective.denominator, maximize=False)
    answer = solve(lowest, replace(settings, gap=0.5, progress=None))
    if answer.outcome is Outcome.UNBOUNDED:
        raise RatioError(position, -np.inf, is_denominator=True)
    if answer.point is not None and (value := lowest.objective_at(polished(lowest, answer.point, settings))) <= 1e-9:
        raise RatioError(position, value, is_denominator=True)
    if answer.bound is not None and answer.bound > 0:
        return answer.bound
    return Outcome.TROUBLE if answer.outcome is Outcome.OPTIMAL else answer.outcome


def _dinkelbach(
    problem: MatrixProblem, objective: Objective, position: int, floor: float, settings: Settings
) -> tuple[Answer, MatrixProblem]:
    """Dinkelbach (1967): n / d can exceed r exactly if n - r d can exceed 0."""
    assert objective.denominator is not None
    sign = 1.0 if objective.maximize else -1.0
    ratio = Objective(True, objective.numerator * sign, objective.denominator)
    best, bound = settings.start, np.inf
    level: float | None = None  # set while trying the value that the ratio tends to along a ray

    def signed(value: float) -> float | None:
        return sign * value if np.isfinite(value) else None

    def report(*_: float | None) -> None:
        if settings.progress:
            settings.progress(None if best is None else objective.at(best), signed(bound))

    outcome, step = Outcome.TROUBLE, problem
    for _ in range(_MOST_ITERATIONS):
        if level is not None or best is None:
            target, weight = level or 0.0, 1.0
            surplus = ratio.numerator - objective.denominator * target
        else:
            target, weight, surplus = ratio.at(best), _weight(objective.denominator, best), _surplus(ratio, best)
        step = problem.with_objective(surplus, maximize=True)
        answer = solve(step, replace(settings, start=best, progress=report))
        if answer.outcome is Outcome.UNBOUNDED and level is None:
            level, step = _limit_along_rays(problem, ratio, settings)
            if level is None:
                return Answer(Outcome.UNBOUNDED), step
            continue
        if answer.bound is not None:
            bound = min(bound, target + max(answer.bound, 0) / weight / floor)
        if answer.point is None:
            outcome = answer.outcome if best is None or answer.outcome is Outcome.LIMIT else Outcome.TROUBLE
            break
        point = polished(step, answer.point, settings)
        value, noise = ratio.at(point), tolerances.RELATIVE * max(abs(target), 1e-3)
        if best is None or value > ratio.at(best):
            best = point
        if answer.outcome is not Outcome.OPTIMAL:
            outcome = answer.outcome
            break
        if level is not None and value < level - noise:
            raise RatioError(position, sign * level, is_denominator=False)
        if abs(ratio.at(best) - target) <= noise:
            outcome, bound = Outcome.OPTIMAL, ratio.at(best)
            break
        if settings.gap and (relative_gap(ratio.at(best), bound) or np.inf) <= settings.gap:
            outcome = Outcome.OPTIMAL
            break
        level = None
    if best is None or outcome not in (Outcome.OPTIMAL, Outcome.LIMIT):
        return Answer(outcome), step
    return Answer(outcome, best, signed(bound)), problem.with_objective(_surplus(ratio, best), maximize=True)


def _limit_along_rays(
    problem: MatrixProblem, ratio: Objective, settings: Settings
) -> tuple[float | None, MatrixProblem]:
    """The most that the ratio tends to far away. If it has no limit, also the problem that shows why."""
    assert ratio.denominator is not None
    below = ratio.denominator.dense(problem.column_count)
    rays = cone(problem.with_objective(ratio.numerator, maximize=True))
    answer = solve(rays.with_row(below, 1.0, 1.0), Settings(settings.solver))
    level = None if answer.point is None else rays.objective_at(answer.point)
    return level, rays.with_row(below, 0.0, 0.0)
