"""HiGHS, through highspy."""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.arrays import Floats, Ints
from cmsdsl.base.errors import SolverError
from cmsdsl.base.matrix import MatrixProblem
from cmsdsl.solvers import own_options
from cmsdsl.solvers.protocol import SHORTEST_SOLVE, TICK, Answer, Event, Request, SolveOptions, Termination, finite
from cmsdsl.solvers.registry import SOLVER_THREAD

_STATUS = highspy.HighsModelStatus
_OUTCOMES = {
    _STATUS.kOptimal: Termination.OPTIMAL,
    _STATUS.kInfeasible: Termination.INFEASIBLE,
    _STATUS.kUnbounded: Termination.UNBOUNDED,
    _STATUS.kUnboundedOrInfeasible: Termination.UNBOUNDED,
    _STATUS.kTimeLimit: Termination.LIMIT,
    _STATUS.kInterrupt: Termination.LIMIT,
}
_COLUMN_WISE, _MINIMISE, _FEASIBLE = 1, 1, 2


def loaded(problem: MatrixProblem, **options: object) -> Any:
    """A HiGHS instance that holds the problem as a minimisation, with these options set."""
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "small_matrix_value": tolerances.SMALLEST_COEFFICIENT, **options}.items():
        highs.setOptionValue(name, value)
    entries = problem.by_column
    status = highs.passModel(
        *(problem.column_count, problem.row_count, len(entries.values), _COLUMN_WISE, _MINIMISE, 0.0),
        *(problem.cost, problem.col_lower, problem.col_upper, problem.row_lower, problem.row_upper),
        *(array.astype(np.int32, copy=False) for array in (entries.starts, entries.minor)),
        entries.values,
        problem.integer.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:  # run() would go on to "solve" an empty model
        raise SolverError("HiGHS refused the model. Run `cmsdsl check` to look for extreme numbers.")
    return highs


def _set_option(highs: Any, name: str, value: str) -> None:
    status, present = highs.getOptionValue(name)
    if status == highspy.HighsStatus.kOk:
        known = [name]
    else:
        known = [known for known in dir(highspy.HighsOptions) if not known.startswith("_") and known != name]
    own_options.check_name("highs", name, known)
    if "pdlp" in value.lower():
        raise own_options.bad_value("highs", name, value, "That method is too inexact for a proof.")
    try:
        status = highs.setOptionValue(name, own_options.read_as(type(present), value))
    except (ValueError, TypeError):
        status = highspy.HighsStatus.kError
    if status != highspy.HighsStatus.kOk:
        raise own_options.bad_value("highs", name, value)


class HighsJob:
    """HiGHS keeps its pool of workers for each calling thread, so a fresh thread leaves nothing behind."""

    def __init__(self, problem: MatrixProblem, request: Request, report: Callable[[Event], None]) -> None:
        self._report = report
        self._stopping = False
        self._deadline = time.monotonic() + request.seconds
        self._may_run = threading.Event()
        self._may_run.set()
        self._offers: deque[Floats] = deque(maxlen=1)
        self._reported: tuple[float | None, float | None] = (None, None)
        self._thread = threading.Thread(target=self._run, args=(problem, request), name=SOLVER_THREAD)
        self._thread.start()

    def ask_to_stop(self) -> None:
        self._stopping = True
        self._may_run.set()

    def offer(self, point: Floats) -> None:
        self._offers.append(point)

    def pause(self, is_paused: bool) -> None:
        if is_paused:
            self._may_run.clear()
        else:
            self._may_run.set()

    def close(self, finished: bool) -> None:
        self.ask_to_stop()
        if finished:
            self._thread.join()

    def _run(self, problem: MatrixProblem, request: Request) -> None:
        try:
            answer = self._solve(problem, request)
        except Exception as error:  # whatever highspy raises must reach the waiting thread
            self._report(("crash", error.args[0] if isinstance(error, SolverError) else f"HiGHS failed: {error}"))
        else:
            self._report(("done", answer))

    def _solve(self, problem: MatrixProblem, request: Request) -> Answer:
        is_mip = bool(problem.integer.any())
        highs = loaded(
            problem,
            output_flag=request.verbose,
            log_to_console=False,
            time_limit=request.seconds,
            threads=request.threads or 0,
            presolve="choose" if request.presolve else "off",
            random_seed=request.seed,
            mip_rel_gap=request.gap,
            mip_abs_gap=request.tolerance / 10,
            mip_feasibility_tolerance=request.tolerance,
            primal_feasibility_tolerance=min(tolerances.SOLVER_LP, request.tolerance),
        )
        for name, value in request.options:
            _set_option(highs, name, value)
        if request.verbose:
            highs.cbLogging.subscribe(lambda event: self._report(("log", event.message)))
        if is_mip:
            highs.cbMipInterrupt.subscribe(self._on_search)
            highs.cbMipImprovingSolution.subscribe(self._on_solution)
            highs.cbMipUserSolution.subscribe(self._on_asking_for_a_point)
            if request.start is not None:
                highs.setSolution(problem.column_count, np.arange(problem.column_count, dtype=np.int32), request.start)
        else:
            highs.cbSimplexInterrupt.subscribe(self._on_iteration)
            highs.cbIpmInterrupt.subscribe(self._on_iteration)
        highs.run()

        outcome, info = _OUTCOMES.get(highs.getModelStatus(), Termination.TROUBLE), highs.getInfo()
        if outcome not in (Termination.OPTIMAL, Termination.LIMIT):
            return Answer(outcome)
        solution = highs.getSolution()
        has_point = outcome is Termination.OPTIMAL or info.primal_solution_status == _FEASIBLE
        point = np.array(solution.col_value) if has_point else None
        if is_mip:
            return Answer(outcome, point, finite(info.mip_dual_bound))
        return Answer(outcome, point, duals=np.array(solution.row_dual) if outcome is Termination.OPTIMAL else None)

    def _on_iteration(self, event: Any) -> None:
        while not (self._may_run.is_set() or self._stopping) and time.monotonic() < self._deadline:
            self._may_run.wait(TICK)
        if self._stopping:
            event.interrupt()

    def _on_asking_for_a_point(self, event: Any) -> None:
        if self._offers:
            event.data_in.setSolution(self._offers.pop())

    def _on_search(self, event: Any) -> None:
        self._progress(event.data_out.mip_primal_bound, event.data_out.mip_dual_bound)
        self._on_iteration(event)

    def _on_solution(self, event: Any) -> None:
        self._report(("point", np.array(event.data_out.mip_solution)))
        self._progress(event.data_out.objective_function_value, event.data_out.mip_dual_bound)

    def _progress(self, best: float, bound: float) -> None:
        if (state := (finite(best), finite(bound))) != self._reported:
            self._reported = state
            self._report(("progress", state))


class HighsRanges:
    """One LP, solved for one objective after another from the last basis."""

    def __init__(self, problem: MatrixProblem) -> None:
        self._highs = loaded(problem, presolve="off")

    def set_bounds(self, column: int, lower: float, upper: float) -> None:
        self._highs.changeColBounds(column, lower, upper)

    def highest(self, columns: Ints, coefficients: Floats) -> float:
        """Infinite if there is no limit or no answer, and minus infinity if the LP is infeasible."""
        highs, columns = self._highs, columns.astype(np.int32)
        highs.changeColsCost(len(columns), columns, -coefficients)
        _run_apart(highs)
        status, value = highs.getModelStatus(), -float(highs.getObjectiveValue())
        highs.changeColsCost(len(columns), columns, np.zeros(len(columns)))
        return {_STATUS.kOptimal: value, _STATUS.kInfeasible: -np.inf}.get(status, np.inf)


def rows_of_a_proof(problem: MatrixProblem, deadline: float) -> Ints | None:
    """The rows in a Farkas proof that this LP is infeasible, if HiGHS finds one in time."""
    seconds = max(deadline - time.monotonic(), SHORTEST_SOLVE)
    highs = loaded(problem, presolve="off", time_limit=seconds)
    _run_apart(highs)
    if highs.getModelStatus() != _STATUS.kInfeasible or not highs.getDualRayExist()[1]:
        return None
    weights = np.abs(highs.getDualRay()[2])
    return np.flatnonzero(weights > tolerances.LINEAR_ALGEBRA * weights.max(initial=0))


def run_until_over(highs: Any, options: SolveOptions, work: Callable[[], object]) -> bool:
    """Call `work`, which runs `highs`, on a thread of its own. Returns False if it was abandoned for lack of time."""

    def interrupt_if_over(event: Any) -> None:
        if options.is_over:
            event.interrupt()

    highs.cbSimplexInterrupt.subscribe(interrupt_if_over)
    highs.cbMipInterrupt.subscribe(interrupt_if_over)
    highs.setOptionValue("time_limit", max(options.deadline - time.monotonic(), SHORTEST_SOLVE))
    thread = threading.Thread(target=work, name=SOLVER_THREAD)
    thread.start()
    while thread.is_alive() and not options.is_over:
        try:
            thread.join(TICK)
        except KeyboardInterrupt:
            options.stop.set()
    thread.join(TICK)
    return not thread.is_alive()


def _run_apart(highs: Any) -> None:
    thread = threading.Thread(target=highs.run, name=SOLVER_THREAD)
    thread.start()
    while thread.is_alive():
        thread.join(TICK)
