"""The optimal basis of an LP with its ranges, from HiGHS."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Bools, Floats
from cmsdsl.base.matrix import MatrixProblem
from cmsdsl.solvers.highs import loaded, run_until_over
from cmsdsl.solvers.protocol import SolveOptions


@dataclass(frozen=True)
class Corner:
    """A `fall` or a `rise` is how far something can move before the basis changes.

    Those of sides and bounds mean something else to HiGHS where the row or column is basic.
    """

    point: Floats
    is_basic: Bools
    cost_fall: Floats
    cost_rise: Floats
    bound_fall: Floats
    bound_rise: Floats
    duals: Floats
    row_is_basic: Bools
    side_fall: Floats
    side_rise: Floats


def optimal_corner(lp: MatrixProblem, options: SolveOptions) -> Corner | None:
    """For a minimisation. None if there is no optimum in time. Ranging cannot be interrupted, so it is abandoned."""
    # HiGHS makes no basis for a matrix with no entries, so it gets a column and a row that never bind.
    padded = lp.with_columns(np.ones(1)).with_rows(Affine.of_columns(np.array([lp.column_count])), -np.inf, 2.0)
    highs = loaded(
        padded,
        presolve="off",
        solver="simplex",
        primal_feasibility_tolerance=tolerances.SOLVER_TIGHTEST,
        dual_feasibility_tolerance=tolerances.SOLVER_TIGHTEST,
    )
    found: list[Corner | None] = []
    run_until_over(highs, options, lambda: found.append(_solved(highs, lp)))
    return found[0] if found else None


def _solved(highs: Any, lp: MatrixProblem) -> Corner | None:
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    status, ranging = highs.getRanging()
    if status != highspy.HighsStatus.kOk:
        return None
    solution, basis = highs.getSolution(), highs.getBasis()

    def of_columns(values: list[float]) -> Floats:
        return np.array(values[: lp.column_count], dtype=np.float64)

    def of_rows(values: list[float]) -> Floats:
        return np.array(values[: lp.row_count], dtype=np.float64)

    def are_basic(statuses: list[Any], count: int) -> Bools:
        return np.array([status == highspy.HighsBasisStatus.kBasic for status in statuses[:count]], dtype=bool)

    point, activity = of_columns(solution.col_value), of_rows(solution.row_value)
    return Corner(
        point,
        is_basic=are_basic(basis.col_status, lp.column_count),
        cost_fall=lp.cost - of_columns(ranging.col_cost_dn.value_),
        cost_rise=of_columns(ranging.col_cost_up.value_) - lp.cost,
        bound_fall=point - of_columns(ranging.col_bound_dn.value_),
        bound_rise=of_columns(ranging.col_bound_up.value_) - point,
        duals=of_rows(solution.row_dual),
        row_is_basic=are_basic(basis.row_status, lp.row_count),
        side_fall=activity - of_rows(ranging.row_bound_dn.value_),
        side_rise=of_rows(ranging.row_bound_up.value_) - activity,
    )
