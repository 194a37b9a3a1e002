"""Values for variables, given as data: a plan to hold fixed or to start from."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.arrays import Floats, Ints
from cmsdsl.base.errors import DataError, Diagnostic, combined, diagnostic
from cmsdsl.base.text import did_you_mean, listed, number_text
from cmsdsl.binding.binder import bind
from cmsdsl.index.label_codes import Labels
from cmsdsl.instance.givens import Givens
from cmsdsl.instance.instance import Instance
from cmsdsl.instance.param_declarations import Placed, not_a_member, place, placed_zeros
from cmsdsl.instance.variables import Variable, domains_of
from cmsdsl.syntax import nodes
from cmsdsl.tables.decimals import NumberReader
from cmsdsl.tables.sources import DataSource
from cmsdsl.tables.table import NamedValue


def read_plan(instance: Instance, sources: Sequence[DataSource], role: str) -> tuple[Floats, list[Diagnostic]]:
    """A value for each column of a variable, NaN where none is given. `role` is `fix` or `start`."""
    diagnostics: list[Diagnostic] = []
    numbers = NumberReader(instance.numbers.decimal, diagnostics)
    binding = bind(instance.program, sources, (nodes.Var,), numbers)
    diagnostics += binding.warnings
    if binding.errors:
        raise combined(binding.errors)
    _refuse_unknown_names(instance, sources, role)
    if not binding.supplies:
        choices = listed([f"`{variable.declaration.name}`" for variable in instance.variables], "or")
        raise DataError(f"the plan to {role} gives no variable. Name its tables or columns {choices}.")

    plan = np.full(instance.column_count, np.nan)
    givens = Givens(
        instance.program, instance.label_table, binding.supplies, instance.members, instance.values, diagnostics
    )
    for variable in instance.variables:
        if supply := binding.supplies.get(variable.declaration.name):
            placed = place(givens, supply, variable.declaration, variable.columns.space, numbers)
            values = _checked_values(instance, variable, placed)
            plan[variable.columns.first + placed.positions] = _nudged_into_bounds(values, variable, placed.positions)
            zeros, doubts = placed_zeros(supply, placed, variable.columns.space, instance.label_table)
            plan[variable.columns.first + zeros.positions] = 0.0
            diagnostics += doubts
    for binder in binding.sources:
        diagnostics += binder.close().values()
    return plan, diagnostics + _notes_on_free_entries(instance, plan, role)


def _refuse_unknown_names(instance: Instance, sources: Sequence[DataSource], role: str) -> None:
    """Any declared name will do, since an earlier result holds the `let`s too. Stray tables are ignored."""
    declared = {name.casefold() for name in instance.program.symbols}
    variables = [variable.declaration.name for variable in instance.variables]
    for source in sources:
        for item in source.items:
            if isinstance(item, NamedValue) and item.name.casefold() not in declared:
                guess = did_you_mean(item.name, variables)
                raise DataError(f"cannot {role} `{item.name}`: there is no such variable.{guess}")


def _checked_values(instance: Instance, variable: Variable, placed: Placed) -> Floats:
    """The values, which must be finite. That of an integer must be whole, apart from rounding error."""
    if isinstance(placed.values, Labels):
        return _checked_members(instance, variable, placed, placed.values)
    is_integer = variable.integer[placed.positions]
    values = np.where(is_integer, tolerances.snapped(placed.values, tolerances.ABSOLUTE), placed.values)
    is_wrong = np.isinf(values) | (is_integer & (values != np.rint(values)))
    if is_wrong.any():
        first = int(np.argmax(is_wrong))
        entry = instance.column_name(variable.columns.first + int(placed.positions[first]))
        kind = "a whole number" if is_integer[first] else "finite"
        message = f"{entry} must be {kind}, not {number_text(values[first])}."
        raise DataError(message, placed.entries.value_place(int(placed.rows[first])))
    return values


def _checked_members(instance: Instance, variable: Variable, placed: Placed, labels: Labels) -> Floats:
    """The values of the columns of a variable that is declared `in` a set."""
    domains, values = domains_of(instance.variables), variable.values_for(labels)
    columns = variable.columns.first + placed.positions
    is_allowed = domains.allow(columns, values)
    if not is_allowed.all():
        first = int(np.argmin(is_allowed))
        _, allowed = domains.values_of(columns[[first]])
        members = instance.label_table.labels(variable.labels_at(allowed).ids)
        member_of = variable.declaration.attributes.member_of
        assert member_of is not None
        complaint = not_a_member(instance.evaluator.label_at(labels, first), members, member_of)
        where = placed.entries.value_place(int(placed.rows[first]))
        raise DataError(f"{instance.column_name(int(columns[first]))} {complaint}", where)
    return values


def _nudged_into_bounds(values: Floats, variable: Variable, positions: Ints) -> Floats:
    """A plan from an earlier solve may be a hair outside its bounds. A value that is further out stays as it is."""
    inside = np.clip(values, variable.lower[positions], variable.upper[positions])
    is_close = np.abs(inside - values) <= tolerances.at_solution(inside)
    return np.where(is_close, inside, values)


def _notes_on_free_entries(instance: Instance, plan: Floats, role: str) -> list[Diagnostic]:
    free = {v.declaration.name: int(np.isnan(plan[v.columns.span]).sum()) for v in instance.variables}
    total = sum(free.values())
    if not total:
        return []
    detail = listed([f"{count:,} of `{name}`" for name, count in free.items() if count])
    verb = "fixes" if role == "fix" else "gives"
    message = f"the plan {verb} {len(plan) - total:,} of {len(plan):,} entries; {total:,} stay free: {detail}."
    return [diagnostic("note", message)]
