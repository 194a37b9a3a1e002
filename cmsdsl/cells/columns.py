"""Find the columns of a plant's table by what people call them, and read them."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Mapping, Sequence

from cmsdsl.base.arrays import Floats
from cmsdsl.base.errors import DataError, Diagnostic, Place, diagnostic
from cmsdsl.base.input_files import NO_FILES, InputFiles
from cmsdsl.base.labels import Label, quoted
from cmsdsl.base.text import listed
from cmsdsl.binding.entries import key_column
from cmsdsl.tables.decimals import NumberReader
from cmsdsl.tables.headings import folded, is_total, names_set
from cmsdsl.tables.raw_values import CellError, Cells, is_blank
from cmsdsl.tables.sources import files_of
from cmsdsl.tables.table import HEADER, Table

Roles = Mapping[str, Sequence[str]]
"""The headings that each role may go by. An earlier one wins."""

MACHINE_WORDS = ("machine", "work_centre", "work_center", "workcentre", "workcenter", "workstation", "resource")

_MOST_WARNINGS = 10
_SUFFIX = re.compile(r"_?(\(.*\)|#|%|\bid|(?<=_)(id|no\.?|nr\.?|number|name|code))$")


def rank_of(title: str, words: Sequence[str]) -> tuple[int, bool] | None:
    """How well a heading fits, where lower is better: `Machine` before `Machine no.` before `Resource`."""
    plain = folded(title)
    bare = _SUFFIX.sub("", plain)
    has_suffix = bare != plain
    for position, word in enumerate(words):
        if names_set(bare, word):
            return position, has_suffix
    return None


def _columns(header: Sequence[str], roles: Roles) -> dict[str, int]:
    found = {}
    for role, words in roles.items():
        ranks = [rank_of(title, words) for title in header]
        best_rank = min((rank for rank in ranks if rank is not None), default=None)
        if best_rank is None:
            continue
        best = [n for n, rank in enumerate(ranks) if rank == best_rank]
        are_labels = sum("(" in header[n] for n in best) > 1  # as `Machine (1)` and `Machine (2)` are
        if not are_labels:
            found[role] = best[0]
    return found


def find_columns(table: Table, roles: Roles, needed: Sequence[str]) -> tuple[Table, dict[str, int]]:
    """The table from the row on that names the `needed` roles, if one does, and the column of each role."""

    def is_header(words: Sequence[str]) -> bool:
        return _columns(words, roles).keys() >= set(needed)

    if not is_header(table.header):
        table = table.below_titles(is_header)
    found = _columns(table.header, roles)
    titles = [folded(title) for title in table.header]
    for n in found.values():
        if titles[n] in titles[n + 1 :]:
            message = f"two columns are called `{table.header[n]}`. Rename the one that is not meant."
            raise DataError(message, table.locate(HEADER, n))
    return table, found


def unused_columns(table: Table, columns: Mapping[str, int]) -> list[Diagnostic]:
    """A note that names the columns with no role, if there are any."""
    titles = [f"`{title}`" for n, title in enumerate(table.header) if title and n not in columns.values()]
    message = f"columns that play no part: {listed(titles)}."
    return [diagnostic("note", message, Place(table.place.file))] if titles else []


def labels_in(table: Table, column: int, diagnostics: list[Diagnostic]) -> list[Label]:
    """A column as `checked_labels` reads it."""
    return checked_labels(
        table.header[column], table.columns[column], lambda row: table.locate(row, column), diagnostics
    )


def checked_labels(
    title: str, cells: Cells, locate: Callable[[int], Place], diagnostics: list[Diagnostic]
) -> list[Label]:
    """No set lists these labels, so nothing else would notice a row of totals or a second spelling."""
    blank_row = next((row for row, cell in enumerate(cells) if is_blank(cell)), None)
    if blank_row is not None:
        what = f"`{title}`" if title else "a label"
        raise DataError(f"{what} is blank here. Fill it in, or delete the row.", locate(blank_row))
    column = key_column(title, cells, locate)
    labels = [column[row] for row in range(len(cells))]
    spellings: dict[str, Label] = {}
    for label in dict.fromkeys(labels):
        if is_total(str(label)):
            raise DataError(
                f"`{label}` would be read as a name like any other. Delete the totals.", locate(labels.index(label))
            )
        first = spellings.setdefault(folded(str(label)), label)
        if first != label and len(diagnostics) < _MOST_WARNINGS:
            message = f"{quoted(label)} and {quoted(first)} are read as two names. If they are one, spell them alike."
            diagnostics.append(diagnostic("warning", message, locate(labels.index(label))))
    return labels


def numbers_in(table: Table, column: int, reader: NumberReader, neighbours: Sequence[Table] = ()) -> Floats:
    """A column as numbers, with NaN for a blank. A cell that is neither is a `DataError`."""
    table.number_columns.add(column)
    try:
        return reader.of_table(table, neighbours, lambda row: table.locate(row, column))(table.columns[column])
    except CellError as error:
        raise DataError(f"`{table.header[column]}`: {error.message}.", table.locate(error.row, column)) from None


def files_of_table(data: object, file: str) -> InputFiles:
    """The files that were passed as `data`, of which `file` held the table that was read."""
    if not isinstance(data, str | os.PathLike):
        return NO_FILES
    return files_of(data) | InputFiles.of([file])
