"""lot_sizing and job_shop against enumeration."""

import itertools
import math

import pytest

from tests.helpers import proven


def test_lot_sizing(solver):
    # Batch size, set-up cost, set-up hours, unit hours, holding cost, and demand.
    items = [(12, 60, 4, 1, 2, [5, 9, 14, 6]), (8, 90, 6, 2, 5, [3, 4, 10, 9])]
    cheapest = {(0, 0): 0}  # by closing stock, week after week
    for week in range(4):
        following = {}
        for (stocks, cost), made in itertools.product(cheapest.items(), itertools.product(range(35), range(18))):
            hours, closing = 0, []
            for item, stock, n in zip(items, stocks, made, strict=True):
                size, setup, setup_hours, unit_hours, holding, demand = item
                closing.append(stock + n - demand[week])
                hours += setup_hours * math.ceil(n / size) + unit_hours * n
                cost += setup * math.ceil(n / size) + holding * closing[-1]
            if hours <= 40 and min(closing) >= 0 and max(closing) <= 30:
                following[tuple(closing)] = min(cost, following.get(tuple(closing), math.inf))
        cheapest = following
    assert proven("lot_sizing", solver=solver).objective == min(cheapest.values())


@pytest.mark.parametrize("seed", range(2))
def test_job_shop(seed, solver):
    routes = {
        job: [((job * (seed + 1) + step) % 3, 1 + (5 * job + 3 * step + seed) % 7) for step in range(3)]
        for job in range(3)
    }

    def makespan(order):
        jobs, machines, steps = [0] * 3, [0] * 3, [0] * 3
        for job in order:
            machine, duration = routes[job][steps[job]]
            jobs[job] = machines[machine] = max(jobs[job], machines[machine]) + duration
            steps[job] += 1
        return max(jobs)

    tasks = [
        {"job": job, "step": step + 1, "machine": machine, "duration": duration}
        for job, route in routes.items()
        for step, (machine, duration) in enumerate(route)
    ]
    best = min(map(makespan, set(itertools.permutations([0, 1, 2] * 3))))
    assert proven("job_shop", {"tasks": tasks}, solver=solver).objective == pytest.approx(best)
