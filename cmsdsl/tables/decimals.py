"""Settle numbers such as `1,200`, which read one way with a decimal point and another with a comma."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import cached_property

from cmsdsl.base.arrays import Floats
from cmsdsl.base.errors import DataError, Diagnostic, Place, diagnostic
from cmsdsl.base.text import number_text
from cmsdsl.tables.numbers import currency_of, marks_shown, number_column, reading
from cmsdsl.tables.raw_values import CellError, Cells, joined
from cmsdsl.tables.table import Table

_MARKS = {"point": ".", "comma": ","}
_NAMES = {mark: name for name, mark in _MARKS.items()}
# `$1,200` is twelve hundred. `$1.200` stays in doubt, since pesos are written so.
_IS_WRITTEN_WITH_A_POINT = re.compile(r"[-(\s]*(?:(?:US)?\$[^.]*$|[£¥₹\uffe5])")


class NumberReader:
    """Reads cells as numbers. `decimal` is the user's option: "point", "comma" or None."""

    def __init__(self, decimal: str | None, diagnostics: list[Diagnostic]) -> None:
        """A warning goes to `diagnostics` whenever the decimal mark of a table has to be guessed."""
        if decimal is not None and decimal not in _MARKS:
            raise DataError(f'decimal must be "point" or "comma", not {decimal!r}.')
        self.decimal = decimal
        self.chosen = _MARKS.get(decimal or "")
        self.diagnostics = diagnostics

    def of_values(self, cells: Cells) -> Floats:
        """For JSON, Python and the command line, where a point is always a decimal point."""

        def mark_for(row: int, text: str) -> str:
            mark = "." if "," not in text else self.chosen
            if mark is None:
                raise _ambiguous(row, text)
            return mark

        return number_column(cells, mark_for, point_is_safe=True)

    def of_table(
        self, table: Table, neighbours: Sequence[Table], locate: Callable[[int], Place]
    ) -> Callable[[Cells], Floats]:
        """A reader for cells of this table. `locate` gives the place of the nth cell that it is passed."""
        return _TableNumbers(self, table, neighbours, locate).read


class _TableNumbers:
    """Asks the user's option first, then the table's other numbers, then those of its neighbours."""

    def __init__(
        self, reader: NumberReader, table: Table, neighbours: Sequence[Table], locate: Callable[[int], Place]
    ) -> None:
        self.reader = reader
        self.table = table
        self.neighbours = neighbours
        self.locate = locate
        self.has_warned = False

    def read(self, cells: Cells) -> Floats:
        chosen = self.reader.chosen
        is_point_by_default = chosen is None and self.table.delimiter == "," and not _has_commas(self.table)
        return number_column(cells, self._mark_for, point_is_safe=chosen == "." or is_point_by_default)

    @cached_property
    def _own_marks(self) -> set[str]:
        return _marks([self.table])

    @cached_property
    def _nearby_marks(self) -> set[str]:
        """Tables with the same delimiter were probably saved by the same program."""
        return _marks([other for other in self.neighbours if other.delimiter == self.table.delimiter])

    def _mark_for(self, row: int, text: str) -> str:
        is_point_in_plain_csv = self.table.delimiter == "," and "," not in text and not currency_of(text)
        # A CSV file that proves its points is believed even against the option, which may be meant for other files.
        if self.reader.chosen and not (is_point_in_plain_csv and self._own_marks == {"."}):
            return self.reader.chosen
        if len(self._own_marks) == 1:
            (mark,) = self._own_marks
            return mark
        if len(self._own_marks) > 1:
            raise _ambiguous(row, text)
        if is_point_in_plain_csv or _IS_WRITTEN_WITH_A_POINT.match(text):
            return "."
        return self._guess(row, text)

    def _guess(self, row: int, text: str) -> str:
        """The mark for a table whose own numbers show none. The first guess gets a warning."""
        if len(self._nearby_marks) == 1:
            (mark,) = self._nearby_marks
            reason = "as the other tables do"
        elif "," not in text and self.table.delimiter in ("\t", "|"):
            mark = "."
            reason = "as nothing says otherwise"
        else:
            raise _ambiguous(row, text)
        if not self.has_warned:
            self.has_warned = True
            message = (
                f"`{text}` is read as {number_text(reading(text, mark) or 0)}, with a decimal "
                f"{_NAMES[mark]}, {reason}. Settle it with --decimal point or --decimal comma."
            )
            self.reader.diagnostics.append(diagnostic("warning", message, self.locate(row)))
        return mark


def _marks(tables: Sequence[Table]) -> set[str]:
    return marks_shown(table.columns[n] for table in tables for n in table.number_columns)


def _has_commas(table: Table) -> bool:
    columns = [table.columns[n] for n in table.number_columns]
    return any("," in joined(cells) for cells in columns if isinstance(cells, list))


def _ambiguous(row: int, text: str) -> CellError:
    low, high = sorted((reading(text, mark) or 0 for mark in ".,"), key=abs)
    return CellError(
        row,
        f"`{text}` is ambiguous: it is {number_text(high)} or {number_text(low)}, depending on the decimal "
        'mark. Rewrite the cell, or pass --decimal point or --decimal comma (in Python, decimal="point")',
    )
