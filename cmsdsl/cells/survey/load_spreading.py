"""The hours of each work centre, where some operations can be done at several."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from cmsdsl.base.errors import SolverError
from cmsdsl.cells.plant.description import Plant, WorkCentre

_BANDS = 20
"""Each twentieth of a work centre's capacity costs more than the one before, which evens the loads out."""
_COST_OF_A_CHANGE = 0.001
"""For an hour away from the first machine named, so that ties leave the work there."""

_Options = dict[int, float]
"""The hours of one operation at each work centre that can do it."""


def capacity_of(centre: WorkCentre) -> float:
    return centre.count * centre.hours if centre.count else 0.0


def spread_hours(plant: Plant) -> list[float]:
    """The load of each work centre on the first routes. It overloads none unless every way to share the work does."""
    capacities = list(map(capacity_of, plant.centres))
    hours = [0.0] * len(capacities)
    movable: list[_Options] = []
    for part in plant.parts:
        for operation in part.routes[0].operations:
            options = {centre: part.volume * each for centre, each in operation.unit_hours.items()}
            first = next(iter(options))
            if len(options) > 1 and options[first] and math.isfinite(capacities[first]):
                movable.append(options)
            else:
                hours[first] += options[first]
    if not movable:
        return hours
    return [own + more for own, more in zip(hours, _shared_out(movable, hours, capacities), strict=True)]


def _shared_out(movable: Sequence[_Options], fixed: Sequence[float], capacities: Sequence[float]) -> list[float]:
    """Two linear programs: the first finds the least overload, and the second evens the loads out within that.

    The columns are each operation's share at each of its work centres, and then for each work centre the hours in
    each band of its capacity, and those beyond it.
    """
    from scipy import sparse
    from scipy.optimize import linprog

    operations = [n for n, options in enumerate(movable) for _ in options]
    centres = [centre for options in movable for centre in options]
    hours = np.array([own for options in movable for own in options.values()])
    is_a_change = np.array([position > 0 for options in movable for position in range(len(options))])
    scale = hours.max()
    shares = np.arange(len(hours))
    whole = sparse.coo_array((np.ones(len(hours)), (operations, shares)))
    loads = sparse.coo_array((hours / scale, (centres, shares)), shape=(len(fixed), len(hours)))
    bands = sparse.kron(sparse.identity(len(fixed)), np.ones((1, _BANDS + 1)))
    matrix = sparse.bmat([[whole, None], [loads, -bands]], format="csr")
    sides = np.concatenate([np.ones(len(movable)), -np.array(fixed) / scale])

    widths = np.column_stack([np.outer(capacities, np.ones(_BANDS)) / _BANDS / scale, np.full(len(fixed), np.inf)])
    bounds = [(0, most) for most in (*np.ones(len(hours)), *widths.ravel())]
    slopes = np.tile(np.arange(1.0, _BANDS + 2), (len(fixed), 1))
    slopes[np.isinf(capacities)] = _BANDS + 1  # a machine with no limit takes only what the others cannot
    overload = np.concatenate([np.zeros(len(hours)), np.tile(np.arange(_BANDS + 1) == _BANDS, len(fixed))])
    unevenness = np.concatenate([_COST_OF_A_CHANGE * is_a_change * hours / scale, slopes.ravel()])

    least = linprog(overload, A_eq=matrix, b_eq=sides, bounds=bounds)
    if not least.success:
        raise SolverError(f"the work could not be shared among the eligible machines: {least.message}")
    even = linprog(unevenness, A_ub=[overload], b_ub=[least.fun], A_eq=matrix, b_eq=sides, bounds=bounds)
    found = np.maximum((even if even.success else least).x[: len(hours)], 0)
    added: list[float] = (loads @ found * scale).tolist()
    return added
