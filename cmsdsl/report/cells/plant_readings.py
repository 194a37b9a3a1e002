"""Which column of a plant was taken for what, and what was assumed."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence

from cmsdsl.base.text import printable
from cmsdsl.cells.plant.description import ColumnReading, Plant
from cmsdsl.report.terminal import dim

_WIDTH = 79


def reading_lines(plant: Plant) -> list[str]:
    """For the terminal, with no blank line before or after."""
    lines = column_lines(plant.readings)
    for assumption in plant.assumptions:
        lines += map(dim, textwrap.wrap(f"Assumed: {assumption}", _WIDTH, subsequent_indent="  "))
    return lines


def column_lines(readings: Sequence[ColumnReading]) -> list[str]:
    """A line or two for each table, with each column as `--column` would name it."""
    by_table: dict[str, list[str]] = {}
    for reading in readings:
        remark = f" [{reading.remark}]" if reading.remark else ""
        by_table.setdefault(reading.table, []).append(printable(f"{reading.role}={reading.heading}{remark}"))
    lines = []
    for table, entries in by_table.items():
        lines.append(printable(f"Read {table}:"))
        for entry in [*(f"{entry}," for entry in entries[:-1]), entries[-1]]:
            if len(lines[-1]) + len(entry) >= _WIDTH:
                lines.append(" ")
            lines[-1] += f" {entry}"
    return list(map(dim, lines))
