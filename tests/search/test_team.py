"""The search beside a solver, each in its real thread or process."""

import math
import queue
from pathlib import Path
from random import Random

import numpy as np
import psutil
import pytest

import cmsdsl
from benchmarks import plants
from cmsdsl.report import progress
from cmsdsl.search import team
from cmsdsl.solvers import ratios
from cmsdsl.solvers.protocol import Answer, Request, Termination
from tests.helpers import messages, solve
from tests.solvers.test_conformance import HARD, KNAPSACK


@pytest.fixture
def at_once(monkeypatch):
    monkeypatch.setattr(team, "MOMENT", 0.0)


@pytest.fixture
def workers(monkeypatch):
    """The search processes that are started."""
    started = []
    real = team.ChildProcess
    monkeypatch.setattr(team, "ChildProcess", lambda name: started.append(real(name)) or started[-1])
    return started


def job_shop(machines=10):
    model, data = plants.job_shop(Random(0), jobs=20, machines=machines)
    return model.compile(data)


def until(is_enough):
    """A callback that presses Ctrl-C, once."""
    pressed = []

    def watch(state):
        if is_enough(state) and not pressed:
            pressed.append(state)
            raise KeyboardInterrupt

    return watch


@pytest.mark.parametrize("threads", [None, 1])
def test_ctrl_c_keeps_the_plan_of_the_search_and_leaves_no_process(at_once, workers, solver, threads):
    watch = until(lambda state: state.found_by == "search")
    # CP-SAT can prove the smaller shop optimal before the search has a plan.
    shop = job_shop(machines=20 if solver == "cpsat" else 10)
    solution = shop.solve(solver, time_limit=300, threads=threads, progress=watch)
    by_search = [state.objective for state in solution.history if state.found_by == "search"]
    assert (solution.status, messages(solution)) == ("feasible", "")
    assert solution.objective <= min(by_search)
    assert workers and not any(psutil.pid_exists(worker.process.pid) for worker in workers)


def test_a_plan_of_the_search_counts_towards_the_gap(at_once):
    solution = job_shop().solve(gap=0.5, time_limit=300)
    assert solution.status == "optimal" and solution.gap <= 0.5


def test_the_summary_and_the_report_say_who_found_the_plans(at_once, write):
    solution = job_shop().solve(time_limit=300, progress=until(lambda state: state.found_by == "search"))
    cmsdsl.write_report(solution, "plan.html")
    page = Path("plan.html").read_text("utf-8")
    assert "solved by HiGHS and the search" in page and "found by the search" in page


def test_no_search_starts_for_an_easy_model_or_when_it_is_off(workers, monkeypatch, write, cli):
    monkeypatch.setattr(team, "MOMENT", 300.0)
    assert solve(KNAPSACK).status == "optimal"
    monkeypatch.setattr(team, "MOMENT", 0.0)
    assert cli("solve", write("m.cms", HARD), "--no-search", "--time-limit", 0.8).code == 0
    assert workers == []


def test_a_search_that_dies_costs_only_a_warning(at_once, workers):
    def kill_it_then_stop(state):
        if workers and workers[0].process.poll() is None:
            workers[0].process.kill()
        return workers and workers[0].process.returncode is not None and state.objective and next(ticks) > 3

    ticks = iter(range(10**9))
    solution = solve(HARD, time_limit=300, progress=until(kill_it_then_stop))
    assert solution.status == "feasible" and "the solver went on alone" in messages(solution)


def test_a_search_whose_part_overruns_is_started_again_from_the_best_plan(at_once, workers, monkeypatch, write):
    overrunning = "from cmsdsl.search import clock, worker\nclock._GRACE = -1e9\nworker.TICK = 0\nworker.main()\n"
    monkeypatch.syspath_prepend(write("overrunning.py", overrunning).absolute().parent)
    monkeypatch.setattr(team, "_WORKER", "overrunning")
    solution = solve(HARD, time_limit=300, progress=until(lambda state: len(workers) > 1 and state.objective))
    assert (solution.status, messages(solution)) == ("feasible", "")
    assert not any(psutil.pid_exists(worker.process.pid) for worker in workers)


class Claiming:
    """A back end that says what the test tells it to."""

    def __init__(self, problem, request, report):
        Claiming.report = staticmethod(report)

    def offer(self, point):
        pass


@pytest.mark.parametrize(
    ("claim", "outcome", "cost"),
    [
        (Answer(Termination.INFEASIBLE), Termination.TROUBLE, 5),
        (Answer(Termination.OPTIMAL, np.array([6.0]), 6.0), Termination.TROUBLE, 5),
        (Answer(Termination.OPTIMAL, np.array([3.0]), 3.0), Termination.OPTIMAL, 3),
        (Answer(Termination.LIMIT, np.array([6.0]), 2.0), Termination.LIMIT, 5),
        (Answer(Termination.LIMIT, None, 2.0), Termination.LIMIT, 5),
        (Answer(Termination.LIMIT, np.array([2.4]), 2.0), Termination.LIMIT, 5),  # it is no plan once rounded
    ],
)
def test_a_claim_that_the_search_refutes_is_withdrawn(claim, outcome, cost, monkeypatch):
    monkeypatch.setattr(team.TeamJob, "_run_search", lambda job: None)
    compiled = cmsdsl.parse("var n integer  minimize z = n  constraint least: n >= 2.4").compile()._compiled
    events, request = queue.SimpleQueue(), Request(math.inf, 0.0, None, 1e-6, None, False, True, 0)
    job = team.TeamJob(team.Team(compiled), Claiming, np.ones(1), compiled.matrix, request, events.put)
    job._take_plan(np.array([5.0]))
    Claiming.report(("done", claim))
    *_, (_, answer) = (events.get() for _ in range(events.qsize()))
    assert (answer.outcome, answer.point[0]) == (outcome, cost)
    assert answer.bound is None or answer.bound <= cost


def test_a_ratio_whose_steps_are_cut_short_still_ends_at_its_optimum(monkeypatch):
    model = KNAPSACK.replace("maximize worth = constant + ", "let worth = ") + (
        "maximize rate = worth / (300 + sum(weight[i] * x[i] for i in Items))"
    )
    patient = solve(model)
    monkeypatch.setattr(ratios, "_FIRST_PATIENCE", 0.0)
    hasty = solve(model)
    assert (hasty.status, hasty.interrupted) == ("optimal", False)
    assert hasty.objective == pytest.approx(patient.objective, rel=1e-9)


def test_a_long_solve_with_no_limit_says_once_that_it_can_be_stopped(capfd):
    remind = progress.with_reminder(None)
    for seconds in (1, 29, 31, 60):
        remind(cmsdsl.Progress(seconds, 10.0, 5.0))
    assert capfd.readouterr().err.count("Ctrl-C ends it and keeps the best plan") == 1
