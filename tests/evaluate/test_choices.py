"""Variables that pick a member, variables as subscripts, and `alldifferent`."""

from itertools import permutations

import pytest

import cmsdsl
from tests.helpers import error_of, messages, optimum, proven, solve

TABLES = """
set Cells = {"north", "south", "east"}  param rent[c in Cells] = ord(c)
set Sizes = 1..3  param price[s in Sizes] = 10 * s
"""
THREE = "[1..3] {}  constraint c: alldifferent(x[i] for i in 1..3)  minimize o = sum(x[i] for i in 1..3)"
DAYS = 'set Days = {"2026-02-26", "2026-03-08", "2026-03-02"}  var x in Days  var y in Days  '
STEPS = "var up[1..3] binary  let level[t in 1..3] = (level[t - 1] ?? 0) + up[t]  "
TWO = "var a in Sizes  var b in Sizes  var z binary  "
TENS = "set Tens = {10, 20, 30}  param fee[k in Tens] = k / 10  "
RUN = """var on[1..40] binary  param wear[k in 0..40] = k
    let run[t in 1..40] = if on[t] then (run[t - 1] ?? 0) + 1 else 0  """
TOUR = "var after[1..6] in 1..6  let at[t in 1..6] = if t == 1 then 1 else after[at[t - 1]]  "
SHOP = """
set Machines = {"saw", "mill"}
set Allowed[m in Machines] = if m == "saw" then {"east", "north"} else Cells
var cell[m in Machines] in Allowed[m]
var lot in {0, 20, 50}
minimize cost = sum(rent[cell[m]] for m in Machines) + lot
constraint apart: alldifferent(cell[m] for m in Machines)
constraint need: lot >= 10
"""


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ("var x in {0, 1000000000, 3000000000}  constraint c: x >= 1  minimize o = x", 1e9),
        ("var x in {-5, 0, 7}  var y in {-5, 7}  minimize o = x * y", -35),
        ("var x in {0, 20, 50} >= 1  minimize o = x", 20),
        ('var x in {1, 2, "none"}  maximize o = (x == 2) + 0.5 * (x == "none")', 1),
        ("var x in 1..100000  constraint c: x != 1  minimize o = x", 2),
        ("var x integer  constraint c: 1 <= x <= 3  minimize o = price[x] ?? 5", 10),
        ("var x integer >= 0, <= 3  minimize o = price[x] ?? 5", 5),
        ("var x in Sizes  maximize o = price[price[x] / 10]", 30),
        ("var x in Sizes  maximize o = price[x] / (x + 5)", 3.75),
        ("var x in Sizes  maximize o = x  constraint c: 10 <= price[x] <= 25", 2),
        ("var x in Sizes  var y in Sizes  constraint c: (x, y) in {(1, 2), (3, 1)}  maximize o = x + y", 4),
        ("var x in Sizes  param d[s in Sizes, u in Sizes where s == u] = s  maximize o = d[x, x]", 3),
        ("var x in Cells  minimize o = ord(x) + (rent[prev(x)] ?? 9)", 3),
        (
            "var x in Sizes  var q[Sizes] >= 0, <= 5  constraint c: q[x] >= 4  minimize o = q[1] + 3 * x",
            6,
        ),
        ('var x in Sizes  var y[Sizes] in Cells  constraint c: y[x] == "east"  minimize o = rent[y[1]] + 2 * x', 5),
        ("var x" + THREE.format("integer >= 0, <= 1000000"), 3),
        (DAYS + 'constraint c: "2026-03-01" < x < y  minimize o = days(x, y) + days(first(Days), x)', 10),
        (STEPS + "maximize o = sum(price[level[t] + 1] ?? 0 for t in 1..3)", 80),
        ("var x in Sizes  var q >= 2, <= 9  minimize o = (price[x] + 0.1234567) * q - 15 * x", 5.2469134),
        ("var x in Sizes  maximize o = piecewise(price[x], (0, 0), (20, 7), (40, 0))", 7),
        ("var x" + THREE.format("in {5, 1, 9, 30}"), 15),
        (TWO + "constraint c: a >= 2 and b >= 3  minimize o = price[if z then a else b] + z", 21),
        (TWO + "let n = if z then a else if a == 1 then b else 2  maximize o = price[n] - 5 * a - z", 25),
        (TENS + "var a in Tens  var b in Tens  constraint c: a != b  minimize o = fee[max(a, b)]", 2),
        (TENS + "var n integer >= 1, <= 2  var m in {0, 10}  minimize o = fee[10 * n + m] - n - m", -9),
        (RUN + "maximize o = sum(wear[run[t]] for t in 1..40)", 820),
        (TOUR + "constraint c: alldifferent(at[t] for t in 1..6)  minimize o = sum(t * at[t] for t in 1..6)", 71),
        ("var x in Sizes  constraint c: alldifferent(x for i in 1..0) and alldifferent(x, 1, 2)  minimize o = x", 3),
    ],
)
def test_the_optimum(model, expected, solver):
    assert optimum(TABLES + model, solver=solver) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("model", "words"),
    [
        ("var x integer >= 0, <= 3  minimize o = price[x]", "does not exist if `x` is 0"),
        ("var x integer >= 1  minimize o = price[x]", "does not exist if `x` is 4"),
        ("var x integer >= 0, <= 3  minimize o = (2 * price[x]) ?? 5", "`(price[x] ?? 0)`"),
        ("var x in Cells  minimize o = rent[next(x)]", 'if `x` is "east"'),
        ("var x >= 1, <= 3  minimize o = price[x]", "need not be a whole number"),
        ("var x in Cells  minimize o = x", "not a number"),
        (TWO + "minimize o = price[if z then a else b + 1]", "is 4, which"),
        (TENS + "var a in Tens  var b in {10, 25}  minimize o = fee[max(a, b)]", "is 25, which"),
        (DAYS + "minimize o = max(x, y)", "`days(start, x)`"),
        ("var x in 5..9  minimize o = ord(x)", "`ord(x, 5..9)`"),
        ("var x in 1..1000000000", "`integer >= 1, <= 1000000000`"),
        (
            'var x[Sizes] in Cells  let now[t in Sizes] = now[t - 1] ?? x[t]  constraint c: now[3] == "east"',
            "Declare `now` as a `var`",
        ),
        ("var x in Cells >= 1", "cannot have bounds"),
        ("var x in Sizes >= 4", "nothing to pick"),
        ("var x in {0.5, 1.5}", "look the number up"),
        ("var x in Sizes * Sizes", "holds tuples"),
        ("var x in Sizes  set Up[s in Sizes] = 1..s  minimize o = size(Up[x])", "a set can only use data"),
        ("check apart: alldifferent(1, 0.1 + 0.2, 0.3)", "the check apart fails"),
    ],
)
def test_what_is_refused(model, words):
    assert words in messages(error_of(TABLES + model), "error")


