"""Directions in which a feasible point can move for ever."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cmsdsl.base.arrays import Floats
from cmsdsl.base.matrix import MatrixProblem
from cmsdsl.base.sparse import Compressed
from cmsdsl.solvers.protocol import SolveOptions
from cmsdsl.solvers.single import solve


def cone(problem: MatrixProblem) -> MatrixProblem:
    """The LP whose points are those directions."""
    ends = {
        name: np.where(np.isfinite(getattr(problem, name)), 0.0, getattr(problem, name))
        for name in ("row_lower", "row_upper", "col_lower", "col_upper")
    }
    return replace(problem.relaxed(), offset=0.0, **ends)  # type: ignore[arg-type]


def improving_ray(problem: MatrixProblem, options: SolveOptions) -> Floats | None:
    """A direction that improves the objective and moves as little as it can, which is along few columns."""
    gain = problem.cost if problem.maximize else -problem.cost
    if not gain.any():
        return None
    rays = cone(problem).with_row(gain / np.abs(gain).max(), 1.0, np.inf)
    entries, width = rays.by_column, problem.column_count
    up_and_down = Compressed(
        np.concatenate([entries.starts, entries.starts[1:] + len(entries.values)]),
        np.tile(entries.minor, 2),
        np.concatenate([entries.values, -entries.values]),
    )
    upper = np.concatenate([rays.col_upper, 0.0 - rays.col_lower])
    continuous = np.zeros(2 * width, dtype=bool)
    split = MatrixProblem(
        up_and_down, rays.row_lower, rays.row_upper, np.zeros(2 * width), upper, continuous, np.ones(2 * width)
    )
    point = solve(split, options).point
    return None if point is None else point[:width] - point[width:]
