"""Open a folder, a file or a mapping of Python values as named tables and values."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from cmsdsl.base.errors import DataError, Place, Source, Span
from cmsdsl.base.files import PathLike, decode, read_bytes
from cmsdsl.base.text import listed
from cmsdsl.tables.delimited import read_delimited
from cmsdsl.tables.headings import folded
from cmsdsl.tables.raw_values import Cells, described, index_levels, pandas_cells
from cmsdsl.tables.table import HEADER, Item, NamedValue, Table, Unreadable, heading

Data = PathLike | Mapping[str, Any]

_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
_TEXT_SUFFIXES = (".csv", ".tsv", ".tab", ".txt")


@dataclass
class DataSource:
    items: list[Item]
    is_default: bool = False


class JsonObject(dict[str, Any]):
    """Remembers repeated keys, which `json` would drop without a word."""

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        self.pairs = pairs


def pairs_of(mapping: Mapping[Any, Any]) -> list[tuple[Any, Any]]:
    return mapping.pairs if isinstance(mapping, JsonObject) else list(mapping.items())


@dataclass(frozen=True)
class Snapshot:
    """The bytes of a file, or of a folder's data files. Unlike tables, they can travel to another machine."""

    path: Path
    contents: dict[Path, bytes | DataError]
    is_folder: bool


def snapshots_of(data: object) -> list[Snapshot | Mapping[str, Any] | DataSource]:
    """`data` as the public API takes it (a path, a mapping, a list of these, or None) with no path left in it."""
    parts: list[Snapshot | Mapping[str, Any] | DataSource] = []
    for part in [] if data is None else data if isinstance(data, list | tuple) else [data]:
        if isinstance(part, str | os.PathLike):
            parts.append(snapshot(Path(part)))
        elif isinstance(part, Mapping):
            parts.append({key: snapshot(Path(v)) if isinstance(v, os.PathLike) else v for key, v in part.items()})
        elif isinstance(part, Snapshot | DataSource):
            parts.append(part)
        else:
            raise DataError(f"data is a path, a mapping of names to values, or a list of these, not {described(part)}.")
    return parts


def open_sources(data: object) -> list[DataSource]:
    return [
        part
        if isinstance(part, DataSource)
        else DataSource(read_items(part) if isinstance(part, Snapshot) else _read_mapping(part, None))
        for part in snapshots_of(data)
    ]


def one_table(data: object, *names: str, header: Sequence[str] = (), insist: bool = False) -> Table:
    """A file of one table, a DataFrame or a list of records. Of several tables, the one that `names` has.

    With `insist`, a lone table needs such a name too. Rows that come as plain lists, as in a JSON result,
    are read under `header`.
    """
    items = open_sources(data if isinstance(data, str | os.PathLike) else {names[0]: data})[0].items
    named = [item for item in items if folded(item.name) in map(folded, names)]
    found = items if len(items) == 1 and not insist else named
    if len(found) != 1:
        held = listed([f"`{item.name}`" for item in found or items]) or "no table"
        advice = f"but no `{names[0]}`" if not found else "and only one can be read"
        raise DataError(f"{data} holds {held}, {advice}. Pass one table alone, or say which is meant.")
    item = found[0]
    if isinstance(item, Unreadable):
        raise item.error
    if isinstance(item, NamedValue):
        rows: list[Any] = item.value if header and isinstance(item.value, list) else [None]
        if not all(isinstance(row, list) and len(row) == len(header) for row in rows):
            raise DataError(f"`{names[0]}` is a table: a file, a DataFrame, or a list of records.", item.place)
        return _table_of_columns(
            item.name, list(header), [[row[n] for row in rows] for n in range(len(header))], item.place
        )
    if fault := item.fault or item.overlong_row:
        raise fault
    return item


def snapshot(path: Path, where: Span | None = None) -> Snapshot:
    if not os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        return Snapshot(path, {path: read_bytes(path, DataError, where)}, is_folder=False)
    try:
        paths = sorted(filter(_is_data_file, path.iterdir()))
    except OSError as error:
        raise DataError(f"cannot read {path}: {error.strerror}.", where) from None
    if not paths:
        raise DataError(f"{path} holds no CSV, JSON or workbook file.", where)
    contents: dict[Path, bytes | DataError] = {}
    for file in paths:
        try:
            contents[file] = read_bytes(file, DataError, where)
        except DataError as error:
            contents[file] = error
    return Snapshot(path, contents, is_folder=True)


