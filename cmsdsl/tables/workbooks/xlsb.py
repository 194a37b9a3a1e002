"""Excel's binary workbooks, which come here only under another suffix. Their cells are read, and nothing else."""

from __future__ import annotations

import struct
from collections.abc import Iterator

from cmsdsl.tables.workbooks.archives import Archive, ArchiveCopy
from cmsdsl.tables.workbooks.failures import SHOWS_ERROR, StandIns
from cmsdsl.tables.workbooks.scattered_cells import check_cell_count, whole_rectangle
from cmsdsl.tables.workbooks.sheets import Workbook

_ROW, _TEXT = 0, 6
_ERRORS = (3, 11)
_FILLED_CELLS = range(2, 12)


def read_xlsb(archive: Archive) -> Workbook:
    from python_calamine import SheetTypeEnum

    copy, stand_ins = ArchiveCopy(), StandIns()
    for part in archive.parts():
        content = archive.read(part)
        if part.startswith("xl/worksheets/sheet") and part.endswith(".bin"):
            content = _mended(part, content, stand_ins)
        copy.write(part, content)
    opened = copy.open_in_calamine()
    names = [entry.name for entry in opened.sheets_metadata if entry.typ == SheetTypeEnum.WorkSheet]
    sheets = [whole_rectangle(name, opened.get_sheet_by_name(name), []) for name in names]
    for sheet in sheets:
        stand_ins.restore(sheet.rows)
    return Workbook(sheets)


def _mended(part: str, sheet: bytes, stand_ins: StandIns) -> bytes:
    """The sheet with stand-ins for its errors. Raises `TooManyCells` if calamine could not hold its rectangle."""
    pieces = []
    copied_to = row = 0
    rows, columns = set(), set()
    for kind, start, body, end in _records(sheet):
        if kind == _ROW:
            (row,) = struct.unpack_from("<I", sheet, body)
        elif kind in _FILLED_CELLS:
            rows.add(row)
            columns.add(struct.unpack_from("<I", sheet, body)[0])
            if kind in _ERRORS:
                column_and_style = sheet[body : body + 8]
                pieces += [sheet[copied_to:start], _text_record(column_and_style, stand_ins.text_for(SHOWS_ERROR))]
                copied_to = end
    if rows:
        check_cell_count(part, (max(rows) - min(rows) + 1) * (max(columns) - min(columns) + 1))
    return b"".join([*pieces, sheet[copied_to:]])


def _records(sheet: bytes) -> Iterator[tuple[int, int, int, int]]:
    """The kind of each record, and the offsets of its start, its body and its end."""
    start = 0
    while start < len(sheet):
        kind, after_kind = _number_at(sheet, start)
        length, body = _number_at(sheet, after_kind)
        yield kind, start, body, body + length
        start = body + length


def _number_at(sheet: bytes, offset: int) -> tuple[int, int]:
    """A number, and the offset after it. Each byte holds seven bits, and its eighth says that more follow."""
    if sheet[offset] < 128:
        return sheet[offset], offset + 1
    higher, end = _number_at(sheet, offset + 1)
    return sheet[offset] - 128 + 128 * higher, end


def _text_record(column_and_style: bytes, text: str) -> bytes:
    body = column_and_style + struct.pack("<I", len(text)) + text.encode("utf-16-le")
    higher, lower = divmod(len(body), 128)
    return bytes([_TEXT, 128 + lower, higher]) + body
