"""Read a number for each pair of machines or of spots, from a list of pairs or from a matrix."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from cmsdsl.base.errors import DataError, Diagnostic, Place
from cmsdsl.base.labels import Label, quoted
from cmsdsl.base.text import listed, number_text
from cmsdsl.cells.columns import checked_labels, find_columns, labels_in, numbers_in, rank_of, unused_columns
from cmsdsl.tables.decimals import NumberReader
from cmsdsl.tables.table import HEADER, Table

LARGEST = 1e15

ENDS = {
    role: [f"{word}{tail}" for word in words for tail in ("", "_machine", "_spot")]
    for role, words in {"from": ("from", "source", "origin"), "to": ("to", "target", "destination")}.items()
}


class PairEntry(NamedTuple):
    start: Label
    end: Label
    value: float
    row: int
    column: int


@dataclass
class PairTable:
    table: Table
    labels: dict[Label, tuple[int, int]]
    """Each machine or spot, with the row and column that first name it."""
    entries: list[PairEntry]
    """A blank in a matrix has none."""
    is_matrix: bool

    def place_of(self, entry: PairEntry) -> Place:
        return self.table.locate(entry.row, entry.column)


def read_pairs(found: Table, words: Sequence[str], reader: NumberReader, diagnostics: list[Diagnostic]) -> PairTable:
    """`words` are the headings that the column of numbers may have. The first is used in messages."""
    table, columns = find_columns(found, ENDS, list(ENDS))
    shape = f"It has the columns from, to and {words[0]}, or is a matrix with the same names down and across."
    if not table.row_count or len(table.header) < 2:
        raise DataError(f"`{table.name}` has no {words[0]}s. {shape}", table.place)
    if columns.keys() == ENDS.keys():
        columns["value"] = _value_column(table, list(columns.values()), words)
        diagnostics += unused_columns(table, columns)
        pairs = _from_list(table, columns, reader, diagnostics)
    else:
        pairs = _from_matrix(table, shape, reader, diagnostics)
    for entry in pairs.entries:
        if not 0 <= entry.value < LARGEST:
            is_blank = math.isnan(entry.value)
            fault = "is blank. Fill it in, or delete the row" if is_blank else f"cannot be {number_text(entry.value)}"
            raise DataError(f"this {words[0]} {fault}.", pairs.place_of(entry))
    return pairs


def _value_column(table: Table, ends: list[int], words: Sequence[str]) -> int:
    others = [n for n in range(len(table.header)) if n not in ends]
    for candidates in (
        [n for n in others if rank_of(table.header[n], words[:1])],
        [n for n in others if rank_of(table.header[n], words)],
        others,
    ):
        if len(candidates) == 1:
            return candidates[0]
        if candidates:
            titles = listed([f"`{table.header[n]}`" for n in candidates], "or")
            raise DataError(f"the {words[0]} could be {titles}. Call one of them `{words[0]}`.", table.place)
    raise DataError(f"`{table.name}` also needs a column `{words[0]}`.", table.place)


def _from_list(table: Table, columns: dict[str, int], reader: NumberReader, diagnostics: list[Diagnostic]) -> PairTable:
    count, sides = table.row_count, (columns["from"], columns["to"])
    for side in sides:
        labels_in(table, side, [])  # for the errors, which name the column
    # As one column, a name that is spelled in two ways is noticed.
    cells = [cell for row in range(count) for cell in (table.columns[sides[0]][row], table.columns[sides[1]][row])]
    names = checked_labels("", cells, lambda n: table.locate(n // 2, sides[n % 2]), diagnostics)
    labels: dict[Label, tuple[int, int]] = {}
    for n, name in enumerate(names):
        labels.setdefault(name, (n // 2, sides[n % 2]))
    values = numbers_in(table, columns["value"], reader).tolist()
    entries = [PairEntry(names[2 * n], names[2 * n + 1], values[n], n, columns["value"]) for n in range(count)]
    return PairTable(table, labels, entries, is_matrix=False)


def _from_matrix(table: Table, shape: str, reader: NumberReader, diagnostics: list[Diagnostic]) -> PairTable:
    down = labels_in(table, 0, diagnostics)
    across = checked_labels("", table.header[1:], lambda n: table.locate(HEADER, n + 1), diagnostics)
    sides = (
        (down, across, [(n, 0) for n in range(len(down))]),
        (across, down, [(HEADER, n + 1) for n in range(len(across))]),
    )
    for names, others, cells in sides:
        seen, known = set(), set(others)
        for name, cell in zip(names, cells, strict=True):
            if name not in known:
                fault = f"{quoted(name)} is not both a row and a column"
                raise DataError(f"`{table.name}` cannot be read, as {fault}. {shape}", table.locate(*cell))
            if name in seen:
                raise DataError(f"this matrix has {quoted(name)} twice. Keep one.", table.locate(*cell))
            seen.add(name)
    table.number_columns.update(range(1, len(table.header)))
    entries = [
        PairEntry(down[row], end, value, row, column)
        for column, end in enumerate(across, 1)
        for row, value in enumerate(numbers_in(table, column, reader).tolist())
        if not math.isnan(value)
    ]
    return PairTable(table, {name: (row, 0) for row, name in enumerate(down)}, entries, is_matrix=True)
