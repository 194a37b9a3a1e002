"""Alternatives and fronts, against enumeration."""

from itertools import pairwise
from random import Random

import pytest

import cmsdsl
from cmsdsl.questions import variants
from tests.helpers import messages, solve
from tests.oracles.picking_models import PickingModel
from tests.oracles.small_programs import SmallProgram

KNAPSACK = """set Items = 1..12  var take[Items] binary
constraint fits: sum((3 + 7 * i mod 11) * take[i] for i in Items) <= 40
maximize value = sum((2 + 5 * i mod 13) * take[i] for i in Items)
"""
RISK = "minimize risk = sum(i * take[i] for i in Items)"


def whole_program(random):
    width = random.randint(2, 4)
    return SmallProgram(random, whole_columns=width, size=(width, random.randint(1, 2)))


def check_alternatives(seed, solver="highs"):
    random = Random(seed)
    program, count = whole_program(random), random.choice([1, 3, 8])
    differ = sorted(random.sample(range(len(program.units)), random.randint(1, len(program.units))))
    best = {}
    for plan in program.plans():
        best[tuple(plan[differ])] = min(best.get(tuple(plan[differ]), 1e9), program.losses(plan)[0])
    solution = solve(program.text(), alternatives=count, differ=[f"x{n}" for n in differ], solver=solver)
    points = [program.point_of(plan) for plan in solution.alternatives]
    assert [program.losses(point)[0] for point in points] == sorted(best.values())[:count], seed
    assert len({tuple(point[differ]) for point in points}) == len(points)
    assert solution.proven and solution.to_dict()["has_every_plan"] == (len(best) < count)


def check_picks(seed):
    random = Random(seed)
    drawn = PickingModel(random, random.choice([1, 1e-7, 1e7]))
    values = sorted(drawn.objective.at(plan) for plan in drawn.plans() if drawn.allows(plan))
    solution = solve(drawn.text, data=drawn.data, alternatives=4, conflict_time=0) if drawn.names else None
    if solution:
        found = [plan.objective for plan in solution.alternatives]
        assert found == pytest.approx(values[:4], abs=1e-6 * drawn.scale), seed


def check_front(seed, solver="highs"):
    random = Random(seed)
    program, count = whole_program(random), random.choice([2, 4, 50])
    every = {program.losses(plan) for plan in program.plans()}
    front = sorted(a for a in every if not any(b != a and b[0] <= a[0] and b[1] <= a[1] for b in every))
    solution = solve(program.text(objective_count=2), front=count, solver=solver)
    found = [program.losses(program.point_of(plan)) for plan in solution.front]
    assert len(found) == min(count, len(front)) and set(found) <= set(front), seed
    assert (found[0], found[-1], sorted(found)) == (front[0], front[-1], found)
    assert solution.proven and (solution.to_dict()["has_every_plan"] or count <= len(front))


def test_against_enumeration(solver):
    for seed in range(25 if solver == "highs" else 2):
        check_alternatives(seed, solver)
        check_front(seed, solver)


def test_variables_that_pick_against_enumeration():
    for seed in range(10):
        check_picks(seed)


@pytest.mark.slow
def test_many_more():
    for seed in range(1000, 1400):
        check_alternatives(seed)
        check_front(seed)
        check_picks(seed)


@pytest.mark.parametrize("bounds", ["", ">= 0", "<= 1e9", ">= -1e9, <= 1e9"])
def test_integers_need_no_bounds(bounds):
    model = f"var a integer {bounds}  var b integer {bounds}  minimize cost = 2 * abs(a - 7) + 3 * abs(b - 2000000)"
    assert [plan.objective for plan in solve(model, alternatives=7).alternatives] == [0, 2, 2, 3, 3, 4, 4]


def test_alternatives_follow_several_objectives_in_order():
    model = "var a binary  var b binary  var c binary  maximize n = a + b + c  minimize cost = a + 2 * b + 4 * c"
    plans = solve(model, alternatives=4).alternatives
    assert [(plan["n"], plan["cost"]) for plan in plans] == [(3, 7), (2, 3), (2, 5), (2, 6)]


