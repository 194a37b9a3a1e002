"""What a solve is asked beyond its plan, checked against the model before any time is spent."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from cmsdsl.base.arrays import Ints, count_up
from cmsdsl.base.errors import CmsError
from cmsdsl.base.term_kinds import RECURSION
from cmsdsl.base.text import counted, did_you_mean
from cmsdsl.linearize.compiled import Compiled

Names = str | Iterable[str]
Weights = Names | Mapping[str, float]

_CLASHES = {
    ("relax", "soften"): "a relaxation is no plan, so it breaks nothing",
    ("relax", "alternatives"): "a relaxation has no integers in which plans could differ",
    ("relax", "front"): "a front is made of plans, and a relaxation is none",
    ("relax", "start"): "a relaxation needs no plan to begin from",
    ("soften", "sensitivity"): "the price of a limit that gives would only reflect its weight",
    ("front", "sensitivity"): "a dual is the price in one objective, and a front has two",
    ("front", "alternatives"): "one ranks plans by the objectives in order, and the other trades them off",
}


@dataclass(frozen=True)
class Questions:
    """The keywords of `Problem.solve` that ask for more than a plan."""

    sensitivity: bool
    relax: bool
    soften: dict[str, float]
    """The weight of each constraint that may give."""
    alternatives: int | None
    differing_columns: Ints
    front: int | None


def checked_questions(
    compiled: Compiled,
    *,
    sensitivity: bool,
    relax: bool,
    soften: Weights | None,
    alternatives: int | None,
    differ: Names | None,
    front: int | None,
    has_start: bool,
) -> Questions:
    """Raises a `CmsError` for a question that means nothing, by itself or beside another."""
    weights, differing = _weights(compiled, soften), _names("differ", differ)
    given = {
        "sensitivity": sensitivity,
        "relax": relax,
        "soften": weights,
        "alternatives": _count("alternatives", alternatives),
        "front": _count("front", front),
        "start": has_start,
    }
    for (one, other), reason in _CLASHES.items():
        if given[one] and given[other]:
            raise CmsError(f"--{one} cannot go with --{other}: {reason}. Run them one at a time.")
    if differing and not alternatives:
        raise CmsError("--differ says in what alternative plans must differ. Add --alternatives K.")
    objective_count = len(compiled.linearisation.goals)
    if front and objective_count != 2:
        found = counted(objective_count, "objective")
        raise CmsError(f"--front trades two objectives off, but the model has {found}. Give it exactly two.")
    if sensitivity:
        _check_sensitivity(compiled, relax)
    columns = _differing_columns(compiled, differing) if alternatives else count_up(0)
    return Questions(bool(sensitivity), bool(relax), weights, alternatives, columns, front)


def _count(option: str, value: object) -> int | None:
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < 1:
        raise CmsError(f"{option} is a number of plans, 1 or more, not {value!r}.")
    return int(value)


def _names(option: str, names: object) -> list[str]:
    if names is None or isinstance(names, str):
        return [] if names is None else [names]
    listed: list[Any] = list(names) if isinstance(names, Iterable) else [names]
    if all(isinstance(name, str) for name in listed):
        return listed
    raise CmsError(f"{option} is a name or a list of names, not {names!r}.")


def _weights(compiled: Compiled, soften: Weights | None) -> dict[str, float]:
    constraints = [block.declaration.name for block in compiled.expansion.constraints]
    weights = {}
    for name in _names("soften", soften):
        if name not in constraints:
            raise CmsError(f"cannot soften `{name}`: {_why_no_constraint(compiled, name, constraints)}")
        weight = soften[name] if isinstance(soften, Mapping) else 1.0
        if not isinstance(weight, numbers.Real) or not 0 < float(weight) < math.inf:
            raise CmsError(f"the weight of `{name}` is a number above 0, not {weight!r}.")
        weights[name] = float(weight)
    return weights


def _why_no_constraint(compiled: Compiled, name: str, constraints: list[str]) -> str:
    family = name.partition("[")[0]
    if family in constraints:
        return f"a constraint gives as a whole, so name it `{family}`. To hold the other entries, split it in two."
    if any(variable.declaration.name == name for variable in compiled.instance.variables):
        return "it is a variable. To let a bound give, write it as a constraint."
    return f"there is no such constraint.{did_you_mean(name, constraints)}"


def _check_sensitivity(compiled: Compiled, relax: bool) -> None:
    goals = compiled.linearisation.goals
    if len(goals) != 1:
        raise CmsError(
            f"--sensitivity gives prices in one objective, but the model has {counted(len(goals), 'objective')}. "
            "Give it one, and write any other as a constraint."
        )
    if goals[0].denominator is not None:
        name = goals[0].declaration.name
        raise CmsError(f"--sensitivity needs a linear objective, but `{name}` is a ratio, which has no steady price.")
    if relax and not is_linear_as_written(compiled):
        raise CmsError(
            "--sensitivity can go with --relax only if the model is linear as written. Here the prices would be those "
            "of the big-M rows that stand for its terms. Leave out --relax to have them with the integers held."
        )


def is_linear_as_written(compiled: Compiled) -> bool:
    """Whether its constraints and objectives mean the same when integers take fractions."""
    expansion = compiled.expansion
    has_switches = any(block.requirements for block in expansion.constraints)
    has_logic = any(rows.is_logical for block in expansion.constraints for rows in block.rows)
    has_terms = any(block.kind != RECURSION for block in expansion.terms.blocks)
    return not (has_terms or has_switches or has_logic or expansion.terms.domains.picking_spans)


def _differing_columns(compiled: Compiled, names: list[str]) -> Ints:
    variables = {variable.declaration.name: variable for variable in compiled.instance.variables}
    for name in names:
        if name not in variables:
            raise CmsError(
                f"plans cannot differ in `{name}`: there is no such variable.{did_you_mean(name, variables)}"
            )
        if not variables[name].integer.any():
            raise CmsError(
                f"plans cannot be ranked by `{name}`: it is continuous, so there is no next best value. "
                "Name a variable that is integer or binary, or that picks a member."
            )
    chosen = [variables[name] for name in dict.fromkeys(names or variables)]
    columns = np.concatenate([count_up(0), *(entry.columns.first + np.flatnonzero(entry.integer) for entry in chosen)])
    if not len(columns):
        raise CmsError(
            "--alternatives needs a variable that is integer or binary, or that picks a member. Among continuous "
            "plans there is no second best. --sensitivity shows how far costs can move before the plan does."
        )
    return columns
