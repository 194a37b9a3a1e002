"""One sheet of an .ods file. Its cells have no addresses: one tag may stand for many, and they must be counted."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from cmsdsl.base.arrays import Ints
from cmsdsl.tables.areas import Area
from cmsdsl.tables.workbooks.failures import NOT_CALCULATED, SHOWS_ERROR
from cmsdsl.tables.workbooks.markup import attribute_pattern, attributes_of, offsets_of, tag_at, tags
from cmsdsl.tables.workbooks.ods_times import ods_time
from cmsdsl.tables.workbooks.scattered_cells import (
    ScatteredCells,
    as_objects,
    cells_of_areas,
    check_cell_count,
    packed,
    unpacked,
)
from cmsdsl.tables.workbooks.sheets import Sheet
from cmsdsl.tables.workbooks.time_formats import TimeFormat

if TYPE_CHECKING:
    from python_calamine import CalamineSheet


def _in_a_tag(attribute: bytes, value: bytes) -> re.Pattern[bytes]:
    return re.compile(attribute_pattern(attribute, value) + rb"(?=[^<>]*+>)")


_ROW = re.compile(rb"<table:table-row(?=[\s/>])[^>]*+>")
_CELL = re.compile(rb"<table:(?:covered-)?table-cell[\s/>]")
_ROWS_REPEATED = _in_a_tag(b"number-rows-repeated", rb"([0-9]+)")
_COLUMNS_REPEATED = _in_a_tag(b"number-columns-repeated", rb"([0-9]+)")
_SPANNED = _in_a_tag(b"-spanned", rb"([0-9]+)")
_ERROR = _in_a_tag(b"value-type", b"error")
_TIME = re.compile(rb"office:time-value\s*=")
_FORMULA = re.compile(rb"table:formula\s*=")
_ERROR_TEXT = re.compile(rb"<text:p>(?:#N/?[AVD]|#[A-Z/0]+[!?]|Err:[0-9]+)</text:p>")
_EMPTY_TEXT = re.compile(rb"<text:p\s*(?:/>|></text:p>)")
_TIME_VALUE = re.compile(attribute_pattern(b"office:time-value", rb"""([^"']*)"""))
_STYLE = re.compile(attribute_pattern(b"table:style-name", rb"""([^"']*)"""))


