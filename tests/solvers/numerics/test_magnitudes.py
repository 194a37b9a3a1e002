"""Small models at a plant's magnitudes, each with the reasoning that gives its answer."""

import numpy as np
import pytest

import cmsdsl
from tests.helpers import messages, optimum, solve

PLANTS = """
set Plants
param fee[Plants]  param capacity[Plants]  param unit[Plants]  param need
var open[Plants] binary  var make[Plants] >= 0  var total
minimize cost = total
constraint accounts: total == sum(fee[p] * open[p] + unit[p] * make[p] for p in Plants)
constraint gate[p in Plants]: make[p] <= capacity[p] * open[p]
constraint meet: sum(make[p] for p in Plants) == need
"""
TWO_PLANTS = {"fee": {1: 17e6, 2: 21e6}, "capacity": {1: 2e6, 2: 5.6e6}, "unit": {1: 3.1, 2: 4.9}, "need": 3e6}
THREE_PLANTS = {
    "fee": {1: 59e6, 2: 63e6, 3: 15e6},
    "capacity": {1: 4.3e6, 2: 7.5e6, 3: 7.2e6},
    "unit": {1: 6.1, 2: 4.8, 3: 7.1},
    "need": 8.4e6,
}


def by_position(**columns):
    return {name: dict(enumerate(values, 1)) for name, values in columns.items()}


class TestMillions:
    @pytest.mark.parametrize(
        ("data", "expected"), [(TWO_PLANTS, 21e6 + 4.9 * 3e6), (THREE_PLANTS, 78e6 + 4.8 * 7.5e6 + 7.1 * 0.9e6)]
    )
    def test_fixed_costs(self, data, expected, solver):
        solution = solve(PLANTS, data=data, solver=solver)
        assert (solution.status, solution.objective, messages(solution)) == ("optimal", pytest.approx(expected), "")

    def test_the_users_matrix_is_not_scaled(self):
        problem = cmsdsl.parse(PLANTS).compile(TWO_PLANTS)
        problem.solve()
        assert problem.matrix.toarray()[0].tolist() == [-17e6, -21e6, -3.1, -4.9, 1]

    def test_a_start_and_the_progress_are_in_the_users_units(self, solver):
        solution = solve(PLANTS, data=TWO_PLANTS, solver=solver, start={"open": {1: 1, 2: 1}})
        assert (solution.objective, messages(solution)) == (pytest.approx(35.7e6), "")
        assert all(35e6 < state.objective < 50e6 for state in solution.history if state.objective is not None)

    def test_a_conflict_names_what_really_conflicts(self, solver):
        solution = solve(PLANTS, data=THREE_PLANTS | {"need": 19.00001e6}, solver=solver)
        assert [culprit.name for culprit in solution.conflict] == ["gate", "gate", "gate", "meet"]

    def test_quantity_discounts(self, solver):
        text = """
            var a >= 0, <= 48e6  var b >= 0, <= 72e6
            constraint need: a + b == 72e6
            constraint lots: (a == 0 or a >= 4.8e6) and (b == 0 or b >= 7.2e6)
            minimize cost = 50e6 * (a > 0) + (if a >= 33.6e6 then 13.5 * a else 15 * a)
                          + 70e6 * (b > 0) + (if b >= 57.6e6 then 11.7 * b else 13 * b)
        """
        assert optimum(text, solver=solver) == pytest.approx(70e6 + 11.7 * 72e6)

    def test_a_margin_holds_beside_millions(self, solver):
        text = "var x >= 0, <= 5e7  var n integer >= 0, <= 2  constraint c: n * x > 0  minimize cost = 1000 * n + x"
        assert optimum(text, solver=solver) == pytest.approx(1000, abs=0.01)

    def test_a_truck_of_a_trillion_is_not_rounded_up(self, solver):
        text = "var x >= 0, <= 2e12  constraint c: x >= 1068450946936.97  minimize trucks = ceil(x / 1068450946936.93)"
        assert optimum(text, solver=solver) == 2

    def test_duals_are_in_the_users_units(self, solver):
        text = """
            var a >= 0  var b >= 0, <= 8e7
            maximize profit = 4e-7 * a + 4.8e-7 * b
            constraint hours: 4e-4 * a + 2e-4 * b <= 2e4
        """
        solution = solve(text, solver=solver)
        assert (solution.objective, solution.duals["hours"]) == pytest.approx((38.4 + 4, 1e-3))


