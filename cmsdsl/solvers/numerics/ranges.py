"""LPs that are asked for something other than a plan: how large an expression can get, or why none is feasible."""

from __future__ import annotations

import numpy as np

from cmsdsl.base.arrays import Floats, Ints
from cmsdsl.base.matrix import MatrixProblem
from cmsdsl.solvers import highs
from cmsdsl.solvers.numerics import scaling as scalings
from cmsdsl.solvers.numerics.opinions import solve_reliably
from cmsdsl.solvers.numerics.scaling import Scaling
from cmsdsl.solvers.protocol import SolveOptions, Termination

_CLOSE_COSTS = 1e4
"""Costs within this factor of each other are all visible beside a largest one of 1."""


class Ranges:
    """One LP, asked for the largest value of one expression after another."""

    def __init__(self, problem: MatrixProblem) -> None:
        self._problem = problem.with_fixed(np.full(problem.column_count, np.nan))  # with bounds of its own to change
        self._scaling = _scaling_of(problem)
        self._lp = highs.HighsRanges(self._scaling.applied(problem))

    def set_bounds(self, column: int, lower: float, upper: float) -> None:
        self._problem.col_lower[column], self._problem.col_upper[column] = lower, upper
        unit = float(self._scaling.columns[column])
        self._lp.set_bounds(column, lower / unit, upper / unit)

    def highest(self, columns: Ints, coefficients: Floats) -> float:
        """Infinite if there is no limit, and minus infinity if the LP is infeasible."""
        costs = coefficients * self._scaling.columns[columns]
        sizes = np.abs(costs)
        unit = sizes.max() if sizes.max() < _CLOSE_COSTS * sizes.min() else 1 / scalings.cost_factor(costs)
        value = float(unit * self._lp.highest(columns, costs / unit))
        if value == -np.inf:
            return self._highest_by_a_full_solve(columns, coefficients)
        return value

    def _highest_by_a_full_solve(self, columns: Ints, coefficients: Floats) -> float:
        """A false "infeasible" would give a big-M of zero, and so make a feasible model infeasible."""
        cost = np.zeros(self._problem.column_count)
        cost[columns] = -coefficients
        answer = solve_reliably(self._problem.with_cost(cost), SolveOptions())
        if answer.outcome is Termination.OPTIMAL and answer.bound is not None:
            return -answer.bound
        return -np.inf if answer.outcome is Termination.INFEASIBLE else np.inf


def rows_of_a_proof(problem: MatrixProblem, deadline: float) -> Ints | None:
    """The rows in a proof that the relaxation is infeasible, if one is found in time."""
    relaxation = problem.relaxed().without_objective()
    return highs.rows_of_a_proof(_scaling_of(relaxation).applied(relaxation), deadline)


def _scaling_of(lp: MatrixProblem) -> Scaling:
    if scalings.has_plain_rows(lp):
        return scalings.costs_only(lp)
    return scalings.scaling_for(lp, scalings.sizes_of(lp))
