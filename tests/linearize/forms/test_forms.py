"""The size of each reformulation, its constants, and its refusals."""

import pytest

import cmsdsl
from tests.helpers import error_of, messages, optimum, solve

BOUNDED = (
    "var x >= -4, <= 6  var y >= -3, <= 5  var w >= -1, <= 9  var n integer >= 0, <= 12  var z binary  var q binary\n"
)
FREE = "var x  var y  var w  var n integer\n"


def added(declarations, statement):
    """The rows, columns and integer columns beyond those of the declarations."""
    before, after = (cmsdsl.parse(text).compile().size for text in (declarations, declarations + statement))
    return tuple(after[key] - before[key] for key in ("constraints", "variables", "integer"))


@pytest.mark.parametrize(
    ("statement", "size"),
    [
        ("minimize c = max(x, y, w)", (3, 1, 0)),
        ("maximize c = min(x, y)", (2, 1, 0)),
        ("minimize c = abs(x - y)", (2, 1, 0)),
        ("minimize c = max(abs(x), -min(y, w))", (6, 3, 0)),
        ("constraint c: abs(x) <= y", (3, 1, 0)),
        ("minimize c = 5 * ceil(x / 2)", (1, 1, 1)),
        ("maximize c = floor(x / 2)", (1, 1, 1)),
        ("minimize c = 3 * min(x, y) - 4 * min(y, x)", (2, 1, 0)),
        ("minimize c = min(x, y) - min(x, y)", (0, 0, 0)),
        ("minimize c = ceil(2 * n + 1)", (0, 0, 0)),
        ("constraint c: n < y and not x > y", (2, 0, 0)),
        ("constraint c: all(x <= k * y for k in 1..3)", (3, 0, 0)),
    ],
)
def test_the_easy_direction_needs_no_bound(statement, size):
    assert added(FREE, statement) == size


@pytest.mark.parametrize(
    ("statement", "size"),
    [
        ("maximize c = max(x, y)", (2, 2, 1)),
        ("maximize c = max(x, y, w)", (4, 4, 3)),
        ("maximize c = abs(x)", (2, 2, 1)),
        ("constraint c: abs(x) == w", (5, 2, 1)),
        ("maximize c = max(x, y + 20)", (0, 0, 0)),
        ("maximize c = abs(n)", (0, 0, 0)),
        ("maximize c = ceil(n / 5)", (1, 1, 1)),
        ("maximize c = z * x", (2, 1, 0)),
        ("maximize c = 2 * z * x + x * z", (2, 1, 0)),
        ("minimize c = z * q", (1, 1, 0)),
        ("maximize c = n * x", (10, 9, 4)),
        ("maximize c = n * x + n * y", (19, 14, 4)),
        ("maximize c = (x <= y)", (1, 1, 1)),
        ("maximize c = if z then x else y", (2, 1, 0)),
        ("constraint c: x + 3 <= y or y + 5 <= x", (2, 1, 1)),
        ("constraint c: z => x <= 0", (1, 0, 0)),
        ("constraint c: x > 0 => z == 1", (1, 0, 0)),
        ("constraint c: z == 0 => x == y", (2, 0, 0)),
        ("constraint c: z or not q", (1, 0, 0)),
        ("constraint c: z and q => x <= 0", (1, 0, 0)),
        ("constraint c: n != 3", (4, 2, 2)),
    ],
)
def test_size(statement, size):
    assert added(BOUNDED, statement) == size


def test_context_is_read_entry_by_entry():
    declarations = "set S = 1..10  var x[S] >= 0, <= 4  var y[S] >= 0, <= 6\n"
    assert added(declarations, "minimize c = sum((s - 7) * min(x[s], y[s]) for s in S)") == (18, 12, 3)


def test_a_term_that_ignores_an_index_is_shared_across_it():
    assert added(FREE, "constraint c[k in 1..5]: max(x, y) <= k * w") == (7, 1, 0)


def test_big_ms_are_tight_entry_by_entry():
    text = "set S = 1..3  var x[s in S] >= 0, <= 10 * s  var z[S] binary  constraint c[s in S]: x[s] > 0 => z[s]"
    assert cmsdsl.parse(text).compile().matrix.toarray()[:, 3:].diagonal().tolist() == [-10, -20, -30]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("var x  var y >= 0  constraint c: abs(x - 1) + y <= 4  maximize m = abs(x)", 5),
        ("var x  var y  constraint c: -2 <= x + y <= 6 and -8 <= x - y <= 2  maximize m = abs(x)", 5),
        ("var x  var y  constraint c: -3 <= x - y <= 2  maximize m = abs(x - y)", 3),
        ("var x  var y  constraint c: -3 <= x - y <= 2  maximize m = abs(1 - abs(x - y))", 2),
        ("var x  var y  var w  constraint c: abs(x - y) <= 1 and abs(y - w) <= 2  maximize m = max(x, y, w) - x", 3),
        ("var n integer  var y  constraint c: 0 <= n + y <= 9 and 0 <= n - y <= 3  maximize m = n * y", 20),
        (
            "set T = 1..400  var s[T] >= 0  constraint c[t in T]: s[t] <= (s[t - 1] ?? 0) + 1 "
            "maximize m = abs(s[400] - 9)",
            391,
        ),
    ],
)
def test_bounds_come_from_rows_terms_and_lps(text, expected, solver):
    assert optimum(text, solver=solver) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("maximize c = abs(u)", ["u needs an upper bound", "`<= ...`"]),
        ("minimize c = z * (x - max(u, y))", ["u needs an upper bound"]),
        ("maximize c = sum(z * v[k] for k in 1..2)", ["v[1] needs a lower bound", "k = 1"]),
        ("maximize c = m * x", ["m needs an upper bound"]),
        ("maximize c = x * y", ["x and y are continuous"]),
        ("maximize c = sqrt(x)", ["`sqrt(x)`", "data only"]),
        ("maximize c = n ^ 2", ["`x * x`"]),
        ("maximize c = n mod 2", ["floor"]),
        ("constraint c: n or z", ["not a condition"]),
    ],
)
def test_what_cannot_be_exact_is_refused(statement, words):
    error = error_of(f"{BOUNDED}var u >= -1  var v[1..2] <= 0  var m integer >= 0\n{statement}")
    assert [word for word in words if word not in str(error)] == []
    assert error.diagnostics[0].line == 3


