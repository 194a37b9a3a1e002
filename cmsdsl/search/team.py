"""The search beside an exact solver. To the numerics stage, the two look like one back end."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.arrays import Floats
from cmsdsl.base.matrix import MatrixProblem
from cmsdsl.linearize.compiled import Compiled
from cmsdsl.search.structure import Brief, ModelStructure
from cmsdsl.search.structure_of_model import structure_of
from cmsdsl.solvers.child_process import ChildProcess
from cmsdsl.solvers.protocol import Answer, Event, JobMaker, Request, SolverJob, Termination

MOMENT = 1.0
"""Seconds that the solver has to itself. Most models are solved by then, and the search never starts."""
_MOST_SECONDS_BEFORE_TURNS = 10.0
_SHARE_BEFORE_TURNS = 0.15
"""On one thread the search takes its time from the solver, so it waits longer."""
_TOO_LITTLE_TIME = 0.5
_MOST_RESTARTS = 20
_WORKER = "cmsdsl.search.worker"


class Team:
    """One for each solve of a model, however many calls to a back end that takes."""

    def __init__(self, compiled: Compiled) -> None:
        self._compiled = compiled
        self.has_the_best_plan = False
        """Whether the best value that was last reported is the search's."""
        self.failure: str | None = None
        """Why the search ended early, if it did."""

    def turn_to(self, compiled: Compiled) -> None:
        """The solves that follow are of this model."""
        if compiled is not self._compiled:
            self._compiled = compiled
            vars(self).pop("structure", None)

    @cached_property
    def structure(self) -> ModelStructure:
        """It is read when the search first starts."""
        return structure_of(self._compiled)

    def joined(self, backend: JobMaker, problem: MatrixProblem, units: Floats) -> JobMaker:
        """What to run in place of the back end. The problem's columns, times their `units`, are the model's."""
        if problem.column_count != self._compiled.matrix.column_count or not problem.integer.any():
            return backend
        return partial(TeamJob, self, backend, units)


