"""The dual of a constraint that became several rows."""

import pytest

import cmsdsl
from tests.helpers import optimum, solve

TRADE = "param more = 0  var sell >= 0  var make >= 0  maximize profit = 3 * sell - make  constraint flow: "


@pytest.mark.parametrize(
    "rule",
    [
        "sell <= make <= 10 + more",
        "0 <= sell <= make <= 10 + more",
        "sell == make <= 10 + more",
        "-sell >= -make >= -10 + more",
        "sell <= 10 + more and make <= 99",
        "all(k * sell - make / 9 <= 10 + more for k in 1..3)",
    ],
)
def test_it_is_the_worth_of_the_right_hand_side(rule, solver):
    solution = solve(TRADE + rule, solver=solver)
    assert solution.duals["flow"] == pytest.approx(optimum(TRADE + rule, params={"more": 1}) - solution.objective)


@pytest.mark.parametrize("rule", ["sell <= make and make <= 10", "10 >= make >= sell"])
def test_it_is_withheld_where_two_sides_bind(rule):
    duals = solve(f"{TRADE}{rule}  constraint other: sell <= 50").duals
    assert dict(duals) == {"other": 0}
    with pytest.raises(cmsdsl.CmsError, match="no single dual"):
        duals["flow"]
