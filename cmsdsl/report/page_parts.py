"""What the templates show: tables, with cells shaded for a heat map, and a model's source."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import PurePath
from typing import Any

from cmsdsl.report.formatting import figure
from cmsdsl.syntax.program import Program

MOST_ROWS = 200

_MOST_SOURCE = 60_000


@dataclass
class TableCell:
    """One entry of a table. A number is aligned to the right."""

    text: str
    is_number: bool = False
    shade: float = 0.0
    """From -1 to 1."""
    bar: float | None = None
    """A share to draw beside the text."""


@dataclass
class PageTable:
    """A table as `templates/parts.html` draws it. `note` says what was cut short."""

    title: str
    header: Sequence[Any]
    rows: list[list[TableCell]]
    note: str = ""
    caption: str = ""
    corner: int = 0
    """How many columns of labels stand before those of a heat map."""


def plain_table(
    title: str, header: Sequence[Any], rows: Iterable[Sequence[Any]], total: int | None = None
) -> PageTable:
    """At most MOST_ROWS of `total` rows, which by default are all counted."""
    every = iter(rows)
    cells = [[_cell(value) for value in row] for row in islice(every, MOST_ROWS)]
    more = sum(1 for _ in every) if total is None else total - len(cells)
    return PageTable(title, header, cells, f"Cut short: {more:,} more rows are not shown." if more > 0 else "")


def records_table(title: str, records: Sequence[Mapping[str, Any]]) -> PageTable:
    """A `plain_table` whose header is the keys of the records."""
    return plain_table(title, list(records[0]) if records else [], (list(record.values()) for record in records))


def heat_map(title: str, header: Sequence[Any], rows: Sequence[Sequence[Any]], key_count: int) -> PageTable:
    """The first `key_count` columns are labels. The others are shaded by their share of the largest value."""
    values = [abs(v) for row in rows for v in row[key_count:] if isinstance(v, float) and math.isfinite(v)]
    largest = max(values, default=0.0) or 1.0
    cells = [
        [TableCell(str(label)) for label in row[:key_count]] + [_cell(value, largest) for value in row[key_count:]]
        for row in rows
    ]
    return PageTable(title, header, cells, corner=key_count)


def _cell(value: Any, largest: float | None = None) -> TableCell:
    shade = max(min(value / largest, 1.0), -1.0) if largest and isinstance(value, float) else 0.0
    return TableCell("" if value is None else figure(value), isinstance(value, int | float), shade)


def sources_of(program: Program) -> list[dict[str, Any]]:
    """The name and lines of each of the model's files, cut short if it is very long."""
    return [
        {
            "name": PurePath(source.name).name,
            "lines": source.text[:_MOST_SOURCE].splitlines(),
            "is_cut": len(source.text) > _MOST_SOURCE,
        }
        for source in program.sources
    ]
