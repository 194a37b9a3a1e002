"""Save tables in the ways that people and their spreadsheets do."""

import csv
import io
import re
import zipfile
from xml.sax.saxutils import escape

import xlsxwriter
import xlwt


def is_number(cell):
    return bool(re.fullmatch(r"-?[0-9.]+", str(cell)))


def as_text(rows, delimiter=",", end="\n", encoding="utf-8", before="", quoting=csv.QUOTE_MINIMAL):
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=delimiter, lineterminator=end, quoting=quoting).writerows(rows)
    return (before + buffer.getvalue()).encode(encoding)


def as_xlsx(sheets):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as workbook:
        for name, rows in sheets.items():
            sheet = workbook.add_worksheet(name)
            for r, row in enumerate(rows):
                for c, cell in enumerate(row):
                    if is_number(cell):
                        sheet.write_formula(r, c, f"={cell}*1", None, float(cell))
                    else:
                        sheet.write_string(r, c, cell)
    return buffer.getvalue()


def as_xls(sheets):
    workbook, buffer = xlwt.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = workbook.add_sheet(name)
        for r, row in enumerate(rows):
            for c, cell in enumerate(row):
                if cell == "#DIV/0!":
                    sheet.row(r).set_cell_error(c, cell)
                else:
                    sheet.write(r, c, float(cell) if is_number(cell) else cell)
    workbook.save(buffer)
    return buffer.getvalue()


def as_ods(sheets):
    def cell_xml(cell):
        if cell.startswith("<table:"):
            return cell
        kind = f'"float" office:value="{cell}"' if is_number(cell) else '"string"'
        if cell == "#DIV/0!":
            kind = '"string" office:string-value="" calcext:value-type="error"'
        return f"<table:table-cell office:value-type={kind}><text:p>{escape(cell)}</text:p></table:table-cell>"

    body = "".join(
        f'<table:table table:name="{name}">'
        + "".join(f"<table:table-row>{''.join(map(cell_xml, row))}</table:table-row>" for row in rows)
        + "</table:table>"
        for name, rows in sheets.items()
    )
    return ods_of(body)


def zipped(parts):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def edited(content, part, edit):
    """The archive with the text of one part changed, or added."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    before = parts.get(part, b"").decode()
    assert edit(before) != before
    return zipped(parts | {part: edit(before)})


def ods_of(body, styles="", shared_styles=""):
    """From the XML of its tables and names."""
    body = f"<office:automatic-styles>{styles}</office:automatic-styles><office:spreadsheet>{body}</office:spreadsheet>"
    parts = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "styles.xml": f"<office:styles>{shared_styles}</office:styles>",
        "content.xml": f"<office:document-content>{body}</office:document-content>",
    }
    return zipped(parts)


def by_xlsxwriter(fill, sheet_name="d", **options):
    """`fill` gets the workbook and its first sheet."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True, **options}) as workbook:
        fill(workbook, workbook.add_worksheet(sheet_name))
    return buffer.getvalue()


def by_xlwt(fill, sheet_name="d"):
    workbook, buffer = xlwt.Workbook(), io.BytesIO()
    fill(workbook, workbook.add_sheet(sheet_name))
    workbook.save(buffer)
    return buffer.getvalue()


def xlsx_of(rows, prefix=""):
    """From the XML of its rows. Style 1 is `h:mm`, and shared string 0 is empty."""

    def fill(workbook, sheet):
        sheet.write_string(0, 0, "", workbook.add_format({"num_format": "h:mm"}))

    sheet = f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
    if prefix:
        sheet = re.sub(r"(?<!\[)<(/?)(?=\w)", rf"<\1{prefix}:", sheet)
    return edited(by_xlsxwriter(fill), "xl/worksheets/sheet1.xml", lambda _: sheet)
