"""Recursions that hold variables: exact, and as small as if they were written with variables and equations."""

import random
from pathlib import Path

import pytest

import cmsdsl
from tests.helpers import error_of, messages, optimum, solve
from tests.oracles.file_readers import with_highs
from tests.oracles.recursive_models import RecursiveModel

LOTS = """
set T = 1..4
var make[T] {}
let stock[t in T] = (stock[t - 1] ?? 0) + make[t] - 10 * t
constraint in_time[t in T]: stock[t] >= 0
"""


def mismatch(seed, solver):
    model = RecursiveModel(seed)
    expected = model.optimum()
    solution = solve(model.text, solver=solver, conflict_time=0)
    if expected is None:
        is_right = solution.status == "infeasible"
    else:
        is_right = solution.status == "optimal" and solution.objective == pytest.approx(expected, abs=1e-6)
    return [] if is_right else [(seed, solution.status, expected, messages(solution), model.text)]


def test_against_enumeration(solver):
    assert [fault for seed in range(10) for fault in mismatch(seed, solver)] == []


@pytest.mark.slow
def test_many_against_enumeration(solver):
    assert [fault for seed in range(10, 600) for fault in mismatch(seed, solver)] == []


@pytest.mark.parametrize("unit", [1e-7, 1, 1e9])
def test_a_continuous_chain_agrees_with_variables_and_equations(unit, solver):
    draw = random.Random(1)
    data = {"need": {t: unit * draw.uniform(0, 2) for t in range(1, 41)}}
    common = f"""
        set T  param need[T]  var make[T] >= 0, <= {1.7 * unit}
        constraint in_time[t in T]: stock[t] >= 0
        minimize cost = sum((3 + t mod 4) * make[t] + 0.3 * stock[t] for t in T) / {unit}
    """
    step = f"0.99 * (stock[t - 1] ?? {unit}) + make[t] - need[t]"
    by_hand = optimum(f"{common} var stock[T]  constraint balance[t in T]: stock[t] == {step}", data=data)
    assert optimum(f"{common} let stock[t in T] = {step}", data=data, solver=solver) == pytest.approx(by_hand)


@pytest.mark.parametrize(
    "step",
    [
        "(stock[t - 1] ?? 0) + make[t] - 3",
        "max(0, (stock[t - 1] ?? 0) + make[t] - 3)",
        "max(-1, (stock[t - 1] ?? 0) + make[t])",  # the bounds decide every max, so none keeps a column
        "(stock[t + 1] ?? 0) - (stock[t + 2] ?? 0) + make[t]",
    ],
)
def test_non_zeros_grow_linearly(step):
    def non_zeros(length):
        text = f"""
            set T = 1..{length}  var make[T] >= 0, <= 5  let stock[t in T] = {step}
            constraint room[t in T]: stock[t] <= 1000  minimize cost = sum(stock[t] for t in T)
        """
        return cmsdsl.parse(text).compile().size["nonzeros"]

    short, middle, long = map(non_zeros, (30, 60, 90))
    assert long - middle == middle - short <= 30 * 8


@pytest.mark.slow
@pytest.mark.parametrize("unit", [1e-7, 1])
def test_compound_growth_gives_no_false_optimum(unit):
    common = f"""
        set T = 1..400  param d[T] = {unit} * uniform(0, 2)  var pay[T] >= 0, <= {3 * unit}
        constraint covered[t in T]: fund[t] >= 0
        minimize cost = sum((2 + t mod 3) * pay[t] + 0.2 * fund[t] for t in T) / {unit}
    """
    step = "1.1 * (fund[t - 1] ?? 0) + pay[t] - d[t]"
    by_hand = optimum(f"{common} var fund[T]  constraint balance[t in T]: fund[t] == {step}")
    solution = solve(f"{common} let fund[t in T] = {step}")
    # Rounding error grows by 1e16 along this chain, so it is right to refuse the plan.
    assert solution.status == "unreliable" or solution.objective == pytest.approx(by_hand)


