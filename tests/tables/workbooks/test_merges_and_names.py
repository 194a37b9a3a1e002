"""Merged areas, Excel tables and named ranges."""

import struct

import pytest
import xlwt
from xlrd import compdoc

from cmsdsl.tables.areas import Area
from cmsdsl.tables.workbooks.sheets import NamedArea
from tests.tables.saving import by_xlsxwriter, by_xlwt, edited, ods_of
from tests.tables.workbooks.reading import cells_in, ods_cell, ods_number, ods_row, ods_table, workbook_in


def merged_xlsx():
    def fill(_, sheet):
        sheet.merge_range("B2:C4", 7)
        sheet.write("D4", 8)

    return by_xlsxwriter(fill)


def merged_xls():
    return by_xlwt(lambda _, sheet: (sheet.write_merge(1, 3, 1, 2, 7), sheet.write(3, 3, 8)))


def merged_ods():
    first = ods_number(7, "table:number-rows-spanned='3' table:number-columns-spanned='2'")
    covered = ods_cell(tag="covered-table-cell", repeats=2)
    rows = ods_row(), ods_row(ods_cell(), first), ods_row(ods_cell(), covered)
    return ods_of(ods_table(*rows, ods_row(ods_cell(), covered, ods_number(8, 'table:number-rows-spanned="1"'))))


@pytest.mark.parametrize("save", [merged_xlsx, merged_xls, merged_ods])
def test_a_merged_area(save):
    assert workbook_in(save()).sheets[0].merged == [Area(1, 1, 3, 2)]
    assert cells_in(save()) == {"B2": 7, "D4": 8}


def test_a_merge_over_whole_columns_stays_one_area_and_a_malformed_one_is_passed_over():
    merges = '"B1:C1048576"/><mergeCell ref="E:XFD"/><mergeCell ref="?"/><mergeCell'
    content = edited(merged_xlsx(), "xl/worksheets/sheet1.xml", lambda xml: xml.replace('"B2:C4"', merges))
    assert workbook_in(content).sheets[0].merged == [Area(0, 1, 2**20 - 1, 2), Area(0, 4, 2**20 - 1, 2**14 - 1)]
    assert cells_in(content) == {"B2": 7, "D4": 8}


def test_merges_in_a_repeated_ods_row():
    content = ods_of(ods_table(ods_row(ods_number(7, 'table:number-columns-spanned="2"'), repeats=2)))
    assert workbook_in(content).sheets[0].merged == [Area(0, 0, 0, 1), Area(1, 0, 1, 1)]


def with_tables():
    def fill(workbook, sheet):
        sheet.add_table("B2:C5", {"name": "demand", "total_row": True})
        workbook.add_worksheet("e").add_table("A1:A3", {"name": "parts", "header_row": False})

    return by_xlsxwriter(fill)


PARTS = NamedArea("parts", "e", Area(0, 0, 2, 0), is_table=False)


def test_excel_tables():
    assert workbook_in(with_tables()).named_areas == [NamedArea("demand", "d", Area(1, 1, 3, 2), is_table=True), PARTS]


@pytest.mark.parametrize(
    "broken", ["<", '<table name="t"/>', '<table name="t" ref="#REF!"/>', '<table ref="A1" totalsRowCount="x"/>']
)
def test_a_malformed_table_is_passed_over(broken):
    content = edited(with_tables(), "xl/tables/table1.xml", lambda _: broken)
    assert workbook_in(content).named_areas == [PARTS]
    assert cells_in(content)["B2"] == "Column1"


def names_in_xlsx(attributes, reference):
    content = by_xlsxwriter(lambda workbook, sheet: (sheet.write("A1", 1), workbook.add_worksheet("Jo's, 1!")))
    names = f"</sheets><definedNames><definedName {attributes}>{reference}</definedName></definedNames>"
    content = edited(content, "xl/workbook.xml", lambda xml: xml.replace("</sheets>", names))
    assert cells_in(content) == {"A1": 1}
    return workbook_in(content).named_areas


@pytest.mark.parametrize(
    ("scope", "reference", "sheet", "area"),
    [
        ("", "d!$B$2", "d", Area(1, 1, 1, 1)),
        ("", "D!A1:B3", "d", Area(0, 0, 2, 1)),
        ("", "d!$A$1:d!$B$3", "d", Area(0, 0, 2, 1)),
        ("", "'Jo''s, 1!'!$A:$B", "Jo's, 1!", Area(0, 0, 2**20 - 1, 1)),
        ("localSheetId='1'", "d!$2:$3", "d", Area(1, 0, 2, 2**14 - 1)),
        ("localSheetId='1'", "$A$1", "Jo's, 1!", Area(0, 0, 0, 0)),
    ],
)
def test_a_named_range_in_xlsx(scope, reference, sheet, area):
    assert names_in_xlsx(f'{scope} name="cost"', reference) == [NamedArea("cost", sheet, area)]


