"""The sheets of a workbook as tables."""

from __future__ import annotations

import re
from pathlib import Path

from cmsdsl.base.errors import Place
from cmsdsl.tables.areas import address
from cmsdsl.tables.table import Table, table_from_grid
from cmsdsl.tables.workbooks.sheets import Sheet
from cmsdsl.tables.workbooks.workbook_reader import read_workbook

_UNNAMED = re.compile(r"(Sheet|Tabelle|Feuil|Feuille|Hoja|Planilha|Folha|Foglio|Blad|Arkusz|Sayfa|Ark) ?1?")


def tables_of_workbook(path: Path, content: bytes) -> list[Table]:
    """A table for each sheet that is not empty. A lone sheet with a name such as `Sheet1` takes the file's name."""
    workbook = read_workbook(content, Place(str(path)))
    every_table = [_table(path, sheet) for sheet in workbook.sheets]
    tables = [table for table in every_table if table.header]
    if len(tables) == 1 and _UNNAMED.fullmatch(tables[0].name):
        tables[0].name = path.stem
    return tables


def _table(path: Path, sheet: Sheet) -> Table:
    def locate(row: int, column: int) -> Place:
        if not sheet.rows:
            return Place(str(path))
        row, column = sheet.row_numbers[row], sheet.column_numbers[column]
        return Place(str(path), row + 1, column + 1, cell=f"{sheet.name}!{address(row, column)}")

    return table_from_grid(sheet.name, sheet.rows, locate, delimiter="")
