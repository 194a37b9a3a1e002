"""Solve times of the library, with the two solvers side by side in each group."""

import pytest

import cmsdsl
from cmsdsl.api.library import library
from tests.helpers import DATA, MODELS


@pytest.mark.parametrize("name", library())
def test_solve(name, solver, benchmark):
    benchmark.group = name
    problem = cmsdsl.load(MODELS / f"{name}.cms").compile(DATA / "dcms_two_parts" if name == "dcms" else None)
    cmsdsl.solve(MODELS / "lot_sizing.cms", solver=solver)  # start CBC's process
    solution = benchmark.pedantic(problem.solve, (solver,), {"threads": 1, "time_limit": 120}, rounds=1)
    assert solution.status == "optimal"