class TestTinyNumbers:
    def test_thin_margins_on_large_volumes(self, solver):
        text = """
            var new >= 0, <= 1e7  var old >= 0, <= 1e7  var switch binary
            constraint demand: new + old == 1e7
            constraint gate: new <= 1e7 * switch
            minimize failures = 1.02e-6 * new + 1.08e-6 * old + 0.1 * switch
        """
        assert optimum(text, solver=solver) == pytest.approx(10.3)

    def test_an_objective_in_millions(self, solver):
        text = """
            var line binary  var dear >= 0  var cheap >= 0
            minimize millions = (2e6 * line + 0.09 * dear + 0.02 * cheap) / 1e6
            constraint need: dear + cheap >= 1e7  constraint mix: cheap - dear <= 2e7  constraint runs: line >= 1
        """
        assert optimum(text, solver=solver) == pytest.approx(2.2)

    def test_a_small_gain_shows_beside_a_huge_penalty(self, solver):
        text = """
            var x >= 0, <= 0.008  var late >= 0, <= 4000
            minimize cost = 9e8 * late - 4e-4 * x  constraint c: 7e8 * x + late >= 5
        """
        assert optimum(text, solver=solver) == pytest.approx(-3.2e-6, rel=1e-9)

    @pytest.mark.parametrize("unit", [1, 1e-3, 1e-6, 1e-9, 1e-12])
    @pytest.mark.parametrize(
        "rule",
        [
            "var risk  constraint adds: risk == rates  constraint limit: risk <= unit",
            "var risk >= 0, <= unit  constraint adds: risk >= rates",
            "var risk  var limit <= unit  constraint adds: risk == rates  constraint c: risk - limit <= 0",
            "constraint limit: rates <= unit",
            "constraint limit: rates < unit",
            "var risk  constraint adds: risk == rates  constraint limit: risk <= unit or a + b == 0",
            "var risk  constraint adds: risk == rates  constraint limit: (risk > unit) <= 0.5",
            "var risk  constraint adds: risk == rates  constraint limit: max(risk, unit / 2) <= unit",
        ],
    )
    def test_a_limit_holds_however_small(self, rule, unit, solver):
        text = f"param unit  var a binary  var b binary  let rates = unit * (0.6 * a + 0.7 * b)  {rule}"
        assert optimum(f"{text}  maximize value = 5 * a + 4 * b", params={"unit": unit}, solver=solver) == 5

    def test_a_fixed_plan_is_judged_by_the_size_of_each_limit(self):
        text = "var share >= 0  minimize s = share  constraint limit: share <= 1e-6"
        assert solve(text, fix={"share": 1.5e-6}).status == "infeasible"
        assert solve(text.replace(">= 0", "<= 1e-6").partition("constraint")[0], fix={"share": 1.5e-6}).conflict
        assert solve(text, fix={"share": 1.0000001e-6}).status == "optimal"

    def test_noise_in_a_fixed_plan_passes(self):
        text = "var x >= 0  var z binary  minimize c = 7 * (x > 0)  constraint gate: x <= 10 * z"
        assert optimum(text, fix={"x": 1e-7, "z": 0}) == 0

    @pytest.mark.parametrize("elsewhere", ["", "var money >= 3e7  constraint big: money >= 2e6 * tools"])
    def test_noise_in_data_passes(self, elsewhere, solver):
        text = "var tools integer >= 0  minimize n = tools  constraint life: 120.000001 <= 120 * tools"
        assert optimum(f"{text}  {elsewhere}", solver=solver) == 1

    def test_the_margin_shrinks_with_the_quantity(self, solver):
        solution = solve("var x >= 0, <= 5e-6  maximize most = x  constraint c: x < 3e-6", solver=solver)
        assert solution.objective == pytest.approx(3e-6 - 1e-9, rel=1e-9)
        assert "margin of 1e-09" in messages(solution)

    def test_a_gap_is_a_share_of_a_tiny_objective_too(self):
        assert cmsdsl.Progress(0, 2e-10, 1e-10).gap == 0.5


