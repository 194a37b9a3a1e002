"""Both solvers against enumeration, on random nested expressions and logical constraints."""

import re

import pytest

import cmsdsl
from tests.oracles.nested_models import NestedModel

EXPECTED = re.compile("is always true|CP-SAT (works in bounded whole numbers|needs integer variables)")
"""A random condition may be idle, and a random model may not suit CP-SAT."""


def mismatch(seed, solver):
    model = NestedModel(seed)
    expected = model.optima()
    solution = cmsdsl.parse(model.text).compile().solve(solver, conflict_time=0)
    found = [solution[f"goal{n}"] for n in range(len(model.goals))] if solution.has_plan else None
    status = "infeasible" if expected is None else "optimal"
    if solution.status == status and found == (expected and pytest.approx(expected, abs=1e-7)):
        # A message would mean that a margin was used, or that HiGHS had to stand in for CBC.
        return [(seed, str(entry)) for entry in solution.diagnostics if not EXPECTED.search(entry.message)]
    return [(seed, solution.status, found, expected, model.text)]


@pytest.mark.parametrize("batch", range(4))
def test_quick_share(batch, solver):
    assert [fault for seed in range(batch, 300, 4) for fault in mismatch(seed, solver)] == []


@pytest.mark.slow
@pytest.mark.parametrize("batch", range(10))
def test_five_thousand(batch, solver):
    assert [fault for seed in range(batch, 5000, 10) for fault in mismatch(seed, solver)] == []
