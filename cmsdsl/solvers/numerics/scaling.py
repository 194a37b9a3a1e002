"""Scale rows, continuous columns and costs, so that a solver's absolute tolerances suit each of them.

Every factor is a power of two, which changes no digit of the data.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from cmsdsl.base.arrays import Floats, max_by, sum_by
from cmsdsl.base.matrix import MatrixProblem
from cmsdsl.base.sizes import finite_size, typical_sizes

USUAL_LEVEL = 2.0**7
"""The size to which continuous values are brought: far above the tolerances, and far below rounding trouble."""

_TYPICAL_COST = 2.0**6
_LARGEST_COST = 2.0**30
_VISIBLE_COST, _HUGE_COST = 2.0**-6, 2.0**56
_LARGEST_COEFFICIENT = 2.0**20
_LARGEST_SIDE = 2.0**40
_FAR_OFF = 1e4

# Within these ranges solvers do well, and scaling would only hide whole numbers from them.
_PLAIN_COEFFICIENTS = (1e-2, 2e4)
_PLAIN_LIMITS = (1e-2, 1e6)
_PLAIN_COSTS = (1e-3, 1e6)


@dataclass(frozen=True)
class Scaling:
    """Row i is multiplied by `rows[i]`, column j counts in units of `columns[j]`, and costs are times `cost`."""

    rows: Floats
    columns: Floats
    cost: float
    sizes: Floats
    """The size that each column is expected to have, in the user's units."""

    def applied(self, problem: MatrixProblem) -> MatrixProblem:
        """The scaled problem."""
        entries = problem.by_column
        if (self.rows != 1).any() or (self.columns != 1).any():
            factors = self.rows[entries.minor] * np.repeat(self.columns, entries.counts)
            entries = replace(entries, values=entries.values * factors)
        return replace(
            problem,
            by_column=entries,
            row_lower=problem.row_lower * self.rows,
            row_upper=problem.row_upper * self.rows,
            col_lower=problem.col_lower / self.columns,
            col_upper=problem.col_upper / self.columns,
            cost=problem.cost * self.columns * self.cost,
        )

    def magnified(self, factor: float) -> Scaling:
        """The same scaled coefficients and costs, with every value `factor` times as large."""
        return Scaling(self.rows * factor, self.columns / factor, self.cost * factor, self.sizes)


def has_plain_rows(problem: MatrixProblem) -> bool:
    """Whether all coefficients, sides and bounds are of everyday size. The bounds of an integer cannot be scaled."""
    continuous = ~problem.integer
    limits = (problem.row_lower, problem.row_upper, problem.col_lower[continuous], problem.col_upper[continuous])
    return _within(problem.by_column.values, _PLAIN_COEFFICIENTS) and all(
        _within(values, _PLAIN_LIMITS) for values in limits
    )


def _within(values: Floats, extent: tuple[float, float]) -> bool:
    sizes = np.abs(values)
    return not (((sizes > 0) & (sizes < extent[0])) | ((sizes > extent[1]) & (sizes < np.inf))).any()


def costs_only(problem: MatrixProblem) -> Scaling:
    """The scaling for a problem with plain rows."""
    ones = np.ones(problem.column_count)
    factor = 1.0 if _within(problem.cost, _PLAIN_COSTS) else cost_factor(problem.cost)
    return Scaling(np.ones(problem.row_count), ones, factor, ones)


def sizes_of(problem: MatrixProblem, trusts_bounds: bool = False, known_point: Floats | None = None) -> Floats:
    """The typical size of each column. A known point shows which sides are far off, and how large values get."""
    entries = problem.by_column
    rows, columns, coefficients = entries.minor, entries.major, entries.values
    sides = finite_size(problem.row_lower, problem.row_upper)
    if known_point is not None:
        used = sum_by(rows, np.abs(coefficients * known_point[columns]), problem.row_count)
        sides = np.where(sides > _FAR_OFF * used, 0.0, sides)
    bounds = (problem.col_lower, problem.col_upper)
    sizes = typical_sizes((rows, columns, coefficients), sides, bounds, problem.integer, trusts_bounds)
    return sizes if known_point is None else np.maximum(sizes, np.abs(known_point))


def scaling_for(problem: MatrixProblem, sizes: Floats, level: float = USUAL_LEVEL) -> Scaling:
    """Bring continuous columns of these sizes near `level`, and the coefficients of each row near 1."""
    columns = np.where(problem.integer, 1.0, power_of_two(sizes / level))
    entries = problem.by_column
    smallest, largest = row_extremes(problem, np.abs(entries.values) * np.repeat(columns, entries.counts))
    sides = finite_size(problem.row_lower, problem.row_upper)
    most = 1 / np.maximum(largest / _LARGEST_COEFFICIENT, sides / _LARGEST_SIDE)
    rows = power_of_two(np.minimum(1 / np.sqrt(smallest * largest), most))
    return Scaling(rows, columns, cost_factor(problem.cost * columns), sizes)


def row_extremes(problem: MatrixProblem, sizes: Floats) -> tuple[Floats, Floats]:
    """The least and the greatest of these sizes, one for each entry, in each row. An empty row has 1 for both."""
    rows = problem.by_column.minor
    largest = max_by(rows, sizes, problem.row_count, empty=0.0)
    smallest = -max_by(rows, -sizes, problem.row_count)
    return np.where(largest > 0, smallest, 1.0), np.where(largest > 0, largest, 1.0)


def cost_factor(cost: Floats) -> float:
    """A solver cannot tell costs apart that differ by less than its tolerance, so it is safer to make them large."""
    sizes = np.abs(cost[cost != 0])
    if not len(sizes):
        return 1.0
    middle = np.sqrt(sizes.min() * sizes.max())
    return float(power_of_two(np.minimum(_TYPICAL_COST / middle, _LARGEST_COST / sizes.max())))


def with_small_costs_visible(scaling: Scaling, problem: MatrixProblem) -> Scaling:
    """Raise the costs until the smallest is clear of the tolerance, even if that makes a large penalty huge."""
    sizes = np.abs(problem.cost * scaling.columns)[problem.cost != 0]
    if not len(sizes):
        return scaling
    factor = power_of_two(np.minimum(_VISIBLE_COST / sizes.min(), _HUGE_COST / sizes.max()))
    return replace(scaling, cost=max(scaling.cost, float(factor)))


def power_of_two(values: Floats) -> Floats:
    """The power of two nearest to each value."""
    return np.ldexp(1.0, np.rint(np.log2(values)).astype(np.int32))
