"""Find a table's header below its titles, and leave out the rows that are only for people."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from cmsdsl.cells.plant.column_choices import Choices
from cmsdsl.cells.plant.periods import period_columns
from cmsdsl.cells.plant.role_columns import KEY_ROLES, texts_in
from cmsdsl.cells.plant.role_headings import ROLES, tier_of
from cmsdsl.tables.headings import is_footnote, is_total, mentions_total
from cmsdsl.tables.raw_values import is_blank
from cmsdsl.tables.table import Table, heading
from cmsdsl.tables.units import is_unit


def with_real_header(table: Table, choices: Choices) -> Table:
    """The table from the row on that names the most roles, with a row of units below that joined to it."""

    def is_header(words: Sequence[str]) -> bool:
        words = [word for word in words if word and not word.endswith(":")]  # `Part:` is a label in a title
        chosen = {n for choice in choices.values() for n in choice.columns_in(words)}
        known = {n for n, word in enumerate(words) if any(tier_of(role, word) is not None for role in ROLES)}
        has_key = any(tier_of(role, word) is not None for role in KEY_ROLES for word in words)
        return len(chosen | known) > 1 or (has_key and bool(period_columns(words)))

    if table.header and not is_header(table.header):
        table = table.below_titles(is_header)
    first_row = [heading(cell).strip("-=") for cell in table.row(0)] if table.row_count else []
    if first_row and not first_row[0] and all(is_unit(text) for text in first_row if text):
        header = [f"{title} {unit}".strip() for title, unit in zip(table.header, first_row, strict=True)]
        table = replace(table.without_rows([0]), header=header)
    return replace(table, number_columns=set())


def stacked_tables(table: Table) -> list[Table]:
    """The tables that stand one below another on a sheet. A new one has a header of its own after an empty row."""
    numbers = np.asarray(table.row_numbers)
    for first in (np.flatnonzero(np.diff(numbers) > 1) + 1).tolist():
        row = next((n for n in range(first, min(first + 3, table.row_count)) if len(_words_in(table, n)) > 1), first)
        words = _words_in(table, row)
        role_count = sum(any(tier_of(role, word) is not None for role in ROLES) for word in words)
        if not 2 * role_count > len(words) > 1:
            continue
        upper = with_real_header(table.without_rows(range(first, table.row_count)), {}).without_empty_columns()
        is_another_header = words != list(filter(None, upper.header))
        if is_another_header and upper.row_count and len(upper.header) > 1 and _has_a_key(upper.header):
            name = next(iter(_words_in(table, first))) if row > first else f"{table.name}, line {numbers[row]}"
            return [replace(upper, overlong_row=None), *stacked_tables(replace(table.with_header_at(row), name=name))]
    return [table]


def _words_in(table: Table, row: int) -> list[str]:
    return [word for word in map(heading, table.row(row)) if word]


def _has_a_key(header: Sequence[str]) -> bool:
    return any(tier_of(role, word) is not None for role in KEY_ROLES for word in header if word)


def without_remarks(table: Table, key: int, known: Collection[str] = (), needed: int | None = None) -> Table:
    """Leave out totals, footnotes, banners and repeats of the header.

    A row whose `key` is one of the `known` names is data whatever it looks like. So is one that has both a key and
    something in the column `needed`, as a part called `Total station` has a machine.
    """
    keys = texts_in(table, key)
    dropped = []
    for row, label in enumerate(keys):
        if label in known:
            continue
        if label == table.header[key] and list(map(heading, table.row(row)))[:2] == table.header[:2]:
            dropped.append(row)
        elif label and needed is not None and heading(table.columns[needed][row]) not in ("", label):
            continue
        elif _is_remark(table, row, label, needed):
            dropped.append(row)
    return table.without_rows(dropped) if dropped else table


def _is_remark(table: Table, row: int, label: str, needed: int | None) -> bool:
    cells = table.row(row)
    filled = [cell for cell in cells if not is_blank(cell)]
    if not filled or table.row_numbers[row] in table.banners:
        return True
    texts = [cell for cell in filled if isinstance(cell, str)]
    if len(filled) == 1 and texts and is_footnote(texts[0]):
        return True
    if label:
        return mentions_total(label) or (needed is not None and any(map(is_total, texts)))
    if needed is not None and not is_blank(cells[needed]):
        return is_total(heading(cells[needed]))
    return bool(texts) and mentions_total(texts[0])
