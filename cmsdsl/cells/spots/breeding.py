"""Solve a `Quadratic`: by trying every plan if it is tiny, and else by breeding plans that tabu search improves."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from itertools import chain, permutations

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.arrays import Floats, Ints
from cmsdsl.cells.spots.quadratic import Quadratic
from cmsdsl.cells.spots.tabu_walks import SwapPrices, TabuWalks

_FULL_EFFORT = 1.3e10
"""Effort is counted in swaps that are priced, so that a seed gives the same result on a slow machine."""

_MOST_TRIED = math.factorial(9)
_MOST_WALKS, _FEWEST_WALKS = 40, 2
_STEPS_FOR_A_MACHINE = 4
_FEWEST_GENERATIONS = 12
_STALE_GENERATIONS = 12
_FEWEST_AGREEING = 6
_SIZE_OF_FULL_EFFORT = 30
_LEAST_DIFFERENCE = 0.2
"""The share of the machines that two parents must have on different spots."""


def can_try_all(problem: Quadratic, most: int = _MOST_TRIED) -> bool:
    return math.perm(problem.spot_count, problem.machine_count) <= most


def best_of_all(problem: Quadratic) -> Ints:
    """The spot of each machine in a plan of least cost."""
    count = problem.machine_count
    if not count:
        return np.zeros(0, dtype=np.intp)
    every = chain.from_iterable(permutations(range(problem.spot_count), count))
    plans = np.fromiter(every, dtype=np.intp).reshape(-1, count)
    costs = np.concatenate([problem.costs(some) for some in np.array_split(plans, 1 + len(plans) // 4096)])
    best: Ints = plans[costs.argmin()]
    return best


def generations(problem: Quadratic, random: np.random.Generator, deadline: float) -> Iterator[Ints]:
    """After each generation, the spot of each machine in the best plan so far.

    A population that has gone stale is replaced by a fresh one. The search ends early if enough of them agree.
    """
    prices = SwapPrices(problem)
    best = np.arange(problem.spot_count)
    if np.isinf(prices.barred).all():  # all machines are alike, and no spot is spare
        return
    walks, steps, count = _schedule(problem)
    plans, costs = best[None][:0], problem.costs(best[None])
    least, stale = costs[0], 0
    outcomes: list[float] = []
    for _ in range(count):
        if len(plans) < 2:
            children = random.permuted(np.tile(best, (walks, 1)), axis=1)
        else:
            children = np.array([_child(problem, plans, random) for _ in range(walks)])
        children = TabuWalks(prices, children).best_within(steps, random, deadline)
        leader = costs[0] if len(plans) else np.inf
        plans, costs = _survivors(problem, np.vstack([plans, children]), walks)
        if costs[0] < least:
            best, least = plans[0], costs[0]
        yield best[: problem.machine_count]
        if least == 0 or time.monotonic() >= deadline:
            return
        stale = 0 if costs[0] < leader else stale + 1
        if stale == _STALE_GENERATIONS:
            outcomes.append(costs[0])
            plans = plans[:0]
            agreeing = sum(outcome <= least * (1 + tolerances.RELATIVE) for outcome in outcomes)
            if agreeing >= max(_FEWEST_AGREEING, len(outcomes) / 2):
                break
    # Small flows beside huge ones are lost in single precision.
    polished = TabuWalks(SwapPrices(problem, is_exact=True), best[None]).best_within(steps // 2, random, deadline)
    if problem.costs(polished)[0] < least:
        yield polished[0, : problem.machine_count]


def _schedule(problem: Quadratic) -> tuple[int, int, int]:
    """How many walks there are, the steps of each, and the most generations."""
    machines, spots = problem.machine_count, problem.spot_count
    effort = _FULL_EFFORT * min((machines**3 * spots) ** 0.25 / _SIZE_OF_FULL_EFFORT, 1) ** 3
    # Besides its swaps, a step pays for some whole rows, and for calling numpy.
    step_effort = (1.2 * machines + 25) * spots + 3000
    steps = _STEPS_FOR_A_MACHINE * machines
    walks_in_all = effort / (steps * step_effort)
    walks = int(np.clip(walks_in_all / _FEWEST_GENERATIONS, _FEWEST_WALKS, _MOST_WALKS))
    return walks, steps, max(round(walks_in_all / walks), 1)


def _child(problem: Quadratic, plans: Ints, random: np.random.Generator) -> Ints:
    """One parent's machines around some spot, and the other's elsewhere, after Drezner's cohesive merging (2003)."""
    mother, father = plans[random.choice(len(plans), 2, replace=False)]
    count = problem.machine_count
    reach = problem.distances[mother[random.integers(count)]]
    is_near = reach <= np.sort(reach[mother[:count]])[(count - 1) // 2]
    child = np.where(is_near[mother], mother, np.where(is_near[father], -1, father))
    is_left = child < 0
    is_free = np.ones(len(child), dtype=bool)
    is_free[child[~is_left]] = False
    child[is_left] = random.permutation(np.flatnonzero(is_free))
    return child


def _survivors(problem: Quadratic, plans: Ints, most: int) -> tuple[Ints, Floats]:
    """The best plans and their costs, in order. One that is much like a better one would only crowd others out."""
    costs, order = np.unique(problem.costs(plans), return_index=True)
    spots = plans[order, : problem.machine_count]
    are_alike = (spots[:, None] != spots).mean(axis=2) < _LEAST_DIFFERENCE
    kept: list[int] = []
    for plan in range(len(spots)):
        if len(kept) < most and not are_alike[plan, kept].any():
            kept.append(plan)
    return plans[order[kept]], costs[kept]
