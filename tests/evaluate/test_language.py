import statistics

import pytest

import cmsdsl
from tests.helpers import error_of, messages, optimum, solve, value_of

SETS = """
set T = 1..4
set Months = {"Nov", "Dec", "Jan"}
set Arcs within T * T = {(1, 2), (1, 3), (3, 3), (3, 4)}
set Out[i in T] = {j for (i, j) in Arcs}
param d[t in T] = 10 * t
param none[T]
"""


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("round(2.5) + 10 * round(-2.5) + 100 * round(0.49)", -27),
        ("ceil(2.1 / 0.7) + floor(0.3 / 0.1)", 6),
        ("ceil(1e12 + 0.5) - 1e12", 1),
        ("0.3 mod 0.1", 0),
        ("-1 mod 3", 2),
        ("0.1 + 0.2 == 0.3", 1),
        ("0.1 + 0.2 - 0.3 == 0", 1),
        ("1e12 + 1 == 1e12", 0),
        ("sqrt(9) + log(exp(2))", 5),
        ("sum(1 for t in 1..0) + prod(2 for t in 1..0) + any(true for t in {}) + all(false for t in {})", 2),
        ("min(d[t] for t in T where t > 9) ?? -1", -1),
        ("d[0] ?? none[1] ?? 7", 7),
        ("sum(d[t - 1] for t in T where t > 1 and d[t - 1] > 10)", 50),
        ("sum(j for (1, j) in Arcs) + 10 * sum(i for (i, i) in Arcs)", 35),
        ("sum(i for (i, i + 1) in Arcs)", 4),
        ("size(Out[1]) + size(Out[2]) + last(Out[3])", 6),
        ("sum(next(j) ?? 0 for i in T, j in Out[i])", 7),
        ('next("Nov", Months)', "Dec"),
        ("sum(ord(m) for m in Months where m != first(Months))", 5),
        ("sum(prev(j) for (i, j) in Arcs)", 8),
        ("first({3, 1} union T)", 3),
        ('"1" == 1', 1),
        ('"01" == 1', 0),
        ("(3, 4) in Arcs and (4, 3) not in Arcs and (4, 3) in T * T", 1),
        ("min(inf, 3)", 3),
    ],
)
def test_value(expression, expected):
    assert value_of(expression, SETS) == expected


@pytest.mark.parametrize(
    ("expression", "words"),
    [
        ("sum(d[t - 1] for t in T)", ["d[0]", "t = 1", "??"]),
        ("sum(none[t] for t in T) ?? 0", ["none[1] has no value"]),
        ("sum(1 / (t - 3) for t in T)", ["division by zero", "t = 3"]),
        ("max(t for t in T where t > 9)", ["over nothing"]),
        ("sqrt(-1)", ["sqrt(-1)"]),
        ("log(0)", ["log(0)"]),
        ("inf - inf", ["no value"]),
        ("sum(m + 1 for m in Months)", ['"Nov"', "`next`"]),
        ("if d[1] then 1 else 0", ["is 10", "0 or 1"]),
        ("d[1.5]", ["d[1.5]"]),
        ("size(1..2.5)", ["whole numbers"]),
        ("size({0.5})", ["integer or a text"]),
        ("prev(1, T)", ["no prev"]),
    ],
)
def test_error(expression, words):
    text = str(error_of(f"{SETS}let answer = {expression}"))
    assert [word for word in words if word not in text] == []


def test_a_lag_does_not_alias_a_neighbour():
    text = "set A = 1..2  param d[a in A, b in A] = 10 * a + b"
    assert value_of("sum((d[a, b - 1] ?? 0) + (d[a, b + 1] ?? 0) for a in A, b in A)", text) == 66


def test_keys_too_wide_for_one_word():
    text = """
        set S = 1..100000
        set Few within S * S * S * S * S = {(i, 100001 - i, i, 7, i) for i in S where i mod 9999 == 0}
        param weight[(a, b, c, d, e) in Few] = a
    """
    assert value_of("sum(weight[i, 100001 - i, i, 7, i] ?? 0 for i in S)", text) == 9999 * 55


@pytest.mark.parametrize(
    "clauses",
    [
        "i in N, j in N where (i, j) in Arcs",
        "i in N, j in N where j == i + 1",
        "j in N, i in N where follower[i] == j",
        "i in N, j in N where j in Out[i]",
        "i in N, j in N where i < last(N) and j == follower[i]",
    ],
)
def test_a_filter_that_is_a_join_never_visits_all_pairs(clauses):
    """All pairs would be 1e10 rows, which the limit on an index refuses."""
    text = """
        set N = 1..100000
        set Arcs = {(i, i + 1) for i in N where i < last(N)}
        set Out[i in N] = {j for (i, j) in Arcs}
        param follower[i in N] = i + 1
    """
    assert value_of(f"sum(j - i for {clauses})", text) == 99999
    assert value_of(f"size({{(i, j) for {clauses}}})", text) == 99999


def test_a_slice_in_an_index_adds_only_its_new_names():
    solution = solve(f"{SETS} let cost[i in T, (i, j) in Arcs] = i + j")
    assert dict(solution["cost"]) == {(1, 2): 3, (1, 3): 4, (3, 3): 6, (3, 4): 7}


