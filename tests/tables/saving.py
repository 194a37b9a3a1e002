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
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        body = f"<office:spreadsheet>{body}</office:spreadsheet>"
        archive.writestr("content.xml", f"<office:document-content>{body}</office:document-content>")
    return buffer.getvalue()
