"""Complete a user's start to a whole feasible point, which all solvers then take alike."""

from __future__ import annotations

import time
from dataclasses import replace

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.arrays import Floats
from cmsdsl.base.errors import Diagnostic, diagnostic
from cmsdsl.base.matrix import MatrixProblem
from cmsdsl.linearize.compiled import Compiled
from cmsdsl.solvers.protocol import Answer, SolveOptions, Termination
from cmsdsl.solvers.single import solve

_SECONDS_TO_COMPLETE_A_START = 10.0


def begin_from(start: Floats, compiled: Compiled, options: SolveOptions) -> tuple[SolveOptions, list[Diagnostic]]:
    """The options with the completed start, or as they were with a warning. `start` is NaN where it gives nothing."""
    now = time.monotonic()
    deadline = now + min(_SECONDS_TO_COMPLETE_A_START, (options.deadline - now) / 2)
    briefly = replace(options, deadline=deadline, gap=0.01, progress=None, log=None)
    whole = _completed(start, compiled.matrix, briefly)
    if whole.point is not None:
        return replace(options, start=whole.point), []
    reason = "is not feasible" if whole.outcome is Termination.INFEASIBLE else "could not be completed"

    # After a change of the data, stocks and quantities seldom add up, while the decisions may still be good.
    # These are the declared integers: a variable that picks a member may be continuous in the matrix.
    is_given, is_integer = ~np.isnan(start), compiled.expansion.integer
    has_both_kinds = (is_given & is_integer).any() and (is_given & ~is_integer).any()
    if has_both_kinds and not briefly.is_over:
        of_integers = _completed(np.where(is_integer, start, np.nan), compiled.matrix, briefly)
        if of_integers.point is not None:
            message = f"the start {reason} as a whole, so only its integers are used, and the rest is worked out anew."
            return replace(options, start=of_integers.point), [diagnostic("note", message)]
    return options, [diagnostic("warning", f"the start {reason}, so it is not used. --fix shows what it breaks.")]


def _completed(start: Floats, matrix: MatrixProblem, options: SolveOptions) -> Answer:
    """Solve with the start's values held."""
    values = np.concatenate([start, np.full(matrix.column_count - len(start), np.nan)])
    inside = np.clip(values, matrix.col_lower, matrix.col_upper)
    if (np.abs(inside - values) > tolerances.at_solution(inside)).any():
        return Answer(Termination.INFEASIBLE)
    return solve(matrix.with_fixed(inside), options)
