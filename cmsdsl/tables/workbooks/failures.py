"""The cells that have no value to read, and how to get them past calamine."""

from __future__ import annotations

from typing import Any

from cmsdsl.tables.raw_values import FailedFormula

SHOWS_ERROR = FailedFormula("a formula that shows an error (correct or empty the cell, and save the workbook)")
# LibreOffice trusts a stored 0, so there it is not enough to open the workbook.
NOT_CALCULATED = FailedFormula(
    "a formula with no stored value (open the workbook and save it; in LibreOffice, press Ctrl+Shift+F9 first)"
)


class StandIns:
    """Texts that take the place of values which calamine would lose, until it has read the sheet."""

    def __init__(self) -> None:
        self._values: dict[Any, Any] = {}

    def text_for(self, value: object) -> str:
        text = f"\ue000{value}"  # a character for private use
        self._values[text] = value
        return text

    def restore(self, rows: list[list[Any]]) -> None:
        if self._values:
            for row in rows:
                row[:] = map(self._values.get, row, row)
