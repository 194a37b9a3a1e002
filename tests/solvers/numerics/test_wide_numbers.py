"""Both solvers against exact optima, on numbers from 1e-7 to 1e9."""

import pytest

from tests.helpers import solve
from tests.oracles.wide_matrices import WideModel


def mismatches(seeds, disorder, solver):
    found = []
    for seed in seeds:
        model = WideModel(seed, disorder)
        optimum, solution = model.optimum(), solve(model.text, solver=solver, conflict_time=0)
        expected = ("infeasible", None) if optimum is None else ("optimal", pytest.approx(optimum, rel=1e-6, abs=0))
        if (solution.status, solution.objective) != expected:
            found.append((seed, solution, optimum))
    return found


@pytest.mark.parametrize("disorder", [0, 3, 7])
def test_quick_share(disorder, solver):
    assert mismatches(range(50), disorder, solver) == []


@pytest.mark.slow
@pytest.mark.parametrize("disorder", [0, 2, 4, 7])
def test_a_thousand(disorder, solver):
    assert mismatches(range(1000), disorder, solver) == []
