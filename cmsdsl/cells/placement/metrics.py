"""The measures of a plan in one period. docs/cells.md defines them."""

from __future__ import annotations

from collections import Counter
from itertools import pairwise

from cmsdsl.cells.balance.load_analysis import LoadAnalysis
from cmsdsl.cells.placement.planner import Plan
from cmsdsl.cells.placement.shop import Shop
from cmsdsl.cells.result import Record


def metrics_of(shop: Shop, plan: Plan, analysis: LoadAnalysis, period: int) -> Record:
    """`period` counts from 0, as in the plan. In the analysis and in the result it counts from 1."""
    batches = [batch for batch in plan.batches if batch.period == period]
    size = shop.cell_size
    machines = [record for record in analysis.machines if record["period"] == period + 1]
    groups = [record for record in analysis.groups if record["period"] == period + 1]
    # Each move is whether it stays inside a cell, and the units that it carries.
    moves = [
        (origin // size == target // size, batch.quantity)
        for batch in batches
        for origin, target in pairwise(batch.route)
        if origin != target
    ]
    work: dict[int, Counter[int]] = {}
    for batch in batches:
        for position in batch.route:
            work.setdefault(batch.product, Counter())[position] += batch.quantity
    exceptional = sum(_away_from_home(by_position, size) for by_position in work.values())
    variation: Counter[int] = Counter()
    for record in machines:
        variation[record["cell"]] += abs(record["excess"])
    loads = plan.loads[period]
    return {
        "period": period + 1,
        "total_load": sum(loads),
        "voids": sum(record["state"] == "idle" for record in machines),
        "routes": len(batches),
        "intra_cell_moves": sum(is_inside for is_inside, _ in moves),
        "intra_cell_units": sum(units for is_inside, units in moves if is_inside),
        "inter_cell_moves": sum(not is_inside for is_inside, _ in moves),
        "inter_cell_units": sum(units for is_inside, units in moves if not is_inside),
        "exceptional_elements": exceptional,
        "exceptional_percent": 100 * exceptional / max(sum(map(len, work.values())), 1),
        "bottleneck_machines": sum(0 < load == shop.types[plan.grid[at]].capacity for at, load in enumerate(loads)),
        "machine_load_variation": max((abs(record["excess"]) for record in machines), default=0.0),
        "cell_load_variation": float(max(variation.values(), default=0)),
        "largest_sd": max((group["sd"] for group in groups), default=0.0),
        "largest_range": max((group["range"] for group in groups), default=0),
    }


def _away_from_home(work: Counter[int], cell_size: int) -> int:
    """How many of a product's machines stand outside the cell that has most of its load."""
    by_cell: Counter[int] = Counter()
    for position, units in work.items():
        by_cell[position // cell_size] += units
    home = min(by_cell, key=lambda cell: (-by_cell[cell], cell))
    return sum(position // cell_size != home for position in work)
