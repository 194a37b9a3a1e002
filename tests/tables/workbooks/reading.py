"""Read a workbook into plain dictionaries, and write the XML of .ods sheets."""

from cmsdsl.base.errors import Place
from cmsdsl.tables.areas import address
from cmsdsl.tables.workbooks.workbook_reader import read_workbook


def workbook_in(content):
    return read_workbook(content, Place("book"))


def cells_in(content, number=0):
    """The filled cells of a sheet by their addresses."""
    sheet = workbook_in(content).sheets[number]
    assert list(sheet.row_numbers) == sorted(set(sheet.row_numbers))
    assert len(sheet.column_numbers) == max(map(len, sheet.rows), default=0)
    return {
        address(row, column): cell
        for row, cells in zip(sheet.row_numbers, sheet.rows, strict=True)
        for column, cell in zip(sheet.column_numbers, cells, strict=False)
        if cell != ""
    }


def ods_table(*rows, name="d"):
    return f'<table:table table:name="{name}">{"".join(rows)}</table:table>'


def ods_row(*cells, repeats=1, attributes=""):
    return f'<table:table-row table:number-rows-repeated="{repeats}" {attributes}>{"".join(cells)}</table:table-row>'


def ods_cell(attributes="", content="", repeats=1, tag="table-cell"):
    return f'<table:{tag} table:number-columns-repeated="{repeats}" {attributes}>{content}</table:{tag}>'


def ods_number(value, attributes="", repeats=1):
    return ods_cell(f'office:value-type="float" office:value="{value}" {attributes}', repeats=repeats)