class TeamJob:
    """A `SolverJob`. Bounds and proofs are the solver's alone, and the plan is the better of the two."""

    def __init__(
        self,
        team: Team,
        backend: JobMaker,
        units: Floats,
        problem: MatrixProblem,
        request: Request,
        report: Callable[[Event], None],
    ) -> None:
        self._team, self._units, self._problem, self._request, self._report = team, units, problem, request, report
        self._deadline = time.monotonic() + request.seconds
        self._takes_turns = request.threads == 1
        self._lock = threading.RLock()
        """Events come from the solver's thread and from the search's."""
        self._is_over = threading.Event()
        self._worker: ChildProcess | None = None
        self._plan: Floats | None = None
        self._plan_cost = math.inf
        self._solvers_point = request.start
        self._solvers_best: float | None = None
        self._bound: float | None = None
        if request.threads and request.threads > 1:
            request = replace(request, threads=request.threads - 1)
        self._solver: SolverJob = backend(problem, request, self._on_solver_event)
        threading.Thread(target=self._run_search, daemon=True).start()

    def ask_to_stop(self) -> None:
        self._is_over.set()
        self._solver.ask_to_stop()

    def offer(self, point: Floats) -> None:
        self._solver.offer(point)

    def pause(self, is_paused: bool) -> None:
        self._solver.pause(is_paused)

    def close(self, finished: bool) -> None:
        with self._lock:
            self._is_over.set()
            worker, self._worker = self._worker, None
        if worker:
            worker.end()
        self._solver.close(finished)

    # The solver's side

    def _on_solver_event(self, event: Event) -> None:
        kind, content = event
        with self._lock:
            if kind == "point":
                self._take_solvers_point(content)
            elif kind == "progress":
                self._solvers_best, self._bound = content
                self._report_progress()
            elif kind == "done":
                self._is_over.set()
                self._report(("done", self._joint_answer(content)))
            else:
                self._report(event)

    def _take_solvers_point(self, point: Floats) -> None:
        if self._plan is None or self._beats_our_plan(point):
            self._solvers_point = point
            self._report(("point", point))
            if self._worker:
                self._worker.send(("plan", point))

    def _beats_our_plan(self, point: Floats) -> bool:
        """A cheaper point must also hold once it is rounded, since there may be no time left to mend it."""
        problem = self._problem
        if problem.objective_at(point) >= self._plan_cost:
            return False
        activity = problem.activity_at(np.where(problem.integer, np.rint(point), point))
        beyond = np.maximum(problem.row_lower - activity, activity - problem.row_upper)
        return bool((beyond <= tolerances.MARGIN).all())

    def _report_progress(self) -> None:
        best = self._solvers_best
        # A solver that has taken our plan reports that plan's value as its own.
        is_ours = self._plan is not None and (best is None or best >= self._plan_cost - self._noise())
        if is_ours or best is not None:
            self._team.has_the_best_plan = is_ours
        self._report(("progress", (self._plan_cost if is_ours else best, self._bound)))

    def _noise(self) -> float:
        return tolerances.CLAIMED_OBJECTIVE * abs(self._plan_cost) + tolerances.CLAIMED_STEP

    def _joint_answer(self, answer: Answer) -> Answer:
        """A claim that our plan refutes is withdrawn. The numerics stage then checks that plan, and solves again."""
        if self._plan is None or answer.outcome is Termination.UNBOUNDED:
            return answer
        least = answer.bound
        if answer.outcome is Termination.INFEASIBLE:
            least = math.inf
        elif answer.outcome is Termination.OPTIMAL and answer.point is not None:
            cost = self._problem.objective_at(answer.point)
            if cost <= self._plan_cost + self._noise():
                self._team.has_the_best_plan = cost >= self._plan_cost - self._noise()
                return answer
            least = answer.bound if self._request.gap and answer.bound is not None else cost
        if least is not None and self._plan_cost + self._noise() < least:
            self._team.has_the_best_plan = True
            outcome = Termination.LIMIT if answer.outcome is Termination.LIMIT else Termination.TROUBLE
            return Answer(outcome, self._plan)
        self._team.has_the_best_plan = answer.point is None or not self._beats_our_plan(answer.point)
        return replace(answer, point=self._plan) if self._team.has_the_best_plan else answer

    # The search's side

    def _run_search(self) -> None:
        """A search whose solver overruns a time limit can only be ended with its process. It is then started again."""
        if self._is_over.wait(self._seconds_before_start()):
            return
        try:
            for restarts in range(_MOST_RESTARTS):
                worker = self._started_worker(restarts)
                if worker is None or not self._follow(worker):
                    break
        except Exception as error:  # the solver can do without us
            self._team.failure = f"{type(error).__name__}: {error}"
        with self._lock:
            if not self._is_over.is_set():
                self._solver.pause(False)

    def _seconds_before_start(self) -> float:
        if self._takes_turns:
            return MOMENT * max(1.0, min(_MOST_SECONDS_BEFORE_TURNS, _SHARE_BEFORE_TURNS * self._request.seconds))
        return MOMENT

    def _started_worker(self, restarts: int) -> ChildProcess | None:
        structure = self._team.structure
        with self._lock:
            seconds = self._deadline - time.monotonic()
            if self._is_over.is_set() or seconds < _TOO_LITTLE_TIME:
                return None
            if self._worker:
                self._worker.end()
            known = [point for point in (self._solvers_point, self._plan) if point is not None]
            start = min(known, key=self._problem.objective_at, default=None)
            brief = Brief(self._problem, structure, self._units, start, self._request.seed + restarts, restarts > 0)
            self._worker = ChildProcess(_WORKER)
            # By the wall clock, which both processes share, so that the limit covers the worker's start.
            self._worker.send(("search", (brief, time.time() + seconds, self._takes_turns)))
            if self._takes_turns:
                self._solver.pause(True)
            return self._worker

    def _follow(self, worker: ChildProcess) -> bool:
        """Handle its messages until it ends. Returns whether it should be started again."""
        while True:
            try:
                kind, content = worker.receive()
            except EOFError:
                kind, content = "failed", f"its process ended with the code {worker.process.wait()}"
            with self._lock:
                if self._is_over.is_set():
                    return False
                if kind == "plan":
                    self._take_plan(content)
                elif kind == "working":
                    self._solver.pause(content and self._takes_turns)
                else:
                    self._team.failure = content if kind == "failed" else None
                    return bool(kind == "stuck")

    def _take_plan(self, plan: Floats) -> None:
        cost = self._problem.objective_at(plan)
        if cost >= min(self._plan_cost, math.inf if self._solvers_best is None else self._solvers_best):
            return
        self._plan, self._plan_cost = plan, cost
        self._solver.offer(plan)
        self._report(("point", plan))
        if self._request.verbose:
            self._report(("log", "The search has found a better plan.\n"))
        self._report_progress()
