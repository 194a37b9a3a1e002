"""A named table of raw cells that remembers where each came from."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from cmsdsl.base.errors import CmsError, Place
from cmsdsl.tables.headings import header_by_shape, header_by_words
from cmsdsl.tables.raw_values import Cells, is_blank, to_label

HEADER = -1
"""The row number of the header."""

_ROWS_TO_JUDGE_BY = 50


@dataclass(eq=False)
class Table:
    name: str
    header: list[str]
    columns: list[Cells]
    locate: Callable[[int, int], Place]
    """The place of the cell at (row, column)."""
    delimiter: str = ","
    """Empty for a workbook. With `,`, a point in a number is taken for a decimal point."""
    fault: CmsError | None = None
    """Raised only if the model turns out to use this table."""
    overlong_row: CmsError | None = None
    """A fault too, unless a lower row turns out to be the header."""
    index: Cells | None = None
    """A DataFrame's unnamed integer index, which may or may not be a key."""
    is_matrix: bool = False
    """Set where the source itself says so."""
    number_columns: set[int] = field(default_factory=set)
    """The columns that are read as numbers, whose spelling shows the decimal mark."""

    @property
    def row_count(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    @property
    def place(self) -> Place:
        return self.locate(HEADER, 0)

    def has_gap_before(self, row: int) -> bool:
        return (self.locate(row, 0).line or 0) - (self.locate(row - 1, 0).line or 0) > 1

    def reordered(self, order: list[int]) -> Table:
        header, columns = [self.header[n] for n in order], [self.columns[n] for n in order]
        return replace(self, header=header, columns=columns, locate=lambda row, n: self.locate(row, order[n]))

    def with_index_as_key(self) -> Table:
        assert self.index is not None
        return replace(self, header=["", *self.header], columns=[self.index, *self.columns], index=None)

    def below_titles(self, is_header: Callable[[list[str]], bool]) -> Table:
        """The table from the row on that `is_header` accepts, if one near the top is. Else the table as it is."""
        rows = ([heading(column[row]) for column in self.columns] for row in range(self.row_count))
        header_row = header_by_words(rows, is_header)
        return self if header_row is None else self._without_rows_before(header_row)

    def _without_rows_before(self, header_row: int) -> Table:
        """The same table, with what was taken for a row of data as its header."""
        header = [heading(column[header_row]) for column in self.columns]
        lower = replace(
            self,
            header=header,
            columns=[column[header_row + 1 :] for column in self.columns],
            locate=lambda row, n: self.locate(row + header_row + 1, n),
            overlong_row=None if header[-1] else self.overlong_row,
        )
        return lower.reordered(
            [n for n, cells in enumerate(lower.columns) if header[n] or not all(map(is_blank, cells))]
        )


@dataclass(eq=False)
class NamedValue:
    """A Python or JSON value that is not a table."""

    name: str
    value: Any
    place: Place


@dataclass(eq=False)
class Unreadable:
    """A file in a data folder that could not be read, and may be a stray."""

    name: str
    error: CmsError


Item = Table | NamedValue | Unreadable


def heading(cell: object) -> str:
    if isinstance(cell, str):
        return cell.strip()
    try:
        return "" if is_blank(cell) else str(to_label(cell))
    except TypeError:
        return ""


def table_from_grid(
    name: str, grid: Sequence[Sequence[Any]], locate: Callable[[int, int], Place], delimiter: str
) -> Table:
    """Find the table in a grid: drop titles above its header, and empty rows and columns."""
    rows = [n for n, row in enumerate(grid) if not all(map(is_blank, row))]
    if not rows:
        return Table(name, [], [], lambda row, column: Place(locate(0, 0).file), delimiter)
    first_rows = rows[:_ROWS_TO_JUDGE_BY]
    filled_cells = [[cell for cell in grid[n] if not is_blank(cell)] for n in first_rows]
    title_count = header_by_shape(name, filled_cells, first_rows)
    header_row, *rows = rows[title_count:]
    body = [grid[n] for n in rows]
    header = [heading(cell) for cell in grid[header_row]]
    header += [""] * (max(map(len, body), default=0) - len(header))
    every_column = [[row[n] if n < len(row) else "" for row in body] for n in range(len(header))]
    kept = [n for n, column in enumerate(every_column) if header[n] or not all(map(is_blank, column))]

    def locate_in_grid(row: int, column: int) -> Place:
        return locate(header_row if row == HEADER else rows[row], kept[column])

    return Table(name, [header[n] for n in kept], [every_column[n] for n in kept], locate_in_grid, delimiter)
