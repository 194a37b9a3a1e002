"""Workbooks: each sheet is a table, and a formula counts as the value stored with it.

python-calamine reads a failed formula as an empty cell, which a `default` would then fill in silence. So the
zipped formats have such cells turned into marked text first, and .xls goes through xlrd, which reports them.
"""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from cmsdsl.base.errors import CmsError, DataError, Place
from cmsdsl.base.resource_limits import FILE_BYTES, INDEX_SIZE
from cmsdsl.tables.raw_values import FailedFormula
from cmsdsl.tables.workbooks.sheets import Sheet, Workbook

_ERROR, _UNSTORED = "\ue000error", "\ue000unstored"
_FAILED = {
    _ERROR: FailedFormula("a formula that shows an error"),
    _UNSTORED: FailedFormula("a formula with no stored value (open the workbook and save it)"),
}

_XLSX_ERROR = re.compile(rb'<((?:\w+:)?)c ([^>]*?)t="e"([^>/]*)>.*?</\1c>', re.DOTALL)
_XLSX_UNSTORED = re.compile(
    rb'<((?:\w+:)?)c ((?:(?!t="str")[^>])*)><\1f(?:[^>]*/>|[^>]*>[^<]*</\1f>)(?:<\1v ?/>|<\1v></\1v>)?</\1c>'
)
_XLSX_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)([0-9]+)"[^>/]*>')
_ODS_ERROR = re.compile(rb'<table:table-cell ([^>]*?)calcext:value-type="error"[^>]*>')
_ODS_PART = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(?=[ />])([^>]*)>")
_REPEATS = re.compile(rb'table:number-(?:rows|columns)-repeated="([0-9]+)"')


def read_workbook(content: bytes, place: Place) -> Workbook:
    """Raises `DataError` at `place` if the file cannot be read."""
    try:
        return Workbook(list(_zipped_sheets(content, place) if content.startswith(b"PK") else _xls_sheets(content)))
    except (CmsError, KeyboardInterrupt):
        raise
    except BaseException:  # a damaged file raises all sorts, and a panic in calamine is not an Exception
        raise DataError("this workbook is damaged or has a password. Save it again without one.", place) from None


def _sheet(name: str, rows: list[list[Any]], top: int, left: int) -> Sheet:
    width = max(map(len, rows), default=0)
    return Sheet(name, rows, range(top, top + len(rows)), range(left, left + width))


def _zipped_sheets(content: bytes, place: Place) -> Iterator[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    repacked, has_failures = _repacked(content, place)
    workbook = CalamineWorkbook.from_filelike(repacked)
    for entry in workbook.sheets_metadata:
        if entry.typ == SheetTypeEnum.WorkSheet:
            sheet = workbook.get_sheet_by_name(entry.name)
            grid: list[list[Any]] = sheet.to_python()
            if has_failures:
                grid = [[_FAILED.get(cell, cell) for cell in row] for row in grid]
            yield _sheet(entry.name, grid, *(sheet.start or (0, 0)))


def _repacked(content: bytes, place: Place) -> tuple[io.BytesIO, bool]:
    """A copy of the archive in which failed formulas are marked text, and whether there were any."""
    repacked = io.BytesIO()
    has_failures = False
    with zipfile.ZipFile(io.BytesIO(content)) as archive, zipfile.ZipFile(repacked, "w") as copy:
        if sum(member.file_size for member in archive.infolist()) > FILE_BYTES.value:
            raise DataError(f"this workbook is too large when unpacked. {FILE_BYTES.advice()}", place)
        for name in dict.fromkeys(archive.namelist()):
            with archive.open(name) as member:
                part = member.read(archive.getinfo(name).file_size)
            marked = _marked(name, part, place)
            has_failures = has_failures or marked != part
            copy.writestr(name, marked)
    repacked.seek(0)
    return repacked, has_failures


def _marked(name: str, part: bytes, place: Place) -> bytes:
    """One file of the archive, which is changed only if it holds sheets."""
    if name == "content.xml":
        _refuse_huge_sheet(_ods_area(part), place)
        return _mark_ods(part)
    if b"sheetData" in part[:100_000]:
        _refuse_huge_sheet(_xlsx_area(part), place)
        return _mark_xlsx(part)
    return part


def _refuse_huge_sheet(area: int, place: Place) -> None:
    """calamine allocates the whole rectangle, and aborts the process if it cannot."""
    if area > INDEX_SIZE.value:
        message = "a sheet spans too many cells; look for a stray one far from the table."
        raise DataError(f"{message} {INDEX_SIZE.advice()}", place)


def _mark_xlsx(sheet: bytes) -> bytes:
    def as_text(cell: re.Match[bytes], mark: str) -> bytes:
        prefix = cell[1]  # the XML namespace, if the file writes one
        opening_tag = cell[0].partition(b">")[0]
        reference = re.search(rb'\br="\w+"', opening_tag)
        start = b"<%sc %s" % (prefix, reference[0] if reference else b"")
        return start + b' t="str"><%sv>%s</%sv></%sc>' % (prefix, mark.encode(), prefix, prefix)

    if b't="e"' in sheet:
        sheet = _XLSX_ERROR.sub(lambda cell: as_text(cell, _ERROR), sheet)
    if re.search(rb"<(\w+:)?f[ >]", sheet):
        sheet = _XLSX_UNSTORED.sub(lambda cell: as_text(cell, _UNSTORED), sheet)
    return sheet


def _mark_ods(content: bytes) -> bytes:
    def as_text(cell: re.Match[bytes]) -> bytes:
        repeats = _REPEATS.search(cell[0])
        end = b"/>" if cell[0].endswith(b"/>") else b">"
        value = b'office:value-type="string" office:string-value="%s"' % _ERROR.encode()
        return b"<table:table-cell %s %s%s" % (repeats[0] if repeats else b"", value, end)

    return _ODS_ERROR.sub(as_text, content) if b'value-type="error"' in content else content


def _xlsx_area(sheet: bytes) -> int:
    """How many cells lie between A1 and the last row and column that are used."""
    cells = _XLSX_CELL.findall(sheet)
    letters = max({column for column, _ in cells}, key=lambda column: (len(column), column), default=b"")
    width = sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))
    return width * max(map(int, {row for _, row in cells}), default=0)


def _ods_area(content: bytes) -> int:
    """The same for the largest sheet of an .ods file, whose cells have no addresses and must be counted."""
    largest = rows = columns = width = 0
    for kind, attributes in _ODS_PART.findall(content):
        found = _REPEATS.search(attributes)
        repeats = int(found[1]) if found else 1
        if kind == b"table":
            rows = width = 0
        elif kind == b"table-row":
            rows += repeats
            columns = 0
        else:
            columns += repeats
            if b"office:value" in attributes:
                width = max(width, columns)
                largest = max(largest, rows * width)
    return largest


def _xls_sheets(content: bytes) -> Iterator[Sheet]:
    import xlrd

    workbook = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, workbook.datemode)
            return moment.time() if cell.value < 1 else moment
        return _FAILED[_ERROR] if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    for sheet in workbook.sheets():
        yield _sheet(sheet.name, [[value(cell) for cell in row] for row in sheet.get_rows()], 0, 0)