@pytest.mark.parametrize(
    "reference",
    ["", "5", "d!#REF!", "#REF!$A$1", "d!$A$1,d!$C$1", "SUM(d!$A$1:$A$3)", "d!$A$1*2", "[1]d!$A$1", "d!tax", "a&b"],
)
def test_a_name_for_something_else_in_xlsx(reference):
    assert names_in_xlsx('name="cost"', reference) == []


@pytest.mark.parametrize(
    "attributes",
    ['name="_xlnm.Print_Area"', 'name="_FilterDatabase"', 'name="solver_adj"', 'name="cost" hidden="1"', ""],
)
def test_names_that_are_not_the_users(attributes):
    assert names_in_xlsx(attributes, "d!$A$1") == []


def test_names_in_ods():
    def named(name, reference):
        return f'<table:named-range table:name="{name}" table:cell-range-address="{reference}"/>'

    def database(name, reference):
        return f'<table:database-range table:name="{name}" table:target-range-address="{reference}"/>'

    names = [
        named("cost", "$'Jo''s 1.5'.$A$1:.$B$3"),
        named("columns", "$d.$A:.$B"),
        named("Excel_BuiltIn_Print_Area", "$d.$A$1"),
        named("deleted", "$#REF!.$A$1"),
        named("across", "$d.$A$1:$'Jo''s 1.5'.$B$3"),
        named("elsewhere", "'file:///other.ods'#$d.$A$1"),
        '<table:named-range/><table:named-expression table:name="sum" table:expression="of:=1+1"/>',
        database("orders", "d.A1:d.C9"),
        database("__Anonymous_Sheet_DB__0", "d.A1:d.C9"),
    ]
    content = ods_of(ods_table(ods_row(), named("rate", "$d.$B$2")) + ods_table(name="Jo&apos;s 1.5") + "".join(names))
    assert workbook_in(content).named_areas == [
        NamedArea("rate", "d", Area(1, 1, 1, 1)),
        NamedArea("cost", "Jo's 1.5", Area(0, 0, 2, 1)),
        NamedArea("columns", "d", Area(0, 0, 2**20 - 1, 1)),
        NamedArea("orders", "d", Area(0, 0, 8, 2)),
    ]


def xls_with_names(*names):
    """xlwt writes no names, so their records are put in. A name is its flags, its scope, its text and its formula."""

    def fill(_, sheet):
        sheet.write(0, 0, 1)
        sheet.write(1, 0, xlwt.Formula("d!A1"))  # after this, sheet 1 in a reference is `d`

    stream = bytearray(compdoc.CompDoc(by_xlwt(fill)).get_named_stream("Workbook"))
    records = b""
    for flags, scope, name, formula in names:
        body = struct.pack("<HBBHHH5x", flags, 0, len(name), len(formula), 0, scope) + name.encode() + formula
        records += struct.pack("<HH", 0x18, len(body)) + body
    sheet_start_at = stream.index(b"\x85\x00\x09\x00") + 4
    (sheet_start,) = struct.unpack_from("<I", stream, sheet_start_at)
    struct.pack_into("<I", stream, sheet_start_at, sheet_start + len(records))
    stream[sheet_start - 4 : sheet_start - 4] = records
    return bytes(stream)


def test_names_in_xls():
    cell, columns = struct.pack("<B3H", 0x3A, 1, 1, 2), struct.pack("<B5H", 0x3B, 1, 0, 65535, 0, 1)
    content = xls_with_names(
        (0, 0, "rate", cell),
        (0, 1, "cost", columns),
        (1, 0, "hidden", cell),
        (0x20, 1, "\x06", columns),
        (0, 0, "solver_adj", cell),
        (0, 0, "five", b"\x1e\x05\x00"),
        (0, 0, "two_areas", cell + columns + b"\x10"),
        (0, 0, "deleted", b"\x3c" + cell[1:]),
    )
    expected = [NamedArea("rate", "d", Area(1, 2, 1, 2)), NamedArea("cost", "d", Area(0, 0, 65535, 1))]
    assert workbook_in(content).named_areas == expected


def test_a_malformed_name_in_xls_does_not_stop_the_cells():
    assert cells_in(xls_with_names((0, 0, "cut", b"\x3b\x00")))["A1"] == 1
