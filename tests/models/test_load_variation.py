"""Reference optima from an independent formulation. Case A is Experiment 1 of Delgoshaei et al. (2016)."""

import pytest

import cmsdsl
from tests.helpers import DATA, MODELS

# Single route and multi-route, each pro rata and in whole batches. None is infeasible.
OPTIMA = {
    "a": (22636.33, 22783.20, 21969.67, 22083.20),
    "b": (23816.33, 23967.20, 23149.67, 23267.20),
    "c": (23636.33, 23783.20, 22969.67, 23088.00),
    "d": (None, None, 29548.33, 29981.00),
    "e": (None, None, 57048.33, 57569.00),
}


@pytest.mark.parametrize("whole_batches", [False, True])
@pytest.mark.parametrize("multi_route", [False, True])
@pytest.mark.parametrize("case", OPTIMA)
def test_cases(case, multi_route, whole_batches):
    solution = cmsdsl.solve(
        MODELS / f"load_variation{'_multi_route' * multi_route}.cms",
        data=None if case == "a" else DATA / f"load_variation_{case}",
        fix=DATA / "load_variation_b_layout" if case == "b" else None,
        params={"whole_batches": whole_batches},
        conflict_time=0,
    )
    expected = OPTIMA[case][2 * multi_route + whole_batches]
    assert solution.status == ("optimal" if expected else "infeasible")
    assert solution.objective == (expected and pytest.approx(expected, abs=0.006))
