"""The values that a subscript can take, one by one, where its range alone would let it leave its index.

A range has no holes, so it gives 11 for `max(a, b)` with both in `{10, 20}`. And it forgets that `if z then a else b`
is one of its branches. This is slower, and so is asked only about the rows that the range leaves in doubt.
"""

from __future__ import annotations

import math
import operator
from bisect import bisect_right
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import reduce
from weakref import WeakKeyDictionary

import numpy as np

from cmsdsl.base.affine import Affine
from cmsdsl.base.term_kinds import RECURSION, TERM_KINDS, FlagRule
from cmsdsl.evaluate.term_ranges import range_of
from cmsdsl.evaluate.terms import OneOfOptions, TermBlock, TermStore

_MOST_PAIRS = 100_000
"""Two sets of values are not combined if that takes more steps than this."""
_COMBINED_BY: dict[str, Callable[[float, float], float]] = {
    "max": max,
    "abs": max,  # its arguments are x and -x
    "min": min,
    "product": operator.mul,
    RECURSION: operator.add,  # it has just one argument
}

Reachable = frozenset[float] | None
"""At least the values that can occur. None if they are too many, or are not known."""


@dataclass(frozen=True)
class _Row:
    """One row of an `Affine`."""

    constant: float
    coefficients: dict[int, float]

    @classmethod
    def of(cls, expression: Affine, row: int) -> _Row:
        entries = expression.merged()
        run = slice(entries.starts[row], entries.starts[row + 1])
        coefficients = zip(entries.minor[run].tolist(), entries.values[run].tolist(), strict=True)
        return cls(float(expression.constant[row]), dict(coefficients))


def reachable_values(expression: Affine, terms: TermStore) -> list[Reachable]:
    """For each row of the expression."""
    finder = _ValueFinder(terms, _KNOWN.setdefault(terms, _Known({}, {})))
    return [finder.of_row(_Row.of(expression, row)) for row in range(len(expression))]


@dataclass
class _Known:
    """What earlier calls have found. A recursion asks again in each of its waves."""

    of_columns: dict[int, Reachable]
    selections: dict[int, list[tuple[OneOfOptions, int]]]
    """Each row of each selection, by its last column."""
    selections_seen: int = 0


_KNOWN: WeakKeyDictionary[TermStore, _Known] = WeakKeyDictionary()


class _ValueFinder:
    def __init__(self, terms: TermStore, known: _Known) -> None:
        self._terms, self._known = terms, known
        self._blocks = [block for block in terms.blocks if len(block.columns)]
        self._first_columns = [int(block.columns.min()) for block in self._blocks]
        for selection in terms.selections[known.selections_seen :]:
            entries = selection.total.merged()
            for row in np.flatnonzero(entries.counts).tolist():
                last_column = int(entries.minor[entries.starts[row + 1] - 1])
                known.selections.setdefault(last_column, []).append((selection, row))
        known.selections_seen = len(terms.selections)

    def of_row(self, row: _Row) -> Reachable:
        """Its columns are worked out from the innermost on, since a long chain would overflow Python's stack."""
        wanted = list(row.coefficients)
        while wanted:
            column = wanted.pop()
            if column in self._known.of_columns:
                continue
            unknown = [inner for inner in self._columns_behind(column) if inner not in self._known.of_columns]
            if unknown:
                wanted += [column, *unknown]
            else:
                self._known.of_columns[column] = self._of_column(column)
        return self._of_sum(row)

    def _entry(self, column: int) -> tuple[TermBlock, list[_Row]]:
        """The term whose column this is, and its arguments."""
        block = self._blocks[bisect_right(self._first_columns, column) - 1]
        entry = int(np.argmax(block.columns == column))
        rows = range(*np.searchsorted(block.owners, [entry, entry + 1]))
        return block, [_Row.of(block.arguments, row) for row in rows]

    def _columns_behind(self, column: int) -> list[int]:
        if column < len(self._terms.domains.integer):
            return []
        block, arguments = self._entry(column)
        return [inner for row in arguments for inner in row.coefficients] if block.kind in _COMBINED_BY else []

    def _of_column(self, column: int) -> Reachable:
        domains, alone = self._terms.domains, np.array([column])
        if column < len(domains.integer):
            return frozenset(domains.values_of(alone)[1].tolist()) if domains.counts(alone)[0] <= _MOST_PAIRS else None
        block, arguments = self._entry(column)
        if TERM_KINDS[block.kind].flag is FlagRule.ALWAYS:
            return frozenset({0.0, 1.0})
        if block.kind in _COMBINED_BY:
            return _combined(_COMBINED_BY[block.kind], map(self._of_sum, arguments))
        (lower,), (upper,), (is_whole,) = range_of(Affine.of_columns(alone), self._terms)
        return frozenset(np.arange(lower, upper + 1).tolist()) if is_whole and upper - lower <= _MOST_PAIRS else None

    def _of_sum(self, row: _Row) -> Reachable:
        rest, constant = dict(row.coefficients), row.constant
        parts: list[Reachable] = []
        while rest:
            column = max(rest)
            if found := self._selection_in(rest, column):
                total, options = found
                factor = rest[column] / total.coefficients[column]
                constant -= factor * total.constant
                rest = {other: value for other, value in rest.items() if other not in total.coefficients}
                values = _united(map(self.of_row, options))
            else:
                factor, values = rest.pop(column), self._known.of_columns[column]
            parts.append(_combined(operator.mul, [values, frozenset({factor})]))
        return _combined(operator.add, [frozenset({constant}), *parts])

    def _selection_in(self, coefficients: dict[int, float], column: int) -> tuple[_Row, list[_Row]] | None:
        """A selection that ends in this column, and a multiple of which is among the coefficients, with its options."""
        for selection, row in self._known.selections.get(column, []):
            total = _Row.of(selection.total, row)
            factor = coefficients[column] / total.coefficients[column]
            if not all(math.isclose(coefficients.get(n, 0), factor * own) for n, own in total.coefficients.items()):
                continue
            own_options = np.flatnonzero(selection.owners == row).tolist()
            options = [_Row.of(selection.options, option) for option in own_options]
            if all(max(option.coefficients, default=-1) < column for option in options):  # or there is no end to it
                return total, options
        return None


def _united(sets: Iterable[Reachable]) -> Reachable:
    union: set[float] = set()
    for values in sets:
        if values is None:
            return None
        union |= values
    return frozenset(union)


def _combined(operation: Callable[[float, float], float], sets: Iterable[Reachable]) -> Reachable:
    def of_two(left: Reachable, right: Reachable) -> Reachable:
        if left is None or right is None or len(left) * len(right) > _MOST_PAIRS:
            return None
        return frozenset(operation(one, other) for one in left for other in right)

    return reduce(of_two, sets)
