"""Tables and values from the entries of a Python mapping or a JSON object."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import fields, is_dataclass
from typing import Any

from cmsdsl.base.errors import DataError, Place
from cmsdsl.tables.areas import Area
from cmsdsl.tables.data_frames import column_cells, frame_parts, is_frame
from cmsdsl.tables.frame_parts import FrameParts
from cmsdsl.tables.numpy_cells import plain_cells
from cmsdsl.tables.raw_values import CellError, Cells, label_column
from cmsdsl.tables.table import HEADER, Item, NamedValue, Table, heading
from cmsdsl.tables.times import full_label, is_zoned, need_full_labels


class JsonObject(dict[str, Any]):
    """Remembers repeated keys, which `json` would drop without a word."""

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        self.pairs = pairs


def pairs_of(mapping: Mapping[Any, Any]) -> list[tuple[Any, Any]]:
    """The keys and values, with every repeat of a key that a JSON file held."""
    return mapping.pairs if isinstance(mapping, JsonObject) else list(mapping.items())


def item_of_value(name: str, value: Any, place: Place) -> Item:
    """A frame or a list of records is a table. Anything else is left as it is, for binding to read."""
    if is_frame(value):
        return table_of_frame(name, frame_parts(value), place)
    if isinstance(value, list | tuple) and value:
        if all(isinstance(row, Mapping) for row in value):
            return _table_of_records(name, value, place)
        if all(is_dataclass(row) and not isinstance(row, type) for row in value):
            return _table_of_records(name, list(map(_fields_of, value)), place)
    return NamedValue(name, value, place)


def table_of_mapping(item: NamedValue) -> Table | None:
    """`{"part": [...], "demand": [...]}` as a table. Under the name of a set or param it would mean something else."""
    if not isinstance(item.value, Mapping) or not item.value:
        return None
    columns = [
        plain_cells(list(cells)) if isinstance(cells, list | tuple | range) else column_cells(cells)
        for cells in item.value.values()
    ]
    filled = [cells for cells in columns if cells is not None]
    if len(filled) < len(columns) or len(set(map(len, filled))) > 1:
        return None
    return table_of_columns(item.name, list(item.value), filled, item.place)


def _fields_of(record: Any) -> dict[str, Any]:
    return {field.name: getattr(record, field.name, None) for field in fields(record)}


def _table_of_records(name: str, records: Sequence[Mapping[Any, Any]], place: Place) -> Table:
    """A column for every key of any record."""
    keys = list(dict.fromkeys(key for record in records for key in record))
    columns: list[Cells] = [plain_cells([record.get(key) for record in records]) for key in keys]
    table = table_of_columns(name, _headings(plain_cells(keys)), columns, place)
    for row, record in enumerate(records):
        if type(record) is JsonObject and len(record.pairs) > len(record):
            [(key, _)] = Counter(key for key, _ in record.pairs).most_common(1)
            table.fault = DataError(f"`{key}` is given twice in this record. Keep one.", row_place(place, row))
            break
    return table


def row_place(place: Place, row: int) -> Place:
    """Where a row stands in data that has no lines: `data["demand"], row 3`."""
    return Place(place.file, cell=f"{place.cell} row {row + 1}".strip())


class _RowLocator:
    """Places a cell of data that has neither lines nor letters for its columns."""

    def __init__(self, place: Place) -> None:
        self._place = place
        self.file = place.file
        self.sheet = place.cell

    def place(self, row: int, column: int) -> Place:
        return self._place if row == HEADER else row_place(self._place, row)

    def cells(self, area: Area) -> str:
        return f"rows {area.top + 1}-{area.bottom + 1}"


def table_of_columns(name: str, header: list[Any], columns: list[Cells], place: Place) -> Table:
    """A table whose messages point to `place` and a row number."""
    rows = range(len(columns[0]) if columns else 0)
    return Table(name, list(map(heading, header)), columns, _RowLocator(place), HEADER, rows, range(len(columns)))


def table_of_frame(name: str, parts: FrameParts, place: Place) -> Table:
    """An index is a key unless it is pandas' own numbering of the rows."""
    above, header = _two_rows_of_headings(parts)
    if parts.is_numbered and not parts.has_integer_headings:
        table = table_of_columns(name, header, parts.columns, place)
        table.index = parts.index[0]  # the model's names may yet show that it is the key
    else:
        table = table_of_columns(name, [*parts.index_names, *header], parts.index + parts.columns, place)
    if any(above):
        table.above = [[""] * (len(table.header) - len(above)) + above]
    with suppress(CellError):
        table.heading_order = label_column(parts.headings[-1]).order
    table.is_matrix = parts.has_named_headings
    if len(parts.headings) > 2:
        message = f"these headings have {len(parts.headings)} levels, and the most is 2. Stack some into the index."
        table.fault = DataError(message, place)
    elif parts.fault:
        table.fault = DataError(parts.fault, place)
    return table


def _two_rows_of_headings(parts: FrameParts) -> tuple[list[str], list[str]]:
    """The row above the header, which may be empty, and the header."""
    header = _headings(parts.headings[-1])
    if len(parts.headings) != 2:
        return [], header
    above = _headings(parts.headings[0])
    for n, title in enumerate(header):
        if not title:  # `reset_index` puts the name of a key in the upper level
            above[n], header[n] = "", above[n]
    return above, header


def _headings(cells: Cells) -> list[str]:
    """The texts of the labels that these cells would make as a column."""
    in_full = need_full_labels(list(dict.fromkeys(cells)))
    return [full_label(cell) if in_full and is_zoned(cell) else heading(cell) for cell in cells]
