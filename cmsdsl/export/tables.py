"""Results as tables that are valid data: a folder of CSV files, or a workbook."""

from __future__ import annotations

import csv
import io
import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cmsdsl.base.documents import json_text
from cmsdsl.base.errors import OutputError
from cmsdsl.base.files import check_writable
from cmsdsl.results.values import Values
from cmsdsl.tables.delimited import guarded

_NOT_FOLDERS = (".csv", ".tsv", ".txt", ".xls", ".ods", ".html", ".cms", ".lp", ".mps")
_SHEET_NAME_LENGTH = 31
_LARGEST_EXACT = 10**15  # a spreadsheet keeps 15 digits


@dataclass
class OutputTable:
    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    is_ours: bool = False
    """Such a table gives up its name to a result that has the same."""


def tables_of(values: Mapping[str, Values]) -> list[OutputTable]:
    """The value column bears the result's name, so it reads back whatever its table is called."""
    scalars = [(name, entry[()]) for name, entry in values.items() if not entry.index_names]
    indexed = [OutputTable(name, [*v.index_names, name], v.rows()) for name, v in values.items() if v.index_names]
    return [OutputTable("scalars", ["name", "value"], scalars, is_ours=True)] * bool(scalars) + indexed


def check_destination(path: Path) -> None:
    """Find out before a long solve that its result could not be written."""
    suffix, is_folder = path.suffix.lower(), os.path.isdir(path)  # noqa: PTH112 (it never raises)
    if suffix in _NOT_FOLDERS and not is_folder:
        raise OutputError(f"cannot write {path}: results go to a folder of CSV tables, a .xlsx file or a .json file.")
    check_writable(path, as_folder=suffix not in (".json", ".xlsx"))


def files_for(
    path: Path, summary: OutputTable, tables: Callable[[], list[OutputTable]], document: Callable[[], dict[str, Any]]
) -> dict[Path, bytes]:
    """The files of a result, in the format that the path's ending asks for."""
    check_destination(path)
    if path.suffix.lower() == ".json":
        return {path: json_text(document()).encode()}
    if path.suffix.lower() == ".xlsx":
        return {path: workbook_bytes([summary, *tables()])}
    return folder_files(path, tables())


def _distinct_names(tables: Iterable[OutputTable], longest: int) -> list[str]:
    """Sheets, and files on most disks, ignore letter case."""
    taken = {"history"} if longest == _SHEET_NAME_LENGTH else set()  # Excel keeps that one
    chosen: dict[int, str] = {}
    for position, table in sorted(enumerate(tables), key=lambda pair: pair[1].is_ours):
        name, copy = table.name[:longest], 1
        while name.casefold() in taken:
            copy += 1
            name = f"{table.name[: longest - 4]}_{copy}"
        taken.add(name.casefold())
        chosen[position] = name
    return [chosen[position] for position in sorted(chosen)]


def csv_cell(value: object) -> object:
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        # With three decimals, `1.125` could be read as a thousand and more.
        return text + "0" if text[-4:-3] == "." and text[-3:].isdigit() else text
    return guarded(value) if isinstance(value, str) else value


def csv_bytes(table: OutputTable) -> bytes:
    buffer = io.StringIO()
    rows = [[csv_cell(cell) for cell in row] for row in (table.header, *table.rows)]
    # Quotes keep a label with `;` or a tab whole in a spreadsheet that splits on those.
    risky = any(isinstance(cell, str) and any(mark in cell for mark in ";\t|") for row in rows for cell in row)
    csv.writer(buffer, lineterminator="\n", quoting=csv.QUOTE_ALL if risky else csv.QUOTE_MINIMAL).writerows(rows)
    text = buffer.getvalue()
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", errors="replace")  # Excel needs the mark


def folder_files(folder: Path, tables: Sequence[OutputTable]) -> dict[Path, bytes]:
    names = _distinct_names(tables, longest=60)
    return {folder / f"{name}.csv": csv_bytes(table) for name, table in zip(names, tables, strict=True)}


def workbook_bytes(tables: Sequence[OutputTable]) -> bytes:
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as workbook:
        bold = workbook.add_format({"bold": True})
        for name, table in zip(_distinct_names(tables, _SHEET_NAME_LENGTH), tables, strict=True):
            sheet = workbook.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, len(table.header) - 1, 18)
            for row, cells in enumerate((table.header, *table.rows)):
                for column, cell in enumerate(cells):
                    if _write_cell(sheet, row, column, cell, None if row else bold):
                        raise OutputError(
                            f"`{table.name}` does not fit in a sheet. Write a folder of CSV files instead."
                        )
    return buffer.getvalue()


def _write_cell(sheet: Any, row: int, column: int, cell: object, style: object) -> int:
    """Returns xlsxwriter's error code. Text is written as text, so that `=A1` is never a formula."""
    if cell is None:
        return 0
    is_number = math.isfinite(cell) if isinstance(cell, float) else isinstance(cell, int) and abs(cell) < _LARGEST_EXACT
    if is_number:
        return int(sheet.write_number(row, column, cell, style))
    text = str(cell).encode(errors="replace").decode()
    if text.startswith("<r>") and text.endswith("</r>"):  # xlsxwriter would take it for its own markup
        return int(sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:]))
    return int(sheet.write_string(row, column, text, style))
