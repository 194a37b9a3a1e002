"""Unfold a pivot table in its compact form, whose first column holds groups and their items in turn.

    Row Labels   Qty                 (group)  Row Labels  Qty
    Gears         33                 Gears    spur         30
    spur          30      becomes    Gears    bevel         3
    bevel          3
    Grand Total   33

Only their indent tells groups from items, and a file does not keep that. So they are found by adding up.
"""

from __future__ import annotations

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.arrays import Floats
from cmsdsl.tables.headings import PIVOT_CORNERS, folded, is_total, mentions_total
from cmsdsl.tables.table import Table, heading
from cmsdsl.tables.totals import rough_numbers

GROUP = "(group)"
"""The heading of a column that unfolding adds."""

_MOST_LEVELS = 4
_MOST_ROWS = 200_000

Leaves = list[tuple[int, ...]]
"""For each innermost item: the rows of the groups that it lies in, and then its own."""


def unfolded(table: Table) -> tuple[Table, str]:
    """The table with a column for each level of groups, if it has groups. And a doubt to report, or ""."""
    if len(table.header) < 2 or not 3 <= table.row_count <= _MOST_ROWS:
        return table, ""
    has_grand_total = is_total(heading(table.columns[0][-1]))
    if not has_grand_total and folded(table.header[0]) not in PIVOT_CORNERS:
        return table, ""
    labels = list(map(heading, table.columns[0][: table.row_count - has_grand_total]))
    if not all(labels) or any(map(mentions_total, labels)):
        return table, ""  # its groups are marked in another way
    numbers = np.nan_to_num(rough_numbers(table.columns[1:]), posinf=0, neginf=0)
    leaves = _leaves_by_grand_total(numbers) if has_grand_total else _leaves(numbers, 2)
    if not leaves or _could_be_chance(leaves, is_pivot=folded(table.header[0]) in PIVOT_CORNERS):
        return table, ""
    doubt = (
        f"`{labels[0]}` is read as a group, since the rows below it add up to it. Show the grand total to settle it."
    )
    return _with_groups(table, labels, leaves), "" if has_grand_total else doubt


def _could_be_chance(leaves: Leaves, is_pivot: bool) -> bool:
    """Rows of 5, 5 and a total of 5 are no group with its one item. The total is their average."""
    group_count = len({leaf[0] for leaf in leaves})
    signs = [group_count > 1, len(leaves) > group_count]
    return not (any(signs) if is_pivot else all(signs))


def _leaves_by_grand_total(numbers: Floats) -> Leaves | None:
    """With groups at each of n levels, the rows add up to n times the grand total."""
    rows, total = numbers[:-1], numbers[-1]
    for levels in range(2, _MOST_LEVELS + 1):
        is_a_sum = (total != 0) & _are_close(rows.sum(axis=0), levels * total)
        if is_a_sum.any():
            return _leaves(rows[:, is_a_sum], levels)
    return None


def _leaves(numbers: Floats, levels: int) -> Leaves | None:
    leaves: Leaves = []
    row: int | None = 0
    while row is not None and row < len(numbers):
        row = _read_group(numbers, row, levels, (), leaves)
    return None if row is None else leaves


def _read_group(numbers: Floats, row: int, levels: int, outer: tuple[int, ...], leaves: Leaves) -> int | None:
    """Add the items of the group at `row` to `leaves`. Gives the row after them, or None if they do not add up."""
    if levels == 1:
        leaves.append((*outer, row))
        return row + 1
    added = np.zeros(numbers.shape[1])
    item: int | None = row + 1
    while item is not None and item < len(numbers):
        added += numbers[item]
        item = _read_group(numbers, item, levels - 1, (*outer, row), leaves)
        is_next_zero = item is not None and item < len(numbers) and not numbers[item].any()
        if _are_close(added, numbers[row]).all() and not is_next_zero:
            return item
    return None


def _are_close(first: Floats, second: Floats) -> np.ndarray:
    return np.isclose(first, second, rtol=tolerances.DISPLAYED, atol=0)


def _with_groups(table: Table, labels: list[str], leaves: Leaves) -> Table:
    own_rows = {leaf[-1] for leaf in leaves}
    table = table.without_rows([row for row in range(table.row_count) if row not in own_rows])
    for level in reversed(range(len(leaves[0]) - 1)):
        table = table.with_first_column(GROUP, [labels[leaf[level]] for leaf in leaves])
    return table
