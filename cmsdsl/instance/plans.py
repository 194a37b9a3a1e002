"""Values for variables, given as data: a plan to hold fixed or to start from."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.arrays import Floats
from cmsdsl.base.errors import DataError, Diagnostic, combined, diagnostic
from cmsdsl.base.text import did_you_mean, listed, number_text
from cmsdsl.binding.binder import bind
from cmsdsl.instance.givens import Givens
from cmsdsl.instance.instance import Instance
from cmsdsl.instance.param_declarations import place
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
    names = [variable.declaration.name for variable in instance.variables]
    for item in (item for source in sources for item in source.items):
        if isinstance(item, NamedValue) and item.name.casefold() not in map(str.casefold, instance.program.symbols):
            raise DataError(f"cannot {role} `{item.name}`: there is no such variable.{did_you_mean(item.name, names)}")
    if not binding.supplies:
        choices = listed([f"`{name}`" for name in names], "or")
        raise DataError(f"the plan to {role} gives no variable. Name its tables or columns {choices}.")

    plan = np.full(instance.column_count, np.nan)
    givens = Givens(instance.program, instance.label_table, binding.supplies, instance.members, diagnostics)
    for variable in instance.variables:
        if supply := binding.supplies.get(variable.declaration.name):
            placed = place(givens, supply, variable.declaration, variable.columns.space, numbers)
            assert isinstance(placed.values, np.ndarray)
            whole, columns = variable.integer[placed.positions], placed.positions + variable.columns.first
            values = np.where(whole, tolerances.snapped(placed.values, tolerances.ABSOLUTE), placed.values)
            for wrong in np.flatnonzero(np.isinf(values) | (whole & (values != np.rint(values))))[:1]:
                kind = "a whole number" if whole[wrong] else "finite"
                message = f"{instance.column_name(columns[wrong])} must be {kind}, not {number_text(values[wrong])}."
                raise DataError(message, placed.entries.value_place(int(placed.rows[wrong])))
            inside = np.clip(values, variable.lower[placed.positions], variable.upper[placed.positions])
            plan[columns] = np.where(np.abs(inside - values) <= tolerances.at_solution(inside), inside, values)

    free = {v.declaration.name: int(np.isnan(plan[v.columns.span]).sum()) for v in instance.variables}
    if total := sum(free.values()):
        detail = listed([f"{count:,} of `{name}`" for name, count in free.items() if count])
        verb = "fixes" if role == "fix" else "gives"
        message = f"the plan {verb} {len(plan) - total:,} of {len(plan):,} entries; {total:,} stay free: {detail}."
        diagnostics.append(diagnostic("note", message))
    return plan, diagnostics
