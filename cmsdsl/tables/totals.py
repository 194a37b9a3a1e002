"""Add up rows or columns, to see whether one that is called a total is one."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.arrays import Bools, Floats
from cmsdsl.tables.durations import counted_in, is_duration
from cmsdsl.tables.numbers import marks_shown, number_column, reading
from cmsdsl.tables.raw_values import CellError, Cells, factorised, is_blank

_LONGEST_RUN = 2000
"""How far back from a subtotal the start of its group is sought, where no earlier total marks it."""
_MOST_FAR_RUNS = 200
_LONG_ODDS = 200


def rough_numbers(columns: Sequence[Cells]) -> Floats:
    """A row for each row of the columns. Whatever is no number is NaN, and nothing is refused or questioned."""
    mark = "," if marks_shown(column[:_LONGEST_RUN] for column in columns) == {","} else "."
    return np.column_stack([_rough_column(column, mark) for column in columns])


def _rough_column(cells: Cells, mark: str) -> Floats:
    try:
        return number_column(cells, lambda row, text: mark, point_is_safe=mark == ".")
    except CellError:
        distinct, codes = factorised(cells)
        return np.array([_rough_number(cell, mark) for cell in distinct], dtype=np.float64)[codes]


def _rough_number(cell: object, mark: str) -> float:
    if is_duration(cell):
        return float(counted_in("hours", [cell], "")[0])
    if isinstance(cell, str):
        value = reading(cell, mark)
        return np.nan if value is None else value
    return float(cell) if isinstance(cell, int | float) and not is_blank(cell) else np.nan


def agrees(total: Floats, sums: Floats, is_rounded: bool = True) -> Bools:
    """For each row of `sums`: whether it is the `total`, which must have a figure other than zero.

    A row that is surely called a total may have been rounded for display, and often has an average price beside the
    sum of the quantities. So with `is_rounded`, it is enough that half of its figures come close.
    """
    is_figure = np.isfinite(total) & ((total != 0) | (not is_rounded))
    share = tolerances.DISPLAYED if is_rounded else tolerances.RELATIVE
    is_equal = np.abs(np.atleast_2d(sums)[:, is_figure] - total[is_figure]) <= share * np.abs(total[is_figure])
    needed = int(is_figure.sum()) / (2 if is_rounded else 1)
    matches: Bools = (is_equal.sum(axis=1) >= needed) & total[is_figure].any()
    return matches


class Summands:
    """Rows of numbers, of which some may be totals of the others."""

    def __init__(self, numbers: Floats, suspects: Sequence[int]) -> None:
        """`suspects` are the rows that may be totals, in ascending order. They are never added up themselves."""
        self.numbers = numbers
        is_summand = np.ones(len(numbers), dtype=bool)
        is_summand[list(suspects)] = False
        self.summands = np.where(is_summand[:, None] & np.isfinite(numbers), numbers, 0.0)
        self.counts = np.concatenate([[0], np.cumsum(is_summand)])
        self.suspects = np.array(suspects)
        self._far_runs = 0

    def count_summed_by(self, row: int, is_rounded: bool = True) -> int:
        """How many rows this one is the sum of, or 0. They reach from it to a suspect, or to an end of the table."""
        before = self.suspects[self.suspects < row]
        after = self.suspects[self.suspects > row]
        group_start = before[-1] + 1 if len(before) else 0
        group_end = after[0] if len(after) else len(self.numbers)
        if count := self._count_in([(group_start, row), (row, group_end)], row, is_rounded):
            return count
        # These take a while, and only grand totals and those of higher groups need them.
        self._far_runs += 1
        if self._far_runs > _MOST_FAR_RUNS and len(after):
            return 0
        higher_groups = [(start + 1, row) for start in before[-_MOST_FAR_RUNS:][::-1]]
        return self._count_in([(0, row), (row, len(self.numbers)), *higher_groups], row, is_rounded)

    def _count_in(self, runs: list[tuple[int, int]], row: int, is_rounded: bool) -> int:
        for start, end in runs:
            if agrees(self.numbers[row], self.summands[start:end].sum(axis=0), is_rounded).any():
                return int(self.counts[end] - self.counts[start])
        return 0

    def ends_a_run(self, row: int) -> bool:
        """Whether this row is the sum of some rows just above it, wherever they start. That can be chance."""
        above = self.summands[max(row - _LONGEST_RUN, 0) : row][::-1]
        return bool(agrees(self.numbers[row], np.cumsum(above, axis=0)).any())

    def is_beyond_chance(self, row: int) -> bool:
        """Whether it would be a wonder if this row added up without being a total, as it is not for 2 + 2 = 4."""
        figures = np.abs(self.numbers[row][np.isfinite(self.numbers[row])])
        odds = np.where(figures == np.rint(figures), figures + 1, _LONG_ODDS)
        return bool(np.log(odds).sum() >= np.log(_LONG_ODDS))

    def is_mean_of_those_above(self, row: int) -> bool:
        """Whether this row is the average of two or more rows, which are all that stand above it."""
        count = int(self.counts[row])
        return count > 1 and bool(agrees(self.numbers[row], self.summands[:row].sum(axis=0) / count).any())