def read_items(files: Snapshot) -> list[Item]:
    items: list[Item] = []
    for path, content in files.contents.items():
        try:
            items += [Unreadable(path.stem, content)] if isinstance(content, DataError) else _read_file(path, content)
        except DataError as error:
            if not files.is_folder:
                raise
            items.append(Unreadable(path.stem, error))
    return items


def _renamed(files: Snapshot, name: str) -> Item:
    items = read_items(files)
    if files.is_folder or len(items) != 1:
        found = "is a folder" if files.is_folder else f"holds {len(items)}"
        raise DataError(f"`{name}=` names the table of a single file, but {files.path} {found}.")
    return replace(items[0], name=name)


def _is_data_file(path: Path) -> bool:
    is_stray = path.name.startswith((".", "~"))  # hidden files, and the lock files of office suites
    return not is_stray and path.suffix.lower() in (*_TEXT_SUFFIXES, *_WORKBOOK_SUFFIXES, ".json") and path.is_file()


def _read_file(path: Path, content: bytes) -> list[Item]:
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):  # by content, since endings are often wrong
        from cmsdsl.tables.workbooks import read_workbook

        return list(read_workbook(path, content))
    if path.suffix.lower() in _WORKBOOK_SUFFIXES:
        raise DataError(
            "this is not a workbook, whatever its name says. Save it again as .xlsx or .csv.", Place(str(path))
        )
    source = Source(str(path), decode(content, str(path), DataError))
    if path.suffix.lower() == ".json":
        return _read_json(source)
    return [read_delimited(path.stem, Span(source, 0, len(source.text)))]


def _read_json(source: Source) -> list[Item]:
    try:
        document = json.loads(source.text, object_pairs_hook=JsonObject, parse_constant=str)
    except json.JSONDecodeError as error:
        raise DataError(f"this is not valid JSON: {error.msg}.", Span(source, error.pos, error.pos + 1)) from None
    except (RecursionError, ValueError):
        raise DataError("this JSON is nested too deeply, or a number is too long.", Place(source.name)) from None
    if not isinstance(document, dict):
        raise DataError('JSON data is an object of names and values: {"horizon": 4}.', Place(source.name))
    if {"format", "status", "values"} <= document.keys() and isinstance(document["values"], dict):
        document = document["values"]  # a result of `cmsdsl solve`
    return _read_mapping(document, source.name)


def _read_mapping(mapping: Mapping[Any, Any], file: str | None) -> list[Item]:
    items: list[Item] = []
    pandas = sys.modules.get("pandas")
    for key, value in pairs_of(mapping):
        name = str(key)
        place = Place(file, cell=name) if file else Place(f'data["{name}"]')
        if isinstance(value, Snapshot):
            items.append(_renamed(value, name))
        elif pandas and isinstance(value, pandas.DataFrame):
            items.append(_table_of_frame(name, value, place))
        elif isinstance(value, list) and value and all(isinstance(row, Mapping) for row in value):
            header = list(dict.fromkeys(key for row in value for key in row))
            columns: list[Cells] = [[row.get(key) for row in value] for key in header]
            items.append(_table_of_columns(name, header, columns, place))
        else:
            items.append(NamedValue(name, value, place))
    return items


def row_place(place: Place, row: int) -> Place:
    return Place(place.file, cell=f"{place.cell} row {row + 1}".strip())


def _table_of_columns(name: str, header: list[Any], columns: list[Cells], place: Place) -> Table:
    def locate(row: int, column: int) -> Place:
        return place if row == HEADER else row_place(place, row)

    return Table(name, [heading(cell) for cell in header], columns, locate)


def _table_of_frame(name: str, frame: Any, place: Place) -> Table:
    """An index is a key unless it is pandas' own numbering of the rows."""
    index = frame.index
    numbered = index.names == [None] and (index.dtype.kind in "iu" or not len(index))
    is_matrix = len(frame.columns) > 0 and frame.columns.inferred_type == "integer"
    has_keys = is_matrix or not numbered
    columns = (index_levels(index) if has_keys else []) + [
        pandas_cells(frame.iloc[:, n]) for n in range(frame.shape[1])
    ]
    table = _table_of_columns(name, [*(index.names if has_keys else []), *frame.columns], columns, place)
    return replace(table, index=None if has_keys else index.to_numpy(), is_matrix=frame.columns.name is not None)
