"""Names that a sheet cannot have, and what stands for them in a workbook.

A sheet's name has at most 31 characters, and no two differ only in case. But a set is listed by the table of its name.
So a template calls such a sheet `the_first_28_characters~1`, and reading gives the table its full name again.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from cmsdsl.syntax import nodes
from cmsdsl.syntax.program import Program
from cmsdsl.tables.headings import folded
from cmsdsl.tables.sources import DataSource

LONGEST_SHEET_NAME = 31

_KEPT_BY_EXCEL = ("history",)
_FORBIDDEN = re.compile(r"[\[\]:*?/\\]|^'|'$")


def stand_ins(program: Program) -> dict[str, str]:
    """The name of the sheet, for each table whose own name will not do."""
    taken = set(_KEPT_BY_EXCEL)
    found: dict[str, str] = {}
    for name in table_names(program):
        sheet = name
        number = 0
        while not sheet or len(sheet) > LONGEST_SHEET_NAME or sheet.casefold() in taken or _FORBIDDEN.search(sheet):
            number += 1
            ending = f"~{number}"
            sheet = _FORBIDDEN.sub("_", name)[: LONGEST_SHEET_NAME - len(ending)] + ending
        taken.add(sheet.casefold())
        if sheet != name:
            found[name] = sheet
    return found


def table_names(program: Program) -> list[str]:
    """The names that a table can give data by: the sets, the params, and then any other that a `from` names."""
    declarations = program.symbols.values()
    names = [entry.name for entry in declarations if isinstance(entry, nodes.SetDeclaration)]
    names += [entry.name for entry in declarations if isinstance(entry, nodes.Param)]
    known = set(map(folded, names))
    for entry in declarations:
        source = entry.attributes.source
        if source and folded(source.table) not in known:
            names.append(source.table)
            known.add(folded(names[-1]))
    return names


def with_full_names(program: Program, sources: Sequence[DataSource]) -> Sequence[DataSource]:
    """The same sources, in which a table that has a stand-in for a name has its own."""
    if not any("~" in item.name for source in sources for item in source.items):
        return sources
    full_names = {sheet: name for name, sheet in stand_ins(program).items()}
    renamed = []
    for source in sources:
        items = [replace(item, name=full_names.get(item.name, item.name)) for item in source.items]
        renamed.append(replace(source, items=items))
    return renamed
