"""OpenDocument spreadsheets: their sheets and names."""

from __future__ import annotations

import re
from collections.abc import Iterator

from cmsdsl.tables.workbooks.archives import Archive, ArchiveCopy
from cmsdsl.tables.workbooks.markup import ATTRIBUTES, attribute_pattern, attributes_of, without_comments
from cmsdsl.tables.workbooks.ods_sheets import OdsSheet
from cmsdsl.tables.workbooks.ods_times import elapsed_styles
from cmsdsl.tables.workbooks.references import ods_range
from cmsdsl.tables.workbooks.sheets import NamedArea, Workbook

_NAMESPACE = re.compile(
    attribute_pattern(rb"xmlns:([\w.-]+)", rb"urn:oasis:names:tc:opendocument:xmlns:(office|table|text):1\.0")
)
_TABLE = re.compile(rb"<table:table(?=[\s/>])(%s)>" % ATTRIBUTES)
_NAME = re.compile(rb"<table:(?:named|database)-range\s(%s)>" % ATTRIBUTES)


def read_ods(archive: Archive) -> Workbook:
    content = _with_usual_prefixes(without_comments(archive.read("content.xml")))
    if b"office:spreadsheet" not in content and b"<table:table" not in content:
        raise ValueError("this is not a spreadsheet")
    sheets = list(_sheets(content))
    named_areas = list(_named_ranges(content, [sheet.name for sheet in sheets]))
    before_the_sheets = content[: max(content.find(b"<table:table"), 0)]
    del content
    has_times = any(len(sheet.times) for sheet in sheets)
    elapsed = elapsed_styles(archive.read_if_present("styles.xml") + before_the_sheets) if has_times else set()

    copy = ArchiveCopy()
    for part in ("mimetype", "META-INF/manifest.xml"):
        copy.write(part, archive.read(part))
    copy.write("content.xml", *_packed_content(sheets))
    opened = copy.open_in_calamine()
    read = [sheet.read(opened.get_sheet_by_name(str(number)), elapsed) for number, sheet in enumerate(sheets)]
    return Workbook(read, named_areas)


def _with_usual_prefixes(content: bytes) -> bytes:
    """calamine and our patterns know the tags only by the prefixes that spreadsheets give them."""
    for prefix, usual in _NAMESPACE.findall(content, 0, 10_000):
        if prefix != usual:
            in_a_name = rb"(?<=[<\s/])%s:(?=[\w-]+[^<>]*>)" % re.escape(prefix)
            content = re.sub(in_a_name, usual + b":", content)
    return content


def _sheets(content: bytes) -> Iterator[OdsSheet]:
    for table in _TABLE.finditer(content):
        name = attributes_of(table[1]).get("name")
        if name is not None:  # one with no name is the cache of a link
            end = table.end() if table[1].endswith(b"/") else content.index(b"</table:table>", table.end())
            yield OdsSheet(name, content, table.end(), end)


def _packed_content(sheets: list[OdsSheet]) -> Iterator[bytes]:
    yield b"<office:document-content>"
    for number, sheet in enumerate(sheets):
        yield b'<table:table table:name="%d">' % number
        yield from sheet.packed_rows()
        yield b"</table:table>"
    yield b"</office:document-content>"


def _named_ranges(content: bytes, sheets: list[str]) -> Iterator[NamedArea]:
    for tag in map(attributes_of, _NAME.findall(content)):
        reference = tag.get("cell-range-address") or tag.get("target-range-address", "")
        found = ods_range(tag.get("name", ""), reference, sheets)
        if found and tag.get("hidden") != "true":
            yield found
