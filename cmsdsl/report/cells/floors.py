"""The grid of each cell in each period, for the terminal and for pictures alike."""

from __future__ import annotations

from dataclasses import dataclass

from cmsdsl.base.labels import Label, natural
from cmsdsl.cells import LoadAnalysis
from cmsdsl.cells.result import Record

_MOST_LINES = 40


@dataclass
class Floor:
    """One cell in one period. `machines` holds the record at each (row, column) that has one."""

    title: str
    rows: list[int]
    columns: list[int]
    machines: dict[tuple[int, int], Record]


def floors_of(analysis: LoadAnalysis, shape: tuple[int, int] | None = None) -> list[Floor]:
    """Without a `shape`, every grid reaches as far as the farthest machine."""
    placed = [record for record in analysis.machines if record["row"] is not None]
    last_row, last_column = shape or (1, 1)
    rows = _lines({record["row"] for record in placed}, last_row)
    columns = _lines({record["column"] for record in placed}, last_column)
    floors: dict[tuple[Label, Label], Floor] = {}
    periods = {period: n for n, period in enumerate(dict.fromkeys(record["period"] for record in placed))}
    for record in sorted(placed, key=lambda record: (periods[record["period"]], natural(record["cell"]))):
        title = f"cell {record['cell']}"
        if len(periods) > 1:
            title = f"period {record['period']}, {title}"
        floor = floors.setdefault((record["period"], record["cell"]), Floor(title, rows, columns, {}))
        floor.machines[record["row"], record["column"]] = record
    return list(floors.values())


def _lines(used: set[int], last: int) -> list[int]:
    """A very long grid keeps only the lines that have a machine."""
    every = range(min(used | {1}), max(used | {last}) + 1)
    return list(every) if len(every) <= _MOST_LINES else sorted(used)


def name_of(record: Record) -> Label:
    """The machine's own name if it has one, and else its type."""
    name: Label = record["machine"] if record["name"] is None else record["name"]
    return name


def state_of(record: Record) -> str:
    """The state to show. Being over capacity goes first, and being flagged last."""
    if record["over_capacity"]:
        return "over capacity"
    return "flagged" if record["flagged"] and record["state"] == "in control" else str(record["state"])


def place_of(record: Record) -> str:
    """Such as `(4,3)`, or nothing for a machine that is not on a grid."""
    return "" if record["row"] is None else f"({record['row']},{record['column']})"


def members_text(sub_cell: Record) -> str:
    """Such as `M1 at (4,3), M4 at (5,2)`."""
    return ", ".join(f"{name_of(record)} at {place_of(record)}" for record in sub_cell["machines"])
