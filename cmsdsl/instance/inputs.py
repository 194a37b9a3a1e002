"""What was read for each set and param, as plain values. It is `Problem.inputs`, and what `cmsdsl data` shows."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from cmsdsl.base.arrays import Ints
from cmsdsl.base.errors import Place
from cmsdsl.base.labels import Label
from cmsdsl.binding.provenance import Origin, PassedOver
from cmsdsl.binding.vocabulary import takes_labels
from cmsdsl.evaluate import sets
from cmsdsl.evaluate.value_types import Indexed, SetValue
from cmsdsl.index.label_codes import Labels
from cmsdsl.instance.instance import Instance
from cmsdsl.syntax import nodes
from cmsdsl.syntax.nodes import Declaration
from cmsdsl.syntax.program import Program

Facts = dict[str, Any]

_MOST_LABELS = 5


def inputs_of(instance: Instance) -> Facts:
    """docs/command-line.md explains the keys. The instance may have errors."""
    declarations = given_by_data(instance.program)
    return {
        "sets": {e.name: _set_facts(instance, e) for e in declarations if isinstance(e, nodes.SetDeclaration)},
        "params": {e.name: _param_facts(instance, e) for e in declarations if isinstance(e, nodes.Param)},
        "settings": [{"name": name, "value": value} for name, value in instance.settings.items()],
        "seed": instance.seed if instance.program.draw_sites else None,
        "passed_over": [_passed_over_facts(part) for part in dict.fromkeys(instance.binding.passed_over)],
    }


def given_by_data(program: Program) -> list[Declaration]:
    """The sets and params that data can give, as written."""
    return [
        entry
        for entry in program.declarations
        if isinstance(entry, nodes.SetDeclaration | nodes.Param)
        and entry.takes_data
        and entry is program.symbols.get(entry.name)
    ]


def value_of(instance: Instance, name: str) -> Indexed | None:
    """The value of a set or param, or None if a mistake left it without one."""
    value = instance.values.get(name)
    return value if isinstance(value, Indexed) else None


def member_columns(declaration: Declaration, value: Indexed) -> list[Labels]:
    """A row for each member of a set. For an indexed set, the subscripts come first."""
    assert isinstance(value.values, SetValue)
    blame = nodes.Reference(declaration.span, (), declaration.name)
    owners, members = sets.members_of(value.values, value.space.size, blame)
    return [*value.space.columns(owners), *members]


# Where the data came from


def _source(instance: Instance, declaration: Declaration) -> str:
    name = declaration.name
    supply = instance.givens.supplies.get(name)
    if name in map(str.strip, instance.settings):
        return "setting"
    if supply is not None:
        return "model_data" if supply.is_default else "data"
    if isinstance(declaration, nodes.Param) and declaration.has_default:
        return "default"
    if declaration.body is not None:
        return "literal"
    if instance.givens.users_of(name):
        return "use"
    tally = instance.tallies.get(name)
    return "setting" if tally and tally.from_settings else "nothing"


def _origin_facts(instance: Instance, declaration: Declaration) -> Facts:
    source = _source(instance, declaration)
    origin, line = Origin(""), None
    if source in ("data", "model_data"):
        place = instance.givens.supplies[declaration.name].place
        origin = instance.givens.origins.get(declaration.name) or Origin(place.file, _sheet_of(place))
        line = place.line
    return {
        "source": source,
        "file": origin.file or None,
        "sheet": origin.sheet or None,
        "line": line,
        "cells": origin.cells or None,
        "key_columns": list(origin.key_columns),
        "value_column": origin.value_column or None,
        "remarks": list(origin.remarks),
        "failed": value_of(instance, declaration.name) is None,
    }


def _sheet_of(place: Place) -> str:
    return place.cell.rpartition("!")[0]


def _passed_over_facts(part: PassedOver) -> Facts:
    place = part.place
    return {
        "kind": part.kind,
        "name": part.name,
        "reason": part.reason,
        "file": place.file,
        "sheet": _sheet_of(place) or None,
        "line": place.line,
        "cell": place.cell.rpartition("!")[2] or None,
    }


# Sets


def _set_facts(instance: Instance, declaration: Declaration) -> Facts:
    facts = _origin_facts(instance, declaration)
    facts["used_by"] = instance.givens.users_of(declaration.name) if facts["source"] == "use" else []
    facts |= dict.fromkeys(["members", "first", "last"])
    value = value_of(instance, declaration.name)
    if value is None:
        return facts
    assert isinstance(value.values, SetValue)
    if declaration.index:
        columns = member_columns(declaration, value)
        count = len(columns[0])
        ends = [column.take(_ends(count)) for column in columns]
    else:
        count = value.values.space.size
        ends = value.values.space.columns(_ends(count))
    facts["members"] = count
    if count:
        first, last = ([instance.label_table.label(column.id_at(row)) for column in ends] for row in (0, 1))
        facts |= {"first": _member(first), "last": _member(last)}
    return facts


def _ends(count: int) -> Ints:
    return np.array([0, count - 1] if count else [], dtype=np.int64)


def _member(key: list[Label]) -> Label | list[Label]:
    return key[0] if len(key) == 1 else key


# Params


def _param_facts(instance: Instance, declaration: Declaration) -> Facts:
    facts = _origin_facts(instance, declaration)
    facts |= dict.fromkeys(["given", "overridden", "defaults", "missing", "least", "greatest", "labels"])
    value = value_of(instance, declaration.name)
    if value is None:
        return facts
    tally = instance.tallies[declaration.name]
    given = tally.from_settings + tally.from_supply
    is_set_whole = facts["source"] == "setting"
    facts |= {
        "given": given,
        "overridden": given if is_set_whole else tally.from_settings,
        "defaults": tally.from_formula,
        "missing": value.space.size - given - tally.from_formula,
    }
    if given + tally.from_formula:
        facts |= _extent(instance, declaration, value)
    return facts


def _extent(instance: Instance, declaration: Declaration, value: Indexed) -> Facts:
    """The least and the greatest number, or the first few labels, of the entries that have a value."""
    content = value.values
    assert isinstance(content, np.ndarray | Labels)
    present = content.ids if isinstance(content, Labels) else content
    if value.missing is not None:
        present = present[~value.missing]
    if isinstance(content, Labels) or takes_labels(declaration):
        _, first_rows = np.unique(present, return_index=True)
        ids = present[np.sort(first_rows)[:_MOST_LABELS]].astype(np.int64)
        return {"labels": instance.label_table.labels(ids)}
    return {"least": _json_number(float(present.min())), "greatest": _json_number(float(present.max()))}


def _json_number(number: float) -> float | str:
    """JSON has no infinity, and `null` already says that there is no value. So it is `"inf"` or `"-inf"`."""
    return number + 0.0 if math.isfinite(number) else str(number)
