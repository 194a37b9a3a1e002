"""Variables that pick members, variable subscripts and `alldifferent`, against enumeration."""

from random import Random

import pytest

import cmsdsl
from tests.oracles.picking_models import PickingModel

SCALES = (1, 1, 0.37, 1e-7, 1e3, 1e7)


def check(seed, solver):
    random = Random(seed)
    drawn = PickingModel(random, random.choice(SCALES))
    model, best = cmsdsl.parse(drawn.text), drawn.optimum()
    noise = 1e-6 * drawn.scale

    solution = model.compile(drawn.data).solve(solver, conflict_time=0)
    assert solution.status == ("infeasible" if best is None else "optimal"), (seed, drawn.text)
    if best is not None:
        assert solution.objective == pytest.approx(best, abs=noise), (seed, drawn.text)

    plan = random.choice(list(drawn.plans()))
    fixed = model.compile(drawn.data, fix=plan).solve(solver, conflict_time=0)
    assert fixed.status == ("optimal" if drawn.allows(plan) else "infeasible"), (seed, plan, drawn.text)
    if drawn.allows(plan):
        assert fixed.objective == pytest.approx(drawn.objective.at(plan), abs=noise), (seed, plan, drawn.text)
        assert {name: fixed[name] for name in plan} == plan


def test_a_quick_share(solver):
    for seed in range(40 if solver == "highs" else 8):
        check(seed, solver)


@pytest.mark.slow
def test_many_more(solver):
    for seed in range(1000, 1600 if solver == "highs" else 1100):
        check(seed, solver)
