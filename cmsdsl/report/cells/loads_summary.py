"""An analysis of loads for the terminal."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

from cmsdsl.base.text import counted, printable
from cmsdsl.cells import LoadAnalysis
from cmsdsl.cells.balance.load_analysis import compares_machines, has_capacity
from cmsdsl.cells.plant.description import ColumnReading
from cmsdsl.cells.result import Record
from cmsdsl.report.cells.floors import floors_of, members_text, name_of, place_of, state_of
from cmsdsl.report.cells.plant_readings import column_lines
from cmsdsl.report.formatting import figure
from cmsdsl.report.terminal import bold, dim, screen_width, table

NOTABLE_COLUMNS = ("period", "cell", "place", "machine", "state", "load")

_MOST_ROWS, _MOST_FLOORS = 40, 12
_ELSEWHERE = "--out, --json and --report have them"


def verdict(analysis: LoadAnalysis) -> str:
    """What follows the status: how many machines are in each state."""
    counts = [
        f"{len(getattr(analysis, state)):,} {state}" for state in ("overloaded", "underloaded", "idle", "flagged")
    ]
    counts.append(counted(len(analysis.sub_cells), "sub-cell"))
    if not compares_machines(analysis):
        counts = [counts[0], counts[2]]
    if has_capacity(analysis):
        counts[0] += f" ({len(analysis.over_capacity):,} over capacity)"
    return f"{counted(len(analysis.machines), 'load')}: {', '.join(counts)}"


def notable(analysis: LoadAnalysis) -> list[list[Any]]:
    """The machines that are out of control, flagged or idle, the worst first."""
    order = ("over capacity", "overloaded", "flagged", "underloaded", "idle")
    records = [record for record in analysis.machines if state_of(record) in order]
    records.sort(key=lambda record: order.index(state_of(record)))
    return [
        [record["period"], record["cell"], place_of(record), name_of(record), state_of(record), record["load"]]
        for record in records
    ]


def fullest_first(analysis: LoadAnalysis) -> list[Record]:
    """The loads by their share of capacity, and then those that have none, by size."""

    def fullness(record: Record) -> tuple[float, float]:
        if record["utilisation"] is not None:
            return record["utilisation"], record["load"]
        return math.inf if record["over_capacity"] else -1, record["load"]

    return sorted(analysis.machines, key=fullness, reverse=True)


def telling_keys(analysis: LoadAnalysis) -> list[str]:
    """Those of `period` and `cell` that are not the same for all loads."""
    return [key for key in ("period", "cell") if len({record[key] for record in analysis.machines}) > 1]


def capacity_rows(analysis: LoadAnalysis) -> tuple[list[str], list[list[Any]]]:
    """A header, and a row for each load. There are none where the control limits are all there is to show."""
    if compares_machines(analysis) and not has_capacity(analysis):
        return [], []
    keys = telling_keys(analysis)
    sizes = ["count", "load", "capacity"] if analysis.machines[0]["count"] is not None else ["load", "capacity"]
    rows = [
        [
            *(record[key] for key in keys),
            f"{name_of(record)} {place_of(record)}".strip(),
            *(record[size] for size in sizes),
            None if record["utilisation"] is None else round(100 * record["utilisation"], 1),
            record["load"] - record["capacity"] if record["over_capacity"] else None,
        ]
        for record in fullest_first(analysis)
    ]
    return [*keys, "machine", *sizes, "used %", "over by"], rows


def titled_table(title: str, header: Sequence[str], rows: Sequence[Sequence[Any]], left: int) -> Iterator[str]:
    """The first rows under a title, or nothing if there are none. The first `left` columns are aligned left."""
    if rows:
        yield "\n" + bold(title)
        yield from table([header, *([_text(value) for value in row] for row in rows[:_MOST_ROWS])], left)
    if len(rows) > _MOST_ROWS:
        yield dim(f"  ... and {len(rows) - _MOST_ROWS:,} more: {_ELSEWHERE}")


def _text(value: object) -> str:
    return "" if value is None else figure(value, 4)


def records_table(title: str, records: Sequence[Record], left: int) -> Iterator[str]:
    """A `titled_table` whose header is the keys of the records."""
    return titled_table(title, list(records[0]) if records else [], [list(r.values()) for r in records], left)


def grid_lines(analysis: LoadAnalysis, shape: tuple[int, int] | None = None) -> Iterator[str]:
    """Each floor as a table of `machine:load`, and a key to the marks."""
    floors = floors_of(analysis, shape)

    def entry(record: Record | None) -> str:
        if record is None:
            return "."
        mark = ""
        if record["sub_cell"]:
            mark = f"[{record['sub_cell']}]"
        elif record["flagged"]:
            mark = "*"
        if record["over_capacity"]:
            mark += "!"
        return f"{name_of(record)}:{_text(record['load'])}{mark}"

    for floor in floors[:_MOST_FLOORS]:
        rows = [[str(row), *(entry(floor.machines.get((row, c))) for c in floor.columns)] for row in floor.rows]
        text = table([["", *map(str, floor.columns)], *rows], left=len(rows[0]))
        yield "\n" + bold(floor.title)
        yield from text if max(map(len, text[1:])) <= screen_width() else [dim("  Too wide: --picture draws it.")]
    if len(floors) > _MOST_FLOORS:
        yield "\n" + dim(f"... and {len(floors) - _MOST_FLOORS:,} more grids: {_ELSEWHERE}")
    if floors:
        yield "\n" + dim(f"machine:load, * flagged (kappa = {analysis.sub_cell_kappa:g}), [n] flagged in sub-cell n")
        if analysis.over_capacity:
            yield dim("! over capacity")


def lines(analysis: LoadAnalysis) -> Iterator[str]:
    """The outcome, what was read, the capacities, the control limits, the machines to look at and the grids."""
    yield f"{bold('ok', 'yellow' if analysis.over_capacity else 'green')}: {verdict(analysis)}"
    yield from column_lines([ColumnReading(**record) for record in analysis.columns])
    for assumption in analysis.assumptions:
        yield from map(dim, textwrap.wrap(printable(f"Assumed: {assumption}"), 79, subsequent_indent="  "))
    yield from titled_table("load against capacity", *capacity_rows(analysis), left=len(telling_keys(analysis)) + 1)
    if compares_machines(analysis):
        yield from records_table(f"control limits (kappa = {analysis.kappa:g})", analysis.groups, left=3)
        yield from titled_table("machines to look at", NOTABLE_COLUMNS, notable(analysis), left=5)
    yield from grid_lines(analysis)
    if analysis.sub_cells:
        yield ""
    for number, sub_cell in enumerate(analysis.sub_cells[:_MOST_ROWS], 1):
        where = f"period {sub_cell['period']}, cell {sub_cell['cell']}: {members_text(sub_cell)}"
        yield f"{bold(f'sub-cell {number}')}  {printable(where)}"
