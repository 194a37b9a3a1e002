"""The parts of an .xlsx or .xlsm file: its sheets, styles, tables and names."""

from __future__ import annotations

import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from cmsdsl.tables.workbooks.archives import Archive, ArchiveCopy
from cmsdsl.tables.workbooks.markup import is_true, section, tags, tags_with_text, without_comments
from cmsdsl.tables.workbooks.references import area_of, excel_range
from cmsdsl.tables.workbooks.sheets import NamedArea, Workbook
from cmsdsl.tables.workbooks.time_formats import TimeFormat, time_format
from cmsdsl.tables.workbooks.xlsx_cells import CellRules, has_result_other_than_zero
from cmsdsl.tables.workbooks.xlsx_sheets import SheetPlan, copy_sheet

_NEEDED_BY_CALAMINE = re.compile(r"(workbook\.xml|\b_rels.)\.rels$|(styles|sharedstrings|content_types\])\.xml$", re.I)
_XLSXWRITER_BUILD = "4505"


@dataclass(frozen=True)
class _Link:
    """From one part to another. `kind` is a word such as `worksheet` or `table`."""

    kind: str
    part: str


def read_xlsx(archive: Archive) -> Workbook:
    main_part = _part_of_kind(_links(archive, ""), "officeDocument", usual="xl/workbook.xml")
    main = without_comments(archive.read(main_part))
    links = _links(archive, main_part)
    listed = [(sheet["name"], links[sheet["id"]]) for sheet in tags(section(main, "sheets"), "sheet")]
    sheet_parts = {name: link.part for name, link in listed if link.kind not in ("chartsheet", "dialogsheet")}
    styles = archive.read_if_present(_part_of_kind(links, "styles", usual="xl/styles.xml"))
    rules = CellRules(_zeros_are_placeholders(archive, main, list(sheet_parts.values())), _clock_styles(styles))

    copy = ArchiveCopy()
    copy.write(main_part, main.replace(section(main, "definedNames"), b""))  # a faulty name would stop calamine
    plans = {name: copy_sheet(archive, part, rules, copy) for name, part in sheet_parts.items() if part in archive}
    linked = [link.part for link in links.values() if link.kind in ("styles", "sharedStrings")]
    for part in [*filter(_NEEDED_BY_CALAMINE.search, archive.parts()), *linked, _links_part(main_part)]:
        if part in archive and part not in copy:
            copy.write(part, archive.read(part))

    names = [name for name, _ in listed]
    workbook = _read_sheets(copy, names, plans)
    read = [sheet.name for sheet in workbook.sheets]
    for name in read:
        workbook.named_areas += _tables(archive, name, sheet_parts[name])
    workbook.named_areas += _named_ranges(main, names, read)
    return workbook


def _read_sheets(copy: ArchiveCopy, names: list[str], plans: dict[str, SheetPlan]) -> Workbook:
    from python_calamine import SheetTypeEnum

    opened = copy.open_in_calamine()
    sheets = []
    for name, entry in zip(names, opened.sheets_metadata, strict=True):
        if entry.typ == SheetTypeEnum.WorkSheet:
            sheets.append(plans.pop(name).read(name, opened.get_sheet_by_name(entry.name)))
    return Workbook(sheets)


def _links_part(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def _links(archive: Archive, part: str) -> dict[str, _Link]:
    """What a part links to, by the ids that it uses."""
    links = {}
    for link in tags(archive.read_if_present(_links_part(part)), "Relationship"):
        written = link.get("Target", "").replace("\\", "/")
        target = posixpath.normpath(posixpath.join(posixpath.dirname(part), written)).lstrip("/")
        if target not in archive:
            target = written  # some programs start from the root, and leave out the slash that says so
        links[link.get("Id", "")] = _Link(posixpath.basename(link.get("Type", "")), target)
    return links


def _part_of_kind(links: dict[str, _Link], kind: str, usual: str) -> str:
    return next((link.part for link in links.values() if link.kind == kind), usual)


def _zeros_are_placeholders(archive: Archive, main: bytes, sheet_parts: list[str]) -> bool:
    """Whether a 0 that is stored with a formula only fills the place of its result.

    A library that cannot calculate asks the spreadsheet to do so. But so does one that edits a calculated workbook,
    so the request counts only where nothing shows that a spreadsheet has been at work.
    """
    settings = next(tags(main, "calcPr"), {})
    version = next(tags(main, "fileVersion"), {})
    leaves_it_to_others = is_true(settings.get("fullCalcOnLoad")) or settings.get("calcOnSave") in ("0", "false")
    calculated_by_excel = "xl/calcChain.xml" in archive
    calculated_by_libreoffice = version.get("appName") == "Calc"
    if not leaves_it_to_others or calculated_by_excel or calculated_by_libreoffice:
        return False
    if version.get("rupBuild") == _XLSXWRITER_BUILD:
        return True  # its caller may give the results of some formulas, which says nothing about the others
    return not any(has_result_other_than_zero(archive.read_if_present(part)) for part in sheet_parts)


def _clock_styles(styles: bytes) -> list[int]:
    """The numbers of the cell styles that show a time of day."""
    codes = {tag.get("numFmtId"): tag.get("formatCode") for tag in tags(section(styles, "numFmts"), "numFmt")}
    formats = [style.get("numFmtId", "") for style in tags(section(styles, "cellXfs"), "xf")]
    kinds = {number: time_format(int(number), codes.get(number)) for number in set(formats) if number.isdecimal()}
    return [style for style, number in enumerate(formats) if kinds.get(number) is TimeFormat.CLOCK]


def _tables(archive: Archive, sheet: str, sheet_part: str) -> list[NamedArea]:
    unreadable = suppress(KeyError, ValueError, zipfile.BadZipFile, zlib.error)
    links: dict[str, _Link] = {}
    with unreadable:
        links = _links(archive, sheet_part)
    tables: list[NamedArea] = []
    for link in links.values():
        if link.kind == "table":
            with unreadable:
                tables.append(_table(archive.read(link.part), sheet))
    return tables


def _table(xml: bytes, sheet: str) -> NamedArea:
    """Raises KeyError or ValueError if the part is malformed."""
    (table,) = tags(xml, "table")
    area = area_of(table["ref"])
    totals = int(table.get("totalsRowCount", 0))
    if area is None or not 0 <= totals <= area.bottom - area.top:
        raise ValueError("the table has no cells")
    has_header = int(table.get("headerRowCount", 1)) > 0
    name = table.get("displayName") or table["name"]
    return NamedArea(name, sheet, replace(area, bottom=area.bottom - totals), is_table=has_header)


def _named_ranges(main: bytes, all_sheets: list[str], worksheets: list[str]) -> Iterator[NamedArea]:
    by_number = {str(number): name for number, name in enumerate(all_sheets)}
    for name, reference in tags_with_text(main, "definedName"):
        own_sheet = by_number.get(name.get("localSheetId", ""), "")
        found = excel_range(name.get("name", ""), reference, worksheets, own_sheet)
        if found and not is_true(name.get("hidden")):
            yield found
