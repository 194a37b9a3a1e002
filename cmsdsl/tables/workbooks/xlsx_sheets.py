"""One sheet of an .xlsx file: where its cells stand, and the copy of it that calamine reads."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from cmsdsl.base.arrays import Ints
from cmsdsl.base.resource_limits import INDEX_SIZE
from cmsdsl.tables.areas import Area
from cmsdsl.tables.workbooks.archives import Archive, ArchiveCopy
from cmsdsl.tables.workbooks.markup import PREFIX, attribute_pattern, offsets_of, tags, without_comments
from cmsdsl.tables.workbooks.references import area_of
from cmsdsl.tables.workbooks.scattered_cells import ScatteredCells, as_objects, packed, unpacked, whole_rectangle
from cmsdsl.tables.workbooks.sheets import Sheet
from cmsdsl.tables.workbooks.xlsx_cells import CellMender, CellRules

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

_MOST_ROOM_PER_CELL = 4
"""A sheet is dense if the rectangle around its cells has no more than this many places for each of them."""

_START_OF_CELLS = re.compile(rb"<(%s)sheetData(?=[\s/>])[^>]*>" % PREFIX)
_OPTIONAL_ADDRESS = rb"(?=[\s/>])(?:[^>]*?\s%s)?" % attribute_pattern(b"r", rb"([$\w]{1,16})")
_CELL_START = re.compile(rb"<c[\s/>]")
_CELL = re.compile(b"<c" + _OPTIONAL_ADDRESS)
_ROW = re.compile(b"<row" + _OPTIONAL_ADDRESS)
_ROW_TAG = re.compile(rb"</?row(?=[\s/>])[^>]*>")
_UP_TO_AN_ADDRESS = re.compile(rb"(<c\s(?:[^>]*?\s)?)r(?=\s*=)")
_END_OF_A_SHEET = re.compile(rb"sheet(?:\s*|\s[^<]*/|/)>\s*$")


@dataclass
class SheetPlan:
    """What is needed to make a `Sheet` of calamine's reading of the copy."""

    mender: CellMender
    merged: list[Area]
    places: tuple[Ints, Ints] | None
    """The row and the column of each cell, if the copy has them packed together."""

    def read(self, name: str, copied: CalamineSheet) -> Sheet:
        if self.places is None:
            sheet = whole_rectangle(name, copied, self.merged)
            self.mender.stand_ins.restore(sheet.rows)
            return sheet
        rows, columns = self.places
        values = unpacked(copied, len(rows))
        self.mender.stand_ins.restore([values])
        cells = ScatteredCells(name, rows, columns, as_objects(values))
        cells.fail_array_formulas(self.mender.failed_arrays)
        return cells.as_sheet(self.merged)


def copy_sheet(archive: Archive, part: str, rules: CellRules, copy: ArchiveCopy) -> SheetPlan:
    cells, rest = _cells_and_rest(without_comments(archive.read(part)))
    areas = (area_of(merge.get("ref", "")) for merge in tags(rest, "mergeCell"))
    plan = SheetPlan(CellMender(rules), [area for area in areas if area], None)
    cells = plan.mender.mended(cells)
    rows, columns = _places(cells)
    if plan.mender.failed_arrays or not _is_dense(rows, columns):
        plan.places = rows, columns
        cells = _without_places(cells)
        cells = b"".join(packed(cells, offsets_of(_CELL_START, cells), b"row"))
    copy.write(part, b"<worksheet><sheetData>", cells, b"</sheetData></worksheet>")
    return plan


def _cells_and_rest(sheet: bytes) -> tuple[bytes, bytes]:
    """The XML of the rows, with no namespace prefixes, and what follows it."""
    start = _START_OF_CELLS.search(sheet)
    if start is None:
        if not _END_OF_A_SHEET.search(sheet):
            raise ValueError("the sheet is cut short")
        return b"", b""
    if start[0].endswith(b"/>"):
        return b"", sheet[start.end() :]
    prefix = start[1]
    end = sheet.rindex(b"</%ssheetData" % prefix)
    cells = sheet[start.end() : end]
    if prefix:
        cells = cells.replace(b"<" + prefix, b"<").replace(b"</" + prefix, b"</")
    return cells, sheet[end:]


def _places(cells: bytes) -> tuple[Ints, Ints]:
    """The row and the column of each cell, counted from 0. One with no address follows the one before it."""
    rows, columns = _decoded(_CELL.findall(cells))
    if not columns.all():
        row_numbers, _ = _decoded(_ROW.findall(cells))
        row_numbers = _counted_on(row_numbers)
        row_tags = np.searchsorted(offsets_of(_ROW, cells), offsets_of(_CELL_START, cells)) - 1
        rows = np.where(rows > 0, rows, row_numbers[row_tags])
        starts_a_row = np.diff(row_tags, prepend=-1) > 0
        columns = _counted_on(np.where(starts_a_row & (columns == 0), 1, columns))
    return rows - 1, columns - 1


def _decoded(addresses: list[bytes]) -> tuple[Ints, Ints]:
    """`B7` is row 7 and column 2. What an address leaves out is 0."""
    texts = np.array(addresses, dtype=bytes)
    rows = np.zeros(len(texts), dtype=np.int64)
    columns = np.zeros(len(texts), dtype=np.int64)
    for characters in texts.view(np.uint8).reshape(len(texts), texts.itemsize).T.copy():
        is_letter = characters >= ord("A")
        is_digit = (characters >= ord("0")) & ~is_letter
        columns = np.where(is_letter, columns * 26 + (characters & 31), columns)  # 31 keeps 1 of both `A` and `a`
        rows = np.where(is_digit, rows * 10 + (characters & 15), rows)
    return rows, columns


def _counted_on(numbers: Ints) -> Ints:
    """Each 0 becomes one more than the number before it: 0, 5, 0, 0 gives 1, 5, 6, 7."""
    numbers = np.concatenate([[0], numbers])
    places = np.arange(len(numbers))
    last_given = np.maximum.accumulate(np.where(numbers > 0, places, 0))
    counted: Ints = numbers[last_given] + places - last_given
    return counted[1:]


def _is_dense(rows: Ints, columns: Ints) -> bool:
    if not len(rows):
        return True
    rectangle = (int(np.ptp(rows)) + 1) * (int(np.ptp(columns)) + 1)
    return rectangle <= min(_MOST_ROOM_PER_CELL * len(rows), INDEX_SIZE.value)


def _without_places(cells: bytes) -> bytes:
    """With no rows and no addresses, each cell follows the one before it. calamine passes over the attribute `was`."""
    cells = _ROW_TAG.sub(b"", cells).replace(b'<c r="', b'<c was="')
    if cells.count(b"<c") > cells.count(b'<c was="'):
        cells = _UP_TO_AN_ADDRESS.sub(rb"\1was", cells)
    return cells