@pytest.mark.parametrize(
    ("statement", "expected"),
    [
        ("maximize c = n  constraint d: n / 3 < 2", 5),
        ("maximize c = n  constraint d: 0.1 * n + 0.2 * n < 0.9", 2),
        ("maximize c = n  constraint d: n < 3.1415926535897", 3),
        ("minimize c = n  constraint d: ceil(n / 1000000) >= 1", 1),
        ("maximize c = n  constraint d: floor(min(n, 2 * n - 3) / 2.5) <= 1", 4),
        ("maximize c = ceil(n / 4) - n / 4", 0.75),
    ],
)
def test_steps_on_a_grid_are_exact(statement, expected, solver):
    solution = solve(BOUNDED + statement, solver=solver)
    assert (solution.objective, messages(solution)) == (pytest.approx(expected, abs=1e-9), "")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("var x >= 0, <= 20000.02  minimize c = ceil(x / 20000)  constraint d: x >= 20000.02", 2),
        ("var x >= 0, <= 1000001  maximize c = 1000 * x - ceil(x / 1e6)", 1000000998),
        ("var x >= 0, <= 2e6  minimize c = 500 * ceil(x / 1e6)  constraint d: x >= 1000001", 1000),
        ("var x >= 0, <= 2  var w >= 0  minimize c = 500 * ceil(x / 1e6) + w  constraint d: x + w >= 2", 2),
        ("var x >= 1999999, <= 1999999  minimize c = floor(x / 1e6)", 1),
        ("var x <= 100, >= 0  var y <= 100, >= 0  maximize c = x + y  constraint d: x / 1e8 <= 1e-7 or y <= 20", 120),
        ("var x >= 0, <= 10  maximize c = x  constraint d: x / 1e6 < 5e-6", 4.9999),
        ("var x >= 0  maximize c = x  constraint d: floor(0.001 * x) <= 6", 6999.9999),
    ],
)
def test_small_coefficients_do_not_blunt_a_step(text, expected, solver):
    assert optimum(text, solver=solver) == pytest.approx(expected, abs=1e-6, rel=0)


def test_a_margin_widens_beside_a_large_constant(solver):
    solution = solve("var x >= 0, <= 1e6  var y >= 0, <= 1e6  minimize c = x + y  constraint d: x != y", solver=solver)
    assert (solution.objective, "margin of 0.005" in messages(solution)) == (pytest.approx(0.005), True)


def test_a_loose_bound_is_tightened_by_an_lp():
    text = "var x >= -1e6, <= 1e6  var y >= -1e6, <= 1e6  constraint c: -2 <= x + y <= 6 and -8 <= x - y <= 2"
    assert abs(cmsdsl.parse(text + " maximize m = abs(x)").compile().matrix).max() == 10


def test_duals_that_derived_bounds_would_distort_are_withheld():
    text = "var x  var y  var w >= 0, <= 1  maximize c = x - y  constraint a: abs(x - y) <= 3"
    assert solve(text).duals["a"] == 1
    with pytest.raises(cmsdsl.CmsError, match="duals"):
        _ = solve(text + " constraint b: w > 0").duals


@pytest.mark.parametrize("limit", [10, 1e3, 1e4])
def test_a_continuous_step_keeps_the_margin_and_says_so(limit, solver):
    solution = solve(f"var x >= -{limit}, <= {limit}  minimize c = x  constraint d: x > 3 or x > 5", solver=solver)
    assert solution.objective == pytest.approx(3.0001, abs=1e-7)
    assert "`x > 3`" in messages(solution)


def test_the_ceiling_of_three_is_three_even_if_no_bound_shows_it(solver):
    text = "var x  var y  constraint c: x + y == 4 and x - y == 2  maximize m = ceil(x) - floor(x)"
    assert optimum(text, solver=solver) == 0


def test_a_load_within_tolerance_needs_one_tool(solver):
    text = "var load >= 0  minimize tools = ceil(load / 120)"
    assert optimum(text, fix={"load": 120.000001}, solver=solver) == 1
    assert optimum(text, fix={"load": 120.01}, solver=solver) == 2


def test_an_infeasible_model_needs_no_bound():
    text = "var x  var y  constraint c: x + y >= 2 and x + y <= 1  maximize m = abs(x)"
    assert solve(text).status == "infeasible"


def test_explain(cli, write):
    model = write(
        "m.cms",
        "var x >= 0\nvar y >= 0, <= 5\nconstraint cap: x <= 8\nmaximize top = max(x, y) - ceil(x / 2) - ceil(x / 2)",
    )
    largest, first, second = cli("explain", model, "--json").json["terms"]
    assert (largest["text"], largest["line"], largest["rows"], largest["integer_columns"]) == ("max(x, y)", 4, 2, 1)
    assert (first["columns"], second["columns"], second["shared"]) == (1, 0, 1)
    text = " ".join(cli("explain", model).out.split())
    assert "one binary z, because the model gains from a larger value t <= a_1 + M z" in text
    assert "M runs from 5 to 8; the largest is from x <= 8 (from the constraint cap) and y >= 0 (declared)" in text
    assert "adds 3 rows and 3 columns (2 integer)" in text