def test_an_lp_stays_one_and_keeps_its_duals(solver):
    text = LOTS.format(">= 0, <= 100") + "minimize cost = sum(t * make[t] + 2 * stock[t] for t in T)"
    solution = solve(text, solver=solver)
    assert solution.objective == pytest.approx(300)
    # One more unit in stock is made a period early, which saves 1, and is held for 2. The last is made for 4.
    assert dict(solution.duals["in_time"]) == pytest.approx({1: 1, 2: 1, 3: 1, 4: 6})


def test_a_strict_comparison_on_integers_needs_no_margin():
    text = """
        set T = 1..3  var make[T] integer >= 0, <= 9
        let stock[t in T] = (stock[t - 1] ?? 0) + make[t] - sqrt(2)
        constraint some[t in T]: stock[t] > 0
        minimize cost = sum(make[t] + (stock[t] > 1) for t in T)
    """
    solution = solve(text)
    assert (solution.objective, messages(solution)) == (5, "")


def test_a_chain_of_conditions_is_a_condition():
    text = """
        set T = 1..5  var build[T] binary
        let is_open[t in T] = (is_open[t - 1] ?? false) or build[t]
        let is_shut[t in T] = (is_shut[t - 1] ?? true) and not build[t]
        constraint ready: is_open[3] and is_shut[1]
        minimize cost = sum(is_open[t] + build[t] / t for t in T)
    """
    assert optimum(text) == pytest.approx(3 + 1 / 3)


def test_a_bound_passes_back_along_a_long_chain(monkeypatch):
    monkeypatch.setattr("cmsdsl.base.bounds._ROUNDS_TO_FIND", 20)
    monkeypatch.setattr("cmsdsl.linearize.big_m.BigMFinder._by_lp", None)
    text = """
        set T = 1..60  var make[T] >= 0  let total[t in T] = (total[t - 1] ?? 0) + make[t]
        constraint all_of_it: total[60] == 7  minimize runs = sum(make[t] > 0 for t in T)
    """
    assert optimum(text) == 1


@pytest.mark.slow
def test_a_missing_bound_is_traced_along_a_long_chain_to_its_variable():
    text = """
        set T = 1..600  var start  var make[T] >= 0, <= 1
        let stock[t in T] = (stock[t - 1] ?? start) + make[t]  maximize low = stock[600] <= 5
    """
    assert "start needs an upper bound" in str(error_of(text))


def test_an_lp_finds_a_bound_through_a_chain_of_terms():
    text = """
        set T = 1..5  var y  var w  constraint diamond: -1 <= y + w <= 1 and -1 <= y - w <= 1
        let level[t in T] = max(0, (level[t - 1] ?? y) + 1)  maximize top = level[5]
    """
    assert optimum(text) == pytest.approx(6)


def test_fix_start_and_conflicts():
    text = LOTS.format(">= 0, <= 100") + "minimize cost = sum(50 * (make[t] > 0) + stock[t] for t in T)"
    assert optimum(text, fix={"make": {1: 100}}) == pytest.approx(50 + 90 + 70 + 40)
    assert optimum(text, start={"make": {1: 10, 2: 20, 3: 30, 4: 40}}) == pytest.approx(160)
    conflict = solve(LOTS.format(">= 0, <= 19")).conflict
    constraint, *bounds = conflict
    assert (constraint.name, [bound.index for bound in bounds]) == (
        "in_time",
        [(t + 1,) for t in range(*constraint.index)],
    )


def test_explain_and_export_show_a_term_once_for_all_periods(cli, write):
    text = """
        set T = 1..6  var make[T] >= 0, <= 2
        let level[t in T] = max(0, (level[t - 1] ?? 0) + make[t] - 1)
        maximize top = sum(level[t] - make[t] for t in T)
    """
    path = write("level.cms", text)
    shown = cli("explain", path).out
    assert (shown.count("a column and an equation"), shown.count("one binary z")) == (1, 1)
    for name in ("level.lp", "level.mps"):
        cmsdsl.parse(text).compile().write(name)
        assert with_highs(name) == pytest.approx(optimum(text))
        assert "recursion_line3(6)" in Path(name).read_text()
