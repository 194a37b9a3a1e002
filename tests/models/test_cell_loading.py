"""Table 11 of Eguia et al. (2017), and optima from an independent formulation."""

import pytest

from tests.helpers import proven

OPTIMA = {
    "all": (17.5155, 20.7, 17.527),
    "single": (103.6662, 104.3, 103.677),
    "per_period": (100.6318, 100.9, 100.643),
}


def cost(solver="highs", **params):
    return proven("cell_loading", params=params, solver=solver).objective


@pytest.mark.parametrize("routing", OPTIMA)
def test_continuous(routing, solver):
    assert round(cost(solver, routing=routing), 4) == OPTIMA[routing][0]


@pytest.mark.parametrize("routing", OPTIMA)
def test_whole_units(routing):
    assert cost(routing=routing, whole_units=True) == pytest.approx(OPTIMA[routing][1])


@pytest.mark.parametrize("routing", OPTIMA)
def test_the_published_values_need_a_cost_for_each_tool(routing):
    assert round(cost(routing=routing, tool_cost=0.0001), 3) == OPTIMA[routing][2]
