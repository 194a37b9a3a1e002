"""The LP that is left of a model when its integers are held at a plan.

Holding them in the finished matrix would not do. Its big-Ms and derived bounds were worked out from the very limits
that are to be priced, so they would bind in their place and take their duals. So the model is linearised afresh, from
its declared bounds alone.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from cmsdsl.base.arrays import Bools, Floats, Ints, any_by
from cmsdsl.base.matrix import MatrixProblem
from cmsdsl.instance.constraints import ConstraintBlock, Rows
from cmsdsl.instance.expansion import Expansion
from cmsdsl.linearize.big_m import NoBoundError
from cmsdsl.linearize.compiled import Compiled
from cmsdsl.linearize.linearizer import linearize
from cmsdsl.solvers.protocol import SolveOptions
from cmsdsl.solvers.single import solve

_REACH = 1000.0
"""Where a term needs a bound that is not declared, a variable may move by this many times its size."""


@dataclass(frozen=True)
class HeldModel:
    compiled: Compiled
    lp: MatrixProblem
    is_held: Bools
    """For each column of the LP."""
    held_terms: list[str]
    """The terms on continuous variables that are kept on the piece that they have at the plan, as written."""
    is_boxed: bool
    """Whether variables were given far-off bounds that the model lacks."""


def as_relaxed(compiled: Compiled) -> HeldModel:
    """For the relaxation of a model that is linear as written. Nothing is held."""
    return HeldModel(compiled, compiled.matrix.relaxed(), np.zeros(compiled.matrix.column_count, dtype=bool), [], False)


def held_at(compiled: Compiled, point: Floats, options: SolveOptions) -> HeldModel | None:
    """None if the binaries of its terms could not be found for this point."""
    whole = compiled.expansion
    expansion = replace(
        whole,
        lower=np.where(whole.integer, point, whole.lower),
        upper=np.where(whole.integer, point, whole.upper),
        constraints=[_with_switches_set(block, whole.integer, point) for block in whole.constraints],
    )
    is_boxed = False
    try:
        linearisation = linearize(expansion, _NoLp, derives_bounds=False)
    except NoBoundError:
        is_boxed, expansion = True, _boxed(expansion, point)
        linearisation = linearize(expansion, _NoLp, derives_bounds=False)

    matrix = linearisation.matrix
    values = np.where(matrix.col_lower == matrix.col_upper, matrix.col_lower, np.nan)
    is_held = matrix.integer.copy()
    is_held[: len(point)] = whole.integer
    is_held[len(point) :] |= ~np.isnan(values[len(point) :])
    open_binaries = np.flatnonzero(is_held & np.isnan(values))
    if len(open_binaries):
        values[: len(point)] = point
        completed = solve(matrix.with_fixed(values), options).point
        if completed is None:
            return None
        values = completed
    lp = matrix.with_fixed(np.where(is_held, values, np.nan)).relaxed()
    origins = linearisation.origins
    sites = np.unique(origins.sites_of(linearisation.column_origins[open_binaries - len(point)]))
    held_terms = list(dict.fromkeys(origins.sites[site].node.span.brief() for site in sites))
    return HeldModel(Compiled(expansion, linearisation), lp, is_held, held_terms, is_boxed)


def _with_switches_set(block: ConstraintBlock, integer: Bools, point: Floats) -> ConstraintBlock:
    """With `open` held, `open => load <= 40` is a plain row or none, and so has a dual of its own."""
    settled = ConstraintBlock(block.declaration, block.space, list(block.rows))
    for requirement in block.requirements:
        rows, columns, _ = requirement.escape.net()
        is_unknown = columns >= len(integer)
        is_unknown[~is_unknown] = ~integer[columns[~is_unknown]]
        if requirement.strict or any_by(rows, is_unknown, len(requirement.escape)).any():
            settled.requirements.append(requirement)
            continue
        in_force = np.flatnonzero(requirement.escape.at(point) < 1)
        excess = requirement.excess.take(in_force)
        lower = np.full(len(in_force), -np.inf)
        settled.rows.append(Rows(requirement.entries[in_force], excess.with_constant(0.0), lower, -excess.constant))
    return settled


def _boxed(expansion: Expansion, point: Floats) -> Expansion:
    reach = _REACH * np.maximum(np.abs(point), expansion.sizes.of_all_columns()[: len(point)])
    lower = np.where(np.isinf(expansion.lower), point - reach, expansion.lower)
    return replace(expansion, lower=lower, upper=np.where(np.isinf(expansion.upper), point + reach, expansion.upper))


class _NoLp:
    """A `RangeSolver` that knows of no bound."""

    def __init__(self, _problem: MatrixProblem) -> None:
        pass

    def highest(self, columns: Ints, coefficients: Floats) -> float:
        return np.inf

    def set_bounds(self, column: int, lower: float, upper: float) -> None:
        pass
