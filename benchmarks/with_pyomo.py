"""Pyomo, with indices grouped beforehand and its standard-form compiler as the way to HiGHS."""

from collections import defaultdict
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler

from benchmarks.with_numpy import COLUMN_WISE, load
from benchmarks.workloads import Data


def build(workload: str, data: Data) -> Any:
    with PauseGC():
        model = pyo.ConcreteModel()
        {"A": p_median, "B": paths, "C": cellular}[workload](
            model, {k: np.asarray(v).tolist() for k, v in data.items()}
        )
        form = LinearStandardFormCompiler().write(model, mixed_form=True)
        sides, right = np.array([row.bound_type for row in form.rows]), np.asarray(form.rhs, dtype=float)
        upper = np.array([np.inf if column.ub is None else column.ub for column in form.columns], dtype=float)
        integer = np.array([column.is_integer() for column in form.columns], dtype=np.int32)
    entries = form.A.indptr, form.A.indices, form.A.data.astype(float)
    row_range = np.where(sides > 0, -np.inf, right), np.where(sides < 0, np.inf, right)
    return load(COLUMN_WISE, entries, form.c.toarray()[0].astype(float), upper, *row_range, integer)


def p_median(model: Any, data: Data) -> None:
    sites, distance = data["Sites"], data["distance"]
    model.assign = x = pyo.Var(sites, sites, bounds=(0, 1))
    model.open = y = pyo.Var(sites, domain=pyo.Binary)
    model.cost = pyo.Objective(expr=pyo.quicksum(distance[i][j] * x[i, j] for i in sites for j in sites))
    model.link = pyo.Constraint(sites, sites, rule=lambda _, i, j: x[i, j] <= y[j])
    model.served = pyo.Constraint(sites, rule=lambda _, i: pyo.quicksum(x[i, j] for j in sites) == 1)
    model.budget = pyo.Constraint(expr=pyo.quicksum(y.values()) == data["p"])


def paths(model: Any, data: Data) -> None:
    ends, tails, by_start = defaultdict(list), defaultdict(list), defaultdict(list)
    for k, el, m in data["KLM"]:
        ends[k, el].append(m)
    for j, k, el in data["JKL"]:
        tails[j, k] += [(el, m) for m in ends[k, el]]
    for i, j, k in data["IJK"]:
        for tail in tails[j, k]:
            by_start[i].append((i, j, k, *tail))
    model.x = x = pyo.Var([path for group in by_start.values() for path in group], domain=pyo.NonNegativeReals)
    model.cost = pyo.Objective(expr=pyo.quicksum(data["price"][path[-1]] * column for path, column in x.items()))
    model.cover = pyo.Constraint(list(by_start), rule=lambda _, i: pyo.quicksum(x[p] for p in by_start[i]) >= 1)


def cellular(model: Any, data: Data) -> None:
    parts, ops, machines, cells, periods = (data[name] for name in ("Parts", "Ops", "Machines", "Cells", "Periods"))
    hours, on_machine, of_step = data["hours"], defaultdict(list), defaultdict(list)
    for route, (p, k, m) in enumerate(data["Routes"]):
        on_machine[m].append(route)
        of_step[p, k].append(route)
    model.make = make = pyo.Var(range(len(hours)), cells, periods, domain=pyo.NonNegativeReals)
    model.stock = stock = pyo.Var(parts, ops, periods, domain=pyo.NonNegativeReals)
    held, added, removed = (pyo.Var(machines, cells, periods, domain=pyo.NonNegativeIntegers) for _ in range(3))
    model.held, model.added, model.removed = held, added, removed
    model.cost = pyo.Objective(
        expr=pyo.quicksum(hours[key[0]] * column for key, column in make.items())
        + 0.5 * pyo.quicksum(stock.values())
        + pyo.quicksum(100 * held[key] + 50 * added[key] + 20 * removed[key] for key in held)
    )

    def fits(_: Any, m: int, c: int, t: int) -> Any:
        return pyo.quicksum(hours[r] * make[r, c, t] for r in on_machine[m]) <= 160 * held[m, c, t]

    def made(p: int, k: int, t: int) -> Any:
        return pyo.quicksum(make[r, c, t] for r in of_step[p, k] for c in cells)

    def flow(_: Any, p: int, k: int, t: int) -> Any:
        used = data["demand"][p][t] if k == ops[-1] else made(p, k + 1, t)
        return (stock[p, k, t - 1] if t else 0) + made(p, k, t) - stock[p, k, t] == used

    def fleet(_: Any, m: int, c: int, t: int) -> Any:
        return held[m, c, t] == (held[m, c, t - 1] if t else 0) + added[m, c, t] - removed[m, c, t]

    model.fits = pyo.Constraint(machines, cells, periods, rule=fits)
    model.flow = pyo.Constraint(parts, ops, periods, rule=flow)
    model.fleet = pyo.Constraint(machines, cells, periods, rule=fleet)
