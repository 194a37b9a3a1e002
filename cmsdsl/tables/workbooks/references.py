"""Addresses such as `'Plant 1'!$A$1:$B$3` as areas, and which names are the user's own."""

from __future__ import annotations

import re
from collections.abc import Iterable

from cmsdsl.tables.areas import Area
from cmsdsl.tables.workbooks.sheets import NamedArea

_LAST_ROW, _LAST_COLUMN = 2**20 - 1, 2**14 - 1

_CORNER = re.compile(r"\$?([A-Z]{1,3})?\$?([1-9][0-9]{0,9})?")
_QUOTED = r"'(?:[^']|'')+'"
_EXCEL_REFERENCE = re.compile(rf"=?(?:({_QUOTED}|[^'!]+)!)?([$\w]+)(?::(?:\1!)?([$\w]+))?")
_ODS_REFERENCE = re.compile(rf"\$?({_QUOTED}|[^'.]+)\.([$\w]+)(?::(?:\$?\1)?\.([$\w]+))?")
_KEPT_BY_A_PROGRAM = re.compile(
    r"(_xl[a-z]+\.|(open)?solver_|excel_builtin_|__anonymous_|z_.*\.wvu\.|wvu\.|wrn\.).*"
    r"|_*(print_area|print_titles|filterdatabase|externaldata)(_\w+)?",
    re.IGNORECASE,
)


def area_of(reference: str) -> Area | None:
    """`B2`, `A1:B3`, whole columns as in `A:B`, or whole rows as in `1:3`. Anything else gives None."""
    corners = [_CORNER.fullmatch(corner) for corner in reference.upper().split(":")]
    rows = [int(corner[2]) - 1 for corner in corners if corner and corner[2]]
    columns = [_column_number(corner[1]) for corner in corners if corner and corner[1]]
    shape = (len(corners), len(rows), len(columns))
    if shape == (2, 0, 2):
        rows = [0, _LAST_ROW]
    elif shape == (2, 2, 0):
        columns = [0, _LAST_COLUMN]
    elif shape not in ((1, 1, 1), (2, 2, 2)):
        return None
    return Area(min(rows), min(columns), max(rows), max(columns))


def _column_number(letters: str) -> int:
    number = 0
    for letter in letters:
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1


def is_users_name(name: str) -> bool:
    """False for what a spreadsheet or an add-in defines for itself, such as a print area."""
    return bool(name) and not _KEPT_BY_A_PROGRAM.fullmatch(name)


def excel_range(name: str, reference: str, sheets: Iterable[str], own_sheet: str = "") -> NamedArea | None:
    """None unless the reference is one area of one of the sheets. One that names no sheet is on `own_sheet`."""
    return _named_range(name, _EXCEL_REFERENCE.fullmatch(reference.strip()), sheets, own_sheet)


def ods_range(name: str, reference: str, sheets: Iterable[str]) -> NamedArea | None:
    """The same for `$'Plant 1'.$A$1:.$B$3`."""
    return _named_range(name, _ODS_REFERENCE.fullmatch(reference.strip()), sheets, "")


def _named_range(name: str, reference: re.Match[str] | None, sheets: Iterable[str], own_sheet: str) -> NamedArea | None:
    if reference is None or not is_users_name(name):
        return None
    written, first, last = reference.groups()
    wanted = _unquoted(written) if written else own_sheet
    sheet = next((sheet for sheet in sheets if sheet.lower() == wanted.lower()), None)
    area = area_of(f"{first}:{last}" if last else first)
    return NamedArea(name, sheet, area) if sheet and area else None


def _unquoted(sheet: str) -> str:
    return sheet[1:-1].replace("''", "'") if sheet.startswith("'") else sheet
