"""Tables and values from the entries of a Python mapping or a JSON object."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cmsdsl.base.errors import Place
from cmsdsl.tables.raw_values import Cells, index_levels, pandas_cells
from cmsdsl.tables.table import HEADER, Item, NamedValue, Table, heading


class JsonObject(dict[str, Any]):
    """Remembers repeated keys, which `json` would drop without a word."""

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        self.pairs = pairs


def pairs_of(mapping: Mapping[Any, Any]) -> list[tuple[Any, Any]]:
    """The keys and values, with every repeat of a key that a JSON file held."""
    return mapping.pairs if isinstance(mapping, JsonObject) else list(mapping.items())


def item_of_value(name: str, value: Any, place: Place) -> Item:
    """A DataFrame or a list of records is a table. Anything else is left as it is, for binding to read."""
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(value, pandas.DataFrame):
        return _table_of_frame(name, value, place)
    if isinstance(value, list) and value and all(isinstance(row, Mapping) for row in value):
        header = list(dict.fromkeys(key for row in value for key in row))
        columns: list[Cells] = [[row.get(key) for row in value] for key in header]
        return table_of_columns(name, header, columns, place)
    return NamedValue(name, value, place)


def row_place(place: Place, row: int) -> Place:
    """Where a row stands in data that has no lines: `data["demand"], row 3`."""
    return Place(place.file, cell=f"{place.cell} row {row + 1}".strip())


def table_of_columns(name: str, header: list[Any], columns: list[Cells], place: Place) -> Table:
    """A table whose messages point to `place` and a row number."""

    def locate(row: int, column: int) -> Place:
        return place if row == HEADER else row_place(place, row)

    return Table(name, [heading(cell) for cell in header], columns, locate)


def _table_of_frame(name: str, frame: Any, place: Place) -> Table:
    """An index is a key unless it is pandas' own numbering of the rows."""
    index = frame.index
    is_numbering = index.names == [None] and (index.dtype.kind in "iu" or not len(index))
    has_integer_headings = len(frame.columns) > 0 and frame.columns.inferred_type == "integer"
    header = list(frame.columns)
    columns = [pandas_cells(frame.iloc[:, n]) for n in range(frame.shape[1])]
    if is_numbering and not has_integer_headings:
        table = table_of_columns(name, header, columns, place)
        table.index = index.to_numpy()  # the model's names may yet show that it is the key
    else:
        table = table_of_columns(name, [*index.names, *header], index_levels(index) + columns, place)
    return replace(table, is_matrix=frame.columns.name is not None)
