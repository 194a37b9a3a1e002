"""The search, against sums that are written out and against enumeration."""

import math
from itertools import permutations

import numpy as np
import pytest

from cmsdsl import cells
from cmsdsl.cells.spots import breeding
from cmsdsl.cells.spots.quadratic import Quadratic
from cmsdsl.cells.spots.tabu_walks import SwapPrices, TabuWalks


def random_problem(random, machines, spots, symmetric=None):
    matrices = {
        "flows": random.integers(9, size=(machines, machines)),
        "distances": random.integers(1, 9, (spots, spots)),
    }
    if symmetric:
        matrices[symmetric] = matrices[symmetric] + matrices[symmetric].T
    flows, distances = (matrix * (1 - np.eye(len(matrix))) for matrix in matrices.values())
    return Quadratic(flows, distances, random.integers(30, size=(machines, spots)).astype(float))


def naive_cost(problem, plan):
    placed = list(enumerate(plan[: problem.machine_count]))
    travel = sum(problem.flows[a, b] * problem.distances[s, t] for a, s in placed for b, t in placed)
    return travel + sum(problem.rents[a, s] for a, s in placed)


def as_tables(flows, distances):
    def rows(matrix, letter, title):
        return [{"from": f"{letter}{a}", "to": f"{letter}{b}", title: v} for (a, b), v in np.ndenumerate(matrix)]

    return {"flows": rows(flows, "M", "flow"), "distances": rows(distances, "S", "distance")}


@pytest.mark.parametrize("symmetric", [None, "flows", "distances"])
@pytest.mark.parametrize("spots", [5, 6, 8, 16])
def test_the_price_of_every_swap_stays_right_along_a_walk(symmetric, spots):
    random = np.random.default_rng(spots)
    problem = random_problem(random, 5, spots, symmetric)
    walks = TabuWalks(SwapPrices(problem, is_exact=True), np.array([random.permutation(spots) for _ in range(2)]))
    walks.best_within(25, random, math.inf)
    unit = problem.flows.max() * problem.distances.max()
    for plan, changes in zip(walks.plans, walks.changes, strict=True):
        for one, other in permutations(range(spots), 2):
            if one < 5:
                swapped = plan.copy()
                swapped[[one, other]] = plan[[other, one]]
                rise = naive_cost(problem, swapped) - naive_cost(problem, plan)
                assert changes[one, other] * unit == pytest.approx(rise, abs=1e-8)


@pytest.mark.parametrize(("machines", "spots"), [(8, 8), (5, 9), (2, 30), (1, 4)])
def test_breeding_finds_what_enumeration_does(machines, spots):
    random = np.random.default_rng(machines)
    problem = random_problem(random, machines, spots)
    *_, plan = breeding.generations(problem, random, math.inf)
    assert naive_cost(problem, plan) == naive_cost(problem, breeding.best_of_all(problem))


@pytest.mark.parametrize("seed", range(6))
def test_tiny_cases_are_proven_with_pins_blocks_diagonals_and_an_idle_machine(seed):
    random = np.random.default_rng(seed)
    flows, distances = random.integers(9, size=(5, 5)), random.integers(1, 20, (7, 7))
    flows[4], flows[:, 4] = 0, 0

    def cost(plan):
        return sum(flows[a, b] * distances[plan[a], plan[b]] for a in range(5) for b in range(5))

    placement = cells.place(as_tables(flows, distances), pin={"M1": "S3"}, block=["S6"])
    allowed = [plan for plan in permutations(range(6), 5) if plan[1] == 3]
    plan = tuple(int(position["spot"][1:]) for position in placement.positions)
    assert plan in allowed
    assert (placement.status, placement.objective) == ("optimal", cost(plan))
    assert cost(plan) == min(map(cost, allowed))


def chain_on_a_grid(count=12):
    order = np.random.default_rng(0).permutation(count).tolist()
    flows = {"from": order[:-1], "to": order[1:], "flow": [3] * (count - 1)}
    return {"flows": flows, "spots": [{"spot": n, "x": n % 4, "y": n // 4} for n in range(16)]}


def test_a_chain_is_laid_end_to_end_but_not_called_optimal_and_a_seed_repeats():
    first, second = (cells.place(chain_on_a_grid(), seed=3) for _ in range(2))
    assert (first.status, first.objective) == ("feasible", 33)
    assert first.positions == second.positions


def test_ctrl_c_and_a_time_limit_leave_a_whole_placement():
    def interrupt(state):
        raise KeyboardInterrupt

    stopped, hurried = cells.place(chain_on_a_grid(), progress=interrupt), cells.place(chain_on_a_grid(), time_limit=0)
    assert (stopped.interrupted, hurried.interrupted) == (True, False)
    for placement in (stopped, hurried):
        assert len({position["spot"] for position in placement.positions}) == 12
