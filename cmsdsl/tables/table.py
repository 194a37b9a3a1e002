"""A named table of raw cells that remembers where each came from."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from cmsdsl.base.errors import CmsError, Diagnostic, Place
from cmsdsl.base.labels import Label
from cmsdsl.tables.headings import header_by_shape, header_by_words
from cmsdsl.tables.raw_values import Cells, is_blank, to_label

HEADER = -1
"""The row number of the header."""

_ROWS_TO_JUDGE_BY = 50


@dataclass(eq=False)
class Table:
    """A header, and a column of raw cells for each heading. Rows are numbered from the one below the header."""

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
    """The columns that are read as numbers, whose spelling shows the decimal mark.

    Only the user of a table knows which they are. It adds them before it asks `NumberReader` for any of them.
    """
    above: list[list[str]] = field(default_factory=list)
    """Rows of headings over the header, each with a text for every column."""
    heading_order: tuple[Label, ...] = ()
    """Where the headings are an ordered categorical, its categories."""
    warnings: list[Diagnostic] = field(default_factory=list)
    """Doubts about the file, for whoever uses the table to report."""

    @property
    def row_count(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    @property
    def place(self) -> Place:
        """The first cell of the header, which stands for the whole table in a message."""
        return self.locate(HEADER, 0)

    def has_gap_before(self, row: int) -> bool:
        """Whether the file has blank lines above this row. Data that has no lines has no gaps."""
        return (self.locate(row, 0).line or 0) - (self.locate(row - 1, 0).line or 0) > 1

    def reordered(self, order: list[int]) -> Table:
        """Only these columns, in this order. Each cell keeps its place in the file."""
        header = [self.header[n] for n in order]
        columns = [self.columns[n] for n in order]
        return replace(self, header=header, columns=columns, locate=lambda row, n: self.locate(row, order[n]))

    def with_index_as_key(self) -> Table:
        """The table with a DataFrame's index as its first column."""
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
        return lower.reordered(_columns_in_use(header, lower.columns))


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
    """A cell as the text of a heading: 3.0 is `3`. It is empty for what could not be a label."""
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
    kept = _columns_in_use(header, every_column)

    def locate_in_grid(row: int, column: int) -> Place:
        return locate(header_row if row == HEADER else rows[row], kept[column])

    return Table(name, [header[n] for n in kept], [every_column[n] for n in kept], locate_in_grid, delimiter)


def _columns_in_use(header: list[str], columns: Sequence[Cells]) -> list[int]:
    return [n for n, cells in enumerate(columns) if header[n] or not all(map(is_blank, cells))]
