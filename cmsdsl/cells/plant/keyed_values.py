"""One value for each part or work centre, from a table that may have many rows for it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeVar

from cmsdsl.base.errors import DataError
from cmsdsl.base.labels import Label, quoted
from cmsdsl.base.text import counted, listed, number_text
from cmsdsl.cells.plant.plant_table import PlantTable

Value = TypeVar("Value")


def agreed(
    table: PlantTable, column: int, keys: Sequence[Label | None], values: Sequence[Value | None], advice: str
) -> dict[Label, Value]:
    """The rows of one key must agree, but for blanks."""
    found: dict[Label, Value] = {}
    for row, (key, value) in enumerate(zip(keys, values, strict=True)):
        if key is None or value is None:
            continue
        first = found.setdefault(key, value)
        if first != value:
            one, other = (number_text(cell) if isinstance(cell, float) else quoted(cell) for cell in (first, value))
            message = f"`{table.table.header[column]}` of {quoted(key)} is {other} here, but {one} in an earlier row."
            raise DataError(f"{message} {advice}", table.table.locate(row, column))
    return found


def some(names: Sequence[Label], noun: str) -> str:
    """`2 parts (A and B)`."""
    return f"{counted(len(names), noun)} ({listed(list(map(str, names)), most=3)})"
