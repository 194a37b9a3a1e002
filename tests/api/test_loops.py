"""One solve feeds the next: a `Solution` as `start` or `fix`, and starts that the model has outgrown."""

import datetime
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import cmsdsl
from cmsdsl.results import run, starts
from tests.helpers import error_of, messages, solve

LOTS = """
set Weeks  param demand[Weeks]  param opening = 0
var run[Weeks] binary  var make[Weeks] >= 0  var stock[Weeks] >= 0
minimize cost = sum(100 * run[t] + stock[t] for t in Weeks)
constraint balance[t in Weeks]: stock[t] == (stock[t - 1] ?? opening) + make[t] - demand[t]
constraint setup[t in Weeks]: make[t] <= 150 * run[t]
"""
DEMAND = {1: 40, 2: 30, 3: 70, 4: 20, 5: 60, 6: 30, 7: 80}
PICKS = "set Cells  var cell[{'saw', 'mill'}] in Cells  var y >= 0, <= 1  maximize most = y"


def weeks(first, opening=0):
    return {"demand": {week: DEMAND[week] for week in range(first, first + 3)}, "opening": opening}


def passed_over(solution):
    """The one note on what was passed over. There is no warning beside it."""
    assert messages(solution) == ""
    [note] = [entry.message for entry in solution.diagnostics if "passed over" in entry.message]
    return note


@pytest.fixture
def first():
    return solve(LOTS, data=weeks(1))


@pytest.fixture
def begun(monkeypatch):
    """The point that each solve with a start hands to its solver."""
    points = []

    def spy(*arguments):
        options, notes = starts.begin_from(*arguments)
        points.append(options.start)
        return options, notes

    monkeypatch.setattr(run, "begin_from", spy)
    return points


class TestASolutionAsAPlan:
    MIXED = """
    set Days  set Codes  set Arcs within Days * Codes  set None_ within Codes = {}  param sign
    var x[Arcs] >= -1 / 3, <= 0  var pick[Days] in Codes  var lot in {0, 20}  var level >= 0, <= 1e-7 / 7
    var unused[None_] binary
    let total = sum(x[d, c] for (d, c) in Arcs)
    minimize z = sign * (total + lot - level) + sum(sign * (pick[d] == "007") for d in Days)
    """

    def mixed(self, sign):
        days, codes = [datetime.date(2026, 1, 1), datetime.datetime(2026, 1, 2, 8)], ["007", 7, "1,200", "=A1"]
        return {"Days": days, "Codes": codes, "Arcs": list(zip(days * 2, codes, strict=True)), "sign": sign}

    @pytest.mark.parametrize("sign", [1, -1])
    def test_fix_holds_every_value_exactly(self, sign):
        earlier = solve(self.MIXED, data=self.mixed(sign))
        later = solve(self.MIXED, data=self.mixed(-sign), fix=earlier)
        for name in ("x", "pick", "lot", "level"):
            assert later[name] == earlier[name]
        assert (later.objective, later.diagnostics) == (-earlier.objective, [])

    def test_the_solver_begins_from_it(self, begun):
        worse = solve(LOTS, data=weeks(1), fix={"run": {1: 1, 2: 1, 3: 1}})
        solution = cmsdsl.parse(LOTS).compile(weeks(1)).solve(start=worse)
        assert (solution.objective, solution.diagnostics) == (230, [])
        assert begun[0][:6] == pytest.approx([1, 1, 1, 40, 30, 70])

    def test_in_a_list_a_later_source_replaces_a_variable(self):
        text = "var x <= 1, >= 0  var y <= 1, >= 0  maximize most = x + y"
        earlier = solve(text)
        assert solve(text, fix=[earlier, {"y": 0.25}]).objective == 1.25
        assert solve(text, fix=({"y": 0.25}, earlier)).objective == 2

    def test_another_model_may_have_other_lets_and_another_order_of_subscripts(self):
        sets = "set A = 1..2  set B = 1..3 "
        earlier = solve(sets + "var x[a in A, b in B] >= 10 * a + b, <= 10 * a + b  let y = 4  let gone = 5")
        later = solve(sets + "var x[B, A]  var y", fix=earlier)
        assert (later["x"][3, 1], later["y"]) == (13, 4)

    @pytest.mark.parametrize("role", ["fix", "start"])
    def test_one_without_a_plan_names_its_status(self, role):
        failed = solve("var x >= 1  constraint c: x <= 0")
        assert "status is infeasible" in str(error_of("var x", **{role: [failed]}))

    def test_values_serve_in_a_mapping(self, first):
        assert solve(LOTS, data=weeks(1), fix={"make": first["make"]}).objective == first.objective
        assert messages(solve(LOTS, data=weeks(1), start={"run": first["run"]})) == ""
        assert solve(LOTS, data={"demand": first["make"]}).objective == 200
        assert solve(LOTS, data=weeks(1), fix={"make": {}}).objective == first.objective

    def test_a_sweep_fixes_it_and_knows_it_again(self, first, tmp_path):
        def swept(plan):
            return cmsdsl.sweep(cmsdsl.parse(LOTS), weeks(1), fix=plan, jobs=1, out=tmp_path / "runs.csv")

        worse = solve(LOTS, data=weeks(1), fix={"run": {1: 1, 2: 1, 3: 1}})
        assert swept(worse).runs[0]["objective"] == 300
        assert swept(solve(LOTS, data=weeks(1), fix=worse)).is_complete
        with pytest.raises(cmsdsl.OutputError):
            swept(first)