def test_a_failed_check_shows_the_index_and_both_sides():
    error = error_of(f"{SETS} check small[t in T]: t > 0 and d[t] <= 25")
    assert "small[3] fails: `d[t] <= 25` is 30 <= 25. It fails for 1 other entry" in str(error)


def test_a_formula_must_stay_within_its_declared_set():
    assert "(1, 5) is not within" in str(error_of("set T = 1..4  set R within T * T = {(1, 5)}"))


@pytest.mark.parametrize(("flag", "expected"), [("true", 2), ("false", 2.5)])
def test_integer_if(flag, expected):
    assert (
        optimum("param whole default 0  var x integer if whole <= 2.5  maximize z = x", params={"whole": flag})
        == expected
    )


def test_infinite_limits_hold_and_infinite_coefficients_do_not():
    text = (
        "param cap = inf  var x <= 4  maximize z = min(x, cap)  constraint c: -cap <= x <= cap  constraint d: x < cap"
    )
    assert optimum(text) == 4
    assert "infinite coefficient" in str(error_of("var x  constraint c: inf * x <= 1"))


@pytest.mark.parametrize(
    "statement", ["constraint c: 1e16 * x <= 1", "minimize z = 1e18 * x", "constraint c: x <= 1e25"]
)
def test_numbers_that_solvers_mishandle_are_refused(statement):
    assert "too large" in str(error_of(f"var x >= 0  {statement}"))


def test_cancelled_coefficients_leave_no_entry():
    problem = cmsdsl.parse("var x  var y  constraint c: 0.1 * x + 0.2 * x - 0.3 * x + y >= 1").compile()
    assert problem.matrix.nnz == 1


def test_a_misspelt_label_in_a_comparison_gets_a_warning():
    solution = solve('param mode in {"all", "single"} default "all"  let one = mode == "singel"')
    assert 'Did you mean "single"' in messages(solution)


class TestReportedLets:
    MODEL = """
        set M = {"a", "b"}  set C = 1..2
        var placed[M, C] binary
        constraint once[m in M]: placed[m, ord(m)] == 1 and placed[m, 3 - ord(m)] == 0
    """

    def test_any_formula_a_filter_and_a_label(self):
        solution = solve(
            self.MODEL
            + """
            let cell[m in M] = first({c for c in C where placed[m, c]})
            let who[c in C] = first({m for m in M where cell[m] == c})
            let root = sqrt(sum(placed[m, c] for m in M, c in C) * 8)
            """
        )
        assert (dict(solution["cell"]), dict(solution["who"]), solution["root"]) == (
            {"a": 1, "b": 2},
            {1: "a", 2: "b"},
            4,
        )

    def test_an_entry_with_no_value_costs_only_that_entry(self):
        solution = solve(self.MODEL + "let share[m in M] = 1 / placed[m, 1]")
        assert dict(solution["share"]) == {"a": 1, "b": None}
        assert "division by zero" in messages(solution)

    def test_a_bad_subscript_is_found_before_the_solve(self):
        with pytest.raises(cmsdsl.ModelError, match="does not exist"):
            cmsdsl.parse(self.MODEL + 'let third = placed["a", 3]').compile()


class TestRandomData:
    MODEL = """
        set S = 1..4000  param a[S] = normal(10, 2)  param b[S] = uniform(1, 3)
        let x[s in S] = a[s]  let y[s in S] = b[s]
    """

    def test_distributions(self):
        solution = solve(self.MODEL)
        x, y = solution["x"].values(), solution["y"].values()
        assert (statistics.mean(x), statistics.stdev(x)) == pytest.approx((10, 2), abs=0.1)
        assert sum(abs(value - 10) < 2 for value in x) / len(x) == pytest.approx(0.683, abs=0.03)
        assert (min(y), statistics.mean(y), max(y)) == pytest.approx((1, 2, 3), abs=0.04)
        assert abs(statistics.correlation(x, y)) < 0.06

    def test_draws_depend_on_the_seed_alone(self):
        draws = solve(self.MODEL, seed=5)["x"].values()
        assert draws == solve("param other = normal(0, 1) " + self.MODEL, seed=5)["x"].values()
        assert draws[:9] == solve(self.MODEL.replace("4000", "9"), seed=5)["x"].values()
        assert draws != solve(self.MODEL, seed=6)["x"].values()

    def test_a_seed_means_the_same_in_every_release(self):
        assert solve(self.MODEL, seed=1)["x"][1] == pytest.approx(10.796610958)


@pytest.mark.parametrize(
    "condition",
    [
        "0 * x + 3 * 0.1 <= 0.3",
        "(0 * x + 3 * 0.1) - 0.3 <= 0",
        "0 <= 0 * x + 3 * 0.1 <= 0.3",
        "0 * x + sum(0.1 for i in 1..1000) >= 100",
    ],
)
def test_rounding_error_does_not_break_a_row_whose_variables_cancel(condition):
    assert solve(f"var x >= 0, <= 4  maximize most = x  constraint limit: {condition}").objective == 4