def test_an_alternative_is_a_plan_like_any_other():
    second = solve(KNAPSACK, alternatives=2).alternatives[1]
    assert (second.status, solve(KNAPSACK, fix=second).objective) == ("feasible", second.objective)


@pytest.mark.parametrize("unit", [1e-7, 1, 1e8])
def test_a_continuous_front_is_spread_evenly(unit):
    model = f"var x >= 0, <= {6 * unit}  maximize output = 2 * x  minimize waste = x"
    solution = solve(model, front=7)
    assert [plan["waste"] / unit for plan in solution.front] == pytest.approx([6, 5, 4, 3, 2, 1, 0], abs=1e-6)
    assert not solution.to_dict()["has_every_plan"]


def test_a_front_of_large_whole_numbers_misses_none():
    model = "var n integer >= 0, <= 5  var m binary  constraint c: m == 1\n"
    solution = solve(model + "maximize a = 1e9 * m + n  minimize b = 1e9 * m + 3 * n", front=20)
    assert [plan["n"] for plan in solution.front] == [5, 4, 3, 2, 1, 0]


def test_a_ratio_can_be_traded_off():
    model = "var n integer >= 1, <= 4  maximize output = n  minimize share = n / (n + 4)"
    assert [plan["n"] for plan in solve(model, front=9).front] == [4, 3, 2, 1]


def test_a_front_with_no_end_is_not_passed_off_as_whole():
    solution = solve("var x >= 0  minimize cost = x  maximize output = x", front=5)
    assert (len(solution.front), solution.proven) == (1, False)
    assert "the front has no end" in messages(solution)


@pytest.mark.parametrize(("model", "question"), [(KNAPSACK, "alternatives"), (KNAPSACK + RISK, "front")])
def test_ctrl_c_keeps_the_plans_that_were_found(model, question, monkeypatch):
    runs, run = [], variants.Run

    def interrupted_in_the_third(*arguments):
        runs.append(arguments)
        if len(runs) == 3:
            raise KeyboardInterrupt
        return run(*arguments)

    monkeypatch.setattr(variants, "Run", interrupted_in_the_third)
    solution = solve(model, **{question: 6})
    assert (len(getattr(solution, question)), solution.interrupted, solution.proven) == (2, True, False)


def test_one_time_limit_covers_them_all():
    solution = cmsdsl.parse(KNAPSACK).compile().solve(time_limit=1, alternatives=100_000)
    assert 1 <= len(solution.alternatives) < 100_000 and not solution.proven
    assert all(a.objective >= b.objective for a, b in pairwise(solution.alternatives))


@pytest.mark.parametrize("large", ["1e9 + y", "12.35 * (y + z)"])
def test_a_large_fixed_cost_does_not_blur_the_front(large):
    model = f"""var k integer >= 0, <= 4  var y >= 0  var z  constraint c: z >= 1e7
        minimize cost = {large} + 1.1 * k  minimize carbon = 30 - 8 * k"""
    assert [plan["k"] for plan in solve(model, front=10).front] == [0, 1, 2, 3, 4]


def test_no_plan_on_a_front_lives_off_a_tolerance():
    steps = solve("var x >= 0, <= 10  minimize trucks = ceil(x / 4)  maximize load = x", front=10)
    assert [plan["x"] for plan in steps.front] == [0, 4, 8, 10]
    model = "var on binary  var x >= 0  constraint c: x <= 10 * on  minimize a = 50 * on + x  maximize b = x"
    assert min(plan["x"] for plan in solve(model, front=4).front[1:]) > 1


def test_a_large_m_gives_no_false_rank(solver):
    model = """var run[1..4] binary  var make[1..4] >= 0  var stock[1..4] >= 0
        minimize cost = sum(100 * run[t] + stock[t] + 2 * make[t] for t in 1..4)
        constraint flow[t in 1..4]: stock[t] == (stock[t - 1] ?? 0) + make[t] - 30 * t
        constraint setup[t in 1..4]: make[t] <= 1e9 * run[t]"""
    found = [plan.objective for plan in solve(model, alternatives=2, solver=solver).alternatives]
    assert found == pytest.approx([960, 980])
