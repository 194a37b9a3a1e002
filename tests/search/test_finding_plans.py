"""The search alone, with no solver beside it. Each plan is checked by holding the model to it."""

import itertools
from dataclasses import replace
from random import Random

import numpy as np
import pytest

import cmsdsl
from benchmarks import plants
from cmsdsl.search import openings
from cmsdsl.search.clock import Clock
from cmsdsl.search.disjunctions import schedule_in
from cmsdsl.search.local_searches import local_search_from
from cmsdsl.search.quantities import wide_integers
from tests.search.searching import as_plan, brief_of, plans_for, setting_of, terrain_of

SMALL = {
    "dcms": lambda random: plants.dcms(random, parts=3, machines=3, cells=2, periods=2),
    "lot sizing": lambda random: plants.lot_sizing(random, items=10, weeks=4),
    "job shop": lambda random: plants.job_shop(random, jobs=5, machines=4),
    "layout": lambda random: plants.layout(random, rows=2, columns=3),
    "late orders": lambda random: plants.late_orders(random, orders=6, lines=2),
    "lanes": lambda random: plants.lanes(random, plants=4, customers=6),
}


@pytest.fixture(autouse=True)
def short_turns(monkeypatch):
    monkeypatch.setattr("cmsdsl.search.level_search._SECONDS_FOR_MOVES", 0.02)


@pytest.mark.parametrize("name", SMALL)
def test_the_search_comes_near_the_optimum_with_true_plans(name):
    model, data = SMALL[name](Random(1))
    problem = model.compile(data)
    near = 1.05 * problem.solve(search=False, gap=0.02).objective
    plans = plans_for(brief_of(problem), steps=400, good_enough=near - problem.offset)
    costs = [float(problem.cost @ plan) + problem.offset for plan in plans]
    assert costs == sorted(costs, reverse=True) and costs[-1] <= near
    for plan, cost in [(plans[0], costs[0]), (plans[-1], costs[-1])]:
        held = model.compile(data, fix=as_plan(problem, plan)).solve()
        assert held.status == "optimal" and held.objective <= cost * (1 + 1e-9)


def test_quantities_are_wide_and_counts_of_machines_and_batches_are_not():
    model, data = SMALL["dcms"](Random(1))
    problem = model.compile(data)
    brief = brief_of(problem)
    wide = wide_integers(terrain_of(problem), brief.structure.families, plans_for(brief, steps=2)[0])
    names = {v.declaration.name for v in problem._compiled.instance.variables if wide[v.columns.span].any()}
    assert names == {"make", "received", "to_warehouse", "from_warehouse", "opening_stock", "opening_backorder"}
    assert not wide[brief.structure.variable_count :].any()


def test_sets_that_are_cut_from_one_another_are_one_dimension():
    model, data = SMALL["dcms"](Random(1))
    sizes = {dimension.name: dimension.size for dimension in brief_of(model.compile(data)).structure.dimensions}
    assert sizes == {"Cells": 2, "Periods": 3, "Parts": 3, "OpOrder": 4, "Machines": 3}  # `Dates` has one more


def test_a_point_that_breaks_rows_is_mended():
    queens = """
    set N = 1..8  var q[N, N] binary
    constraint rows[i in N]: sum(q[i, j] for j in N) == 1
    constraint columns[j in N]: sum(q[i, j] for i in N) == 1
    constraint down[d in -6..6]: sum(q[i, j] for i in N, j in N where i - j == d) <= 1
    constraint up[d in 3..15]: sum(q[i, j] for i in N, j in N where i + j == d) <= 1
    """
    problem = cmsdsl.parse(queens).compile()
    steps = openings.mending(terrain_of(problem), setting_of(brief_of(problem)), np.ones(64), Clock(np.inf))
    *_, plan = itertools.islice(steps, 500)
    places = [divmod(column, 8) for column in np.flatnonzero(plan).tolist()]
    assert all(len({line(*place) for place in places}) == 8 for line in (int.__add__, int.__sub__, lambda i, j: j))


ONE_MACHINE = """
set Jobs = 1..6
param ready[Jobs]  param hours[Jobs]  param after[Jobs]  param change[Jobs, Jobs]
var start[j in Jobs] >= ready[j], <= 1e4 * max(hours[k] for k in Jobs)
minimize span = max(start[j] + hours[j] + after[j] for j in Jobs)
let free_for[a in Jobs, b in Jobs] = start[a] + hours[a] + change[a, b]
"""
WAYS_TO_KEEP_APART = {
    "or": """
        constraint apart[a in Jobs, b in Jobs where a < b]: free_for[a, b] <= start[b] or free_for[b, a] <= start[a]
    """,
    "big M": """
        set Pairs = {(a, b) for a in Jobs, b in Jobs where a != b}
        var leads[Pairs] binary
        constraint either[(a, b) in Pairs where a < b]: leads[a, b] + leads[b, a] == 1
        constraint apart[(a, b) in Pairs]:
            free_for[a, b] <= start[b] + 2e4 * max(hours[k] for k in Jobs) * (1 - leads[a, b])
    """,
}


