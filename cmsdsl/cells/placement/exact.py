"""A shop as a mixed-integer program: what to make and buy, and in which cells.

The library's multi-route model gives a bound, but its plan need not be a layout: it may move machines between
periods, sell them, and add up fractions of their capacity. The model here may not. Both get their data from a `Shop`,
so that the order of the user's rows never reaches the solver.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from cmsdsl.api.model import load, parse
from cmsdsl.api.problem import Problem
from cmsdsl.api.solution import Solution
from cmsdsl.base.arrays import Ints
from cmsdsl.base.files import bundled
from cmsdsl.cells.placement.allocation import Allocation, Posting, streams_of
from cmsdsl.cells.placement.shop import Shop

_STANDING_LAYOUT = """
set Products
set Machines
set Steps
set Operations within Products * Steps
set Cells = 1..cell_count
set Periods = 1..period_count

param cell_count integer
param period_count integer
param min_machines
param max_machines
param whole_batches binary
param machine[Operations] in Machines
param operating_cost[Operations]
param initial_number[Machines]
param capacity[Machines]
param setup_cost[Machines]
param purchase_cost[Machines]
param most[Machines, Cells] default max_machines
param demand[Products, Periods]
param batch_size[Products]
param subcontract_capacity[Products]
param subcontract_cost[Products]
param backorder_limit[Products]
param backorder_cost[Products]
param intra_cost[Products]
param inter_cost[Products]

set Handovers = {(p, s) for (p, s) in Operations where (p, s + 1) in Operations}
set DoneOn[m in Machines] = {(p, s) for (p, s) in Operations where machine[p, s] == m}

var standing[m in Machines, c in Cells] integer >= 0, <= most[m, c]
var held[m in Machines, c in Cells, Periods] integer >= 0, <= most[m, c]
var made[Products, Periods] integer >= 0
var outsourced[p in Products, Periods] integer >= 0, <= subcontract_capacity[p]
var deferred[p in Products, t in Periods] integer >= 0, <= (if t == period_count then 0 else backorder_limit[p])
var work[Operations, Cells, Periods] integer >= 0
var stays[Handovers, Cells, Periods] >= 0

let batches[(p, s) in Operations, c in Cells, t in Periods] =
    if whole_batches then ceil(work[p, s, c, t] / batch_size[p]) else work[p, s, c, t] / batch_size[p]

minimize cost =
    sum(setup_cost[machine[p, s]] * batches[p, s, c, t] + operating_cost[p, s] * work[p, s, c, t]
        for (p, s) in Operations, c in Cells, t in Periods)
    + sum(inter_cost[p] * work[p, s, c, t] + (intra_cost[p] - inter_cost[p]) * stays[p, s, c, t]
          for (p, s) in Handovers, c in Cells, t in Periods)
    + sum(purchase_cost[m] * (held[m, c, period_count] - standing[m, c]) for m in Machines, c in Cells)
    + sum(subcontract_cost[p] * outsourced[p, t] + backorder_cost[p] * deferred[p, t] for p in Products, t in Periods)

constraint all_stand[m in Machines]: sum(standing[m, c] for c in Cells) == initial_number[m]
constraint none_leaves[m in Machines, c in Cells, t in Periods]: held[m, c, t] >= (held[m, c, t - 1] ?? standing[m, c])
constraint not_too_few[c in Cells]: sum(standing[m, c] for m in Machines) >= min_machines
constraint not_too_many[c in Cells]: sum(held[m, c, period_count] for m in Machines) <= max_machines
constraint demand_met[p in Products, t in Periods]:
    made[p, t] + outsourced[p, t] + deferred[p, t] == demand[p, t] + (deferred[p, t - 1] ?? 0)
constraint every_step[(p, s) in Operations, t in Periods]: sum(work[p, s, c, t] for c in Cells) == made[p, t]
constraint work_fits[m in Machines, c in Cells, t in Periods]:
    sum(work[p, s, c, t] for (p, s) in DoneOn[m]) <= capacity[m] * held[m, c, t]
constraint was_there[(p, s) in Handovers, c in Cells, t in Periods]: stays[p, s, c, t] <= work[p, s, c, t]
constraint is_there[(p, s) in Handovers, c in Cells, t in Periods]: stays[p, s, c, t] <= work[p, s + 1, c, t]
constraint must_stay[(p, s) in Handovers, c in Cells, t in Periods where intra_cost[p] > inter_cost[p]]:
    stays[p, s, c, t] >= work[p, s, c, t] + work[p, s + 1, c, t] - made[p, t]
