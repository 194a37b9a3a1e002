"""Three models, each with random data for a target number of non-zeros. Labels start at 0."""

from typing import Any

import numpy as np

Data = dict[str, Any]

MODELS = {
    # p-median: dense.
    "A": """
        set Sites
        param distance[Sites, Sites]
        param p
        var assign[Sites, Sites] >= 0, <= 1
        var open[Sites] binary
        minimize cost = sum(distance[i, j] * assign[i, j] for i in Sites, j in Sites)
        constraint link[i in Sites, j in Sites]: assign[i, j] <= open[j]
        constraint served[i in Sites]: sum(assign[i, j] for j in Sites) == 1
        constraint budget: sum(open[j] for j in Sites) == p
    """,
    # A join of sparse relations.
    "B": """
        set I  set J  set K  set L  set M
        set IJK within I * J * K
        set JKL within J * K * L
        set KLM within K * L * M
        set Paths = {(i, j, k, l, m) for (i, j, k) in IJK, (j, k, l) in JKL, (k, l, m) in KLM}
        set Used = {i for (i, j, k, l, m) in Paths}
        param price[M]
        var x[Paths] >= 0
        minimize cost = sum(price[m] * x[i, j, k, l, m] for (i, j, k, l, m) in Paths)
        constraint cover[i in Used]: sum(x[i, j, k, l, m] for (i, j, k, l, m) in Paths) >= 1
    """,
    # Cellular, with lags.
    "C": """
        set Parts  set Ops  set Machines  set Cells  set Periods
        set Routes within Parts * Ops * Machines
        param hours[Routes]
        param demand[Parts, Periods]
        var make[Routes, Cells, Periods] >= 0
        var stock[Parts, Ops, Periods] >= 0
        var held[Machines, Cells, Periods] integer >= 0
        var added[Machines, Cells, Periods] integer >= 0
        var removed[Machines, Cells, Periods] integer >= 0
        minimize cost =
            sum(hours[p, k, m] * make[p, k, m, c, t] for (p, k, m) in Routes, c in Cells, t in Periods)
            + sum(0.5 * stock[p, k, t] for p in Parts, k in Ops, t in Periods)
            + sum(100 * held[m, c, t] + 50 * added[m, c, t] + 20 * removed[m, c, t]
                  for m in Machines, c in Cells, t in Periods)
        constraint fits[m in Machines, c in Cells, t in Periods]:
            sum(hours[p, k, m] * make[p, k, m, c, t] for (p, k, m) in Routes) <= 160 * held[m, c, t]
        constraint flow[p in Parts, k in Ops, t in Periods]:
            (stock[p, k, t - 1] ?? 0) + sum(make[p, k, m, c, t] for (p, k, m) in Routes, c in Cells)
            - stock[p, k, t]
            == (if k == last(Ops) then demand[p, t]
                else sum(make[p, k + 1, m, c, t] for (p, k + 1, m) in Routes, c in Cells))
        constraint fleet[m in Machines, c in Cells, t in Periods]:
            held[m, c, t] == (held[m, c, t - 1] ?? 0) + added[m, c, t] - removed[m, c, t]
    """,
}

TERMS = """
    set Items
    param price[Items]
    param batch[Items]
    var make[Items] integer >= 0, <= 500
    var buy[Items] >= 0, <= 300
    minimize cost = sum(price[i] * min(make[i], buy[i]) + 20 * ceil(make[i] / batch[i]) for i in Items)
    constraint need[i in Items]: make[i] + buy[i] >= 400
"""


