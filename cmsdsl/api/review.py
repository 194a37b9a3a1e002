"""What `cmsdsl check` looks for beyond the errors that compiling finds."""

from __future__ import annotations

import time

import numpy as np

from cmsdsl.api.problem import Problem
from cmsdsl.base import tolerances
from cmsdsl.base.errors import Diagnostic, diagnostic
from cmsdsl.results.doubts import remarks_on_scaling
from cmsdsl.results.run import Run
from cmsdsl.solvers.protocol import SolveOptions
from cmsdsl.syntax.checker import unused_names

_SECONDS_FOR_DENOMINATORS = 5.0


def review(problem: Problem) -> list[Diagnostic]:
    compiled = problem._compiled
    with np.errstate(all="ignore"):
        Run(compiled, SolveOptions(deadline=time.monotonic() + _SECONDS_FOR_DENOMINATORS)).check_denominators()
        scaling = remarks_on_scaling(compiled)
    instance, matrix = compiled.instance, compiled.matrix
    is_empty = np.bincount(matrix.by_column.minor, minlength=matrix.row_count) == 0
    hopeless = [
        diagnostic("warning", f"{what} can never hold, so the model is infeasible.", span)
        for row in np.flatnonzero(is_empty & (np.maximum(matrix.row_lower, -matrix.row_upper) > tolerances.RELATIVE))[
            :5
        ]
        for what, span in [compiled.row_source(int(row))]
    ]
    return [*problem.diagnostics, *unused_names(instance.program), *instance.binding.unused, *scaling, *hopeless]
