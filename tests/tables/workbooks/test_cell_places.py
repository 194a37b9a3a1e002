"""Every cell is found in its place, and the room that a sheet takes follows the cells that are filled."""

import random
import re
import struct

import pytest
import xlwt

import cmsdsl
from cmsdsl.tables.areas import address
from cmsdsl.tables.workbooks import workbook_reader
from cmsdsl.tables.workbooks.failures import SHOWS_ERROR
from tests.tables.saving import as_xlsx, by_xlsxwriter, by_xlwt, edited, ods_of, xlsx_of, zipped
from tests.tables.workbooks.reading import cells_in, ods_cell, ods_number, ods_row, ods_table, workbook_in


def in_xlsx(cells):
    return by_xlsxwriter(lambda _, sheet: [sheet.write(*place, value) for place, value in cells.items()])


def in_xls(cells):
    return by_xlwt(lambda _, sheet: [sheet.write(*place, value) for place, value in cells.items()])


def in_ods(cells):
    rows, next_row = [], 0
    for row in sorted({row for row, _ in cells}):
        if row > next_row:
            rows.append(ods_row(ods_cell(repeats=16384), repeats=row - next_row))
        tags, next_column = [], 0
        for column in sorted(column for r, column in cells if r == row):
            if column > next_column:
                tags.append(ods_cell(repeats=column - next_column))
            tags.append(ods_number(cells[row, column]))
            next_column = column + 1
        rows.append(ods_row(*tags, ods_cell(repeats=9999)))
        next_row = row + 1
    return ods_of(ods_table(*rows, ods_row(ods_cell(repeats=16384), repeats=10**6)))


FORMATS = {"xlsx": (in_xlsx, 2**20, 2**14), "ods": (in_ods, 2**20, 2**14), "xls": (in_xls, 2**16, 2**8)}


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("suffix", FORMATS)
def test_a_table_with_strays(suffix, seed):
    save, height, width = FORMATS[suffix]
    chance = random.Random(seed)
    places = [(row, column) for row in range(seed, 40) for column in range(seed, 9) if chance.random() < 0.8]
    places += [(chance.randrange(height), chance.randrange(width)) for _ in range(seed)]
    places += [(height - 1, width - 1)] * (seed % 2)
    cells = {place: float(number) for number, place in enumerate(places)}
    content = save(cells)
    assert cells_in(content) == {address(*place): value for place, value in cells.items()}
    assert sum(map(len, workbook_in(content).sheets[0].rows)) < 2000


def test_an_ods_sheet_with_more_cells_than_a_row_can_hold():
    rows = [ods_row(ods_cell(), ods_number(n), ods_number(-n), ods_cell()) for n in range(5000)]
    assert workbook_in(ods_of(ods_table(*rows))).sheets[0].rows == [[n, -n] for n in range(5000)]


def test_a_stray_lengthens_no_row_of_a_long_table():
    rows = "".join(f'<row r="{n}"><c r="A{n}"><v>{n}</v></c></row>' for n in range(1, 20_001))
    (sheet,) = workbook_in(xlsx_of(f'{rows}<row r="900000"><c r="AZ900000"><v>1</v></c></row>')).sheets
    assert sheet.rows == [*([n] for n in range(1, 20_001)), ["", 1]]
    assert (sheet.row_numbers[-1], list(sheet.column_numbers)) == (899_999, [0, 51])


@pytest.mark.parametrize(
    "far",
    [
        ' s="1"/>',
        ' s="1"></c>',
        ' t="s"><v>0</v></c>',
        ' t="inlineStr"><is><t></t></is></c>',
        ' t="str"><f>""</f><v></v></c>',
    ],
)
def test_a_far_cell_with_nothing_in_it_is_left_out(far):
    content = xlsx_of(f'<row r="2"><c r="B2"><v>7</v></c></row><row r="1048576"><c r="XFD1048576"{far}</row>')
    (sheet,) = workbook_in(content).sheets
    assert (sheet.rows, list(sheet.row_numbers), list(sheet.column_numbers)) == ([[7]], [1], [1])


@pytest.mark.parametrize("prefix", ["", "x"])
@pytest.mark.parametrize(("row", "column"), [(4, "D"), (1_000_000, "XFC")])
def test_cells_and_rows_with_no_address_follow_the_one_before(row, column, prefix):
    rows = (
        "<row><c/><c><v>1</v></c></row><row/><!-- <c><v>9</v></c> -->"
        f"<row r='{row}'>\n<c><v>2</v></c><c s='0'\nr = '{column}{row}'><v>3</v></c><c><v>4</v></c></row>"
        '<row><c t="inlineStr"><is><t><![CDATA[<c r="A1">]]></t></is></c></row>'
    )
    following = column[:-1] + chr(ord(column[-1]) + 1)
    expected = {"B1": 1, f"A{row}": 2, f"{column}{row}": 3, f"{following}{row}": 4, f"A{row + 1}": '<c r="A1">'}
    assert cells_in(xlsx_of(rows, prefix)) == expected


