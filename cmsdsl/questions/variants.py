"""Solve one model many times, with other rows or objectives, under one time limit."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Sequence
from dataclasses import replace

from cmsdsl.base.arrays import Floats
from cmsdsl.base.matrix import MatrixProblem
from cmsdsl.instance.expansion import Goal
from cmsdsl.linearize.compiled import Compiled
from cmsdsl.results.run import Result, Run, Status
from cmsdsl.solvers.protocol import SolveOptions


class Variants:
    """`matrix` and `goals` are those of the first solve. Every plan is verified against the model as written."""

    def __init__(self, compiled: Compiled, matrix: MatrixProblem, goals: Sequence[Goal], options: SolveOptions) -> None:
        self.compiled, self.matrix, self.goals, self.options = compiled, matrix, goals, options
        self.is_proven = True
        """Whether every solve so far has ended with a proof."""

    def first(self, start: Floats | None, fixed: Floats | None, conflict_time: float, share: float) -> Result:
        """The solve that the user watches, and whose failure is explained. It has this share of the time."""
        result = self._solve(self.matrix, self.goals, share, start, fixed, conflict_time)
        self.is_proven = result.status is Status.OPTIMAL
        if progress := self.options.progress:  # it speaks of the first plan, which the others do not move
            self.options = replace(self.options, progress=lambda *_: progress(result.objective, result.bound))
        self.options = replace(self.options, start=None)
        return result

    def next(self, matrix: MatrixProblem, goals: Sequence[Goal], solves_left: int) -> Result:
        """A further solve. Ctrl-C at any point of it only ends the solving, so that what was found is kept."""
        try:
            is_over = self.options.is_over
            result = Result(Status.STOPPED) if is_over else self._solve(matrix, goals, share_of_one(solves_left))
        except KeyboardInterrupt:
            self.options.stop.set()
            result = Result(Status.STOPPED)
        self.is_proven &= is_settled(result)
        return result

    def _solve(
        self,
        matrix: MatrixProblem,
        goals: Sequence[Goal],
        share: float,
        start: Floats | None = None,
        fixed: Floats | None = None,
        conflict_time: float = 0.0,
    ) -> Result:
        """It is stopped once its share of the time is up and it has a plan."""
        whole = self.options
        if share >= 1 or whole.deadline == math.inf:
            return Run(self.compiled, whole, matrix, goals).solve(start, fixed, conflict_time)
        now = time.monotonic()
        share_ends, stop, has_had_its_share = now + share * (whole.deadline - now), threading.Event(), False

        def watch(best: float | None, bound: float | None) -> None:
            nonlocal has_had_its_share
            if best is not None and time.monotonic() >= share_ends and not stop.is_set():
                has_had_its_share = True
                stop.set()
            if whole.progress:
                whole.progress(best, bound)

        own = replace(whole, stop=stop, progress=watch)
        result = Run(self.compiled, own, matrix, goals).solve(start, fixed, conflict_time)
        if stop.is_set() and not has_had_its_share:  # by Ctrl-C
            whole.stop.set()
        return result


def share_of_one(solve_count: int) -> float:
    """Of the time that is left. It is up to twice an even share, since most solves leave some of theirs."""
    return 2 / (max(solve_count, 1) + 1)


def is_settled(result: Result) -> bool:
    """Whether it is a proven optimum, or a proof that there is no plan."""
    if result.status is Status.INFEASIBLE:
        return not any(entry.severity == "warning" for entry in result.diagnostics)
    return result.status is Status.OPTIMAL


def losses_of(result: Result, goals: Sequence[Goal]) -> tuple[float, ...]:
    """The value of each objective, negated if it is maximised, so that less is always better."""
    assert result.evaluation is not None
    values = [result.evaluation.scalar_named(goal.declaration) or 0.0 for goal in goals]
    return tuple(-value if goal.declaration.maximize else value for value, goal in zip(values, goals, strict=True))
