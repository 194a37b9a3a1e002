"""A list of cells, each with its place, as a sheet that has no empty rows or columns."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from cmsdsl.base.arrays import Ints
from cmsdsl.base.resource_limits import INDEX_SIZE
from cmsdsl.tables.areas import Area
from cmsdsl.tables.workbooks.failures import NOT_CALCULATED
from cmsdsl.tables.workbooks.sheets import Sheet

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

_PACKED_WIDTH = 1024
"""One long row would not do: calamine drops without a word what lies beyond the last column of a spreadsheet."""


class TooManyCells(Exception):
    def __init__(self, sheet: str) -> None:
        self.sheet = sheet


def check_cell_count(sheet: str, count: float) -> None:
    if count > INDEX_SIZE.value:
        raise TooManyCells(sheet)


def packed(cells: bytes, offsets: Ints, row_name: bytes) -> Iterator[bytes]:
    """The XML of cells that have no addresses, in full rows of one length. `offsets` is where each cell starts."""
    for start, end in pairwise([*offsets[::_PACKED_WIDTH].tolist(), len(cells)]):
        yield b"<%s>%s</%s>" % (row_name, cells[start:end], row_name)


def unpacked(sheet: CalamineSheet, count: int) -> list[Any]:
    """The values of the `count` cells that were packed. calamine leaves out the empty ones at the edges."""
    values: list[Any] = []
    for row in sheet.to_python(skip_empty_area=False):
        if len(row) > _PACKED_WIDTH:
            raise ValueError("calamine found cells whose places are not known")
        values += row + [""] * (_PACKED_WIDTH - len(row))
    del values[count:]
    values += [""] * (count - len(values))
    return values


def as_objects(values: list[Any]) -> NDArray[Any]:
    return np.fromiter(values, object, len(values))


@dataclass
class ScatteredCells:
    """In any order. Of two cells in one place, the later counts."""

    sheet: str
    rows: Ints
    columns: Ints
    values: NDArray[Any]

    def fail_array_formulas(self, areas: Collection[Area]) -> None:
        """Only the first cell of such an area holds the formula. Until it is calculated, the others are empty or 0."""
        if not areas:
            return
        boxes = np.array([(area.top, area.left, area.bottom, area.right) for area in areas], dtype=np.int64)
        tops, lefts, bottoms, rights = boxes.T
        _, rows, columns = cells_of_areas(self.sheet, tops, lefts, bottoms - tops + 1, rights - lefts + 1)
        is_given = (self.values != "") & (self.values != 0)
        self.rows = np.concatenate([self.rows, rows, self.rows[is_given]])
        self.columns = np.concatenate([self.columns, columns, self.columns[is_given]])
        self.values = np.concatenate([self.values, np.full(len(rows), NOT_CALCULATED), self.values[is_given]])

    def as_sheet(self, merged: list[Area]) -> Sheet:
        is_filled = self.values != ""
        row_numbers, rows = np.unique(self.rows[is_filled], return_inverse=True)
        column_numbers, columns = np.unique(self.columns[is_filled], return_inverse=True)
        check_cell_count(self.sheet, len(row_numbers) * len(column_numbers))

        # Each row ends at its last filled cell, so a stray cell lengthens no row but its own.
        lengths = np.zeros(len(row_numbers), dtype=np.int64)
        np.maximum.at(lengths, rows, columns + 1)
        starts = np.concatenate([[0], np.cumsum(lengths)])
        end_to_end = np.full(starts[-1], "", dtype=object)
        end_to_end[starts[rows] + columns] = self.values[is_filled]
        cells = end_to_end.tolist()
        grid = [cells[start:end] for start, end in pairwise(starts.tolist())]
        return Sheet(self.sheet, grid, row_numbers.tolist(), column_numbers.tolist(), merged)


def cells_of_areas(sheet: str, tops: Ints, lefts: Ints, heights: Ints, widths: Ints) -> tuple[Ints, Ints, Ints]:
    """For every cell of the areas: which area it is in, its row, and its column."""
    check_cell_count(sheet, float(np.sum(heights.astype(float) * widths)))
    sizes = heights * widths
    owners = np.repeat(np.arange(len(sizes)), sizes)
    place_in_area = np.arange(len(owners)) - (np.cumsum(sizes) - sizes)[owners]
    down, across = np.divmod(place_in_area, widths[owners])
    return owners, tops[owners] + down, lefts[owners] + across


def whole_rectangle(name: str, sheet: CalamineSheet, merged: list[Area]) -> Sheet:
    """A sheet that calamine read with its cells in their places."""
    rows: list[list[Any]] = sheet.to_python()
    top, left = sheet.start or (0, 0)
    width = len(rows[0]) if rows else 0
    return Sheet(name, rows, range(top, top + len(rows)), range(left, left + width), merged)
