import pytest

from tests.helpers import error_of, optimum, solve
from tests.solvers.test_conformance import HARD

BOX = "var x >= 0, <= 4  var y >= 1, <= 3  constraint c: x + y >= 2\n"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (BOX + "maximize r = (x + 1) / (y + 1)", 2.5),
        (BOX + "minimize r = (x + 1) / (y + 1)", 0.25),
        (BOX + "maximize r = (-x - 1) / y", -1 / 3),
        (BOX + "let share = x / (x + y)  minimize r = 1 - 100 * share", -79),
        (BOX + "minimize r = 6 / (x + y - 1)", 1),
        (BOX + "maximize r = (3e10 * x + 5e10 * y) / (2e10 * x + 4e10 * y + 5e10)  minimize s = x", 27 / 25),
        ("var x >= 0  minimize r = (x + 1) / (x + 2)", 0.5),
        ("var x >= 0  maximize r = (x + 3) / (x + 1)", 3),
        ("var x  var y >= 0, <= 2  maximize r = y / (1 + abs(x - 3))", 2),
    ],
)
def test_a_ratio(text, expected, solver):
    assert optimum(text, solver=solver) == pytest.approx(expected)


def test_a_ratio_without_an_optimum(solver):
    assert "denominator" in str(error_of(BOX + "maximize r = y / x", solver=solver))
    assert "denominator" in str(error_of("var x  maximize r = 1 / x", solver=solver))
    assert "tends to 1" in str(error_of("var x >= 0  maximize r = x / (x + 1)", solver=solver))
    unbounded = solve("var x >= 0  var y >= 1  maximize r = x / y", solver=solver)
    assert (unbounded.status, [entry.name for entry in unbounded.runaway]) == ("unbounded", ["x"])


def test_a_ratio_anywhere_else_is_an_error():
    assert "multiply both sides" in str(error_of(BOX + "constraint d: x / y <= 2"))
    assert "whole objective" in str(error_of(BOX + "maximize r = x / y + y"))


def test_objectives_keep_the_earlier_ones_at_their_optimum(solver):
    text = BOX + "var w >= 0  constraint d: w <= 10 - x  maximize r = x / y  maximize spare = w  minimize last = x"
    solution = solve(text, solver=solver)
    assert (solution.objective, solution["spare"], solution["last"]) == pytest.approx((4, 6, 4))


@pytest.mark.parametrize("tail", [" maximize more = x[1]", " maximize rate = (1 + x[1]) / miss"])
def test_a_time_limit_covers_the_whole_loop(tail, solver):
    text = HARD.replace("minimize miss", "let miss") + tail if "/" in tail else HARD + tail
    solution = solve(text, solver=solver, time_limit=2)
    assert solution.status == "feasible"
    assert solution.gap is None or solution.gap > 0
