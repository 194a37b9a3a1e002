"""Complete a user's start to a whole feasible point, which all solvers then take alike."""

from __future__ import annotations

import time
from dataclasses import replace

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.arrays import Floats
from cmsdsl.base.errors import Diagnostic, diagnostic
from cmsdsl.linearize.compiled import Compiled
from cmsdsl.solvers.protocol import SolveOptions, Termination
from cmsdsl.solvers.single import solve

_SECONDS_TO_COMPLETE_A_START = 10.0


def begin_from(start: Floats, compiled: Compiled, options: SolveOptions) -> tuple[SolveOptions, list[Diagnostic]]:
    """The options with the completed start, or as they were with a warning. `start` is NaN where it gives nothing."""
    matrix = compiled.matrix
    values = np.concatenate([start, np.full(matrix.column_count - len(start), np.nan)])
    inside = np.clip(values, matrix.col_lower, matrix.col_upper)
    now = time.monotonic()
    deadline = now + min(_SECONDS_TO_COMPLETE_A_START, (options.deadline - now) / 2)
    outcome = Termination.INFEASIBLE
    if not (np.abs(inside - values) > tolerances.at_solution(inside)).any():
        held = matrix.with_fixed(inside)
        answer = solve(held, replace(options, deadline=deadline, gap=0.01, progress=None, log=None))
        if answer.point is not None:
            return replace(options, start=answer.point), []
        outcome = answer.outcome
    reason = "is not feasible" if outcome is Termination.INFEASIBLE else "could not be completed"
    return options, [diagnostic("warning", f"the start {reason}, so it is not used. --fix shows what it breaks.")]
