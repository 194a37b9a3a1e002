"""Open a folder, a file or a mapping of Python values as named tables and values."""

from __future__ import annotations

import os
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from cmsdsl.base.errors import DataError, Place, Span, diagnostic
from cmsdsl.base.files import PathLike, read_bytes
from cmsdsl.base.input_files import InputFiles
from cmsdsl.base.text import listed
from cmsdsl.tables.data_frames import collected
from cmsdsl.tables.formats import format_by_suffix, format_titles, read_file
from cmsdsl.tables.headings import folded
from cmsdsl.tables.json_files import RelaxationError, is_result_document, items_of_result
from cmsdsl.tables.mappings import item_of_value, pairs_of, table_of_columns
from cmsdsl.tables.output_tables import SUMMARY_HEADING, PeoplesHeading, is_for_people
from cmsdsl.tables.raw_values import Cells, described
from cmsdsl.tables.table import Item, NamedValue, Table, Unreadable
from cmsdsl.tables.text_files import checked_encoding

Data = PathLike | Mapping[str, Any]


@dataclass
class DataSource:
    """What one folder, file or mapping holds. A name may be given only once in a source."""

    items: list[Item]
    is_default: bool = False
    """Whether the model itself brings this data, in a `data` or `table` statement."""
    is_from_python: bool = False
    """Whether each item was passed under its own name, in a mapping."""


@dataclass(frozen=True)
class Snapshot:
    """The bytes of a file, or of a folder's data files. Unlike tables, they can travel to another machine."""

    path: Path
    contents: dict[Path, bytes | DataError]
    is_folder: bool


def snapshots_of(data: object) -> list[Snapshot | Mapping[str, Any] | DataSource]:
    """`data` as the public API takes it (a path, a mapping, a list of these, or None) with no path left in it."""
    parts: list[Snapshot | Mapping[str, Any] | DataSource] = []
    for part in _as_sequence(data):
        if isinstance(part, str | os.PathLike):
            parts.append(snapshot(Path(part)))
        elif isinstance(part, Mapping):
            parts.append({key: _held(str(key), value) for key, value in part.items()})
        elif isinstance(part, Snapshot | DataSource):
            parts.append(part)
        else:
            raise DataError(f"data is a path, a mapping of names to values, or a list of these, not {described(part)}.")
    return parts


def _held(name: str, value: Any) -> Any:
    """A value that no longer depends on a disk, and that can be read more than once."""
    if isinstance(value, os.PathLike):
        return snapshot(Path(value))
    return collected(value, _place_in_mapping(name))


def _place_in_mapping(name: str) -> Place:
    return Place(f'data["{name}"]')


def _as_sequence(data: object) -> Sequence[object]:
    if data is None:
        return []
    return data if isinstance(data, list | tuple) else [data]


def files_of(data: object) -> InputFiles:
    """The files that `data` leads to, without reading them. It takes what `open_sources` takes."""
    paths: list[Path] = []
    for part in _as_sequence(data):
        if isinstance(part, Mapping):
            paths += [Path(value) for value in part.values() if isinstance(value, os.PathLike)]
        elif isinstance(part, str | os.PathLike):
            paths.append(Path(part))
    named: list[Path] = []
    in_folders: list[Path] = []
    for path in paths:
        try:
            in_folders += filter(_is_data_file, path.iterdir())
        except (OSError, ValueError):  # it is no folder
            named.append(path)
    return InputFiles.of(named, in_folders)


def open_sources(data: object, encoding: str | None = None) -> list[DataSource]:
    """A source for each part of `data`, in order. It takes what `snapshots_of` takes, and what that returns."""
    encoding = checked_encoding(encoding)
    sources = []
    for part in snapshots_of(data):
        if isinstance(part, DataSource):
            sources.append(part)
        elif isinstance(part, Snapshot):
            sources.append(DataSource(read_items(part, encoding)))
        elif is_result_document(part):
            sources.append(DataSource(items_of_result(part, "<result>")))
        else:
            sources.append(DataSource(_read_mapping(part, encoding), is_from_python=True))
    return sources


def one_table(
    data: object, *names: str, header: Sequence[str] = (), insist: bool = False, encoding: str | None = None
) -> Table:
    """A file of one table, a DataFrame or a list of records. Of several tables, the one that `names` has.

    With `insist`, a lone table needs such a name too. Rows that come as plain lists, as in a JSON result,
    are read under `header`.
    """
    items = open_sources(data if isinstance(data, str | os.PathLike) else {names[0]: data}, encoding)[0].items
    return table_among(items, data, names, header, insist)


