"""Open a folder, a file or a mapping of Python values as named tables and values."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from cmsdsl.base.errors import DataError, Place, Source, Span
from cmsdsl.base.files import PathLike, decode, read_bytes
from cmsdsl.data.cells import Cells, described, index_levels, pandas_cells
from cmsdsl.data.delimited import read_delimited
from cmsdsl.data.table import HEADER, Item, NamedValue, Table, Unreadable, heading
from cmsdsl.syntax import nodes
from cmsdsl.syntax.program import Program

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


def default_sources(program: Program) -> list[DataSource]:
    """Each `data` statement in turn, then all `table` statements as one source."""
    inline = [read_delimited(t.name, t.span) for t in program.data if isinstance(t, nodes.InlineTable)]
    files = [read_path(entry[1], where=entry[0].span) for entry in program.data if isinstance(entry, tuple)]
    return [DataSource(items, is_default=True) for items in (*files, list[Item](inline))]


def open_sources(data: object) -> list[DataSource]:
    """`data` as the public API takes it: a path, a mapping, a list of these, or None."""
    parts = [] if data is None else data if isinstance(data, list | tuple) else [data]
    sources = []
    for part in parts:
        if isinstance(part, DataSource):
            sources.append(part)
        elif isinstance(part, str | os.PathLike):
            sources.append(DataSource(read_path(Path(part))))
        elif isinstance(part, Mapping):
            sources.append(DataSource(_read_mapping(part, None)))
        else:
            raise DataError(
                f"data is a path, a mapping from names to values, or a list of these, not {described(part)}."
            )
    return sources


def read_path(path: Path, name: str | None = None, where: Span | None = None) -> list[Item]:
    """`name` renames the file's one table."""
    if not os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        items = _read_file(path, where)
    elif name is None:
        items = _read_folder(path, where)
    else:
        raise DataError(f"`{name}=` names the table of a single file, but {path} is a folder.")
    if name is not None:
        if len(items) != 1:
            raise DataError(f"`{name}=` names the table of a single file, but {path} holds {len(items)}.")
        items[0].name = name
    return items


def _read_folder(folder: Path, where: Span | None) -> list[Item]:
    try:
        paths = sorted(path for path in folder.iterdir() if _is_data_file(path))
    except OSError as error:
        raise DataError(f"cannot read {folder}: {error.strerror}.", where) from None
    if not paths:
        raise DataError(f"{folder} holds no CSV, JSON or workbook file.", where)
    items: list[Item] = []
    for path in paths:
        try:
            items += _read_file(path, where)
        except DataError as error:
            items.append(Unreadable(path.stem, error))
    return items


def _is_data_file(path: Path) -> bool:
    is_stray = path.name.startswith((".", "~"))  # hidden files, and the lock files of office suites
    return not is_stray and path.suffix.lower() in (*_TEXT_SUFFIXES, *_WORKBOOK_SUFFIXES, ".json") and path.is_file()


def _read_file(path: Path, where: Span | None) -> list[Item]:
    content = read_bytes(path, DataError, where)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):  # by content, since endings are often wrong
        from cmsdsl.data.workbooks import read_workbook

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
        if isinstance(value, os.PathLike):
            items += read_path(Path(value), name)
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
