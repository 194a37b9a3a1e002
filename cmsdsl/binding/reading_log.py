"""Collects what there is to say while tables are read."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from cmsdsl.base.errors import Diagnostic, Place, diagnostic
from cmsdsl.base.text import counted
from cmsdsl.binding.provenance import PassedOver
from cmsdsl.tables.raw_values import is_blank
from cmsdsl.tables.table import HEADER, Table, heading

_MOST_ROWS = 50
"""Of the rows of one table that are passed over for one reason, only so many are recorded one by one."""
_LONGEST_NAME = 60


@dataclass
class ReadingLog:
    diagnostics: list[Diagnostic] = field(default_factory=list)
    passed_over: list[PassedOver] = field(default_factory=list)

    def warn(self, message: str, place: Place) -> None:
        self.diagnostics.append(diagnostic("warning", message, place))

    def note(self, message: str, place: Place) -> None:
        self.diagnostics.append(diagnostic("note", message, place))

    def pass_over_column(self, table: Table, column: int, reason: str) -> None:
        self.passed_over.append(PassedOver("column", table.header[column], reason, table.locate(HEADER, column)))

    def pass_over_rows(self, table: Table, rows: Sequence[int], reason: str) -> None:
        for row in rows[:_MOST_ROWS]:
            self.passed_over.append(PassedOver("row", name_of_row(table, row), reason, table.locate(row, 0)))
        if rest := rows[_MOST_ROWS:]:
            name = counted(len(rest), "more row")
            self.passed_over.append(PassedOver("row", name, reason, table.locate(rest[0], 0)))


def name_of_row(table: Table, row: int) -> str:
    """Its first filled cell, cut short."""
    return shortened(next((heading(cell) for cell in table.row(row) if not is_blank(cell)), ""))


def shortened(text: str) -> str:
    """A cell's text on one line, for quoting in a message."""
    text = " ".join(text.split())
    return text if len(text) <= _LONGEST_NAME else text[: _LONGEST_NAME - 3] + "..."