def test_all_uses_of_a_variable_share_one_binary_for_each_value():
    model = """var x[1..3] integer >= 1, <= 3
        constraint c: alldifferent(x[i] for i in 1..3)  constraint d: x[1] != 2 or x[2] in {1, 3}
        minimize o = price[x[1]] + 5 * (x[2] == 3) + 2 * (x[1] == x[3])"""
    assert cmsdsl.parse(TABLES + model).compile().size["integer"] == 9


def test_a_lag_that_misses_whatever_is_picked_is_questioned():
    def said_of(lag):
        return messages(solve(f"{TENS} var x in Tens  maximize o = fee[{lag}] ?? 0"))

    assert "`prev(x, Tens)`" in said_of("x - 1")
    assert said_of("x - (1)") == said_of("x - 10") == said_of("prev(x)") == ""


def test_a_misspelt_label_is_questioned():
    assert 'Did you mean "north"' in messages(solve(TABLES + 'var x in Cells  constraint c: x != "nort"'))


@pytest.mark.parametrize("saved", ["plan", "plan.xlsx", "plan.json"])
def test_a_result_has_the_labels_and_can_be_fixed_or_started_from(saved, tmp_path, cli):
    model = tmp_path / "shop.cms"
    model.write_text(TABLES + SHOP)
    assert cli("solve", model, "--out", tmp_path / saved).code == 0
    for flag in ("--fix", "--start"):
        result = cli("solve", model, flag, tmp_path / saved, "--json").json
        assert (result["objective"], result["values"]["lot"]) == (23, 20)
    assert dict(cmsdsl.solve(model, fix=tmp_path / saved)["cell"]) == {"saw": "north", "mill": "south"}


@pytest.mark.parametrize(
    ("plan", "words"),
    [({"cell": {"saw": "south"}}, 'must be "east" or "north"'), ({"lot": 10}, "lot is 10, but must be 0, 20 or 50")],
)
def test_a_plan_must_keep_to_the_members(plan, words):
    assert words in messages(error_of(TABLES + SHOP, fix=plan), "error")


def test_a_conflict_shows_the_label_that_is_fixed():
    conflict = solve(TABLES + SHOP, fix={"cell": {"saw": "east", "mill": "east"}, "lot": 20.0}).conflict
    assert [culprit.name for culprit in conflict] == ["apart", "cell", "cell"]
    assert str(conflict[1]) == 'cell["saw"] is fixed at "east"'


def test_a_conflict_has_the_bounds_that_leave_too_few_values():
    conflict = solve("var x[1..3] integer >= 1, <= 2  constraint c: alldifferent(x[i] for i in 1..3)").conflict
    assert [culprit.kind for culprit in conflict] == ["constraint", *["bound"] * 6]


def test_machine_placement_in_the_library():
    spots = [(0, 0), (8, 0), (16, 0), (24, 0), (0, 6), (8, 6), (16, 6)]
    trips = {(0, 1): 40, (0, 2): 25, (1, 2): 12, (1, 3): 28, (2, 4): 30, (4, 3): 9, (4, 5): 21, (3, 5): 37}

    def travel(at):
        return sum(n * (abs(at[a][0] - at[b][0]) + abs(at[a][1] - at[b][1])) for (a, b), n in trips.items())

    assert proven("machine_placement").objective == min(map(travel, permutations(spots, 6)))
