"""Workbooks of Excel 2003 and before. They go through xlrd, which reports error cells and gives number formats."""

from __future__ import annotations

import io
import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, partial
from typing import Any

from cmsdsl.tables.areas import Area
from cmsdsl.tables.workbooks.failures import NOT_CALCULATED, SHOWS_ERROR
from cmsdsl.tables.workbooks.references import is_users_name
from cmsdsl.tables.workbooks.sheets import NamedArea, Sheet, Workbook
from cmsdsl.tables.workbooks.time_formats import TimeFormat, is_date, time_format, time_value

# xlrd's types of cell. A row of them is searched as bytes.
_TEXT, _NUMBER, _DATE, _ERROR = 1, 2, 3, 5
_UNFILLED = bytes([0, 6])

_NAME_RECORD, _END_RECORD, _UNKNOWN_RECORD = 0x18, 0x0A, 0x7FFF
_LENGTHS_OF_A_REFERENCE = {0x3A: (7, 18), 0x3B: (11, 21)}
"""For the tokens of a cell and of an area: how long each is in Excel 97, and in Excel 95."""

_AUTHOR_BY_XLWT = re.compile(rb"\xe2\x00\x00\x00\x5c\x00\x70\x00.[^\x00]", re.DOTALL)
"""The record of the author's name. A spreadsheet starts it with a length in two bytes, and xlwt with the name."""
_FORMULA_WITH_EMPTY_RESULT = re.compile(rb"\x06\x00..(....)..\x03\x00{5}\xff\xff", re.DOTALL)


def read_xls(content: bytes) -> Workbook:
    book = _opened(content)
    formats = _time_formats(book)
    never_calculated = _formulas_by_xlwt(content)
    sheets = [_sheet(sheet, formats, never_calculated) for sheet in book.sheets()]
    return Workbook(sheets, list(_named_ranges(book)))


def _opened(content: bytes) -> Any:
    """xlrd gives up at a faulty name or style. The cells can be read without either."""
    book = _opened_with_styles(content)
    if book is None:
        content = _without_names(content)
        book = _opened_with_styles(content)
    return _open(content, formatting_info=False) if book is None else book


def _opened_with_styles(content: bytes) -> Any:
    try:
        return _open(content, formatting_info=True)
    except MemoryError:
        raise
    except Exception:
        return None


def _open(content: bytes, formatting_info: bool) -> Any:
    import xlrd

    log = io.StringIO()
    return xlrd.open_workbook(file_contents=content, logfile=log, ragged_rows=True, formatting_info=formatting_info)


def _without_names(content: bytes) -> bytes:
    """The records of the workbook, with those of its names made into a kind that xlrd passes over."""
    from xlrd import compdoc

    if content.startswith(compdoc.SIGNATURE):
        container = compdoc.CompDoc(content, logfile=io.StringIO())
        content = container.get_named_stream("Workbook") or container.get_named_stream("Book")
    records = bytearray(content)
    offset = kind = 0
    while kind != _END_RECORD:
        kind, length = struct.unpack_from("<HH", records, offset)
        if kind == _NAME_RECORD:
            struct.pack_into("<H", records, offset, _UNKNOWN_RECORD)
        offset += 4 + length
    return bytes(records)


def _time_formats(book: Any) -> dict[int, TimeFormat]:
    """By the number of the cell style."""
    formats = {}
    for number, style in enumerate(book.xf_list if book.formatting_info else []):
        known = book.format_map.get(style.format_key)
        shown_as = time_format(style.format_key, known.format_str if known else None)
        if shown_as:
            formats[number] = shown_as
    return formats


def _formulas_by_xlwt(content: bytes) -> set[tuple[int, int]]:
    """Their rows and columns, on any sheet.

    xlwt calculates nothing, and stores the empty text as every result. In a file that a spreadsheet saved, the same
    bytes are a true result.
    """
    if not _AUTHOR_BY_XLWT.search(content, 0, 1024):
        return set()
    return {struct.unpack("<HH", place) for place in _FORMULA_WITH_EMPTY_RESULT.findall(content)}


def _types_to_convert(book: Any, formats: dict[int, TimeFormat]) -> frozenset[int]:
    """xlrd takes a cell under `[h]` for a plain number. Only with such a format must numbers be looked at."""
    from xlrd.biffh import FDT

    known = (book.format_map.get(book.xf_list[style].format_key) for style in formats)
    misses_some = any(number_format and number_format.type != FDT for number_format in known)
    return frozenset([_DATE, _ERROR, _NUMBER] if misses_some else [_DATE, _ERROR])


def _sheet(sheet: Any, formats: dict[int, TimeFormat], never_calculated: set[tuple[int, int]]) -> Sheet:
    to_convert = _types_to_convert(sheet.book, formats)
    converted = cache(partial(_converted, sheet.book.datemode))  # dates and times repeat
    rows = {}
    for row in range(sheet.nrows):
        types = bytes(sheet.row_types(row)).rstrip(_UNFILLED)
        if types:
            rows[row] = values = sheet.row_values(row, 0, len(types))
        if not to_convert.isdisjoint(types):
            for column, kind in enumerate(types):
                if kind in to_convert:
                    shown_as = formats.get(sheet.cell_xf_index(row, column)) if formats else None
                    values[column] = converted(kind, values[column], shown_as)
    for row, column in never_calculated:
        is_empty = row in rows and rows[row][column : column + 1] == [""]
        if is_empty and sheet.cell_type(row, column) == _TEXT:
            rows[row][column] = NOT_CALCULATED
    merged = [Area(top, left, below - 1, beyond - 1) for top, below, left, beyond in sheet.merged_cells]
    width = max(map(len, rows.values()), default=0)
    return Sheet(sheet.name, list(rows.values()), list(rows), range(width), merged)


def _converted(datemode: int, kind: int, days: float, shown_as: TimeFormat | None) -> Any:
    import xlrd

    if kind == _ERROR:
        return SHOWS_ERROR
    try:
        if shown_as and not is_date(days, shown_as):
            return time_value(days, shown_as)
        if kind == _NUMBER:
            return days
        moment = xlrd.xldate_as_datetime(days, datemode)
    except OverflowError:
        return days  # as in the other formats, a number that no date can hold stays a number
    return moment.time() if days < 1 else moment


def _named_ranges(book: Any) -> Iterator[NamedArea]:
    import xlrd

    for name in book.name_obj_list:
        if name.builtin or name.hidden or not is_users_name(name.name) or not _is_one_reference(name):
            continue
        with suppress(xlrd.XLRDError, IndexError):  # it is relative, on several sheets, deleted or in another file
            sheet, top, below, left, beyond = name.area2d(clipped=False)
            if top < below and left < beyond:
                yield NamedArea(name.name, sheet.name, Area(top, left, below - 1, beyond - 1))


def _is_one_reference(name: Any) -> bool:
    return bool(name.raw_formula) and name.basic_formula_len in _LENGTHS_OF_A_REFERENCE.get(name.raw_formula[0], ())
