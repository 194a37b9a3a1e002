"""Check the JSON result of `cells layout` against the raw data, with none of cmsdsl's code."""

import math
from collections import Counter
from itertools import pairwise


def cost_of(result, machines, products, operations, settings):
    """Assert that the plan is feasible, and price it. The tables are lists of records."""
    kinds, steps = {m["machine"]: m for m in machines}, {}
    for operation in sorted(operations, key=lambda operation: operation["step"]):
        steps.setdefault(operation["product"], []).append(operation)
    rows, columns = settings.get("grid_rows", 4), settings.get("grid_columns", 5)
    periods, cells = settings.get("period_count", 2), range(1, settings.get("cell_count", 2) + 1)
    floor = {m["position"]: m for m in result["machines"]}
    assert len(floor) == len(result["machines"])
    for position, m in floor.items():
        assert (m["cell"] in cells, 1 <= m["row"] <= rows, 1 <= m["column"] <= columns) == (True, True, True)
        assert position == ((m["cell"] - 1) * columns + m["column"] - 1) * rows + m["row"]
    initial = [m for m in floor.values() if not m["bought_in"]]
    assert Counter(m["machine"] for m in initial) == Counter({name: m["initial_number"] for name, m in kinds.items()})
    for cell in cells:
        assert sum(m["cell"] == cell for m in initial) >= settings.get("min_machines", 0)
        assert sum(m["cell"] == cell for m in floor.values()) <= settings.get("max_machines", math.inf)

    cost = sum(kinds[m["machine"]]["purchase_cost"] for m in floor.values() if m["bought_in"])
    loads, made, work = Counter(), Counter(), Counter()
    by_name = {product["product"]: product for product in products}
    for batch in result["routes"]:
        product, units, period = by_name[batch["product"]], batch["quantity"], batch["period"]
        assert isinstance(units, int) and 0 < units <= product["batch_size"]
        made[batch["product"], period] += units
        for step, position in zip(steps[batch["product"]], batch["positions"], strict=True):
            assert (floor[position]["machine"], (floor[position]["bought_in"] or 0) <= period) == (
                step["machine"],
                True,
            )
            loads[period, position] += units
            work[batch["product"], step["machine"], step["step"], floor[position]["cell"], period] += units
            cost += units * step["operating_cost"]
        for first, second in pairwise(batch["positions"]):
            cost += units * product["intra_cost" if floor[first]["cell"] == floor[second]["cell"] else "inter_cost"]
    for (product, kind, *_), units in work.items():
        batches = units / by_name[product]["batch_size"]
        cost += kinds[kind]["setup_cost"] * (math.ceil(batches) if settings.get("whole_batches") else batches)
    assert all(units <= kinds[floor[position]["machine"]]["capacity"] for (_, position), units in loads.items())
    reported = Counter(
        {(t, ((c - 1) * columns + x - 1) * rows + y): n for t, c, y, x, _, n in result["values"]["loads"]}
    )
    assert reported == loads

    plan = {(row["product"], row["period"]): row for row in result["production"]}
    for name, product in by_name.items():
        owed = 0
        for period in range(1, periods + 1):
            row = plan[name, period]
            owed += product["demand_mean"] - made[name, period] - row["outsourced"]
            assert (row["made"], row["deferred"]) == (made[name, period], owed)
            assert 0 <= owed <= (product["backorder_limit"] if period < periods else 0)
            assert 0 <= row["outsourced"] <= product["subcontract_capacity"]
            cost += row["outsourced"] * product["subcontract_cost"] + owed * product["backorder_cost"]
    return cost
