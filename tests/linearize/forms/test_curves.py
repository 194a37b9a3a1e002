"""`piecewise`: its values, its forms, and what is refused."""

import pytest

import cmsdsl
from tests.helpers import error_of, messages, optimum, solve, value_of
from tests.oracles.file_readers import with_highs

CONVEX = "(0, 0), (10, 10), (20, 40)"
CONCAVE = "(0, 0), (10, 20), (20, 30)"
DISCOUNT = "(0, 0), (100, 1000), (100, 900), (200, 1800)"
SURCHARGE = "(0, 0), (100, 100), (100, 500), (200, 600)"
FIXED_CHARGE = "piecewise(x, (0, 0), (1e-6, 0), (1e-6, 50), (1, 51))"
SMALL_STEP = "piecewise(x, (0.1, 0), (0.1, 5))"
LAST_JUMP = "piecewise(x + y, (0, 0), (10.5, 5), (10.5, 3))"


def integers_in(text):
    return cmsdsl.parse(text).compile().size["integer"]


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        (f"-5, {CONCAVE}", -10),
        (f"15, {CONCAVE}", 25),
        (f"50, {CONCAVE}", 60),
        (f"inf, {CONCAVE}", float("inf")),
        (f"99, {DISCOUNT}", 990),
        (f"100, {DISCOUNT}", 900),
        ("0.3, (0, 0), (0.1 + 0.2, 0), (0.3, 7), (1, 7)", 7),
        ("0.7 + 0.1, (0, 0), (0.8, 0), (0.8, 7), (1, 7)", 7),
        ("0, (0, 0), (0, 50), (10, 60)", 50),
        ("10, (0, 0), (10, 5), (10, 3)", 3),
        ("99, (0, 1), (10, 1), (10, 3)", 3),
        ("-99, (5, 1), (5, 3)", 1),
        ("30, (0, 0), (10, 5), (10, 5), (10, 5)", 15),
        ("2.5, (k, k * k) for k in 0..5 where k != 3", 7),
        (f"piecewise(15, {CONVEX}), {CONCAVE}", 35),
    ],
)
def test_on_data(call, expected):
    assert value_of(f"piecewise({call})") == pytest.approx(expected)


def test_curves_differ_by_entry():
    text = """
        set Items = 1..3
        param last_value[i in Items] = piecewise(10, (k, i * k * k) for k in 0..i)
        var x[Items] >= 10
        minimize cost = sum(piecewise(x[i], (k, i * k * k) for k in 0..i) for i in Items)
        let expected = sum(last_value[i] for i in Items)
    """
    solution = solve(text)
    assert solution.objective == solution["expected"] == pytest.approx(10 + 2 * 28 + 3 * 44)


def test_only_equal_curves_share_a_column():
    start = f"var x >= 4  minimize cost = piecewise(x, {CONVEX}) + "
    same = cmsdsl.parse(f"{start} piecewise(x, (0, 0), (5, 5), (10, 10), (20, 40))").compile()
    other = cmsdsl.parse(f"{start} piecewise(x, (0, 10), (10, 0), (40, 20))  constraint most: x <= 5").compile()
    assert same.size["variables"] == 2
    assert other.solve().objective == pytest.approx(10)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"var x  maximize gain = 2 * x - piecewise(x, {CONVEX})", 10),
        (f"var x  minimize least = x  constraint c: piecewise(x, {CONCAVE}) >= 25", 15),
        (f"var x  var y  minimize cost = piecewise(max(x, y), {CONVEX})  constraint c: x + y == 30", 25),
        ("var x >= 0  minimize cost = piecewise(x, (0, 5), (0.1, 5.3), (0.2, 5.6), (0.3, 5.9), (1, 9))", 5),
        ("var x >= 10  minimize cost = piecewise(x, (0, 0), (10, 50), (20, 60), (30, 90)) - 2 * x", 20),
        (f"var x  minimize cost = piecewise(x, {DISCOUNT})  constraint c: x >= 100", 900),
    ],
)
def test_the_easy_way_takes_no_binary_and_no_bound(text, expected):
    assert integers_in(text) == 0
    assert optimum(text) == pytest.approx(expected)


