"""An error, or a formula that was never calculated, is neither a blank nor a zero."""

import pytest
import xlwt

from cmsdsl.tables.workbooks.failures import NOT_CALCULATED, SHOWS_ERROR
from tests.tables.saving import by_xlsxwriter, by_xlwt, edited, ods_of, xlsx_of
from tests.tables.workbooks.reading import cells_in, ods_cell, ods_number, ods_row, ods_table


@pytest.mark.parametrize("prefix", ["", "x"])
@pytest.mark.parametrize("far", ["", '<c r="XFD1" s="1"/>'])
@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ('<c r="B1" t="e"><v>#N/A</v></c>', SHOWS_ERROR),
        ("<c t='e' r='B1'><f>A1/0</f><v>#SPILL!</v></c>", SHOWS_ERROR),
        ('<c t="e"/>', SHOWS_ERROR),
        ('<c r="B1"><f>A1</f></c>', NOT_CALCULATED),
        ("<c><f>A1</f><v /></c>", NOT_CALCULATED),
        ('<c r="B1" t="n">\n <f>A1>0</f>\n <v></v>\n</c>', NOT_CALCULATED),
        ('<c r="B1"><f t="shared" si="0"/></c>', NOT_CALCULATED),
        ('<c r="B1"><f t="shared" si="0"/><v>0</v></c>', NOT_CALCULATED),
        ('<c r="B1" t="str"><f>A1</f></c>', NOT_CALCULATED),
        ('<c r="B1" cm="1"><f t="array" ref="B1">A1</f><v>0</v></c>', NOT_CALCULATED),
        ("<c t='str' r='B1'><f>A1</f><v/></c>", None),
        ('<c r="B1" t="str"><f>A1</f><v></v></c>', None),
        ('<c r="B1" t="str"><f>"e"</f><v>0</v></c>', "0"),
        ('<c r="B1" t="b"><f>A1</f><v>0</v></c>', False),
        ('<c r="B1"><f>A1</f><v>0.5</v></c>', 0.5),
        ('<c r="B1"><v>0</v></c>', 0),
    ],
)
def test_a_cell_in_xlsx(cell, expected, far, prefix):
    cells = cells_in(xlsx_of(f'<row><c r="A1" s="1"/>{cell}<c r="C1"><v>3</v></c>{far}</row>', prefix))
    assert (cells.pop("B1", None), cells) == (expected, {"C1": 3})


def formulas(workbook, sheet):
    sheet.write_formula("A1", "=1+1")
    sheet.write_formula("A2", "=2+2", None, 4)


def test_xlsxwriter_stores_zero_in_place_of_a_result():
    assert cells_in(by_xlsxwriter(formulas)) == {"A1": NOT_CALCULATED, "A2": 4}
    manual = by_xlsxwriter(lambda workbook, sheet: (formulas(workbook, sheet), workbook.set_calc_mode("manual")))
    assert cells_in(manual) == {"A1": NOT_CALCULATED, "A2": 4}


@pytest.mark.parametrize(
    ("part", "edit"),
    [
        ("xl/workbook.xml", lambda xml: xml.replace('fullCalcOnLoad="1"', "")),
        ("xl/workbook.xml", lambda xml: xml.replace('appName="xl"', 'appName="Calc"')),
        ("xl/workbook.xml", lambda xml: xml.replace('rupBuild="4505"', 'rupBuild="27328"')),
        ("xl/calcChain.xml", lambda _: '<calcChain><c r="A1" i="1"/></calcChain>'),
    ],
)
def test_a_zero_that_was_calculated_is_a_zero(part, edit):
    assert cells_in(edited(by_xlsxwriter(formulas), part, edit)) == {"A1": 0, "A2": 4}


def test_another_library_that_stores_only_zeros():
    content = by_xlsxwriter(lambda _, sheet: sheet.write("A1", "=1+1"))
    assert cells_in(edited(content, "xl/workbook.xml", lambda xml: xml.replace("4505", "1"))) == {"A1": NOT_CALCULATED}


@pytest.mark.parametrize("method", ["write_array_formula", "write_dynamic_array_formula"])
@pytest.mark.parametrize(("stored", "first"), [(0, NOT_CALCULATED), (5, 5)])
def test_every_cell_of_an_array_formula(method, stored, first):
    def fill(_, sheet):
        sheet.write_column("A1", [0, 1, 2])
        getattr(sheet, method)("B1:B3", "=A1:A3+5", None, stored)
        sheet.write("B3", 7)

    assert cells_in(by_xlsxwriter(fill)) == {"A1": 0, "A2": 1, "A3": 2, "B1": first, "B2": NOT_CALCULATED, "B3": 7}


def test_an_array_formula_whose_other_cells_are_not_written():
    expected = dict.fromkeys(["A1", "B1", "A2", "B2"], NOT_CALCULATED)
    assert cells_in(xlsx_of('<row><c r="A1"><f ref="A1:B2" t="array">C1:D2</f><v/></c></row>')) == expected
    spans = 'table:number-matrix-rows-spanned="2" table:number-matrix-columns-spanned="2"'
    assert cells_in(ods_of(ods_table(ods_row(ods_cell(f'table:formula="of:=[.C1:.D2]" {spans}'))))) == expected


FORMULA = 'table:formula="of:=IF([.C1]>0;1;2)"'


@pytest.mark.parametrize(
    ("attributes", "content", "expected"),
    [
        ('office:value-type="error" office:string-value="#N/A"', "<text:p>#N/A</text:p>", SHOWS_ERROR),
        (f"calcext:value-type='error' {FORMULA} office:value-type='string' office:string-value=''", "", SHOWS_ERROR),
        (f'{FORMULA} office:value-type="float" office:value="0"', "<text:p>Err:502</text:p>", SHOWS_ERROR),
        (FORMULA, "<text:p>#DIV/0!</text:p>", SHOWS_ERROR),
        (FORMULA, "", NOT_CALCULATED),
        (f'{FORMULA} office:value-type="float"', "<text:p/>", NOT_CALCULATED),
        (f'{FORMULA} office:value-type="string"', "", NOT_CALCULATED),
        (FORMULA, "<text:p/>", None),
        (f'{FORMULA} office:value-type="string" office:string-value=""', "", None),
        (f'{FORMULA} office:value-type="float" office:value="0"', "<text:p>0</text:p>", 0),
        ('office:value-type="string"', '<text:p>value-type="error"</text:p>', 'value-type="error"'),
    ],
)
def test_a_cell_in_ods(attributes, content, expected):
    cells = cells_in(ods_of(ods_table(ods_row(ods_cell(attributes, content, repeats=2), ods_number(3)))))
    assert (cells.pop("A1", None), cells.pop("B1", None), cells) == (expected, expected, {"C1": 3})


def test_xlwt_stores_the_empty_text_in_place_of_a_result():
    def fill(_, sheet):
        sheet.write(0, 0, xlwt.Formula("1+1"))
        sheet.row(0).set_cell_text(1, "")
        sheet.row(0).set_cell_error(2, "#N/A!")

    content = by_xlwt(fill)
    assert cells_in(content) == {"A1": NOT_CALCULATED, "C1": SHOWS_ERROR}
    saved_by_libreoffice = content.replace(b"None   ", b"\x04\x00\x00Calc")
    assert cells_in(saved_by_libreoffice) == {"C1": SHOWS_ERROR}
