"""The default method of `cells.layout`, against enumeration, the multi-route model and the independent checker."""

import itertools
import random
from collections import Counter

import pytest

import cmsdsl
from cmsdsl import cells
from cmsdsl.cells.placement.allocation import streams_of
from tests.cells.placement.test_layout import random_shop, shop_of
from tests.helpers import DATA, MODELS, messages
from tests.oracles.layout_checker import cost_of

QUICK = {"bound_time": 0, "generations": 10, "population": 20}
"""With no time for the exact models, the annealing must do the work."""


def shop(routes, demand=None, **machine):
    """A product for each route, and one machine of each type. Only moves and machines cost anything."""
    machine = {"initial_number": 1, "capacity": 1000, "setup_cost": 0, "purchase_cost": 50_000} | machine
    product = {"demand_sd": 0, "batch_size": 50, "intra_cost": 1, "inter_cost": 10}
    product |= dict.fromkeys(("backorder_limit", "backorder_cost", "subcontract_capacity", "subcontract_cost"), 0)
    return {
        "machines": [{"machine": name} | machine for name in sorted({name for route in routes for name in route})],
        "products": [
            {"product": f"P{n}", "demand_mean": demand[n] if demand else 50} | product for n in range(len(routes))
        ],
        "operations": [
            {"product": f"P{n}", "step": step, "machine": name, "operating_cost": 0}
            for n, route in enumerate(routes)
            for step, name in enumerate(route, 1)
        ],
    }


def grids(cell_count, columns, **more):
    return {"cell_count": cell_count, "grid_rows": 1, "grid_columns": columns, "period_count": 1} | more


def checked(tables, settings, **options):
    layout = cells.layout(tables, settings, **options)
    assert layout.objective == pytest.approx(cost_of(layout.to_dict(), **tables, settings=settings))
    assert layout.history[-1] == layout.objective
    return layout


@pytest.mark.parametrize("seed", range(4))
def test_against_every_way_to_divide_the_machines(seed):
    draw = random.Random(seed)
    routes = [draw.sample("abcdefgh", draw.randint(2, 4)) for _ in range(8)]
    demand = [draw.randint(10, 90) for _ in routes]
    names = sorted(set().union(*routes))

    def cost(cell):
        moves = (
            (units, pair) for route, units in zip(routes, demand, strict=True) for pair in itertools.pairwise(route)
        )
        return sum(units * (1 if cell[a] == cell[b] else 10) for units, (a, b) in moves)

    divisions = (d for d in itertools.product(range(3), repeat=len(names)) if max(Counter(d).values()) <= 3)
    least = min(cost(dict(zip(names, division, strict=True))) for division in divisions)
    assert checked(shop(routes, demand), grids(3, 3), seed=seed, **QUICK).objective == least


@pytest.mark.parametrize("seeds", [range(6), pytest.param(range(6, 200), marks=pytest.mark.slow)], ids=["few", "many"])
def test_random_shops_are_never_dearer_than_the_papers_plan(seeds):
    planned = 0
    for seed in seeds:
        tables, settings = random_shop(seed)
        try:
            paper = cells.layout(tables, settings, method="paper", generations=3, population=5, bound_time=0)
        except cmsdsl.DataError:
            continue
        planned += 1
        exact, annealed = checked(tables, settings), checked(tables, settings, **QUICK)
        assert exact.bound - 1e-6 <= exact.objective <= min(paper.objective, annealed.objective) + 1e-6, seed
    assert planned > 2


def test_a_shop_whose_best_plan_is_a_layout_gets_the_models_optimum():
    draw = random.Random(0)
    tables = shop([draw.choices("abcd", k=3) for _ in range(5)], initial_number=2, capacity=90, purchase_cost=700)
    settings = grids(3, 4)
    optimum = cmsdsl.solve(MODELS / "load_variation_multi_route.cms", tables, settings).objective
    layout = checked(tables, settings)
    assert (layout.status, layout.objective) == ("optimal", pytest.approx(optimum))