class TestWhatTheModelLacks:
    @pytest.mark.parametrize("form", ["solution", "mapping", "plan", "plan.xlsx", "plan.json"])
    def test_a_start_passes_over_entries_and_variables(self, form, begun, tmp_path):
        earlier = solve(LOTS + "var stocks[Weeks] binary", data=weeks(1))
        forms = {"solution": earlier, "mapping": {name: earlier[name] for name in ("run", "make", "stock", "stocks")}}
        if form not in forms:
            earlier.write(tmp_path / form)
        note = passed_over(solve(LOTS, data=weeks(2, opening=30), start=forms.get(form, tmp_path / form)))
        assert "3 entries (1 of `run`, 1 of `make` and 1 of `stock`) and 1 name (`stocks`)" in note
        assert begun[0][[0, 1, 3, 4]] == pytest.approx([0, 1, 0, 70])

    def test_so_does_the_command_line(self, cli, write):
        model = write("m.cms", "var x[{'a', 'b'}, 2..3] binary  maximize most = x['a', 2]")
        ran = cli("solve", model, "--start", write("x.csv", "part,1,2\na,1,0\nb,0,1\nc,,1\n"), "--json")
        assert (ran.code, {entry["severity"] for entry in ran.json["diagnostics"]}) == (0, {"note"})
        assert "3 entries" in ran.json["diagnostics"][0]["message"]

    def test_a_variable_with_other_subscripts_is_passed_over(self):
        earlier = solve("var x[1..2] binary  var y binary  var z binary")
        assert "2 names (`x` and `y`)" in passed_over(solve("var x  var y[1..2]  var z", start=earlier))

    def test_a_label_that_is_no_member_any_more(self):
        earlier = solve(PICKS, data={"Cells": ["a", "b"]}, fix={"cell": {"saw": "a", "mill": "b"}})
        data = {"Cells": ["b", "c"]}
        assert "1 entry (1 of `cell`)" in passed_over(solve(PICKS, data=data, start=earlier))
        assert 'cell["saw"] is "a"' in str(error_of(PICKS, data=data, fix=earlier))

    def test_a_start_of_which_nothing_fits_is_an_error(self, first):
        assert "no entry of the start fits" in str(error_of(LOTS, data=weeks(4), start=first))
        assert "gives no variable" in str(error_of("var other", start=first))
        assert "no entry" in str(error_of(PICKS, data={"Cells": ["b"]}, start={"cell": {"saw": "a"}}))

    def test_slips_are_still_caught(self, first, write):
        assert "Did you mean `make`" in str(error_of(LOTS, data=weeks(1), start=[first, {"maek": first["make"]}]))
        assert "twice" in str(error_of(LOTS, data=weeks(1), start={"run": [(9, 1), (1, 1), (1, 0)]}))
        files = [Path(write(f"{name}.csv", "week,value\n1,1\n")) for name in ("run", "stok")]
        assert "Did you mean `stock`" in messages(solve(LOTS, data=weeks(1), start=files))

    def test_fix_refuses_it_and_says_how_to_filter(self, first):
        message = str(error_of(LOTS, data=weeks(2), fix=first))
        assert "1 is not in `Weeks`" in message and 'in solution["run"].items() if' in message
        for text in ("var x", "var x  let y = 2"):
            message = str(error_of(text, fix=solve("var x binary  var y binary")))
            assert "cannot fix `y`" in message and 'fix={"x": solution["x"]}' in message


class TestTheIntegersAlone:
    def test_they_are_used_if_the_quantities_do_not_add_up(self, begun):
        worse = solve(LOTS, data=weeks(1), fix={"run": {1: 1, 2: 1, 3: 1}})
        solution = solve(LOTS, data=weeks(1, opening=5), start=worse)
        assert (messages(solution), "only its integers" in messages(solution, "note")) == ("", True)
        assert begun[0][:6] == pytest.approx([1, 1, 1, 35, 30, 70])

    def test_picked_members_count_as_integers(self, begun):
        text = PICKS + " constraint c: y <= (cell['saw'] == 'a')"
        solve(text, data={"Cells": ["a", "b", "c"]}, start={"cell": {"saw": "b"}, "y": 7})
        assert begun[0][[0, 2]] == pytest.approx([2, 0])

    @pytest.mark.parametrize("start", [{"run": {1: 0}, "make": {1: 5}}, {"make": {1: 5}}])
    def test_a_warning_if_they_fail_too_or_there_are_none(self, start, begun):
        solution = solve(LOTS, data=weeks(1), start=start)
        assert ("not feasible" in messages(solution), begun, solution.objective) == (True, [None], 230)

    def test_both_attempts_share_one_deadline(self, first, monkeypatch):
        deadlines, real = [], starts.solve

        def spy(matrix, options):
            deadlines.append(options.deadline)
            return real(matrix, options)

        monkeypatch.setattr(starts, "solve", spy)
        solve(LOTS, data=weeks(1, opening=5), start=first)
        assert (len(deadlines), len(set(deadlines))) == (2, 1)


def best_by_enumeration(demand, opening):
    """The cost and the amounts of the cheapest plan in tens, which must be the only one."""
    plans = []
    for make in product(range(0, 151, 10), repeat=len(demand)):
        stock = opening + np.cumsum(np.subtract(make, demand))
        if stock.min() >= 0:
            plans.append((100 * np.count_nonzero(make) + stock.sum(), make))
    best, second = sorted(plans)[:2]
    assert best[0] < second[0]
    return best


def test_the_rolling_horizon_of_the_docs_agrees_with_enumeration():
    plan, opening, made = None, 0, []
    for now in range(1, 6):
        data = weeks(now, opening)
        plan = solve(LOTS, data=data, start=plan)
        cost, make = best_by_enumeration(list(data["demand"].values()), opening)
        assert (plan.objective, *plan["make"].values()) == pytest.approx((cost, *make))
        assert messages(plan) == ""
        opening = plan["stock"][now]
        made.append(make[0])
    assert made == [70, 0, 90, 0, 90]
