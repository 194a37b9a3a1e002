"""The columns of a `var` statement: their bounds, and which of them are integers."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.arrays import Bools, Floats, is_uniform, uniform
from cmsdsl.base.resource_limits import check_size
from cmsdsl.evaluate.evaluator import Evaluator
from cmsdsl.evaluate.generators import index_of
from cmsdsl.evaluate.value_types import Columns
from cmsdsl.syntax import nodes


@dataclass(eq=False)
class Variable:
    """The arrays have an entry for each of the `columns`."""

    declaration: nodes.Declaration
    columns: Columns
    lower: Floats
    upper: Floats
    integer: Bools


def build_variable(evaluator: Evaluator, declaration: nodes.Var, first_column: int) -> Variable:
    """Of several bounds on one side the tightest holds, and an integer's bounds are rounded inwards."""
    attributes = declaration.attributes
    space, frame = index_of(evaluator, declaration.index)
    check_size(first_column + space.size, declaration.span)
    integer = np.full(space.size, attributes.binary)
    if attributes.integer:
        integer |= evaluator.holds(attributes.integer, frame)
    lower = uniform(0.0 if attributes.binary else -np.inf, space.size)
    upper = uniform(1.0 if attributes.binary else np.inf, space.size)
    for symbol, bound in attributes.bounds:
        limits = evaluator.numbers(bound, frame)
        if symbol == ">=":
            lower = _tightened(lower, _whole_for_integers(limits, integer, np.ceil), np.maximum)
        else:
            upper = _tightened(upper, _whole_for_integers(limits, integer, np.floor), np.minimum)
    return Variable(declaration, Columns(space, first_column), lower, upper, integer)


def _whole_for_integers(limits: Floats, integer: Bools, inward: np.ufunc) -> Floats:
    sample = limits[:1] if is_uniform(limits) else limits
    has_fractions = (sample != np.rint(sample)).any()
    if has_fractions and integer.any():
        return np.where(integer, inward(tolerances.snapped(limits)), limits)
    return limits


def _tightened(bounds: Floats, limits: Floats, tighter: np.ufunc) -> Floats:
    """A bound that is the same for every column stays a uniform array, which takes no memory."""
    if is_uniform(limits) and is_uniform(bounds):
        return uniform(tighter(limits[0], bounds[0]), len(bounds))
    tightest: Floats = tighter(limits, bounds)
    return tightest
