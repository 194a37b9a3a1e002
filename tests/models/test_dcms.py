"""Reference results from an independent hand linearisation, and the plan of Khaksar-Haghani et al. (2011)."""

import pytest

import cmsdsl
from tests.helpers import DATA, MODELS, proven

PAPER_PLAN = {
    "forming": 19840,
    "idleness": 80,
    "overhead": 2285,
    "machine_processing": 50560,
    "production": 84270,
    "setup": 487,
    "outsourcing": 78730,
    "backorder": 61600,
    "holding": 520,
    "warehouse_handling": 850,
    "intra_cell": 2740,
    "inter_cell": 800,
    "purchase": 15990,
    "depot_to_cell": 543,
    "cell_to_depot": 0,
    "relocation": 166,
}


def test_two_parts(solver):
    assert proven("dcms", "dcms_two_parts", solver=solver).objective == 50420


@pytest.mark.parametrize("balance", [0.3, 0.85])
def test_the_papers_plan(balance, solver):
    solution = proven("dcms", fix=DATA / "dcms_paper_plan", params={"balance": balance}, solver=solver)
    assert (solution.objective, dict(solution.parts)) == (319461, PAPER_PLAN)


def test_the_papers_plan_is_not_balanced_beyond_that(solver):
    plan = DATA / "dcms_paper_plan"
    solution = cmsdsl.solve(MODELS / "dcms.cms", fix=plan, params={"balance": 0.86}, solver=solver)
    assert solution.status == "infeasible"
    assert "balanced" in {culprit.name for culprit in solution.conflict}


def test_about_as_few_integers_as_by_hand():
    assert cmsdsl.load(MODELS / "dcms.cms").compile().size["integer"] <= 773 * 1.1


@pytest.mark.slow
def test_the_full_instance():
    solution = cmsdsl.solve(MODELS / "dcms.cms", time_limit=300, threads=1)
    print(solution.objective, solution.bound, solution.gap, next(p for p in solution.history if (p.gap or 1) <= 0.01))
    assert solution.objective >= 293324  # the reference's bound
    assert solution.bound <= 294597  # and its best solution
    assert solution.gap <= 0.01
