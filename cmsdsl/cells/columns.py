"""Find the columns of a plant's table by what people call them, and read them."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from cmsdsl.base.arrays import Floats
from cmsdsl.base.errors import DataError
from cmsdsl.base.labels import Label
from cmsdsl.data.cells import CellError
from cmsdsl.data.decimals import NumberReader
from cmsdsl.data.entries import key_column
from cmsdsl.data.names import folded, names_set
from cmsdsl.data.table import HEADER, Table, heading

Roles = Mapping[str, Sequence[str]]
"""The headings that each role may go by. An earlier one wins."""

MACHINE_WORDS = ("machine", "work_centre", "work_center", "workcentre", "workcenter", "workstation", "resource")

_MOST_TITLE_ROWS = 5
_SUFFIX = re.compile(r"_?(\(.*\)|#|\bid|(?<=_)(id|no\.?|nr\.?|number|name|code))$")


def rank_of(title: str, words: Sequence[str]) -> tuple[int, bool] | None:
    """How well a heading fits, where lower is better: `Machine` before `Machine no.` before `Resource`."""
    bare = _SUFFIX.sub("", folded(title))
    return next(((n, bare != folded(title)) for n, word in enumerate(words) if names_set(bare, word)), None)


def _columns(header: Sequence[str], roles: Roles) -> dict[str, int]:
    found = {}
    for role, words in roles.items():
        if ranked := [(rank, n) for n, title in enumerate(header) if (rank := rank_of(title, words))]:
            found[role] = min(ranked)[1]
    return found


def find_columns(table: Table, roles: Roles, needed: Sequence[str]) -> tuple[Table, dict[str, int]]:
    """The table from the row on that names the `needed` roles, if one does, and the column of each role."""
    if not _columns(table.header, roles).keys() >= {*needed}:
        for row in range(min(table.row_count, _MOST_TITLE_ROWS)):
            if _columns([heading(column[row]) for column in table.columns], roles).keys() >= {*needed}:
                table = table.without_rows_before(row)
                break
    found, titles = _columns(table.header, roles), [folded(title) for title in table.header]
    for n in found.values():
        if titles[n] in titles[n + 1 :]:
            message = f"two columns are called `{table.header[n]}`. Rename the one that is not meant."
            raise DataError(message, table.locate(HEADER, n))
    return table, found


def labels_in(table: Table, column: int) -> list[Label]:
    labels = key_column(table.name, table.columns[column], lambda row: table.locate(row, column))
    return [labels[row] for row in range(table.row_count)]


def numbers_in(table: Table, column: int, reader: NumberReader) -> Floats:
    """NaN for a blank."""
    table.number_columns.add(column)
    try:
        return reader.of_table(table, [], lambda row: table.locate(row, column))(table.columns[column])
    except CellError as error:
        raise DataError(f"`{table.header[column]}`: {error.message}.", table.locate(error.row, column)) from None
