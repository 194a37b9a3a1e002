"""A compiled problem."""

from __future__ import annotations

import math
import numbers
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from cmsdsl.api.solution import Progress, Solution
from cmsdsl.base.arrays import ArrayT, Floats, Ints
from cmsdsl.base.errors import Diagnostic, SolverError
from cmsdsl.base.files import PathLike
from cmsdsl.base.resource_limits import stack_for
from cmsdsl.instance.plans import read_plan
from cmsdsl.linearize.compiled import Compiled
from cmsdsl.results.run import Run
from cmsdsl.solvers.protocol import SolveOptions
from cmsdsl.solvers.registry import job_of
from cmsdsl.tables.sources import Data, open_sources

DEFAULT_CONFLICT_TIME = 10.0


class Problem:
    """A model with its data, as a matrix. The model's own rows and columns come first, in the order written.

    With several objectives the arrays hold the first, and with a ratio its numerator.
    """

    def __init__(self, compiled: Compiled, fixed: Floats | None, seconds: float) -> None:
        self._compiled, self._fixed, self._seconds = compiled, fixed, seconds
        arrays = compiled.matrix
        self.row_lower, self.row_upper = _read_only(arrays.row_lower), _read_only(arrays.row_upper)
        self.col_lower, self.col_upper = _read_only(arrays.col_lower), _read_only(arrays.col_upper)
        self.cost, self.offset, self.maximize = _read_only(arrays.cost), arrays.offset, arrays.maximize
        self.integrality: Ints = _read_only(arrays.integer.view(np.int8))
        self.diagnostics: tuple[Diagnostic, ...] = tuple(dict.fromkeys(compiled.instance.diagnostics))

    def __repr__(self) -> str:
        return f"<cmsdsl.Problem {', '.join(f'{name}={count}' for name, count in self.size.items())}>"

    @cached_property
    def matrix(self) -> Any:
        """A `scipy.sparse.csc_array`, rows by columns."""
        from scipy.sparse import csc_array

        entries, shape = self._compiled.matrix.by_column, (len(self.row_lower), len(self.cost))
        starts = entries.starts.astype(np.int32) if len(entries.values) < 2**31 else entries.starts
        return csc_array((_read_only(entries.values), _read_only(entries.minor), starts), shape=shape)

    @property
    def size(self) -> dict[str, int]:
        return {
            "variables": len(self.cost),
            "integer": int(np.count_nonzero(self.integrality)),
            "constraints": len(self.row_lower),
            "nonzeros": len(self._compiled.matrix.by_column.values),
        }

    def write(self, path: PathLike) -> None:
        """Write a `.lp` or `.mps` file."""
        from cmsdsl.export.problem_files import write_problem

        write_problem(self._compiled, Path(path))

    def solve(
        self,
        solver: str = "highs",
        time_limit: float | None = None,
        gap: float = 0.0,
        threads: int | None = None,
        *,
        start: Data | Sequence[Data] | None = None,
        progress: Callable[[Progress], object] | None = None,
        verbose: bool = False,
        conflict_time: float | None = None,
    ) -> Solution:
        """Solve, and verify the answer against the model as written.

        `start` is a plan to begin from. `progress` is called on this thread as the search goes on. `verbose`
        writes the solver's log to standard error. `conflict_time` is the seconds allowed for explaining an
        infeasible or unbounded model. Ctrl-C ends the search and returns the best solution so far.
        """
        options = checked_options(solver, time_limit, gap, threads)
        seconds = options["time_limit"]
        if conflict_time is None:
            conflict_time = min(DEFAULT_CONFLICT_TIME, max(seconds, 1.0))
        started, history = time.monotonic(), list[Progress]()

        def record(best: float | None, bound: float | None) -> None:
            state = Progress(time.monotonic() - started, best, bound)
            if not history or (best, bound) != (history[-1].objective, history[-1].bound):
                history.append(state)
            if progress:
                progress(state)

        settings = SolveOptions(solver, started + seconds, options["gap"], options["threads"])
        settings = replace(settings, progress=record, log=_to_standard_error if verbose else None)
        instance = self._compiled.instance
        with stack_for(instance.program.depth), np.errstate(all="ignore"):
            plan, notes = (None, []) if start is None else read_plan(instance, open_sources(start), "start")
            result = Run(self._compiled, settings).solve(plan, self._fixed, _amount("conflict_time", conflict_time))
            result.diagnostics[:0] = [*self.diagnostics, *notes]
            record(result.objective, result.bound)
            timing = {"compile": self._seconds, "solve": time.monotonic() - started}
            return Solution(self._compiled, result, solver, self.size, timing, history, settings.stop.is_set())


def checked_options(solver: str, time_limit: float | None, gap: float, threads: int | None) -> dict[str, Any]:
    job_of(solver)
    if threads is not None and not (isinstance(threads, numbers.Integral) and 1 <= threads <= 1024):
        raise SolverError(f"threads is a whole number from 1 to 1024, not {threads!r}.")
    return {
        "solver": solver,
        "time_limit": _amount("time_limit", math.inf if time_limit is None else time_limit),
        "gap": min(_amount("gap", gap), 1e9),
        "threads": threads and int(threads),
    }


def _read_only(array: ArrayT) -> ArrayT:
    view = array.view()
    view.flags.writeable = False
    return view


def _amount(name: str, value: object) -> float:
    if not isinstance(value, numbers.Real) or not float(value) >= 0:
        raise SolverError(f"{name} is a number, 0 or more, not {value!r}.")
    return float(value)


def _to_standard_error(text: str) -> None:
    sys.stderr.write(text)
