"""Duals, reduced costs and ranges, against a textbook and against solving again."""

from random import Random

import numpy as np
import pytest

from tests.helpers import messages, solve
from tests.oracles.small_programs import SmallProgram

# Hillier and Lieberman's Wyndor Glass.
WYNDOR = """var x >= 0  var y >= 0  maximize z = 3 * x + 5 * y
constraint a: x <= 4  constraint b: 2 * y <= 12  constraint c: 3 * x + 2 * y <= 18"""


def figures(solution, kind, *keys):
    return {record["name"]: tuple(record[key] for key in keys) for record in solution.sensitivity[kind]}


def limits(text, **options):
    return figures(solve(text, sensitivity=True, **options), "constraints", "dual", "lower", "upper", "note")


def test_the_textbook(solver):
    solution = solve(WYNDOR, sensitivity=True, solver=solver)
    assert figures(solution, "constraints", "activity", "slack", "dual", "lower", "upper") == {
        "a": (2, 2, 0, 2, None),
        "b": (12, 0, 1.5, 6, 18),
        "c": (18, 0, 1, 12, 24),
    }
    assert figures(solution, "variables", "value", "reduced_cost", "cost", "lower", "upper") == {
        "x": (2, 0, 3, 0, 7.5),
        "y": (6, 0, 5, 2, None),
    }
    assert (solution.sensitivity["remarks"], messages(solution)) == ([], "")


def check_limits(program, solution, held):
    """Each dual holds at both ends of its range. Unless the optimum is degenerate, it holds no further."""
    best, is_sharp = solution.objective / program.money, not solution.sensitivity["remarks"]
    for record, unit in zip(solution.sensitivity["constraints"], program.row_units, strict=True):
        if record["dual"] is None:
            assert record["note"] in ("degenerate", "held")
            continue
        row, dual = int(record["name"][3:]), record["dual"] * unit / program.money
        assert record["limit"] / unit == pytest.approx(program.sides[row])
        for end, way in ((record["lower"], -1), (record["upper"], 1)):
            reach = way * 1000 if end is None else end / unit - program.sides[row]
            assert reach * way >= -1e-9
            for step, holds in ((reach * (1 - 1e-9), True), (reach + way * 0.1 * (1 + abs(reach)), False)):
                if holds or (is_sharp and end is not None and record["note"] is None):
                    again = program.optimum(program.sides + step * np.eye(len(program.sides))[row], held=held)
                    assert (again == pytest.approx(best + dual * step, rel=1e-8, abs=1e-6)) == holds


def check_costs(program, solution, held):
    """The plan is optimal at both ends of each range, and a reduced cost is the price of a small move."""
    point, is_sharp = program.point_of(solution), not solution.sensitivity["remarks"]
    for column, (record, unit) in enumerate(zip(solution.sensitivity["variables"], program.units, strict=True)):
        if record["reduced_cost"] is None:
            assert program.is_whole[column]
            continue
        cost = program.costs[0].copy()
        assert record["cost"] * unit / program.money == pytest.approx(cost[column])
        for end, way in ((record["lower"], -1), (record["upper"], 1)):
            cost[column] = way * 1e4 if end is None else end * unit / program.money - way * 1e-9
            assert program.optimum(cost=cost, held=held) == pytest.approx(cost @ point, rel=1e-7, abs=1e-5)
            cost[column] += way * 0.1 * (1 + abs(cost[column]))
            if is_sharp and end is not None:
                assert program.optimum(cost=cost, held=held) != pytest.approx(cost @ point, rel=1e-9, abs=1e-7)
        if record["reduced_cost"] and record["note"] is None:
            step, moved = 1e-4 if point[column] == 0 else -1e-4, held.copy()
            moved[column] = point[column] + step
            change = program.optimum(held=moved) - solution.objective / program.money
            assert change / step == pytest.approx(record["reduced_cost"] * unit / program.money, rel=1e-3, abs=1e-4)


def check(seed):
    random = Random(seed)
    program = SmallProgram(random, whole_columns=random.choice([0, 0, 1]))
    solution = solve(program.text(), sensitivity=True, conflict_time=0)
    if not solution.has_plan:
        assert solution.sensitivity is None
        return False
    held = np.where(program.is_whole, program.point_of(solution), np.nan)
    assert solution.sensitivity["integers_held"] == program.is_whole.any()
    assert solution.objective / program.money == pytest.approx(program.optimum(held=held), abs=1e-7)
    check_limits(program, solution, held)
    check_costs(program, solution, held)
    return True