class TestLargeMs:
    LOTS = """
        set T = 1..8  param M
        param demand[t in T] = 10 + (37 * t) mod 50
        var make[T] >= 0  var runs[T] binary  var stock[T] >= 0
        minimize cost = sum(150 * runs[t] + 2 * stock[t] for t in T)
        constraint flow[t in T]: stock[t] == (stock[t - 1] ?? 0) + make[t] - demand[t]
        constraint gate[t in T]: make[t] <= M * runs[t]
    """
    ONE_MACHINE = """
        set J = 1..4  param M
        var start[J] >= 0  var first[i in J, j in J where i < j] binary
        minimize waiting = sum(start[j] for j in J)
        constraint apart[i in J, j in J where i < j]:
            start[i] + i <= start[j] + M * (1 - first[i, j]) and start[j] + j <= start[i] + M * first[i, j]
    """

    @pytest.mark.parametrize("big_m", [1e7, 1e9, 1e12])
    @pytest.mark.parametrize("text", [LOTS, ONE_MACHINE], ids=["lots", "one machine"])
    def test_a_guessed_m_gives_the_optimum_of_a_tight_one(self, text, big_m, solver):
        expected = optimum(text, params={"M": 400})
        assert optimum(text, params={"M": big_m}, solver=solver) == pytest.approx(expected)

    def test_an_m_that_the_bounds_can_tighten_takes_one_search(self, calls):
        text = """
            var x >= 0  var w >= 0  var z binary  minimize cost = x + 100 * z + 50 * w
            constraint gate: x <= 1e12 * z  constraint need: x + w >= 5
        """
        solution = solve(text)
        assert (solution.objective, messages(solution), len(calls.searches)) == (105, "", 1)

    PACKS = """
        set T = 1..5  param demand[T]  param most  param sizes[1..2]  param prices[1..2]
        var packs[1..2, T] integer >= 0, <= most  var stock[T] integer >= 0, <= most
        minimize cost = sum(prices[k] * packs[k, t] for k in 1..2, t in T) + sum(stock[t] for t in T)
        constraint flow[t in T]:
            stock[t] == (stock[t - 1] ?? 0) + sum(sizes[k] * packs[k, t] for k in 1..2) - demand[t]
    """

    @pytest.mark.parametrize("most", [1e9, 2**31 - 1, 1e12, np.inf])
    @pytest.mark.parametrize(
        "data",
        [
            by_position(demand=[41, 7, 32, 35, 41], sizes=[7, 22], prices=[17, 35]),
            by_position(demand=[13, 21, 22, 43, 26], sizes=[7, 25], prices=[11, 20]),
            by_position(demand=[26, 51, 55, 37, 40], sizes=[14, 35], prices=[18, 38]),
        ],
    )
    def test_a_generous_bound_on_integers_changes_nothing(self, data, most, solver):
        expected = optimum(self.PACKS, data=data | {"most": 200})
        assert optimum(self.PACKS, data=data | {"most": most}, solver=solver) == expected

    def test_a_huge_bound_holds_where_it_binds(self, solver):
        text = "var n integer >= 0, <= 3e9  var m integer >= 0  maximize most = 2 * n - m  constraint c: n <= m + 7"
        assert optimum(text, solver=solver) == 3e9 + 7


class TestLaterObjectives:
    def test_a_tie_in_the_billions_is_broken(self, solver):
        text = """
            set P = 1..6  param worth[P]  param risk[P]  param staff[P]  var take[P] binary
            maximize value = sum(worth[p] * take[p] for p in P)
            minimize exposure = sum(risk[p] * take[p] for p in P)
            constraint people: sum(staff[p] * take[p] for p in P) <= 12
        """
        worth = [30712697498.2] * 4 + [21113819493.8] * 2
        data = by_position(worth=worth, risk=[8, 1, 7, 7, 1, 8], staff=[5, 4, 2, 6, 1, 1])
        assert solve(text, data=data, solver=solver)["exposure"] == 17  # projects 1, 2, 3 and 5

    def test_one_unit_of_money_in_the_billions_is_no_tie(self, solver):
        text = """
            var a binary  var b binary  constraint one: a + b <= 1
            maximize value = 3000000001 * a + 3000000000 * b  minimize risk = 9 * a + b
        """
        assert solve(text, solver=solver)["risk"] == 9

    def test_a_tie_in_a_ratio_is_broken(self, solver):
        text = """
            set P = 1..4  param cost[P]  param gain[P]  param risk[P]  var pick[P] binary
            let spent = sum(cost[p] * pick[p] for p in P)
            constraint budget: spent <= 1187420
            maximize payback = sum(gain[p] * pick[p] for p in P) / (230000 + spent)
            minimize exposure = sum(risk[p] * pick[p] for p in P)
        """
        cost, gain = [857400, 857400, 351500, 548300], [1354692, 1354692, 534280, 855348]
        solution = solve(text, data=by_position(cost=cost, gain=gain, risk=[4, 2, 11, 13]), solver=solver)
        assert (solution["payback"], solution["exposure"]) == (pytest.approx(1354692 / 1087400), 2)

    @pytest.mark.parametrize(("above", "below"), [(1e-12, 1), (1, 1e-12), (1e9, 1e-3)])
    def test_a_ratio_in_any_units(self, above, below, solver):
        text = f"var x >= 0, <= 4  var y >= 1, <= 3  maximize r = {above} * (x + 3 * y) / ({below} * (x + y + 1))"
        assert optimum(text, solver=solver) == pytest.approx(2.25 * above / below, rel=1e-9)


