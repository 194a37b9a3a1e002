"""Rows that have the same key: added up, or taken as one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cmsdsl.base.arrays import Ints
from cmsdsl.binding.entries import Entries
from cmsdsl.tables.raw_values import LabelColumn, factorised, is_blank
from cmsdsl.tables.table import take_cells


def groups_of(keys: Sequence[LabelColumn], row_count: int) -> tuple[Ints, Ints]:
    """The first row of each distinct key, in the order of the rows, and for each row the place of its key there."""
    groups = np.zeros(row_count, dtype=np.int64)
    first_rows = np.arange(min(row_count, 1))
    for column in keys:
        codes = np.unique(column.labels, return_inverse=True)[1] if column.codes is None else column.codes
        pairs = groups * (int(codes.max(initial=0)) + 1) + codes
        _, first_rows, groups = np.unique(pairs, return_index=True, return_inverse=True)
    order = np.argsort(first_rows)
    return first_rows[order], np.argsort(order)[groups]


def _at(entries: Entries, rows: Ints) -> Entries:
    """Only these rows."""
    return replace(
        entries,
        keys=[column.take(rows) for column in entries.keys],
        cells=take_cells(entries.cells, rows) if len(entries.cells) else [],
        locate=lambda row, position: entries.locate(int(rows[row]), position),
    )


def distinct_members(entries: Entries) -> Entries:
    """Each member of a set once, where it first stands."""
    first_rows, _ = groups_of(entries.keys, len(entries.keys[0]))
    return _at(entries, first_rows)


def added_up(entries: Entries) -> Entries:
    """One entry for each key. It is blank only if all of its lines are."""
    numbers = entries.numbers()
    first_rows, groups = groups_of(entries.keys, len(numbers))
    is_filled = ~np.isnan(numbers)
    sums = np.bincount(groups, np.where(is_filled, numbers, 0.0), len(first_rows)).astype(np.float64)
    sums[np.bincount(groups, is_filled, len(first_rows)) == 0] = np.nan
    return replace(_at(entries, first_rows), cells=sums, read_numbers=np.asarray, time_unit=None)


def once_for_each_key(entries: Entries) -> Entries:
    """An attribute that an export repeats on each line of its key, or writes on one of them.

    If the lines of some key differ, all stay, and the error that follows names them.
    """
    first_rows, groups = groups_of(entries.keys, len(entries.cells))
    distinct, codes = factorised(entries.cells)
    filled_rows = np.flatnonzero(~np.array(list(map(is_blank, distinct)), dtype=bool)[codes])
    chosen = first_rows.copy()
    chosen[groups[filled_rows[::-1]]] = filled_rows[::-1]  # backward, so that the first filled row of a key stays
    differing = filled_rows[codes[filled_rows] != codes[chosen[groups[filled_rows]]]]
    return _at(entries, np.sort(np.concatenate([chosen, differing])))
