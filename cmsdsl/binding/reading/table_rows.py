"""The rows of a table while the rules go over them, and those that have been left out so far."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from cmsdsl.base.text import listed
from cmsdsl.binding.entries import KnownLabels, NeedsMembersError
from cmsdsl.binding.reading_log import ReadingLog, name_of_row, shortened
from cmsdsl.binding.vocabulary import KeySets
from cmsdsl.tables.contents import is_empty
from cmsdsl.tables.headings import (
    may_be_total,
)
from cmsdsl.tables.raw_values import is_blank
from cmsdsl.tables.table import Table, heading

TOTAL = "it is a total"

_MOST_TO_NAME = 200


@dataclass
class TableRows:
    """`key_columns` and their `key_sets` are in the order of the table. A `key` is a position among them."""

    table: Table
    key_columns: Sequence[int]
    key_sets: KeySets
    value_columns: Sequence[int]
    known: KnownLabels
    log: ReadingLog
    adds_up: bool
    dropped: dict[int, str] = field(default_factory=dict)
    """The reason for each row that is left out."""

    def label(self, row: int, key: int = 0) -> str:
        return heading(self.table.columns[self.key_columns[key]][row])

    def is_listed(self, row: int, key: int = 0) -> bool | None:
        """Whether a row's label is a member of its set. None if nothing lists the set."""
        with suppress(NeedsMembersError):
            members, is_complete = self.known(self.key_sets[key])
            if is_complete:
                return self.label(row, key) in members
        return None

    def has_values(self, row: int) -> bool:
        return not is_empty(self.table.columns[column][row] for column in self.value_columns)

    def record(self) -> None:
        """Put the rows that are left out in the log."""
        by_reason = defaultdict(list)
        for row, reason in sorted(self.dropped.items()):
            by_reason[reason].append(row)
        for reason, rows in by_reason.items():
            self.log.pass_over_rows(self.table, rows, reason)
        if totals := by_reason.get(TOTAL):
            names = list(dict.fromkeys(f"`{self.name_of_total(row)}`" for row in totals[:_MOST_TO_NAME]))
            self.log.note(f"left out as totals: {listed(names, most=4)}.", self.table.locate(totals[0], 0))

    def name_of_total(self, row: int) -> str:
        texts = map(heading, self.table.row(row))
        return next((shortened(text) for text in texts if may_be_total(text)), name_of_row(self.table, row))

    def lone_cell(self, row: int) -> object:
        """The only filled cell of a row, if it has just one. What stands to the right of the data does not count."""
        last = max(*self.key_columns, *self.value_columns) if self.key_columns and self.value_columns else None
        cells = self.table.row(row) if last is None else self.table.row(row)[: last + 1]
        filled = [cell for cell in cells if not is_blank(cell)]
        return filled[0] if len(filled) == 1 else None

    def goes_on(self, row: int) -> bool:
        """Where lines are added up, one with no key may be the next of its group. It has an order's number or so."""
        if not self.adds_up:
            return False
        others = [n for n in range(max(self.key_columns), len(self.table.header)) if n not in self.value_columns]
        return self.has_values(row) and not is_empty(self.table.columns[n][row] for n in others)

    def heads_a_group(self, row: int) -> bool:
        """Whether a row has only the outer key, which the row below it leaves blank."""
        is_last = row == self.table.row_count - 1
        return not is_last and not self.label(row, -1) and bool(self.label(row + 1, -1)) and not self.label(row + 1)
