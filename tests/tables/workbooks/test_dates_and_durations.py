"""Times of day, durations and dates are the same in every format."""

from datetime import date, datetime, time, timedelta

import pytest
import xlwt

from tests.tables.saving import by_xlsxwriter, by_xlwt, ods_of, xlsx_of
from tests.tables.workbooks.reading import cells_in, ods_cell, ods_row, ods_table

HOURS = [0, 1.5, 8, 23.9999999999, 24, 36, 1452, -6]
DURATIONS = [timedelta(hours=round(hours, 3)) for hours in HOURS]
ON_A_CLOCK = [time(0), time(1, 30), time(8), *DURATIONS[3:]]


def in_xlsx(values, code, from_1904=False):
    def fill(workbook, sheet):
        sheet.write_row(0, 0, values, workbook.add_format({"num_format": code}))

    return by_xlsxwriter(fill, date_1904=from_1904)


def in_xls(values, code, from_1904=False):
    def fill(workbook, sheet):
        workbook.dates_1904 = from_1904
        for column, value in enumerate(values):
            sheet.write(0, column, value, xlwt.easyxf(num_format_str=code))

    return by_xlwt(fill)


@pytest.mark.parametrize("from_1904", [False, True])
@pytest.mark.parametrize("save", [in_xlsx, in_xls])
@pytest.mark.parametrize(
    ("code", "expected"),
    [
        *((code, DURATIONS) for code in ("[h]:mm", "[mm]:ss", "[h]:mm:ss", "[Red][HH]:MM;@", "[h]", "[s]")),
        *((code, ON_A_CLOCK) for code in ("h:mm", "mm:ss.0", "[$-F400]h:mm:ss\\ AM/PM", 'hh:mm "[h]"')),
        ('0.00 "hours"', pytest.approx([hours / 24 for hours in HOURS])),
    ],
)
def test_times_in_excel(code, expected, save, from_1904):
    assert list(cells_in(save([hours / 24 for hours in HOURS], code, from_1904)).values()) == expected


@pytest.mark.parametrize(("from_1904", "days"), [(False, 46082.25), (True, 44620.25)])
@pytest.mark.parametrize("save", [in_xlsx, in_xls])
@pytest.mark.parametrize("code", ["yyyy-mm-dd hh:mm", "dd/mm hh:mm", "h:mm"])
def test_a_date_is_a_date_whatever_its_format_shows(code, save, from_1904, days):
    assert cells_in(save([days], code, from_1904)) == {"A1": datetime(2026, 3, 1, 6)}


def test_times_as_excel_spells_them():
    cells = "<c s='1'><v>6.25E-2</v></c><c s='1'><f>A1*24</f><v>1.5</v></c><c s='1' t='str'><v>2</v></c><c><v>2</v></c>"
    expected = {"A1": time(1, 30), "B1": timedelta(hours=36), "C1": "2", "D1": 2}
    assert cells_in(xlsx_of(f"<row>{cells}</row>")) == expected


ODS_TIMES = ["PT00H00M00S", "PT01H30M00S", "PT8H", "PT23H59M59.9999S", "P1D", "PT36H00M00S", "P60DT12H", "-PT06H00M00S"]
SHARED_STYLES = (
    '<number:time-style style:name="N1" number:truncate-on-overflow="false"/><number:time-style style:name="N2"/>'
    '<style:style style:name="Long" style:family="table-cell" style:data-style-name="N1"/>'
)
STYLES = (
    '<style:style style:name="elapsed" style:family="table-cell" style:parent-style-name="Long"/>'
    '<style:style style:name="clock" style:parent-style-name="Long" style:data-style-name="N2"/>'
)


@pytest.mark.parametrize(
    ("of_cell", "of_row", "of_column", "expected"),
    [
        ("", "", "", ON_A_CLOCK),
        ("elapsed", "", "clock", DURATIONS),
        ("clock", "elapsed", "elapsed", ON_A_CLOCK),
        ("", "elapsed", "clock", DURATIONS),
        ("", "clock", "elapsed", ON_A_CLOCK),
        ("", "", "elapsed", DURATIONS),
    ],
)
def test_times_in_ods(of_cell, of_row, of_column, expected):
    def style(attribute, name):
        return f'table:{attribute}="{name}"' if name else ""

    own = style("style-name", of_cell)
    cells = [ods_cell(f'{own} office:value-type="time" office:time-value="{value}"') for value in ODS_TIMES]
    default = style("default-cell-style-name", of_column)
    columns = f'<table:table-column/><table:table-column table:number-columns-repeated="8" {default}/>'
    row = ods_row(ods_cell(), *cells, attributes=style("default-cell-style-name", of_row))
    assert list(cells_in(ods_of(ods_table(columns, row), STYLES, SHARED_STYLES)).values()) == expected


def test_a_date_in_ods():
    cell = ods_cell('office:value-type="date" office:date-value="2026-03-01"')
    assert cells_in(ods_of(ods_table(ods_row(cell)))) == {"A1": date(2026, 3, 1)}
