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
            data[name] = np.argwhere(random.random([counts[axis] for axis in name], dtype=np.float32) < 0.05)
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


def terms_data(count: int) -> Data:
    random = np.random.default_rng(1)
    return {"Items": np.arange(count), "price": random.integers(1, 10, count), "batch": random.integers(5, 60, count)}
