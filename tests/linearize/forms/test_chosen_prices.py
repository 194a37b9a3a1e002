"""A sum of binaries or integers, with any coefficients, times a quantity."""

import pytest

import cmsdsl
from tests.helpers import error_of, messages, optimum
from tests.oracles.file_readers import with_highs
from tests.oracles.priced_models import PricedModel

CHOICE = "var a binary  var b binary  var c binary  var q >= 50, <= 100\n"


def mismatch(seed, solver):
    model = PricedModel(seed)
    solution = cmsdsl.parse(model.text).compile().solve(solver, conflict_time=0)
    expected = pytest.approx(model.optimum(), abs=1e-6 * model.unit)
    if (solution.status, solution.objective, messages(solution)) == ("optimal", expected, ""):
        return []
    return [(seed, solution.status, solution.objective, expected, messages(solution), model.text)]


def test_quick_share(solver):
    assert [fault for seed in range(20) for fault in mismatch(seed, solver)] == []


@pytest.mark.slow
def test_a_thousand(solver):
    assert [fault for seed in range(20, 1000) for fault in mismatch(seed, solver)] == []


@pytest.mark.parametrize("rule", ["a + b + c == 1", "a + b + c >= 1"])
@pytest.mark.parametrize("prices", [(10.12, 9.23, 8.35), (10.123457, 9.234568, 8.345671)])
def test_prices_take_no_binaries_of_their_own(prices, rule):
    goal = "minimize cost = ({} * a + {} * b + {} * c) * q + 30 * b + 100 * c".format(*prices)
    problem = cmsdsl.parse(f"{CHOICE}{goal}  constraint one: {rule}").compile()
    assert problem.size["integer"] == 3
    assert problem.solve().objective == pytest.approx(50 * prices[1] + 30)


def test_a_choice_of_one_has_the_relaxation_of_the_hull(tmp_path):
    goal = "maximize gain = (1.01 * a + 2.02 * b + 3.03 * c) * q - 2 * q - 55 * b - 140 * c"
    problem = cmsdsl.parse(f"{CHOICE}{goal}  constraint one: a + b + c == 1").compile()
    problem.write(tmp_path / "whole.mps")
    lines = (tmp_path / "whole.mps").read_text().splitlines()
    (tmp_path / "relaxed.mps").write_text("\n".join(line for line in lines if "MARKER" not in line) + "\n")
    assert problem.solve().objective == pytest.approx(-37)
    assert abs(with_highs(tmp_path / "relaxed.mps")) == pytest.approx(37)


def test_a_count_of_many_binaries_keeps_its_digits():
    text = "set I = 1..60  var z[I] binary  var q >= 1, <= 2  maximize gain = sum(z[i] for i in I) * q"
    assert cmsdsl.parse(text).compile().size["variables"] < 60 + 20


def test_integers_that_only_the_rows_bound():
    text = """
        var m integer  var n integer  var q >= 1, <= 2
        constraint diamond: -3 <= m + n <= 3 and -3 <= m - n <= 3
        maximize gain = (sqrt(2) * m + sqrt(3) * n) * q
    """
    assert optimum(text) == pytest.approx(6 * 3**0.5)


def test_a_missing_bound_is_named():
    text = "var n integer >= 0  var z binary  var q >= 1, <= 2  minimize cost = (sqrt(2) * n + sqrt(3) * z) * q"
    assert "n needs an upper bound" in str(error_of(text))
