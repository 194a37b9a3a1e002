"""The content of a solution's page."""

from __future__ import annotations

from typing import Any

from cmsdsl.api.solution import Solution
from cmsdsl.report import charts
from cmsdsl.report.formatting import grid_of
from cmsdsl.report.page_parts import PageTable, heat_map, plain_table, sources_of
from cmsdsl.report.summary import size_text, time_text, verdict
from cmsdsl.results.values import Values

_MOST_ROWS, _MOST_ACROSS, _MOST_TABLES, _MOST_BARS = 40, 24, 60, 24


def content(solution: Solution) -> dict[str, Any]:
    program = solution._compiled.instance.program
    results = {name: solution[name] for name in solution} if solution.has_plan else {}
    indexed = [values for values in results.values() if isinstance(values, Values)]
    # Decisions, and what was written only to be looked at, come before the model's own intermediate results.
    indexed.sort(key=lambda values: program.symbols[values.name].keyword == "let" and values.name in program.optimised)
    scalars = [(name, value) for name, value in results.items() if not isinstance(value, Values)]
    culprits = [(f"{c.file}:{c.line}", str(c)) for c in solution.conflict or solution.runaway]
    history = [state for state in solution.history if (state.objective, state.bound) != (None, None)]
    return {
        "title": (sources := sources_of(program))[0]["name"],
        "solution": solution,
        "verdict": verdict(solution),
        "size": size_text(solution.size),
        "time": time_text(solution),
        "diagnostics": solution.diagnostics,
        "culprits": plain_table("", ["Where", "What"], culprits),
        "components": charts.components(_largest_parts(solution))
        if results and solution.objective is not None
        else None,
        "convergence": charts.convergence(history[:: 1 + len(history) // 500] + history[-1:]) if history else None,
        "scalars": plain_table("Totals", ["name", "value"], scalars),
        "tables": [_table(values) for values in indexed if values._count(zeros=False)][:_MOST_TABLES],
        "more_tables": max(sum(bool(values._count(zeros=False)) for values in indexed) - _MOST_TABLES, 0),
        "all_zero": [values.name for values in indexed if not values._count(zeros=False)],
        "sources": sources,
    }


def _largest_parts(solution: Solution) -> dict[str, float]:
    parts = dict(solution.parts) or {solution._compiled.instance.program.objectives[0].name: solution.objective or 0.0}
    rest = sorted(parts, key=lambda name: -abs(parts[name]))[_MOST_BARS:]
    others = {f"{len(rest):,} others": sum(map(parts.pop, rest))} if rest else {}
    return parts | others


def _table(values: Values) -> PageTable:
    grid = grid_of(values, _MOST_ROWS, _MOST_ACROSS, insist=len(values.index_names) == 2)
    table = heat_map(values.name, grid.header, grid.rows, grid.key_count)
    table.caption = f"{grid.across} across" if grid.across else ""
    table.note = f"Cut short: {grid.omitted:,} more entries are not shown." if grid.omitted else ""
    return table