def test_empty_sheets_and_charts():
    def fill(workbook, _):
        chart = workbook.add_chart({"type": "bar"})
        chart.add_series({"values": "=d!$A$1:$A$2"})
        workbook.add_chartsheet("chart").set_chart(chart)
        workbook.add_worksheet("R&D <1>").write("B2", 5)

    content = by_xlsxwriter(fill)
    assert [(sheet.name, sheet.rows) for sheet in workbook_in(content).sheets] == [("d", []), ("R&D <1>", [[5]])]
    content = ods_of(ods_table() + '<table:table table:name="e"/>' + ods_table(ods_row(ods_number(5)), name="R&amp;D"))
    assert [(sheet.name, sheet.rows) for sheet in workbook_in(content).sheets] == [("d", []), ("e", []), ("R&D", [[5]])]


def test_repeats_in_an_ods_file():
    empty_text = ods_cell('office:value-type="string"', "<text:p/>", repeats=10**4)
    rows = [
        '<table:table-column table:number-columns-repeated="1024"/><table:table-header-rows>',
        ods_row(ods_number(1, repeats=2), repeats=2),
        "</table:table-header-rows><table:table-row/>",
        ods_row(empty_text, repeats=10**9),
        ods_row(empty_text, ods_number(2)),
    ]
    expected = {"A1": 1, "B1": 1, "A2": 1, "B2": 1, address(10**9 + 3, 10**4): 2}
    assert cells_in(ods_of(ods_table(*rows))) == expected


def test_other_prefixes_in_an_ods_file():
    def renamed(xml):
        declared = '<office:document-content xmlns:t="urn:oasis:names:tc:opendocument:xmlns:table:1.0">'
        return re.sub(r"\btable:", "t:", xml).replace("<office:document-content>", declared)

    content = ods_of(ods_table(ods_row(ods_cell(repeats=2), ods_number(1))))
    assert cells_in(edited(content, "content.xml", renamed)) == {"C1": 1}


def test_formatted_cells_in_an_xls_file_are_empty():
    def fill(_, sheet):
        sheet.write(0, 0, 1)
        sheet.write(0, 200, None, xlwt.easyxf("font: bold on"))
        sheet.write(60_000, 255, None, xlwt.easyxf("font: bold on"))

    assert workbook_in(by_xlwt(fill)).sheets[0].rows == [[1]]


def xlsb_of(*cells):
    """A cell is its row, its column, and a number or None for an error."""

    def record(kind, body=b""):
        start = [kind] if kind < 128 else [kind % 128 + 128, kind // 128]
        return bytes([*start, len(body)]) + body

    def text(string):
        return struct.pack("<I", len(string)) + string.encode("utf-16-le")

    sheet = record(0x81) + record(0x94, bytes(16)) + record(0x91)
    for row, column, value in cells:
        sheet += record(0, struct.pack("<I", row) + bytes(13))
        place = struct.pack("<II", column, 0)
        sheet += record(3, place + b"\x07") if value is None else record(5, place + struct.pack("<d", value))
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    links = '<Relationships><Relationship Id="rId1" Type="{}/{}" Target="{}"/></Relationships>'
    parts = {
        "_rels/.rels": links.format(kind, "officeDocument", "xl/workbook.bin"),
        "xl/workbook.bin": record(0x9C, bytes(8) + text("rId1") + text("d")) + record(0x90) + record(0x84),
        "xl/_rels/workbook.bin.rels": links.format(kind, "worksheet", "worksheets/sheet1.bin"),
        "xl/worksheets/sheet1.bin": sheet + record(0x92),
    }
    return zipped(parts)


def test_a_binary_workbook():
    assert cells_in(xlsb_of((1, 1, 2.5), (2, 1, None), (3, 2, 4))) == {"B2": 2.5, "B3": SHOWS_ERROR, "C4": 4}
    with pytest.raises(cmsdsl.DataError, match="too many cells"):
        cells_in(xlsb_of((0, 0, 1), (10**6, 10**4, 1)))


def test_a_lack_of_memory_is_called_that(monkeypatch):
    def exhausted(_):
        raise MemoryError

    monkeypatch.setattr(workbook_reader, "read_xlsx", exhausted)
    with pytest.raises(cmsdsl.DataError, match="does not fit in memory"):
        workbook_in(as_xlsx({"d": [["s"]]}))


@pytest.mark.parametrize("length", [0, 15, 60])
def test_a_sheet_that_is_cut_short_is_not_read_in_part(length):
    content = edited(xlsx_of("<row><c><v>1</v></c></row>" * 3), "xl/worksheets/sheet1.xml", lambda xml: xml[:length])
    with pytest.raises(cmsdsl.DataError, match="damaged"):
        workbook_in(content)