"""

_PRODUCT_COLUMNS = ("batch_size", "subcontract_cost", "backorder_cost", "intra_cost", "inter_cost")


def _data(shop: Shop, capacities: list[float]) -> dict[str, Any]:
    """What both models take. A limit is cut to the most that could be asked of it, so that none is huge."""
    products = dict(enumerate(shop.products, 1))
    types = dict(enumerate(shop.types, 1))
    steps = [(p, s) for p, product in products.items() for s in range(1, len(product.route) + 1)]
    asked = [0] * len(types)
    for product in shop.products:
        for kind in product.route:
            asked[kind] += sum(product.demand)
    data: dict[str, Any] = {
        "Products": list(products),
        "Machines": list(types),
        "Operations": steps,
        "machine": {(p, s): products[p].route[s - 1] + 1 for p, s in steps},
        "operating_cost": {(p, s): products[p].operating_costs[s - 1] for p, s in steps},
        "demand": {(p, t): units for p, product in products.items() for t, units in enumerate(product.demand, 1)},
        "capacity": {m: min(capacities[m - 1], max(asked[m - 1], 1)) for m in types},
    }
    for name in _PRODUCT_COLUMNS:
        data[name] = {p: getattr(product, name) for p, product in products.items()}
    for name in ("subcontract_capacity", "backorder_limit"):
        data[name] = {p: min(getattr(product, name), sum(product.demand)) for p, product in products.items()}
    for name in ("initial_number", "setup_cost", "purchase_cost"):
        data[name] = {m: getattr(kind, name) for m, kind in types.items()}
    for name in ("cell_count", "period_count", "min_machines", "max_machines", "whole_batches"):
        data[name] = getattr(shop, name)
    return data


def multi_route_problem(shop: Shop) -> Problem:
    """load_variation_multi_route.cms on this shop, with numbers for its names."""
    data = _data(shop, [kind.stated_capacity for kind in shop.types])
    data["sale_price"] = {m: kind.sale_price for m, kind in enumerate(shop.types, 1)}
    data["demand_mean"] = data["demand_sd"] = dict.fromkeys(data["Products"], 0)
    return load(bundled("models") / "load_variation_multi_route.cms").compile(data)


def layout_problem(shop: Shop, most: Ints | None = None) -> Problem:
    """The cheapest layout and plan, with at most `most[type, cell]` machines if that is given."""
    data = _data(shop, [kind.capacity for kind in shop.types])
    data["Steps"] = list(range(1, max(len(product.route) for product in shop.products) + 1))
    data["max_machines"] = shop.room_in_a_cell
    if most is not None:
        data["most"] = {(m + 1, c + 1): int(count) for (m, c), count in np.ndenumerate(most)}
    return parse(_STANDING_LAYOUT).compile(data)


def as_one_cell(shop: Shop) -> Shop:
    """The shop with no walls. Any unit can go to any cell, so it can make just what the real one can."""
    return replace(
        shop,
        cell_count=1,
        grid_columns=shop.grid_columns * shop.cell_count,
        min_machines=0,
        max_machines=shop.room_in_a_cell * shop.cell_count,
    )


def _array(solution: Solution, name: str, *shape: int) -> Ints:
    values = np.zeros(shape, dtype=np.int64)
    for key, value in solution[name].items():
        values[tuple(label - 1 for label in key)] = round(value)
    return values


def held_in(solution: Solution, shop: Shop) -> Ints:
    """The machines by type, cell and period, in a plan of either model."""
    return _array(solution, "held", len(shop.types), shop.cell_count, shop.period_count)


def allocation_in(solution: Solution, shop: Shop, has_standing: bool = True) -> Allocation | None:
    """The plan of either model, or None if it has none that is a layout. Only ours has the variable `standing`."""
    if not solution.has_plan:
        return None
    held = held_in(solution, shop)
    standing = _array(solution, "standing", *held.shape[:2]) if has_standing else _standing(held[:, :, 0], shop)
    longest = max(len(product.route) for product in shop.products)
    work = _array(solution, "work", len(shop.products), longest, shop.cell_count, shop.period_count)
    bought = np.diff(held, axis=2, prepend=standing[:, :, None])
    if (bought < 0).any() or not _keeps_limits(shop, standing, held, work):
        return None
    machines = [Posting(m, c, None) for (m, c), count in np.ndenumerate(standing) for _ in range(count)]
    machines += [Posting(m, c, t) for (m, c, t), count in np.ndenumerate(bought) for _ in range(count)]
    streams = {
        (p, t): streams_of(product, work[p, : len(product.route), :, t].tolist())
        for p, product in enumerate(shop.products)
        for t in range(shop.period_count)
    }
    outsourced, deferred = (
        Counter({(p - 1, t - 1): round(units) for (p, t), units in solution[name].items()})
        for name in ("outsourced", "deferred")
    )
    return Allocation(machines, streams, outsourced, deferred)


def _standing(first: Ints, shop: Shop) -> Ints:
    """The first period's machines, less those that were bought for it, which are taken from the fullest cells."""
    standing = first.copy()
    for m, kind in enumerate(shop.types):
        for _ in range(standing[m].sum() - kind.initial_number):
            standing[m, np.argmax(standing.sum(axis=0) * (standing[m] > 0))] -= 1
    return standing


def _keeps_limits(shop: Shop, standing: Ints, held: Ints, work: Ints) -> bool:
    loads = np.zeros(held.shape)
    for p, product in enumerate(shop.products):
        for step, kind in enumerate(product.route):
            loads[kind] += work[p, step]
    capacities = np.array([float(kind.capacity) for kind in shop.types])
    return bool(
        standing.sum(axis=1).tolist() == [kind.initial_number for kind in shop.types]
        and standing.sum(axis=0).min() >= shop.min_machines
        and held.sum(axis=0).max() <= shop.room_in_a_cell
        and (loads <= capacities[:, None, None] * held).all()
    )