def test_a_convex_curve_keeps_the_duals():
    solution = solve(f"var x  minimize cost = piecewise(x, {CONVEX})  constraint need: x >= 15")
    assert solution.duals["need"] == pytest.approx(3)


def test_the_hard_way_names_a_missing_bound():
    assert "x needs an upper bound" in str(error_of(f"var x >= 0  minimize cost = piecewise(x, {CONCAVE})"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"var x >= 0  maximize most = x  constraint c: piecewise(x, {DISCOUNT}) <= 990", 110),
        (f"var x  maximize most = x  constraint c: piecewise(x, {CONCAVE}) == 25", 15),
        (f"var x  var y  maximize most = x - y  constraint c: 5 <= piecewise(x - y, {CONCAVE}) <= 25", 15),
        (f"var x >= 0  var z binary  maximize most = z * x  constraint c: piecewise(x, {CONVEX}) <= 25", 15),
        (f"var x >= 0, <= 15  var z binary  maximize most = z * piecewise(x, {CONVEX}) - 5 * z", 20),
    ],
)
def test_bounds_pass_through_a_curve(text, expected):
    assert optimum(text) == pytest.approx(expected)


def test_a_bound_from_a_curve_does_not_free_its_argument():
    text = """
        var x >= 0, <= 30  var y >= 0, <= 30  minimize cost = x + y
        constraint c: piecewise(max(x, y), (0, 100), (10, 100), (10, 0), (20, 10)) <= 5
    """
    assert optimum(text) == pytest.approx(10)


@pytest.mark.parametrize("term", ["piecewise(x, (0, 0.1), (5, 0.1), (6, 1))", "max(x - 9, 0.1)"])
def test_a_term_that_is_constant_meets_its_limit_despite_rounding(term):
    assert optimum(f"var x <= 4  maximize most = x  constraint c: 3 * {term} <= 0.3") == 4


def test_the_relaxation_is_the_hull(tmp_path):
    problem = cmsdsl.parse(f"var x >= 0, <= 20  minimize cost = piecewise(x, {CONCAVE}) - 1.6 * x").compile()
    problem.write(tmp_path / "whole.mps")
    lines = (tmp_path / "whole.mps").read_text().splitlines()
    (tmp_path / "relaxed.mps").write_text("\n".join(line for line in lines if "MARKER" not in line) + "\n")
    assert with_highs(tmp_path / "relaxed.mps") == pytest.approx(-2)


@pytest.mark.parametrize(
    ("text", "expected", "warns"),
    [
        (f"var x >= 95, <= 200  minimize cost = piecewise(x, {DISCOUNT})", 900, False),
        (f"var x >= 95, <= 100  minimize cost = piecewise(x, {DISCOUNT})", 900, False),
        (f"var x >= 0, <= 200  maximize gain = piecewise(x, {SURCHARGE}) - 2 * x", 300, False),
        (f"var x >= 0, <= 200  maximize gain = 2 * x - piecewise(x, {SURCHARGE})", 99.9999, True),
        (f"var x >= 0, <= 100  maximize gain = 2 * x - piecewise(x, {SURCHARGE})", 99.9999, True),
        (f"var x integer >= 0, <= 200  maximize gain = 2 * x - piecewise(x, {SURCHARGE})", 99, False),
        (f"var x integer >= 0, <= 800  maximize gain = x / 2 - piecewise(x / 4, {SURCHARGE})", 99.75, False),
        (f"var x >= 100, <= 200  minimize cost = piecewise(x, {SURCHARGE})", 500, False),
        ("var x >= 0, <= 1000  minimize cost = piecewise(x, (0, 0), (1e-6, 0), (1e-6, 50), (1, 51)) + x", 0, True),
        ("var x >= 0, <= 10  minimize cost = piecewise(x, (0, 0), (0, 50), (10, 60))", 50, False),
        (f"var x >= 0  var y >= 0  minimize cost = {FIXED_CHARGE} + 2 * y  constraint c: x + y == 10", 20, True),
        (f"var x >= 0, <= 1e6  maximize most = x  constraint c: {SMALL_STEP} <= 1 + 1e-9 * x", 0.0999, True),
        (f"var x <= 9  var y <= 9  minimize cost = {LAST_JUMP}  constraint c: 9 <= x + y <= 10.5", 3, False),
        ("var x >= 9, <= 10  minimize cost = piecewise(x, (0, 0), (10, 5), (10, 3))", 3, False),
    ],
)
def test_at_a_jump_the_later_point_holds(text, expected, warns, solver):
    solution = solve(text, solver=solver)
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(expected, abs=1e-7))
    assert ("margin" in messages(solution)) == warns


