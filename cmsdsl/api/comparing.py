"""What changed between two results."""

from __future__ import annotations

import os
from collections.abc import Collection
from pathlib import Path
from typing import Any

from cmsdsl.api.differences import Change, amount_of_change, differences_of, largest_first, largest_of
from cmsdsl.api.solution import Solution
from cmsdsl.api.stored_objectives import StoredObjective, objective_of
from cmsdsl.api.stored_results import StoredEntries, StoredResult, read_result, result_of_document
from cmsdsl.base.errors import DataError
from cmsdsl.base.files import PathLike
from cmsdsl.tables.raw_values import described


def compare(a: PathLike | Solution, b: PathLike | Solution) -> dict[str, Any]:
    """What changed from one result to another. No model is needed.

    Args:
        a: A `Solution`, or the path of a stored one: a folder of tables, a `.xlsx` workbook or a JSON result.
        b: The same, for the result that `a` is compared with. Each change is b - a.

    Returns:
        Plain dicts and lists, as `cmsdsl compare --json` has under `changes`. `a` and `b` describe the two results,
        and `objective` and `parts` compare their objectives. `scalars` and `entries` list what changed, the largest
        changes first, and `unchanged` counts the rest.

    Raises:
        DataError: If a path cannot be read, or holds no result of a solve.

    >>> import cmsdsl
    >>> model = cmsdsl.parse("param n = 2  var x[t in 1..2] <= n * t  maximize most = x[1] + x[2]")
    >>> changes = cmsdsl.compare(cmsdsl.solve(model), cmsdsl.solve(model, params={"n": 3}))
    >>> changes["objective"]
    {'name': 'most', 'a': 6.0, 'b': 9.0, 'change': 3.0}
    >>> changes["entries"][0]
    {'name': 'x', 'index': [2], 'a': 4.0, 'b': 6.0, 'change': 2.0, 'only_in': None}
    """
    result_a, result_b = _stored(a), _stored(b)
    objective_a, objective_b = objective_of(result_a, result_b), objective_of(result_b, result_a)
    changes: dict[str, Any] = {
        "a": _description(result_a, result_b),
        "b": _description(result_b, result_a),
        "objective": _objective_change(objective_a, objective_b),
        "parts": _part_changes(objective_a, objective_b) if result_a.has_plan and result_b.has_plan else [],
        "scalars": [],
        "entries": [],
        "unchanged": {"scalars": 0, "entries": 0},
    }
    shown = {row["name"] for row in (changes["objective"], *changes["parts"]) if row["change"] is not None}
    _add_values(changes, result_a, result_b, shown)
    return changes


def _stored(result: object) -> StoredResult:
    if isinstance(result, Solution):
        return result_of_document(result.to_dict(zeros=True), "<result>")
    if isinstance(result, str | os.PathLike):
        return read_result(Path(result))
    raise DataError(f"a result to compare is a Solution or a path, not {described(result)}.")


def _description(result: StoredResult, other: StoredResult) -> dict[str, Any]:
    own_names = [name for name in result.values if not _are_comparable(result.values[name], other.values.get(name))]
    return {
        "status": result.status,
        "has_values": result.has_plan,
        "own_names": sorted(own_names) if other.has_plan else [],
        "assumed_zeros": [],
        "passed_over": sorted(result.passed_over),
    }


def _are_comparable(entries: StoredEntries, others: StoredEntries | None) -> bool:
    """`x[part]` and `x[part, week]` share only their name."""
    if others is None or (() in entries.listed) != (() in others.listed):
        return False
    if not entries.listed or not others.listed:
        return True
    return len(next(iter(entries.listed))) == len(next(iter(others.listed)))


def _objective_change(a: StoredObjective, b: StoredObjective) -> Change:
    names = {objective.name for objective in (a, b) if objective.value is not None}
    name = names.pop() if len(names) == 1 else None
    largest = largest_of([*a.parts.values(), *b.parts.values()])
    return {"name": name, "a": a.value, "b": b.value, "change": amount_of_change(a.value, b.value, largest)}


def _part_changes(a: StoredObjective, b: StoredObjective) -> list[Change]:
    """All of them, changed or not, in the order of the sum."""
    largest = largest_of([*a.parts.values(), *b.parts.values()])
    rows = []
    for name in a.parts | b.parts:
        value_a, value_b = a.parts.get(name), b.parts.get(name)
        only_in = None
        if name not in a.parts or name not in b.parts:
            only_in = "a" if name in a.parts else "b"
        change = amount_of_change(value_a, value_b, largest)
        rows.append({"name": name, "a": value_a, "b": value_b, "change": change, "only_in": only_in})
    return rows


def _add_values(changes: dict[str, Any], a: StoredResult, b: StoredResult, shown: Collection[str]) -> None:
    """Compare the names that both have, but for those that are `shown` as the objective or a part of it."""
    largest_scalar = largest_of([*a.scalars.values(), *b.scalars.values()])
    for name in sorted(a.values.keys() & b.values.keys()):
        entries_a, entries_b = a.values[name], b.values[name]
        if name in shown or not _are_comparable(entries_a, entries_b):
            continue
        if () in entries_a.listed:
            group, largest = "scalars", largest_scalar
        else:
            group, largest = "entries", largest_of([*entries_a.listed.values(), *entries_b.listed.values()])
        found = differences_of(name, entries_a, entries_b, largest)
        changes[group] += found.changes
        changes["unchanged"][group] += found.unchanged
        for side in found.assumed_in:
            changes[side]["assumed_zeros"].append(name)
    for group in ("scalars", "entries"):
        changes[group] = largest_first(changes[group])
