"""Every solver against enumeration, on random models with curves in units from 1e-7 to 1e8."""

import pytest

import cmsdsl
from tests.helpers import messages
from tests.oracles.curve_models import ContinuousCurveModel, IntegerCurveModel


def mismatch(model, solver):
    expected = model.optimum()
    solution = cmsdsl.parse(model.text).compile().solve(solver, conflict_time=0)
    warnings = messages(solution)
    if expected is None:
        is_right = solution.status == "infeasible"
    else:
        share = 1e-2 if "margin" in warnings else 1e-6
        is_close = solution.objective == pytest.approx(expected, rel=1e-9, abs=share * float(model.unit))
        is_right = solution.status == "optimal" and is_close
    if is_right and not (warnings and isinstance(model, IntegerCurveModel)):
        return []
    return [(solution.status, solution.objective, expected, warnings, model.text)]


@pytest.mark.parametrize("kind", [IntegerCurveModel, ContinuousCurveModel])
def test_quick_share(kind, solver):
    assert [fault for seed in range(20) for fault in mismatch(kind(seed), solver)] == []


@pytest.mark.slow
@pytest.mark.parametrize("kind", [IntegerCurveModel, ContinuousCurveModel])
def test_a_thousand(kind, solver):
    assert [fault for seed in range(20, 1000) for fault in mismatch(kind(seed), solver)] == []