class TestSmallLimitsBesideLargeMs:
    @pytest.mark.parametrize(("limit", "big_m"), [(1e-6, 1e6), (3.3e-6, 1e6), (3.3, 1e12), (0.033, 1e9)])
    def test_a_limit_keeps_its_digits(self, limit, big_m, solver):
        text = f"""
            var x >= 0  var z binary  maximize worth = x / {limit} + 1000 * z
            constraint switched: x <= {limit} + {big_m} * (1 - z)  constraint always: x <= 100 * {limit}
        """
        solution = solve(text, solver=solver)
        assert (solution.objective, messages(solution)) == (pytest.approx(1001, abs=1e-6), "")

    def test_two_limits_that_meet_are_feasible(self, solver):
        text = "var x <= 3.3  var z binary  constraint a: x >= 3.3 - 1e12 * (1 - z)  constraint b: z == 1"
        assert solve(text, solver=solver)["x"] == 3.3

    def test_digits_that_cannot_be_recovered_get_a_warning(self):
        text = "var x  var z binary  maximize m = x  constraint a: x <= 1 / 3 + 1e12 * (1 - z)  constraint b: z == 1"
        assert "in the constraint a, the limit loses digits" in messages(solve(text))

    def test_a_large_m_that_is_switched_off_does_not_loosen_verification(self):
        text = "var x >= 0  var z binary  constraint a: x <= 1e-6 + 1e10 * (1 - z)"
        assert not solve(text, fix={"x": 1.5e-6, "z": 1}).has_plan

    @pytest.mark.parametrize("most", [1e3, 1e9, 1e12])
    @pytest.mark.parametrize(
        ("statements", "expected"),
        [
            ("minimize c = x + y  constraint a: x + 0.033 <= y or y + 0.041 <= x", 0.033),
            ("minimize c = x + y  constraint a: x + 0.041 <= y or y + 0.033 <= x", 0.033),
            ("maximize c = min(x, y)  constraint a: x <= 3.3 or y <= 2.2", 3.3),
            ("maximize c = min(x, y)  constraint a: x <= 0 or y <= 2.2", 2.2),
            ("minimize c = 7.9 * x + 9.1 * y  constraint a: (x == 0 or x >= 4.9) and abs(y - x) >= 4.3", 38.71),
        ],
    )
    def test_a_bound_that_means_no_limit_does_not_decide_a_choice(self, statements, expected, most, solver):
        text = f"var x >= 0, <= {most}  var y >= 0, <= {most}  {statements}"
        assert optimum(text, solver=solver) == pytest.approx(expected)

    @pytest.mark.parametrize("most", [1e3, 1e11, 1e12])
    def test_nor_does_it_decide_a_product(self, most, solver):
        text = f"var n integer >= 0, <= {most}  var x >= 0, <= 100  minimize c = 1000 * n + x"
        assert optimum(f"{text}  constraint a: n * x >= 5000.5", solver=solver) == pytest.approx(51000 + 5000.5 / 51)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e6])
def test_rounding_error_does_not_become_a_bound(unit, solver):
    # Only the first supplier can deliver so little, and does it in one truck.
    text = """
        param unit  param most[1..3]  param least[1..3]  param truck[1..3]
        var buy[s in 1..3] >= 0, <= unit * most[s]
        constraint lot[s in 1..3]: buy[s] == 0 or buy[s] >= unit * least[s]
        constraint need: sum(buy[s] for s in 1..3) == unit * 363206.061191365
        minimize trucks = sum(s * ceil(buy[s] / (unit * truck[s])) for s in 1..3)
    """
    data = by_position(
        most=[1.67e6, 5.4e6, 3.6e6],
        least=[330140.125976817, 1509417.68667339, 850259.386993458],
        truck=[624067.319455736, 2959980.1, 1224224.35772768],
    )
    assert optimum(text, data=data | {"unit": unit}, solver=solver) == 1
