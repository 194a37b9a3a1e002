"""The grid of each cell in each period, for the terminal and for pictures alike."""

from __future__ import annotations

from dataclasses import dataclass

from cmsdsl.base.labels import Label, natural
from cmsdsl.cells import LoadAnalysis
from cmsdsl.cells.result import Record

_MOST_LINES = 40


@dataclass
class Floor:
    title: str
    rows: list[int]
    columns: list[int]
    machines: dict[tuple[int, int], Record]


def floors_of(analysis: LoadAnalysis, shape: tuple[int, int] | None = None) -> list[Floor]:
    """Without a `shape`, every grid reaches as far as the farthest machine."""
    placed = [record for record in analysis.machines if record["row"] is not None]
    used = [{record[axis] for record in placed} for axis in ("row", "column")]
    rows, columns = (_lines(lines, last) for lines, last in zip(used, shape or (1, 1), strict=True))
    floors: dict[tuple[Label, Label], Floor] = {}
    periods = {period: n for n, period in enumerate(dict.fromkeys(record["period"] for record in placed))}
    for record in sorted(placed, key=lambda record: (periods[record["period"]], natural(record["cell"]))):
        title = f"period {record['period']}, " * (len(periods) > 1) + f"cell {record['cell']}"
        floor = floors.setdefault((record["period"], record["cell"]), Floor(title, rows, columns, {}))
        floor.machines[record["row"], record["column"]] = record
    return list(floors.values())


def _lines(used: set[int], last: int) -> list[int]:
    """A very long grid keeps only the lines that have a machine."""
    every = range(min(used | {1}), max(used | {last}) + 1)
    return list(every) if len(every) <= _MOST_LINES else sorted(used)


def name_of(record: Record) -> Label:
    name: Label = record["machine"] if record["name"] is None else record["name"]
    return name


def state_of(record: Record) -> str:
    return "flagged" if record["flagged"] and record["state"] == "in control" else str(record["state"])


def place_of(record: Record) -> str:
    return "" if record["row"] is None else f"({record['row']},{record['column']})"


def members_text(sub_cell: Record) -> str:
    return ", ".join(f"{name_of(record)} at {place_of(record)}" for record in sub_cell["machines"])
