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
    """Refuse, before the search, a matrix whose exact model would be too large to build."""
    machines, parts = visits.shape
    pairs = machines * (machines - 1) // 2
    rows = pairs * (3 * parts + machines)
    if rows > _MOST_ROWS:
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
        model_name = "cell_efficacy"
        parts_result = "part_cell"
        route = []
        data["incidence"] = visits
    else:
        # This model places routes, so each column of the matrix becomes a part whose only route is number 1.
        model_name = "cell_design"
        parts_result = "route_cell"
        route = [1]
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
    solution = load(bundled("models") / f"{model_name}.cms").compile(data, params).solve(start=start, **solving)
    if solution.has_plan:
        machines = np.array(solution["cell"].values(), dtype=np.int64)
        parts = np.array(solution[parts_result].values(), dtype=np.int64)
    return solution, machines, parts
