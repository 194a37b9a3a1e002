"""Improve a known point within a count of nodes. Unlike a time limit, that gives the same answer on every run."""

from __future__ import annotations

import highspy
import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.arrays import Floats
from cmsdsl.base.matrix import MatrixProblem
from cmsdsl.solvers.highs import loaded, run_until_over
from cmsdsl.solvers.numerics import scaling as scalings
from cmsdsl.solvers.protocol import SolveOptions


def best_within_nodes(
    problem: MatrixProblem, start: Floats, nodes: int, options: SolveOptions
) -> tuple[Floats | None, bool]:
    """The best point of a minimisation, which the caller must check, and whether HiGHS calls it optimal."""
    if not problem.column_count:
        return start, True
    scaling = scalings.scaling_for(problem, np.full(problem.column_count, scalings.USUAL_LEVEL))
    highs = loaded(
        scaling.applied(problem),
        mip_max_nodes=nodes,
        mip_rel_gap=0.0,
        mip_feasibility_tolerance=tolerances.SOLVER_TIGHTEST,
        threads=1,
    )
    highs.setSolution(problem.column_count, np.arange(problem.column_count, dtype=np.int32), start / scaling.columns)
    found: list[Floats] = []
    highs.cbMipImprovingSolution.subscribe(lambda event: found.append(np.array(event.data_out.mip_solution)))
    has_ended = run_until_over(highs, options, highs.run)
    is_optimal = has_ended and highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    if is_optimal:
        found.append(np.array(highs.getSolution().col_value))
    return (found[-1] * scaling.columns if found else None), is_optimal