@pytest.mark.parametrize("options", [{}, QUICK], ids=["exact", "annealed"])
def test_the_order_of_rows_changes_nothing(options):
    draw = random.Random(1)
    tables = shop([draw.sample("abcde", 3) for _ in range(4)], initial_number=2, capacity=100)
    results = []
    for _ in range(2):
        tables = {name: draw.sample(rows, len(rows)) for name, rows in tables.items()}
        results.append(checked(tables, grids(3, 4), **options).to_dict() | {"seconds": None})
    assert results[0] == results[1]


@pytest.mark.parametrize("options", [{}, QUICK], ids=["exact", "annealed"])
def test_an_earlier_product_is_subcontracted_to_save_a_machine_for_a_later_one(options):
    tables = shop(["a", "a"], capacity=50)
    tables["products"][0] |= {"subcontract_capacity": 50, "subcontract_cost": 3}
    assert checked(tables, grids(2, 2), **options).objective == 150


def test_a_cheap_machine_is_bought_to_save_moves():
    layout = checked(shop(["abx", "cdx"], purchase_cost=100), grids(2, 3), **QUICK)
    assert (layout.objective, layout.parts["machines"]) == (300, 100)


def test_machines_stay_where_they_are_though_the_model_would_move_them():
    demand = {("P0", 1): 50, ("P0", 2): 0, ("P1", 1): 0, ("P1", 2): 50}
    layout = cells.layout([shop(["ab", "ac"]), {"demand": demand}], grids(2, 2, period_count=2))
    assert (layout.status, layout.objective, layout.optimum) == ("feasible", 550, 100)
    assert "no layout is cheaper" in messages(layout, "note")


def test_streams_cross_as_seldom_or_as_often_as_can_be():
    draw = random.Random(0)
    for inter_cost, best in ((10, min), (0, max)):
        tables = shop(["ab"])
        tables["products"][0]["inter_cost"] = inter_cost
        product = shop_of(tables).products[0]
        for _ in range(40):
            first, second = ([draw.randrange(3) for _ in range(5)] for _ in range(2))
            streams = streams_of(product, [[step.count(cell) for cell in range(3)] for step in (first, second)])
            units = [way for way, count in streams for _ in range(count)]
            assert [sorted(step) for step in zip(*units, strict=True)] == [sorted(first), sorted(second)]
            crossings = (sum(a != b for a, b in zip(first, p, strict=True)) for p in itertools.permutations(second))
            assert sum(a != b for a, b in units) == best(crossings)


def lines_of_machines():
    """40 products with four machines of their own, for 10 cells of 16."""
    names = [f"M{n}" for n in random.Random(0).sample(range(160), 160)]
    return shop([names[first : first + 4] for first in range(0, 160, 4)]), grids(10, 16)


def test_it_finds_the_lines_among_160_machines():
    layout = checked(*lines_of_machines(), bound_time=0)
    assert layout.history[0] > layout.objective == 40 * 50 * 3


def test_ctrl_c_keeps_the_best_layout_of_the_annealing():
    def interrupt(done, total):
        if done == 2:
            raise KeyboardInterrupt

    layout = checked(*lines_of_machines(), bound_time=0, population=2, progress=interrupt)
    assert (layout.interrupted, len(layout.history)) == (True, 2)


def test_methods_at_the_command_line(cli):
    for method, cost in (("anneal", 57048.33), ("paper", 57123.33)):
        result = cli(
            "cells", "layout", DATA / "load_variation_e", "--method", method, "--generations", 2, "--json"
        ).json
        assert (result["settings"]["method"], result["objective"]) == (method, pytest.approx(cost, abs=0.006))
    assert cli("cells", "layout", "--tune", "--method", "anneal").code == 2
    with pytest.raises(cmsdsl.DataError, match="method is"):
        cells.layout(method="best")


def test_the_example_never_stands_in_for_the_users_data(cli, write):
    write("plant/export.csv", "Material,Oper,WC,Run (min)\nA,10,SAW,2\n")
    write("other/notes.csv", "who,what\nx,y\n")
    for data in (["plant"], ["plant", DATA / "load_variation_d"], ["other", DATA / "load_variation_d"]):
        ran = cli("cells", "layout", *data)
        assert (ran.code, ran.out, "cells design" in ran.err, "cells place" in ran.err) == (1, "", True, True)
        assert ("in units and not in hours" in ran.err) == ("plant" in data)
