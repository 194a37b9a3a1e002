"""A named table of raw cells that remembers where each came from."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from cmsdsl.base.errors import CmsError, Place
from cmsdsl.tables.headings import folded, look_alike, names_set
from cmsdsl.tables.numbers import is_number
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

    def without_rows_before(self, header_row: int) -> Table:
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
    header_row, *rows = rows[_header_position(name, grid, rows[:_ROWS_TO_JUDGE_BY]) :]
    body = [grid[n] for n in rows]
    header = [heading(cell) for cell in grid[header_row]]
    header += [""] * (max(map(len, body), default=0) - len(header))
    every_column = [[row[n] if n < len(row) else "" for row in body] for n in range(len(header))]
    kept = [n for n, column in enumerate(every_column) if header[n] or not all(map(is_blank, column))]

    def locate_in_grid(row: int, column: int) -> Place:
        return locate(header_row if row == HEADER else rows[row], kept[column])

    return Table(name, [header[n] for n in kept], [every_column[n] for n in kept], locate_in_grid, delimiter)


def _header_position(name: str, grid: Sequence[Sequence[Any]], rows: list[int]) -> int:
    filled = [[cell for cell in grid[n] if not is_blank(cell)] for n in rows]
    for position, cells in enumerate(filled[:-1]):
        rest = filled[position + 1 :]
        wider = next((n for n, later in enumerate(rest) if len(later) > len(cells)), None)
        if wider is None or (len(rest) > wider + 1 and look_alike(rest[wider][0], rest[wider + 1][0])):
            return position  # what is wider than this row is data
        if len(cells) == 1:
            is_heading = names_set(str(cells[0]), name) and folded(str(cells[0])) != folded(name)
            mostly_wider = 2 * sum(len(later) > 1 for later in rest[wider:]) > len(rest[wider:])
            if not mostly_wider or (is_heading and not names_set(str(rest[wider][0]), name)):
                return position
        elif not _is_title(rows[position:], rest, wider, len(cells)):
            return position
    return len(filled) - 1


def _is_title(rows: list[int], rest: list[list[Any]], wider: int, width: int) -> bool:
    """Whether a row of several cells, such as `Plant:, Leeds`, stands above the real header."""
    if any(map(is_number, rest[wider][:2])) or wider > 5:
        return False
    set_apart = rows[wider + 1] - rows[wider] > 1
    all_words = not any(map(is_number, rest[wider]))
    return (set_apart and (all_words or wider == 0) and len(rest[wider]) > width + (not all_words)) or (
        all_words and len(rest[wider]) > width + 1
    )
