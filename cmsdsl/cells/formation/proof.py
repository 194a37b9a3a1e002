"""Hand a design to the library's exact model, as a start."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

import numpy as np

from cmsdsl.api.model import load
from cmsdsl.api.solution import Solution
from cmsdsl.base.arrays import Bools, Ints
from cmsdsl.base.errors import DataError
from cmsdsl.base.files import bundled
from cmsdsl.cells.formation.cell_limits import CellLimits

_MOST_ROWS = 3_000_000


def check_provable(visits: Bools) -> None:
    machines, parts = visits.shape
    if (rows := machines * (machines - 1) * (3 * parts + machines) // 2) > _MOST_ROWS:
        raise DataError(
            f"this matrix is too large to prove: the exact model would have about {rows:,} rows. Leave out --prove."
        )


def prove(
    visits: Bools, q: float | None, limits: CellLimits, machines: Ints, parts: Ints, solving: dict[str, Any]
) -> tuple[Solution, Ints, Ints]:
    """The solution, and its cells of machines and parts. Without a plan, those of the start."""
    params: dict[str, Any] = asdict(limits)
    params["residual_cells"] = params.pop("residual")
    data: dict[str, Any] = {"Machines": range(len(machines)), "Parts": range(len(parts))}
    inside = np.equal.outer(machines, parts)
    if q is None:
        name, result, route = "cell_efficacy", "part_cell", []
        data["incidence"] = visits
    else:
        name, result, route = "cell_design", "route_cell", [1]
        params["q"] = q
        data["Routes"] = [(part, 1) for part in range(len(parts))]
        data["steps"] = [
            {"part": part, "route": 1, "step": step, "machine": machine}
            for part, column in enumerate(visits.T)
            for step, machine in enumerate(np.flatnonzero(column), 1)
        ]
    start = {
        "shares_cell": [(*key, *route, shares) for key, shares in np.ndenumerate(inside)],
        "together": [(m, n, machines[m] == machines[n]) for n in range(len(machines)) for m in range(n)],
    }
    solution = load(bundled("models") / f"{name}.cms").compile(data, params).solve(start=start, **solving)
    if solution.has_plan:
        machines, parts = (np.array(solution[name].values(), dtype=np.int64) for name in ("cell", result))
    return solution, machines, parts
