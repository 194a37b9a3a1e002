"""linopy, in its fastest style: a sparse model, one flat dimension for tuples, and no names."""

from typing import Any

import linopy
import numpy as np
import pandas as pd
import xarray as xr

from benchmarks.workloads import Data

linopy.options["semantics"] = "v1"


def build(workload: str, data: Data) -> Any:
    model = linopy.Model(sparse=True)
    {"A": p_median, "B": paths, "C": cellular}[workload](model, data)
    highs = model.to_highspy(set_names=False)
    highs.setOptionValue("output_flag", False)
    return highs


def p_median(model: Any, data: Data) -> None:
    i, j = (pd.RangeIndex(len(data["Sites"]), name=name) for name in "ij")
    assign = model.add_variables(0, 1, coords=[i, j], name="assign")
    is_open = model.add_variables(coords=[j], binary=True, name="open")
    model.add_objective((xr.DataArray(data["distance"], [i, j]) * assign).sum())
    model.add_constraints(assign - is_open <= 0)
    model.add_constraints(assign.sum("j") == 1)
    model.add_constraints(is_open.sum() == data["p"])


def paths(model: Any, data: Data) -> None:
    ijk, jkl, klm = (pd.DataFrame(data[name], columns=list(name.lower())) for name in ("IJK", "JKL", "KLM"))
    joined = ijk.merge(jkl.merge(klm, on=["k", "l"]), on=["j", "k"])
    path = pd.RangeIndex(len(joined), name="path")
    x = model.add_variables(0, coords=[path], name="x")
    model.add_objective((xr.DataArray(data["price"][joined["m"].to_numpy()], [path]) * x).sum())
    model.add_constraints(x.groupby(pd.Series(joined["i"].to_numpy(), path, name="i")).sum() >= 1)


def cellular(model: Any, data: Data) -> None:
    part, op, machine = data["Routes"].T
    ops = len(data["Ops"])
    route, step = pd.RangeIndex(len(part), name="route"), pd.RangeIndex(len(data["Parts"]) * ops, name="step")
    m, c, t = (pd.RangeIndex(len(data[name]), name=name) for name in ("Machines", "Cells", "Periods"))
    make = model.add_variables(0, coords=[route, c, t], name="make")
    stock = model.add_variables(0, coords=[step, t], name="stock")
    held, added, removed = (model.add_variables(0, coords=[m, c, t], integer=True, name=name) for name in "har")
    work = xr.DataArray(data["hours"], [route]) * make
    model.add_objective(work.sum() + 0.5 * stock.sum() + 100 * held.sum() + 50 * added.sum() + 20 * removed.sum())

    def grouped(expression: Any, keys: Any, index: Any) -> Any:
        groups = pd.Series(keys, expression.coords["route"].to_index(), name=index.name)
        return expression.groupby(groups).sum().reindex({index.name: index}).fillna(0)

    model.add_constraints(grouped(work, machine, m) - 160 * held <= 0)
    made, later = make.sum("Cells"), np.flatnonzero(op > 0)
    used = grouped(made.isel(route=later), (part * ops + op - 1)[later], step)
    demand = np.zeros((len(step), len(t)))
    demand[ops - 1 :: ops] = data["demand"]
    carried = stock.shift(Periods=1).fillna(0)
    model.add_constraints(
        carried + grouped(made, part * ops + op, step) - stock - used == xr.DataArray(demand, [step, t])
    )
    model.add_constraints(held - held.shift(Periods=1).fillna(0) - added + removed == 0)