class OdsSheet:
    """Here a cell is one tag, known by its number. It fills `heights` by `widths` places, from `tops` and `lefts`."""

    def __init__(self, name: str, content: bytes, start: int, end: int) -> None:
        self.name = name
        self._row_tags, row_contents = _rows(content, start, end)
        first_row = _ROW.search(content, start, end)
        self._columns_xml = content[start : first_row.start() if first_row else start]
        row_ends = np.cumsum(list(map(len, row_contents)), dtype=np.int64)
        self._xml = b"".join(row_contents)
        """All cells end to end."""
        del row_contents

        self._offsets = offsets_of(_CELL, self._xml)
        self._row_of = np.searchsorted(row_ends, self._offsets, side="right")
        self.tops, self.heights = self._count_rows()
        self.lefts, self.widths = self._count_columns()
        # The new name hides the repeats from calamine, and its equal length keeps the offsets true.
        self._xml = self._xml.replace(b":number-columns-repeated", b":number-columns-REPEATED")
        self.times = self._cells_with(_TIME)

    def packed_rows(self) -> Iterator[bytes]:
        return packed(self._xml, self._offsets, b"table:table-row")

    def read(self, copied: CalamineSheet, elapsed_styles: set[str]) -> Sheet:
        """`copied` is calamine's reading of the packed rows."""
        values = as_objects(unpacked(copied, len(self._offsets)))
        self._read_times(values, elapsed_styles)
        self._mark_failures(values)
        filled = np.flatnonzero(values != "")
        areas = (self.tops[filled], self.lefts[filled], self.heights[filled], self.widths[filled])
        owners, rows, columns = cells_of_areas(self.name, *areas)
        cells = ScatteredCells(self.name, rows, columns, values[filled[owners]])

        spanning = self._cells_with(_SPANNED).tolist()
        failed = [cell for cell in spanning if values[cell] is NOT_CALCULATED]
        cells.fail_array_formulas([area for cell in failed for area in self._spans(cell, "number-matrix")])
        return cells.as_sheet([area for cell in spanning for area in self._spans(cell, "number")])

    def _count_rows(self) -> tuple[Ints, Ints]:
        repeats = {tag: _ROWS_REPEATED.search(tag) for tag in set(self._row_tags)}
        height_of = {tag: int(found[1]) if found else 1 for tag, found in repeats.items()}
        heights = np.fromiter(map(height_of.__getitem__, self._row_tags), np.int64)
        tops = np.cumsum(heights) - heights
        return tops[self._row_of], heights[self._row_of]

    def _count_columns(self) -> tuple[Ints, Ints]:
        widths = np.ones(len(self._offsets), dtype=np.int64)
        repeated = self._cells_at(offsets_of(_COLUMNS_REPEATED, self._xml))
        if len(repeated):
            widths[repeated] = list(map(int, _COLUMNS_REPEATED.findall(self._xml)))
        before = np.cumsum(widths) - widths
        first_of_row = np.searchsorted(self._row_of, self._row_of)
        return before - before[first_of_row], widths

    def _cells_at(self, offsets: Ints) -> Ints:
        return np.searchsorted(self._offsets, offsets, side="right") - 1

    def _cells_with(self, pattern: re.Pattern[bytes]) -> Ints:
        cells = self._cells_at(offsets_of(pattern, self._xml))
        return cells[np.diff(cells, prepend=-1) > 0]

    def _tag(self, cell: int) -> bytes:
        return tag_at(self._xml, int(self._offsets[cell]))

    def _whole_cells(self, cells: Ints) -> list[bytes]:
        bounds = np.append(self._offsets, len(self._xml))
        slices = map(slice, bounds[cells].tolist(), bounds[cells + 1].tolist())
        return list(map(self._xml.__getitem__, slices))

    def _spans(self, cell: int, kind: str) -> list[Area]:
        """The area that a cell is merged over, or that its array formula fills; one for each of its repeats."""
        attributes = attributes_of(self._tag(cell))
        height = int(attributes.get(f"{kind}-rows-spanned", 1))
        width = int(attributes.get(f"{kind}-columns-spanned", 1))
        if height * width <= 1:
            return []
        top, left = int(self.tops[cell]), int(self.lefts[cell])
        rows = range(top, top + int(self.heights[cell]), height)
        columns = range(left, left + int(self.widths[cell]), width)
        check_cell_count(self.name, len(rows) * len(columns))
        return [Area(row, column, row + height - 1, column + width - 1) for row in rows for column in columns]

    def _mark_failures(self, values: NDArray[Any]) -> None:
        formulas = self._cells_with(_FORMULA)
        blank = formulas[values[formulas] == ""]
        values[blank[[not _has_empty_result(cell) for cell in self._whole_cells(blank)]]] = NOT_CALCULATED
        if len(formulas):
            # OpenOffice gives an error no type of its own. It stores 0 or nothing, and shows the error as the text.
            shown = np.intersect1d(formulas, self._cells_with(_ERROR_TEXT), assume_unique=True)
            values[shown[[not isinstance(value, str) for value in values[shown]]]] = SHOWS_ERROR
            values[np.intersect1d(shown, blank, assume_unique=True)] = SHOWS_ERROR
        if b"error" in self._xml:
            values[self._cells_with(_ERROR)] = SHOWS_ERROR

    def _read_times(self, values: NDArray[Any], elapsed_styles: set[str]) -> None:
        """calamine knows no styles, and leaves as text what is not a time of day."""
        cells = self.times
        if not elapsed_styles:
            cells = cells[[isinstance(value, str) for value in values[cells]]]
        whole_cells = self._whole_cells(cells)
        inherits_elapsed = self._inherit_one_of(elapsed_styles, cells).tolist()
        keys = list(zip(whole_cells, inherits_elapsed, strict=True))
        times = {key: _time(*key, elapsed_styles) for key in set(keys)}
        values[cells] = as_objects(list(map(times.__getitem__, keys)))

    def _inherit_one_of(self, styles: set[str], cells: Ints) -> NDArray[np.bool_]:
        """Whether each cell gets one of the styles from its row, or else from its column."""
        if not len(cells):
            return np.zeros(0, dtype=bool)
        columns = list(tags(self._columns_xml, "table-column"))
        ends = np.cumsum([int(column.get("number-columns-repeated", 1)) for column in columns])
        by_column = np.array([*(column.get("default-cell-style-name") in styles for column in columns), False])
        style_of = {tag: attributes_of(tag).get("default-cell-style-name") for tag in set(self._row_tags)}
        row_styles = list(map(style_of.__getitem__, self._row_tags))
        has_row_style = np.array([style is not None for style in row_styles])
        by_row = np.array([style in styles for style in row_styles])
        rows = self._row_of[cells]
        return np.where(has_row_style[rows], by_row[rows], by_column[np.searchsorted(ends, self.lefts[cells], "right")])


def _rows(content: bytes, start: int, end: int) -> tuple[list[bytes], list[bytes]]:
    """The opening tag of each row between the offsets, and its content."""
    row_tags, contents = [], []
    for row in _ROW.finditer(content, start, end):
        tag, first = row[0], row.end()
        last = first if tag.endswith(b"/>") else content.index(b"</table:table-row", first, end)
        row_tags.append(tag)
        contents.append(content[first:last])
    return row_tags, contents


def _has_empty_result(cell: bytes) -> bool:
    """Whether a formula with no value gave the empty text. For that, LibreOffice stores only an empty paragraph."""
    if b"office:string-value" in cell:
        return True
    has_other_type = b"value-type" in cell and attributes_of(tag_at(cell, 0)).get("value-type") != "string"
    return not has_other_type and bool(_EMPTY_TEXT.search(cell))


def _time(cell: bytes, inherits_elapsed: bool, elapsed_styles: set[str]) -> Any:
    style = _STYLE.search(cell)
    is_elapsed = style[1].decode() in elapsed_styles if style else inherits_elapsed
    return ods_time(_TIME_VALUE.findall(cell)[0].decode(), TimeFormat.ELAPSED if is_elapsed else TimeFormat.CLOCK)