@pytest.mark.parametrize("way", WAYS_TO_KEEP_APART)
@pytest.mark.parametrize(("seed", "unit"), [(0, 1), (1, 0.25), (2, 60)])
def test_moves_on_orders_find_the_best_of_all_orders(way, seed, unit):
    random = np.random.default_rng(seed)
    ready, hours, after = random.integers(5, 30, (3, 6)) * unit
    change = random.integers(2, 5, (6, 6)) * unit

    def span(order):
        time, last, end = 0, None, 0
        for job in order:
            time = max(ready[job], 0 if last is None else time + change[last, job]) + hours[job]
            last, end = job, max(end, time + after[job])
        return end

    best = min(map(span, itertools.permutations(range(6))))
    data = {"ready": ready, "hours": hours, "after": after, "change": change}
    problem = cmsdsl.parse(ONE_MACHINE + WAYS_TO_KEEP_APART[way]).compile(data)
    assert best_by_moves(problem, best) == pytest.approx(best)


@pytest.mark.parametrize("seed", range(3))
def test_swaps_find_the_best_of_all_layouts(seed):
    model, data = plants.layout(Random(seed), rows=2, columns=3)

    def travel(spots):
        at = dict(zip(data["Machines"], spots, strict=True))
        apart = {
            pair: sum(abs(data[axis][at[pair[0]]] - data[axis][at[pair[1]]]) for axis in "xy") for pair in data["trips"]
        }
        return sum(trips * apart[pair] for pair, trips in data["trips"].items())

    best = min(map(travel, itertools.permutations(range(1, 7))))
    assert best_by_moves(model.compile(data), best) == pytest.approx(best)


def best_by_moves(problem, best):
    """From any plan at all, with no part solved by HiGHS."""
    brief, terrain = brief_of(problem), terrain_of(problem)
    point = terrain.solve_part(terrain.is_movable, terrain.problem.col_lower, 60, mip_max_improving_sols=1).point
    point = terrain.best_with_integers_of(terrain.rounded(point), Clock(np.inf))
    local = local_search_from(terrain, setting_of(brief), point)
    for _ in range(30):
        if terrain.cost_of(point) > best * (1 + 1e-9):
            ticks = itertools.count()
            found = local.run(Clock(10, now=lambda ticks=ticks: next(ticks)), Clock(np.inf))
            point = point if found is None else found
    return terrain.cost_of(point)


def test_a_schedule_is_read_alike_whatever_the_units_of_its_columns():
    model, data = SMALL["job shop"](Random(0))
    problem = model.compile(data)
    brief, terrain = brief_of(problem), terrain_of(problem)
    point = plans_for(brief, steps=2)[0]
    units = np.where(terrain.integer, 1.0, 2.0 ** np.random.default_rng(0).integers(0, 5, len(point)))
    matrix, entries = brief.problem, brief.problem.by_column
    scaled = replace(
        matrix,
        by_column=replace(entries, values=entries.values * units[entries.major]),
        col_lower=matrix.col_lower / units,
        col_upper=matrix.col_upper / units,
    )
    plain, rescaled = schedule_in(terrain, brief.units, point), schedule_in(type(terrain)(scaled), units, point / units)
    assert sorted(map(len, plain.queues)) == [5] * 4
    assert (plain.queues, plain.queue_gaps, plain.tails) == (rescaled.queues, rescaled.queue_gaps, rescaled.tails)


@pytest.mark.parametrize("spot_count", [6, 7])
def test_moves_on_variables_that_pick_members_find_the_best_placement(spot_count):
    random = np.random.default_rng(spot_count)
    trips, distance = random.integers(1, 9, (6, 6)), random.integers(1, 50, (spot_count, spot_count))
    model = f"""
        set Machines = 0..5  set Spots = 0..{spot_count - 1}
        param trips[Machines, Machines]  param distance[Spots, Spots]
        var spot[Machines] in Spots
        minimize travel = sum(trips[a, b] * distance[spot[a], spot[b]] for a in Machines, b in Machines where a != b)
        constraint apart: alldifferent(spot[m] for m in Machines)
    """
    problem = cmsdsl.parse(model).compile({"trips": trips, "distance": distance})
    brief, terrain = brief_of(problem), terrain_of(problem)
    moves = local_search_from(terrain, setting_of(brief), plans_for(brief, steps=4)[0])
    assert moves.decides_everything
    moves._tabu.run(300)

    np.fill_diagonal(trips, 0)
    best = min((trips * distance[np.ix_(at, at)]).sum() for at in itertools.permutations(range(spot_count), 6))
    assert moves._tabu.best_cost == pytest.approx(best)
