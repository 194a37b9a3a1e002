"""The filled rows and columns of a sheet or a text file, before a header has been found in them."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, compress, pairwise
from typing import Any

from cmsdsl.tables.areas import Area
from cmsdsl.tables.raw_values import is_blank
from cmsdsl.tables.table import Locator, Table, Title, heading, title_of
from cmsdsl.tables.titles import header_by_shape
from cmsdsl.tables.workbooks.sheets import NamedArea

_ROWS_TO_JUDGE_BY = 50


@dataclass(eq=False)
class CellGrid:
    """Empty rows and columns are left out, and show only as jumps in the numbers of the others.

    A *position* counts the rows or columns that are kept, and a *number* says where one stands in the file.
    """

    columns: list[list[Any]]
    row_numbers: Sequence[int]
    column_numbers: Sequence[int]
    locator: Locator
    delimiter: str
    merged: Sequence[Area] = ()
    named_areas: Sequence[NamedArea] = field(default_factory=tuple)

    @classmethod
    def of_rows(
        cls,
        rows: Sequence[Sequence[Any]],
        row_numbers: Sequence[int],
        column_numbers: Sequence[int],
        locator: Locator,
        delimiter: str,
    ) -> CellGrid:
        """The rows may be empty, and of different lengths."""
        is_filled = _are_filled(rows) if delimiter else [not all(map(is_blank, row)) for row in rows]
        columns = _transposed(list(compress(rows, is_filled)))
        kept = [n for n, column in enumerate(columns) if not all(map(is_blank, column))]
        numbers = list(compress(row_numbers, is_filled))
        return cls([columns[n] for n in kept], numbers, [column_numbers[n] for n in kept], locator, delimiter)

    @property
    def row_count(self) -> int:
        return len(self.row_numbers)

    @property
    def area(self) -> Area:
        """The smallest rectangle that holds every cell. The grid must not be empty."""
        return Area(self.row_numbers[0], self.column_numbers[0], self.row_numbers[-1], self.column_numbers[-1])

    def row(self, position: int) -> list[Any]:
        """A cell for each column."""
        return [column[position] for column in self.columns]

    def filled(self, position: int) -> list[Any]:
        """The cells of a row that are not blank."""
        return [cell for cell in self.row(position) if not is_blank(cell)]

    def row_as_title(self, position: int) -> Title:
        return title_of(self.row(position), self.row_numbers[position], self.column_numbers)

    def rows_after_gaps(self) -> list[int]:
        """The position of each row that has an empty row above it."""
        return _after_gaps(self.row_numbers)

    def columns_after_gaps(self) -> list[int]:
        """The position of each column that has an empty column to its left."""
        return _after_gaps(self.column_numbers)

    def part(self, rows: slice = slice(None), columns: slice = slice(None)) -> CellGrid:
        """The cells at these positions."""
        cut = [column[rows] for column in self.columns[columns]]
        return self._with_cells(cut, self.row_numbers[rows], self.column_numbers[columns])

    def positions_in(self, area: Area) -> tuple[slice, slice]:
        """The rows and the columns that lie in an area."""
        rows = slice(bisect_left(self.row_numbers, area.top), bisect_right(self.row_numbers, area.bottom))
        columns = slice(bisect_left(self.column_numbers, area.left), bisect_right(self.column_numbers, area.right))
        return rows, columns

    def within(self, area: Area) -> CellGrid:
        """The cells inside an area."""
        return self.part(*self.positions_in(area))

    def without(self, areas: Sequence[Area]) -> CellGrid:
        """The cells outside all of these areas."""
        columns = [list(column) for column in self.columns]
        for area in areas:
            rows, inside = self.positions_in(area)
            for column in columns[inside]:
                column[rows] = [""] * (rows.stop - rows.start)
        return self._with_cells(columns, self.row_numbers, self.column_numbers)

    def _with_cells(self, columns: Sequence[Sequence[Any]], rows: Sequence[int], numbers: Sequence[int]) -> CellGrid:
        cells = list(zip(*columns, strict=True))
        grid = CellGrid.of_rows(cells, rows, numbers, self.locator, self.delimiter)
        return replace(grid, merged=self.merged)

    def table(self, name: str) -> Table:
        """All of the grid as one table. Its header is the first row that does not have the shape of a title."""
        if not self.row_count:
            return Table(name, [], [], self.locator, 0, [], [], self.delimiter)
        first_rows = range(min(self.row_count, _ROWS_TO_JUDGE_BY))
        filled = [self.filled(position) for position in first_rows]
        return self.table_from(header_by_shape(name, filled, self.row_numbers[: len(filled)]), name)

    def table_from(self, header_row: int, name: str) -> Table:
        """The table whose header is at this position."""
        header_number = self.row_numbers[header_row]
        has_row_above = header_row > 0 and self.row_numbers[header_row - 1] == header_number - 1
        table = Table(
            name,
            list(map(heading, self.row(header_row))),
            [column[header_row + 1 :] for column in self.columns],
            self.locator,
            header_number,
            self.row_numbers[header_row + 1 :],
            self.column_numbers,
            self.delimiter,
            titles=list(map(self.row_as_title, range(header_row))),
            raw_header=self.row_as_title(header_row),
            above=[list(map(heading, self.row(header_row - 1)))] if has_row_above else [],
        )
        table = table.without_empty_columns()
        _fill_merged_cells(table, self.merged)
        return table

    def whole_table(self, name: str) -> Table:
        """The same as `table`, but it keeps the grid if that may turn out to hold several tables."""
        table = self.table(name)
        if self.named_areas or self.rows_after_gaps() or self.columns_after_gaps():
            table.grid = self
        return table


def _are_filled(rows: Sequence[Sequence[str]]) -> list[bool]:
    """For rows of text, at the speed of C."""
    return list(map(bool, map(str.strip, map("".join, rows))))


def _transposed(rows: list[Sequence[Any]]) -> list[list[Any]]:
    """Short rows are filled up with empty cells."""
    widths = set(map(len, rows))
    width = max(widths, default=0)
    if len(widths) > 1:
        rows = [row if len(row) == width else [*row, *[""] * (width - len(row))] for row in rows]
    cells = list(chain.from_iterable(rows))
    return [cells[column::width] for column in range(width)]


def _after_gaps(numbers: Sequence[int]) -> list[int]:
    if not numbers or numbers[-1] - numbers[0] == len(numbers) - 1:
        return []
    return [position for position, (first, second) in enumerate(pairwise(numbers), 1) if second - first > 1]


def _fill_merged_cells(table: Table, merged: Sequence[Area]) -> None:
    """Copy the value of each merged area into the other cells of the table that it covers.

    Merged headings stay as they are, since only whoever knows the model can tell them from titles. So does a text
    that is merged from the first column across an otherwise empty row, which heads a section or is a note.
    """
    rows_in_file, columns_in_file = table.row_numbers, table.column_numbers
    for area in merged:
        rows = range(bisect_left(rows_in_file, area.top), bisect_right(rows_in_file, area.bottom))
        columns = range(bisect_left(columns_in_file, area.left), bisect_right(columns_in_file, area.right))
        if not rows or not columns or (rows_in_file[rows[0]], columns_in_file[columns[0]]) != (area.top, area.left):
            continue
        if columns[0] == 0 and len(columns) > 1 and all(map(is_blank, table.row(rows[0])[1:])):
            table.banners.add(area.top)
            continue
        value = table.columns[columns[0]][rows[0]]
        for column in columns:
            cells = table.columns[column]
            assert isinstance(cells, list)
            for row in rows:
                if is_blank(cells[row]):
                    cells[row] = value
