"""A change of units changes no status and no optimum."""

import pytest

from tests.helpers import solve
from tests.oracles.plant_models import Units, other_units, plant_model


def outcome(seed, units, solver):
    """The status, and each objective in the model's own units."""
    text, factors = plant_model(seed, units)
    solution = solve(text, solver=solver, conflict_time=0)
    return solution.status, [solution[name] / factor for name, factor in factors.items() if solution.has_plan]


def mismatches(seeds, solver):
    found = []
    for seed in seeds:
        status, optima = outcome(seed, Units(), "highs")
        converted = outcome(seed, other_units(seed), solver)
        if status not in ("optimal", "infeasible") or converted != (status, pytest.approx(optima, rel=1e-6, abs=0)):
            found.append((seed, other_units(seed), status, optima, converted))
    return found


@pytest.mark.parametrize("first", [0, 60])
def test_quick_share(first, solver):
    assert mismatches(range(first, first + 60), solver) == []


@pytest.mark.slow
@pytest.mark.parametrize("first", range(0, 3000, 500))
def test_three_thousand(first, solver):
    assert mismatches(range(first, first + 500), solver) == []
