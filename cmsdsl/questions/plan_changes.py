"""What tells one plan of a model from another."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.arrays import Floats
from cmsdsl.base.labels import Label
from cmsdsl.instance.instance import Instance
from cmsdsl.instance.variables import Variable
from cmsdsl.results.run import Result


class PlanChange(NamedTuple):
    name: str
    key: tuple[Label, ...]
    before: Label | float
    after: Label | float


def changes_between(one: Result, other: Result) -> list[PlanChange]:
    """The entries of variables that differ. Decisions come first, and then the quantities that follow from them."""
    assert one.evaluation is not None and other.evaluation is not None
    instance, changes = one.evaluation.instance, []
    for variable in sorted(instance.variables, key=lambda variable: not variable.integer.any()):
        before, after = (plan.point[variable.columns.span] for plan in (one.evaluation, other.evaluation))
        size = np.maximum(np.abs(before), np.abs(after))
        noise = tolerances.RELATIVE * size + tolerances.LINEAR_ALGEBRA * size.max(initial=0)
        positions = np.flatnonzero(np.abs(after - before) > np.where(variable.integer, 0.0, noise))
        keys = instance.keys(variable.columns.space, positions)
        values = (_as_shown(instance, variable, numbers[positions]) for numbers in (before, after))
        changes += [PlanChange(variable.declaration.name, *row) for row in zip(keys, *values, strict=True)]
    return changes


def objective_values(result: Result) -> dict[str, float | None]:
    """Each objective of the model at this plan, by name."""
    assert result.evaluation is not None
    return {goal.name: result.evaluation.scalar_named(goal) for goal in result.evaluation.instance.program.objectives}


def _as_shown(instance: Instance, variable: Variable, numbers: Floats) -> list[Label] | list[float]:
    if variable.picks_a_member:
        return instance.label_table.labels(variable.labels_at(numbers).ids)
    shown: list[float] = numbers.tolist()
    return shown
