"""Settle numbers such as `1,200`, which read one way with a decimal point and another with a comma."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache

from cmsdsl.base.arrays import Floats
from cmsdsl.base.errors import DataError, Diagnostic, Place, diagnostic
from cmsdsl.base.text import number_text
from cmsdsl.tables.numbers import marks_shown, number_column, reading
from cmsdsl.tables.raw_values import CellError, Cells
from cmsdsl.tables.table import Table

_MARKS = {"point": ".", "comma": ","}
_NAMES = {mark: name for name, mark in _MARKS.items()}


class NumberReader:
    """Asks the user's option first, then the table's other numbers, then those of its neighbours."""

    def __init__(self, decimal: str | None, diagnostics: list[Diagnostic]) -> None:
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
        own = cache(lambda: _marks([table]))
        nearby = cache(lambda: _marks([other for other in neighbours if other.delimiter == table.delimiter]))
        warned = False

        def mark_for(row: int, text: str) -> str:
            nonlocal warned
            plain_csv = table.delimiter == "," and "," not in text
            if self.chosen and not (plain_csv and own() == {"."}):
                return self.chosen
            if len(own()) == 1:
                return min(own())
            if plain_csv and not own():
                return "."
            if not own() and len(nearby()) == 1:
                mark, reason = min(nearby()), "as the other tables do"
            elif not own() and "," not in text and table.delimiter in ("\t", "|"):
                mark, reason = ".", "as nothing says otherwise"
            else:
                raise _ambiguous(row, text)
            if not warned:
                warned = True
                message = (
                    f"`{text}` is read as {number_text(reading(text, mark) or 0)}, with a decimal "
                    f"{_NAMES[mark]}, {reason}. Settle it with --decimal point or --decimal comma."
                )
                self.diagnostics.append(diagnostic("warning", message, locate(row)))
            return mark

        def read(cells: Cells) -> Floats:
            by_default = self.chosen is None and table.delimiter == "," and not _has_commas(table)
            return number_column(cells, mark_for, point_is_safe=self.chosen == "." or by_default)

        return read


def _marks(tables: Sequence[Table]) -> set[str]:
    return marks_shown(table.columns[n] for table in tables for n in table.number_columns)


def _has_commas(table: Table) -> bool:
    columns = [table.columns[n] for n in table.number_columns]
    return any("," in "".join(map(str, cells)) for cells in columns if isinstance(cells, list))


def _ambiguous(row: int, text: str) -> CellError:
    low, high = sorted((reading(text, mark) or 0 for mark in ".,"), key=abs)
    return CellError(
        row,
        f"`{text}` is ambiguous: it is {number_text(high)} or {number_text(low)}, depending on the decimal "
        'mark. Rewrite the cell, or pass --decimal point or --decimal comma (in Python, decimal="point")',
    )