@pytest.mark.parametrize(("held", "expected"), [(99.9999999, 900), (99.99, 999.9), (100, 900), (150, 1350)])
def test_a_fixed_plan_does_not_fall_off_a_jump(held, expected):
    model = cmsdsl.parse(f"var x >= 0  minimize cost = piecewise(x, {DISCOUNT})")
    assert model.compile(fix={"x": held}).solve().objective == pytest.approx(expected)


def test_a_start_is_taken():
    problem = cmsdsl.parse(f"var x >= 95, <= 200  minimize cost = piecewise(x, {DISCOUNT})").compile()
    solution = problem.solve(start={"x": 150})
    assert (solution.objective, messages(solution)) == (900, "")


def test_a_conflict_through_a_curve():
    text = f"""
        var x >= 0, <= 200  var y >= 0
        constraint need: x >= 95
        constraint idle: y <= 4
        constraint budget: piecewise(x, {DISCOUNT}) <= 800
    """
    assert {culprit.name for culprit in solve(text).conflict} - {"x"} == {"need", "budget"}


def test_a_reported_curve_adds_nothing():
    text = f"var x >= 150  minimize least = x  let bill = piecewise(x, {DISCOUNT})"
    assert cmsdsl.parse(text).compile().size["variables"] == 1
    assert solve(text)["bill"] == 1350


def test_explain(cli, write):
    ran = cli("explain", write("m.cms", f"var x >= 0, <= 150  minimize cost = piecewise(x, {DISCOUNT})"))
    assert "a binary z_k for each piece" in ran.out
    assert "U = 150, from x <= 150 (declared)" in ran.out


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ("piecewise(x)", "takes a value and then points"),
        ("piecewise((k, k) for k in 1..3)", "takes a value and then points"),
        ("piecewise((0, 0), (1, 1), (2, 3))", "takes a value and then points"),
        ("piecewise(x, 0, 0, 1, 1)", "`0` is not a point"),
        ("piecewise(x, (0, 0), (1, 1, 2))", "`(1, 1, 2)` is not a point"),
        ("piecewise(x, k for k in 1..3)", "`k` is not a point"),
        ("piecewise(x, (0, 0), (k, k) for k in 1..3)", "either all listed"),
        ("piecewise(x, (0, 0))", "at least two points"),
        ("piecewise(x, (k, k) for k in 1..1)", "has only one"),
        ("piecewise(x, (k, k) for k in 1..3 where k > 5)", "has none"),
        ("piecewise(x, (0, 0), (10, 5), (4, 3))", "(4, 3) comes after (10, 5)"),
        ("piecewise(x, (0, 0), (1, 1), (1, 2), (1, 3), (2, 4))", "three points with one x"),
        ("piecewise(x, (0, 0), (inf, 1))", "(inf, 1) of this curve is not finite"),
        ("piecewise(x, (0, 0), (1, x))", "a point of a curve can only use data"),
        ("piecewise(x, (0, 0), ('high', 1))", "not a number"),
        ("piecewise(k, (k, k) for k in 1..3)", "`k` is not declared"),
        ("piecewise(x, (0, 0), (5, 5), (5, 3))", "can be above 5, where the curve has a jump at its last point"),
        ("piecewise(-1, (0, 0), (0, 5), (5, 9))", "-1 is below 0, where the curve has a jump at its first point"),
        ("piecwise(x, (k, k) for k in 1..3)", "Did you mean `piecewise`?"),
        ("max(0, k * x for k in 1..3)", "takes one expression before its `for`"),
        ("normal(0, k for k in 1..3)", "only the points of `piecewise`"),
    ],
)
def test_mistakes(call, words):
    assert words in str(error_of(f"var x >= 0, <= 10  minimize cost = x + {call}"))


def test_a_mistake_names_its_entry():
    text = "set I = 1..3  var x[I] >= 0  let bill[i in I] = piecewise(x[i], (0, 0), (2.5 - i, 1))"
    assert "(at i = 3)" in str(error_of(text))