def data_for(workload: str, size: int) -> Data:
    random = np.random.default_rng(1)
    if workload == "A":
        n = round((size / 3) ** 0.5)
        return {"Sites": np.arange(n), "distance": random.integers(1, 101, (n, n)), "p": n // 10}
    if workload == "B":
        counts = {"I": size // 20, "J": 20, "K": 20, "L": 20, "M": 20}
        data: Data = {name: np.arange(count) for name, count in counts.items()}
        for name in ("IJK", "JKL", "KLM"):
            data[name] = some_triples(random, [counts[axis] for axis in name])
        return data | {"price": random.integers(1, 11, 20)}
    parts = round(size / 1854)
    machines = max(parts // 5, 2)
    first = random.integers(0, machines, parts * 5)
    pairs = np.column_stack([first, (first + random.integers(1, machines, parts * 5)) % machines])
    operations = np.repeat(np.arange(parts * 5), 2)
    counts = {"Parts": parts, "Ops": 5, "Machines": machines, "Cells": 5, "Periods": 12}
    return {name: np.arange(count) for name, count in counts.items()} | {
        "Routes": np.column_stack([operations // 5, operations % 5, np.sort(pairs).ravel()]),
        "hours": random.uniform(0.1, 0.9, parts * 10),
        "demand": random.integers(10, 101, (parts, 12)),
    }


def some_triples(random: np.random.Generator, shape: list[int]) -> Any:
    """A random 5%, drawn as gaps so that making the data does not set the peak of memory."""
    total = int(np.prod(shape))
    places = np.cumsum(random.geometric(0.05, int(total * 0.051) + 500)) - 1
    return np.column_stack(np.unravel_index(places[places < total], shape))


def terms_data(count: int) -> Data:
    random = np.random.default_rng(1)
    return {"Items": np.arange(count), "price": random.integers(1, 10, count), "batch": random.integers(5, 60, count)}


def with_text(workload: str, data: Data, encoded: bool) -> Data:
    """B or C with text labels and shuffled rows. Encoded labels are pandas Categoricals."""
    import pandas as pd

    random = np.random.default_rng(2)
    names = ["I", "J", "K", "L", "M"] if workload == "B" else ["Parts", "Machines", "Cells"]
    labels = {name: [f"{name}{n}" for n in data[name]] for name in names}

    def table(sets: list[str], keys: Any, **values: Any) -> Any:
        columns = {
            name: pd.Categorical.from_codes(codes, labels[name]) if name in labels else codes
            for name, codes in zip(sets, keys.T, strict=True)
        }
        frame = pd.DataFrame(columns | values).iloc[random.permutation(len(keys))].reset_index(drop=True)
        return frame if encoded else frame.astype({name: object for name in sets if name in labels})

    if workload == "B":
        relations = {name: table(list(name), data[name]) for name in ("IJK", "JKL", "KLM")}
        return labels | relations | {"price": table(["M"], data["M"][:, None], price=data["price"])}
    routes = table(["Parts", "Ops", "Machines"], data["Routes"], hours=data["hours"])
    demand = table(["Parts", "Periods"], np.argwhere(data["demand"] >= 0), demand=data["demand"].ravel())
    return labels | {"Ops": data["Ops"], "Periods": data["Periods"], "Routes": routes, "demand": demand}


def feasible_point(workload: str, data: Data, width: int) -> Any:
    if workload == "A":
        n = len(data["Sites"])
        return np.concatenate([np.tile(np.arange(n) == 0, n), np.arange(n) < data["p"]]).astype(float)
    if workload == "B":
        return np.ones(width)
    make = np.repeat(data["demand"][data["Routes"][:, 0]][:, None, :] / 10, 5, axis=1)
    held, added = np.full((len(data["Machines"]) * 5, 12), 1000.0), np.zeros((len(data["Machines"]) * 5, 12))
    added[:, 0] = 1000
    return np.concatenate(
        [make.ravel(), np.zeros(data["demand"].size * 5), held.ravel(), added.ravel(), 0 * held.ravel()]
    )


NETWORK = """
    set N  set Cells
    set Arcs within N * N
    set Members within Cells * N
    param cell[N] in Cells
    var flow[Arcs] >= 0
    var level[N] >= 0
"""

# The same rows written with a slice, and with a filter.
JOINS = {
    "(i, j) in Arcs": (
        "constraint out[i in N]: sum(flow[i, j] for (i, j) in Arcs) <= level[i]",
        "constraint out[i in N]: sum(flow[i, j] for j in N where (i, j) in Arcs) <= level[i]",
    ),
    "i in N, j in N": (
        "minimize total = sum(flow[i, j] for (i, j) in Arcs)",
        "minimize total = sum(flow[i, j] for i in N, j in N where (i, j) in Arcs)",
    ),
    "cell[m] == c": (
        "constraint full[c in Cells]: sum(level[m] for (c, m) in Members) <= 1",
        "constraint full[c in Cells]: sum(level[m] for m in N where cell[m] == c) <= 1",
    ),
    "j == i + 1": (
        "constraint rising[i in N]: sum(level[i + 1] for i + 1 in N) >= level[i]",
        "constraint rising[i in N]: sum(level[j] for j in N where j == i + 1) >= level[i]",
    ),
}


def network(nodes: int) -> Data:
    """Three arcs for each node, and cells of ten."""
    random = np.random.default_rng(1)
    tails = np.repeat(np.arange(nodes), 3)
    heads = (tails + np.cumsum(random.integers(1, nodes // 3, (nodes, 3)), axis=1).ravel()) % nodes
    cell = random.integers(0, nodes // 10, nodes)
    sets = {"N": np.arange(nodes), "Cells": np.arange(nodes // 10), "Arcs": np.column_stack([tails, heads])}
    return sets | {"cell": cell, "Members": np.column_stack([cell, np.arange(nodes)])}
