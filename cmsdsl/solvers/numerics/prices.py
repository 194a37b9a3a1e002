"""The duals and reduced costs of an LP, with the ranges in which its optimal basis stays so."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.affine import Affine, Piece
from cmsdsl.base.arrays import Bools, Floats, any_by, sum_by
from cmsdsl.base.matrix import MatrixProblem
from cmsdsl.solvers import highs_ranging
from cmsdsl.solvers.highs_ranging import Corner
from cmsdsl.solvers.numerics import scaling as scalings
from cmsdsl.solvers.numerics.scaling import Scaling
from cmsdsl.solvers.protocol import SolveOptions

_NOISE = 1e-10
"""A share of the parts that went into a figure. Below it, the figure is taken to be 0."""
_WRONG = 1e-6
"""A row that is broken by this share of its parts, or a price with the wrong sign, shows that the basis is false."""
_NUDGE = 2.0**-10
"""In scaled units."""
_MOST_NUDGED, _MOST_NUDGED_ENTRIES = 300, 1_000_000


@dataclass(frozen=True)
class Prices:
    """In the problem's own units and sense. A `fall` or a `rise` is a distance, and may be infinite."""

    point: Floats
    is_degenerate: bool
    """Whether more limits are met than it takes to fix the point."""
    has_ties: bool
    """Whether another point may be as good."""

    duals: Floats
    side_fall: Floats
    side_rise: Floats
    """How far the side at which a tight row stands can move while its dual holds."""
    is_tight: Bools
    is_at_upper: Bools
    has_free_columns: Bools

    reduced_costs: Floats
    cost_fall: Floats
    cost_rise: Floats
    is_stuck: Bools
    """Whether a column is at a bound, and cannot leave it without a change of basis."""


def prices_of(lp: MatrixProblem, is_held: Bools, options: SolveOptions) -> Prices | None:
    """None if no basis was found that passes our own check. Held columns get no figures."""
    free, has_free_columns = _without_held(lp, is_held)
    for scaling in _scalings_to_try(free):
        scaled = scaling.applied(free)
        if (prices := _solved(scaled, options)) is not None:
            _price_one_way(scaled, prices, options)
            prices = _in_own_units(prices, scaling, -1.0 if lp.maximize else 1.0)
            point = np.where(is_held, lp.col_lower, prices.point)
            return replace(prices, point=point, has_free_columns=has_free_columns)
    return None


def _solved(lp: MatrixProblem, options: SolveOptions) -> Prices | None:
    corner = None if options.is_over else highs_ranging.optimal_corner(lp, options)
    return None if corner is None else _checked(lp, corner)


def _price_one_way(lp: MatrixProblem, prices: Prices, options: SolveOptions) -> None:
    """At a degenerate corner a dual may hold for no move at all. The LP with that side nudged has one that does."""
    is_equation = lp.row_lower == lp.row_upper
    is_stuck = (prices.side_fall == 0) & (prices.side_rise == 0) & (is_equation | (prices.duals != 0))
    rows = np.flatnonzero(prices.is_tight & is_stuck)
    if len(rows) > _MOST_NUDGED or len(rows) * len(lp.by_column.values) > _MOST_NUDGED_ENTRIES:
        return
    for row in rows.tolist():
        loosening = 1.0 if prices.is_at_upper[row] else -1.0
        for way in (loosening, -loosening):
            nudged = _solved(_with_side_moved(lp, row, way * _NUDGE, bool(prices.is_at_upper[row])), options)
            if nudged is None:
                continue
            if not nudged.duals[row] and not is_equation[row] and way == loosening:
                prices.duals[row] = 0.0
                break
            back, onward = (nudged.side_fall, nudged.side_rise) if way > 0 else (nudged.side_rise, nudged.side_fall)
            if back[row] >= _NUDGE * (1 - _WRONG):
                prices.duals[row] = nudged.duals[row]
                (prices.side_rise if way > 0 else prices.side_fall)[row] = _NUDGE + onward[row]
                break


def _with_side_moved(lp: MatrixProblem, row: int, step: float, is_upper: bool) -> MatrixProblem:
    lower, upper = lp.row_lower.copy(), lp.row_upper.copy()
    if lower[row] == upper[row] or not is_upper:
        lower[row] += step
    if is_upper:
        upper[row] += step
    return replace(lp, row_lower=lower, row_upper=upper)


def _without_held(lp: MatrixProblem, is_held: Bools) -> tuple[MatrixProblem, Bools]:
    """As a minimisation. Held columns lose their entries, and a row that is left with none loses its sides."""
    rows, columns, values = lp.by_column.minor, lp.by_column.major, lp.by_column.values
    kept = ~is_held[columns]
    has_free_columns = any_by(rows, kept, lp.row_count)
    held_part = lp.activity_at(np.where(is_held, lp.col_lower, 0.0))
    expression = Affine(held_part, [Piece(rows[kept], columns[kept], values[kept])])
    sides = np.where(has_free_columns, lp.row_lower, -np.inf), np.where(has_free_columns, lp.row_upper, np.inf)
    bounds = np.where(is_held, 0.0, lp.col_lower), np.where(is_held, 0.0, lp.col_upper)
    free = MatrixProblem.of_rows([(expression, *sides)], bounds, lp.integer)
    return free.with_cost(np.where(is_held, 0.0, -lp.cost if lp.maximize else lp.cost)), has_free_columns


