"""Tell the format of a workbook from its content, and turn what goes wrong into a message."""

from __future__ import annotations

from cmsdsl.base.errors import CmsError, DataError, Place
from cmsdsl.base.resource_limits import FILE_BYTES, INDEX_SIZE
from cmsdsl.tables.workbooks.archives import Archive
from cmsdsl.tables.workbooks.ods import read_ods
from cmsdsl.tables.workbooks.scattered_cells import TooManyCells
from cmsdsl.tables.workbooks.sheets import Workbook
from cmsdsl.tables.workbooks.xls import read_xls
from cmsdsl.tables.workbooks.xlsb import read_xlsb
from cmsdsl.tables.workbooks.xlsx import read_xlsx


def read_workbook(content: bytes, place: Place) -> Workbook:
    """Raises `DataError` at `place` if the file cannot be read."""
    try:
        return _read_zipped(content, place) if content.startswith(b"PK") else read_xls(content)
    except (CmsError, KeyboardInterrupt):
        raise
    except TooManyCells as error:
        message = (
            f"the sheet `{error.sheet}` spans too many cells: the rows that it uses, times the columns. "
            f"Delete stray cells, or give each table a sheet of its own. {INDEX_SIZE.advice()}"
        )
    except MemoryError:
        message = "this workbook does not fit in memory. Delete the sheets that are not needed, or save them as .csv."
    except BaseException:  # a damaged file raises all sorts, and a panic in calamine is not an Exception
        message = "this workbook is damaged or has a password. Save it again without one."
    raise DataError(message, place)


def _read_zipped(content: bytes, place: Place) -> Workbook:
    archive = Archive(content)
    if archive.unpacked_size() > FILE_BYTES.value:
        raise DataError(f"this workbook is too large when unpacked. {FILE_BYTES.advice()}", place)
    if "content.xml" in archive:
        return read_ods(archive)
    if "xl/workbook.bin" in archive:
        return read_xlsb(archive)
    return read_xlsx(archive)