def test_every_figure_by_solving_again():
    assert sum(map(check, range(60))) > 40


@pytest.mark.slow
def test_many_more():
    assert sum(map(check, range(1000, 2000))) > 700


def test_a_limit_that_gave_a_big_m_keeps_its_dual():
    model = """var make >= 0  maximize profit = 5 * make - 30 * (make > 0)  constraint hours: 2 * make <= 40"""
    solution = solve(model, sensitivity=True)
    assert figures(solution, "constraints", "dual", "lower")["hours"] == (2.5, 0)
    assert "on the piece that it has in this plan, so a range may be wider: `" in solution.sensitivity["remarks"][0]


def test_a_limit_behind_a_held_switch_has_a_dual():
    model = """var open binary  var make >= 0, <= 50  maximize profit = 5 * make - 30 * open
        constraint hours: open => make <= 20  constraint shut: not open => make <= 0"""
    assert limits(model) == {"hours": (5, 0, 50, None)}


def test_a_convex_term_keeps_its_prices():
    model = """var x >= 0  var y >= 0  minimize cost = 3 * max(x, y) + x  constraint need: x + y >= 10"""
    assert limits(model) == {"need": (2, 0, None, None)}


def test_a_price_that_a_binary_chooses_is_the_cost():
    model = "var big binary  var q >= 0, <= 9  minimize cost = (5 - 2 * big) * q + big  constraint need: q >= 4"
    assert figures(solve(model, sensitivity=True), "variables", "cost", "note") == {"big": (1, "held"), "q": (3, None)}


@pytest.mark.parametrize(
    ("constraint", "expected"),
    [
        ("6 >= x", (2, 0, 9, None)),
        ("x + 1 <= 7", (2, 1, 10, None)),
        ("2 <= x <= 6", (2, 2, 9, None)),
        ("y <= x <= 6", (2, 0, 9, None)),
        ("6 == x", (2, 0, 9, None)),
        ("x <= 6 and y <= 3", (None, None, None, "several")),
        ("all(n * x <= 12 for n in 1..2)", (None, None, None, "several")),
        ("x <= 6 or y <= 0.5", (None, None, None, "term")),
    ],
)
def test_the_ways_to_write_a_limit(constraint, expected):
    model = f"var x >= 0, <= 9  var y >= 0, <= 8  maximize z = 2 * x + y * {int('<= x' not in constraint)}"
    assert limits(f"{model}  constraint c: {constraint}")["c"] == expected


def test_a_degenerate_dual_is_marked_with_its_direction():
    found = limits("var x >= 0  maximize z = 2 * x  constraint a: x <= 4  constraint b: 2 * x <= 8")
    assert sorted((bool(dual), note) for dual, _, _, note in found.values()) == [(False, "upward"), (True, "downward")]


def test_with_only_integers_nothing_passes_for_a_price():
    solution = solve("var n integer >= 0  maximize z = 3 * n  constraint c: 2 * n <= 8", sensitivity=True)
    assert figures(solution, "constraints", "dual", "note") == {"c": (0, "held")}
    assert "integers held" in solution.sensitivity["remarks"][0]


def test_a_relaxation_has_prices_with_nothing_held():
    found = limits("var n integer >= 0  maximize z = 3 * n  constraint c: 2 * n <= 9", relax=True)
    assert found == {"c": (1.5, 0, None, None)}


@pytest.mark.parametrize("relax", [False, True])
def test_a_cost_includes_what_comes_by_way_of_a_recursion(relax):
    model = """var make[1..4] >= 0, <= 100  let stock[t in 1..4] = (stock[t - 1] ?? 0) + make[t] - 20 * t
        minimize cost = sum(stock[t] + 2 * make[t] for t in 1..4)  constraint met[t in 1..4]: stock[t] >= 0"""
    variables = solve(model, sensitivity=True, relax=relax).sensitivity["variables"]
    assert ([record["cost"] for record in variables], variables[0]["lower"]) == ([6, 5, 4, 3], 5)


def test_an_equation_at_a_degenerate_corner_is_priced_one_way():
    model = """var make[1..2] integer >= 0  var stock[1..2] >= 0
        minimize cost = 9 * make[1] + make[2] + 2 * stock[1] + 2 * stock[2]
        constraint first: stock[1] - make[1] == -4  constraint second: stock[2] - stock[1] - make[2] == -3"""
    assert limits(model) == {"first": (4, -4, None, "upward"), "second": (2, -3, None, "upward")}