def table_among(
    items: Sequence[Item], data: object, names: Sequence[str], header: Sequence[str] = (), insist: bool = False
) -> Table:
    """The same as `one_table`, for the items that `data` has given."""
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
        return _table_of_rows(item, header, names[0])
    if fault := item.fault or item.overlong_row:
        raise fault
    return item


def _table_of_rows(item: NamedValue, header: Sequence[str], title: str) -> Table:
    rows = item.value
    is_list = isinstance(rows, list)
    if not (header and is_list and all(isinstance(row, list) and len(row) == len(header) for row in rows)):
        raise DataError(f"`{title}` is a table: a file, a DataFrame, or a list of records.", item.place)
    columns: list[Cells] = [[row[n] for row in rows] for n in range(len(header))]
    return table_of_columns(item.name, list(header), columns, item.place)


def snapshot(path: Path, where: Span | None = None) -> Snapshot:
    """Read a file, or the data files of a folder. `where` is the `data` statement that names it, if one does."""
    if not os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        return Snapshot(path, {path: read_bytes(path, DataError, where)}, is_folder=False)
    try:
        paths = sorted(filter(_is_data_file, path.iterdir()), key=_name_on_any_system)
    except OSError as error:
        raise DataError(f"cannot read {path}: {error.strerror}.", where) from None
    if not paths:
        raise DataError(f"{path} holds no {format_titles()} file.", where)
    contents: dict[Path, bytes | DataError] = {}
    for file in paths:
        try:
            contents[file] = read_bytes(file, DataError, where)
        except DataError as error:
            contents[file] = error
    return Snapshot(path, contents, is_folder=True)


def read_items(files: Snapshot, encoding: str | None = None) -> list[Item]:
    """The tables and values in the files. A bad file in a folder becomes `Unreadable`, as it may be a stray."""
    encoding = checked_encoding(encoding)
    by_file = {path: _items_of_file(files, path, encoding) for path in files.contents if not _is_often_a_copy(path)}
    originals = {folded(item.name): item for items in by_file.values() for item in items if isinstance(item, Table)}
    for path in filter(_is_often_a_copy, files.contents):
        if original := originals.get(folded(path.stem)):
            message = f"this file is passed over, as {original.place.file} has a table of the same name. Keep one."
            original.warnings.append(diagnostic("warning", message, Place(str(path))))
        else:
            by_file[path] = _items_of_file(files, path, encoding)
    items = [item for path in files.contents for item in by_file.get(path, ())]
    for_people = [item for item in items if isinstance(item, Table) and is_for_people(item.header)]
    if any(table.header[0] == PeoplesHeading.RELAXED for table in for_people) and _is_little_else(items, for_people):
        raise RelaxationError.of(str(files.path))
    return [item for item in items if not any(item is table for table in for_people)]


def _is_little_else(items: Sequence[Item], for_people: Sequence[Table]) -> bool:
    """A workbook has its summary too."""
    summaries = [item for item in items if isinstance(item, Table) and item.header[:1] == [SUMMARY_HEADING]]
    return len(items) == len(for_people) + len(summaries)


def _is_often_a_copy(path: Path) -> bool:
    found = format_by_suffix(path)
    return found is not None and found.is_often_a_copy


def _items_of_file(files: Snapshot, path: Path, encoding: str | None) -> Sequence[Item]:
    content = files.contents[path]
    if isinstance(content, DataError):
        return [Unreadable(path.stem, content)]
    try:
        return read_file(path, content, encoding)
    except DataError as error:
        if not files.is_folder:
            raise
        return [Unreadable(path.stem, error)]


def _renamed(files: Snapshot, name: str, encoding: str | None) -> Item:
    items = read_items(files, encoding)
    if files.is_folder or len(items) != 1:
        found = "is a folder" if files.is_folder else f"holds {len(items)}"
        raise DataError(f"`{name}=` names the table of a single file, but {files.path} {found}.")
    return replace(items[0], name=name)


def _name_on_any_system(path: Path) -> str:
    """The order of files can be that of a set's members. Windows sorts paths without case, and macOS splits accents."""
    return unicodedata.normalize("NFC", path.name)


def _is_data_file(path: Path) -> bool:
    is_stray = path.name.startswith((".", "~"))  # hidden files, and the lock files of office suites
    return not is_stray and format_by_suffix(path) is not None and path.is_file()


def _read_mapping(mapping: Mapping[Any, Any], encoding: str | None) -> list[Item]:
    items: list[Item] = []
    for key, value in pairs_of(mapping):
        name = str(key)
        if isinstance(value, Snapshot):
            items.append(_renamed(value, name, encoding))
        else:
            items.append(item_of_value(name, value, _place_in_mapping(name)))
    return items
