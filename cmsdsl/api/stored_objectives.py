"""The objective of a stored result, with its name and parts, as far as that result or its counterpart shows them.

No form records the objective's name, but the objective is among the scalars, and its value shows which it can be.
A folder has only the scalars, and a JSON result of version 0.1 has no parts.
"""

from __future__ import annotations

from dataclasses import dataclass

from cmsdsl.api.differences import are_the_same
from cmsdsl.api.stored_results import StoredResult


@dataclass
class StoredObjective:
    """What is not known is None."""

    name: str | None
    value: float | None
    parts: dict[str, float | None]


def objective_of(result: StoredResult, other: StoredResult) -> StoredObjective:
    """`other` fills in what `result` does not record."""
    if not result.has_plan:
        return StoredObjective(None, None, {})
    own_names, other_names = _possible_names(result), _possible_names(other)
    if result.status is None:
        names, value = other_names, _common_value(result, other_names)
    else:
        names, value = (own_names & other_names) or own_names, result.objective
    name = min(names) if len(names) == 1 and value is not None else None
    parts = result.parts if result.parts is not None else _parts_like(other, result, value)
    return StoredObjective(name, value, parts)


def _possible_names(result: StoredResult) -> set[str]:
    """The scalars that have the objective's value. The objective is no part of itself."""
    if result.objective is None:
        return set()
    equal = {name for name, value in result.scalars.items() if are_the_same(value, result.objective)}
    return equal - set(result.parts or ())


def _common_value(result: StoredResult, names: set[str]) -> float | None:
    """If these scalars all have one value, it does not matter which of them is the objective."""
    scalars = result.scalars
    values = [scalars.get(name) for name in sorted(names)]
    if values and isinstance(values[0], float) and all(are_the_same(values[0], value) for value in values):
        return values[0]
    return None


def _parts_like(other: StoredResult, result: StoredResult, objective: float | None) -> dict[str, float | None]:
    """The parts of `other`, with the values of `result`. Only a part that is a scalar, added or taken off, has one."""
    parts: dict[str, float | None] = dict.fromkeys(other.parts or ())
    if objective is None:
        return parts
    scalars, other_scalars = result.scalars, other.scalars
    without_sign: dict[str, float] = {}
    for name, other_part in (other.parts or {}).items():
        value, other_value = scalars.get(name), other_scalars.get(name)
        if not isinstance(value, float) or not isinstance(other_value, float):
            continue
        if other_value == 0 and value != 0:
            without_sign[name] = value
        elif are_the_same(other_part, other_value):
            parts[name] = value
        elif are_the_same(other_part, -other_value):
            parts[name] = 0.0 - value
    # A part that is 0 in the other result does not show its sign there. The total does, if all else is known.
    known = [value for value in parts.values() if value is not None]
    if without_sign and len(known) + len(without_sign) == len(parts):
        totals = {sign: sum(known) + sign * sum(without_sign.values()) for sign in (1, -1)}
        signs = [sign for sign, total in totals.items() if are_the_same(total, objective)]
        if len(signs) == 1:
            parts |= {name: signs[0] * value for name, value in without_sign.items()}
    return parts