def _scalings_to_try(lp: MatrixProblem) -> list[Scaling]:
    full = scalings.scaling_for(lp, scalings.sizes_of(lp))
    tries = [full, scalings.with_small_costs_visible(full, lp).magnified(2.0**10)]
    return [scalings.costs_only(lp), *tries] if scalings.has_plain_rows(lp) else [*tries, scalings.costs_only(lp)]


def _checked(lp: MatrixProblem, corner: Corner) -> Prices | None:
    """The solver's figures without their noise, if they prove the corner optimal, each judged by its own size."""
    rows, columns, values = lp.by_column.minor, lp.by_column.major, lp.by_column.values
    point = np.clip(corner.point, lp.col_lower, lp.col_upper)
    activity = lp.activity_at(point)
    row_sizes = sum_by(rows, np.abs(values * point[columns]), lp.row_count)
    beyond = np.maximum(lp.row_lower - activity, activity - lp.row_upper)
    if (beyond > _WRONG * row_sizes + tolerances.SOLVER_TIGHTEST).any():
        return None
    row_noise = _NOISE * row_sizes + tolerances.LINEAR_ALGEBRA
    at_row_lower, at_row_upper = activity - lp.row_lower <= row_noise, lp.row_upper - activity <= row_noise
    column_noise = _NOISE * np.abs(point) + tolerances.LINEAR_ALGEBRA
    at_lower, at_upper = point - lp.col_lower <= column_noise, lp.col_upper - point <= column_noise

    charges = values * corner.duals[rows]
    cost_sizes = np.abs(lp.cost) + sum_by(columns, np.abs(charges), lp.column_count)
    is_felt = any_by(rows, np.abs(charges) > _NOISE * cost_sizes[columns], lp.row_count)
    is_felt &= np.abs(corner.duals) > tolerances.LONG_FORMULA
    duals = np.where(is_felt, corner.duals, 0.0)
    reduced_costs = lp.cost - sum_by(columns, values * duals[rows], lp.column_count)
    gains = np.maximum(np.where(at_upper, 0.0, -reduced_costs), np.where(at_lower, 0.0, reduced_costs))
    has_wrong_sign = ((duals > 0) & ~at_row_lower) | ((duals < 0) & ~at_row_upper)
    if has_wrong_sign.any() or (gains > _WRONG * cost_sizes + tolerances.LINEAR_ALGEBRA).any():
        return None

    def without(noise: Floats, distances: Floats) -> Floats:
        return np.where(distances <= noise, 0.0, distances)

    is_tight, is_at_a_bound = at_row_lower | at_row_upper, at_lower | at_upper
    inward = np.where(at_upper & ~at_lower, corner.bound_fall, corner.bound_rise)
    cost_noise = _NOISE * cost_sizes
    reduced_costs = np.where(corner.is_basic | (np.abs(reduced_costs) <= cost_noise), 0.0, reduced_costs)
    moves_for_free = ~corner.is_basic & (reduced_costs == 0) & (lp.col_lower < lp.col_upper)
    loosens_for_free = ~corner.row_is_basic & (duals == 0) & (lp.row_lower < lp.row_upper)
    return Prices(
        point,
        is_degenerate=bool((is_tight & corner.row_is_basic).any() or (is_at_a_bound & corner.is_basic).any()),
        has_ties=bool(moves_for_free.any() or loosens_for_free.any()),
        duals=duals,
        side_fall=without(row_noise, np.where(corner.row_is_basic, 0.0, corner.side_fall)),
        side_rise=without(row_noise, np.where(corner.row_is_basic, 0.0, corner.side_rise)),
        is_tight=is_tight,
        is_at_upper=at_row_upper,
        has_free_columns=np.ones(lp.row_count, dtype=bool),
        reduced_costs=reduced_costs,
        cost_fall=without(cost_noise, corner.cost_fall),
        cost_rise=without(cost_noise, corner.cost_rise),
        is_stuck=is_at_a_bound & (corner.is_basic | (inward <= column_noise)),
    )


def _in_own_units(prices: Prices, scaling: Scaling, sense: float) -> Prices:
    """`sense` is -1 if the costs were negated to make a minimisation."""
    cost_units = scaling.columns * scaling.cost
    fall, rise = (prices.cost_fall, prices.cost_rise) if sense > 0 else (prices.cost_rise, prices.cost_fall)
    return replace(
        prices,
        point=prices.point * scaling.columns,
        duals=sense * prices.duals * scaling.rows / scaling.cost + 0.0,
        side_fall=prices.side_fall / scaling.rows,
        side_rise=prices.side_rise / scaling.rows,
        reduced_costs=sense * prices.reduced_costs / cost_units + 0.0,
        cost_fall=fall / cost_units,
        cost_rise=rise / cost_units,
    )
