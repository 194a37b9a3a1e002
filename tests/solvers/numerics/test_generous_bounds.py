"""A bound that means "no limit" becomes the M of a choice, and must not decide it."""

import pytest

from tests.helpers import optimum, solve
from tests.oracles.either_or_models import either_or_model


def mismatches(seeds, solver):
    found = []
    for seed in seeds:
        expected = optimum(either_or_model(seed, 1e3))
        most = (1e7, 1e9, 1e10, 1e12)[seed % 4]
        solution = solve(either_or_model(seed, most), solver=solver, conflict_time=0)
        if (solution.status, solution.objective) != ("optimal", pytest.approx(expected, rel=1e-6, abs=0)):
            found.append((seed, solution, expected))
    return found


def test_quick_share(solver):
    assert mismatches(range(32), solver) == []


@pytest.mark.slow
def test_five_hundred(solver):
    assert mismatches(range(500), solver) == []
