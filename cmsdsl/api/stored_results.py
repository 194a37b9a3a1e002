"""Read the result of a solve without its model, so that a folder, a workbook and JSON all give the same values."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from cmsdsl.base.errors import DataError, Place
from cmsdsl.base.labels import Label, entry_text, label_from_text
from cmsdsl.base.text import listed
from cmsdsl.binding.earlier_results import is_summary
from cmsdsl.export.result_folders import SCALARS_HEADER
from cmsdsl.tables.formats import FORMATS
from cmsdsl.tables.json_files import RelaxationError, is_result_document
from cmsdsl.tables.raw_values import is_blank, to_label
from cmsdsl.tables.sources import Snapshot, open_sources, read_items, snapshot
from cmsdsl.tables.table import Item, NamedValue, OmittedZeros, Table, heading
from cmsdsl.tables.text_files import read_text

Key = tuple[Label, ...]
StoredValue = float | str | None
"""A number, a label, or no value. A label such as 3 is a number here, since a table cannot tell the two apart."""

_WITHOUT_A_PLAN = ("infeasible", "unbounded", "stopped", "unreliable", "error", "relaxed")
_SHORTEST_CUT_NAME = 27
"""A sheet's name is cut to 31 characters, or to 27 and a number."""
_LARGEST_EXACT = 2**53
# A number as we write it: with no needless zero, but for the one in `1.1250`. So `010` and `1.10` stay labels.
_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]*[1-9]|\.[0-9]{3}0)?([eE][+-][0-9]+)?|-?inf|nan")


@dataclass
class StoredEntries:
    """The values of one name. The key of a scalar is `()`."""

    listed: dict[Key, StoredValue]
    omitted: OmittedZeros | None = None


@dataclass
class StoredResult:
    """What a result says of itself. What its form does not record is None."""

    status: str | None = None
    objective: float | None = None
    parts: dict[str, float | None] | None = None
    values: dict[str, StoredEntries] = field(default_factory=dict)
    passed_over: list[str] = field(default_factory=list)
    """The tables that lie beside the result, and are no part of it."""

    @property
    def has_plan(self) -> bool:
        return self.status not in _WITHOUT_A_PLAN

    @property
    def scalars(self) -> dict[str, StoredValue]:
        return {name: entries.listed[()] for name, entries in self.values.items() if () in entries.listed}


def read_result(path: Path) -> StoredResult:
    """Raises `DataError` if the path holds no result of a solve."""
    try:
        return _result_of_files(snapshot(path), path)
    except RelaxationError:
        return StoredResult("relaxed")


def _result_of_files(files: Snapshot, path: Path) -> StoredResult:
    if files.is_folder:
        return _result_of_folder(files)
    content = files.contents[path]
    assert isinstance(content, bytes)
    if any(content.startswith(entry.magic) for entry in FORMATS):
        return _result_of_workbook(files)
    # Saved output may have any ending, so the content decides.
    source, _ = read_text(path, content, None)
    try:
        document = json.loads(source.text)
    except (ValueError, RecursionError):
        raise _no_result(str(path), "it is neither a workbook nor valid JSON") from None
    return result_of_document(document, str(path))


def _no_result(file: str, reason: str) -> DataError:
    return DataError(f"{file} is not the result of a solve: {reason}. Store one with `cmsdsl solve MODEL --out PATH`.")


def result_of_document(document: object, file: str) -> StoredResult:
    """The same for a JSON result that has been parsed."""
    if not isinstance(document, dict) or not is_result_document(document) or not isinstance(document["status"], str):
        raise _no_result(file, "it lacks `format`, `status` or `values`")
    is_from_a_solve = document["values"] or document.get("solver") or document["status"] == "error"
    if not is_from_a_solve:
        raise _no_result(file, "another command wrote it")
    result = StoredResult(document["status"])
    if not result.has_plan:
        return result
    result.objective = _number(document.get("objective"))
    if isinstance(parts := document.get("parts"), dict):
        result.parts = {name: _number(value) for name, value in parts.items()}
    for item in open_sources(document)[0].items if document["values"] else ():
        result.values[item.name] = _entries_of_json(item, Place(file, cell=item.name))
    return result


def _entries_of_json(item: Item, place: Place) -> StoredEntries:
    if isinstance(item, NamedValue) and not isinstance(item.value, list | Mapping):
        return StoredEntries({(): _value(item.value)})
    if not isinstance(item, NamedValue) or not _are_rows(item.value):
        raise DataError(f"`{item.name}` is neither a single value nor a list of [key..., value] rows.", place)
    return StoredEntries(_by_key(item.name, item.value, place), item.omitted_zeros)


def _are_rows(rows: object) -> bool:
    return isinstance(rows, list) and all(isinstance(row, list) and len(row) == len(rows[0]) > 1 for row in rows)


def _result_of_folder(files: Snapshot) -> StoredResult:
    # A workbook or a JSON file in the folder is another result, or data.
    tables = {path: content for path, content in files.contents.items() if path.suffix.lower() == ".csv"}
    result = StoredResult()
    items = read_items(replace(files, contents=tables))
    _add_tables(result, items)
    # Data often has `scalars.csv`, and a table or two that is headed like a result, but mostly others.
    if result.passed_over and 2 * len(result.passed_over) >= len(items):
        strangers = listed([f"`{name}`" for name in result.passed_over])
        raise _no_result(str(files.path), f"`--out` would not have written {strangers}")
    if not result.values:
        raise _no_result(str(files.path), "it has no CSV table of values")
    return result


def _result_of_workbook(files: Snapshot) -> StoredResult:
    items = read_items(files)
    summary = next(filter(is_summary, items), None)
    if not isinstance(summary, Table) or summary.header[1:2] != ["This solve"]:
        raise _no_result(str(files.path), "it has no `Summary` sheet of one")
    facts = list(zip(map(heading, summary.columns[0]), summary.columns[1], strict=True))
    first_of = dict(reversed(facts))  # a part of the objective may be called `status` too
    result = StoredResult(heading(first_of.get("status")) or None, _number(first_of.get("objective")), _parts(facts))
    _add_tables(result, [item for item in items if item is not summary])
    return result


def _parts(facts: Sequence[tuple[str, object]]) -> dict[str, float | None] | None:
    """The parts stand between the solver and the size. They can have any name, so only their place shows them."""
    names = [name for name, _ in facts]
    if "solver" not in names or "variables" not in names:
        return None
    end = max(row for row, name in enumerate(names) if name == "variables")
    return {name: _number(cell) for name, cell in facts[names.index("solver") + 1 : end]}


def _add_tables(result: StoredResult, items: Iterable[Item]) -> None:
    for item in items:
        if not isinstance(item, Table) or not (_holds_scalars(item) or _holds_entries(item)):
            result.passed_over.append(item.name)
            continue
        for name, entries in _entries_of_table(item):
            if name in result.values:
                raise DataError(f"this result has `{name}` twice. Keep one.", item.place)
            result.values[name] = entries


def _holds_scalars(table: Table) -> bool:
    return table.header == SCALARS_HEADER and re.fullmatch(r"scalars(_\d+)?", table.name) is not None


def _holds_entries(table: Table) -> bool:
    """The last heading is the true name. That of the file or sheet may be cut short, or have a number added."""
    # A cell beyond the last heading is a slip in one of our tables, and must not make it pass for a stranger.
    headings = [title for title in table.header if title]
    if len(headings) < 2:
        return False
    name = headings[-1]
    stems = (table.name, re.sub(r"_\d+$", "", table.name))
    return any(name == stem or (len(stem) >= _SHORTEST_CUT_NAME and name.startswith(stem)) for stem in stems)


def _entries_of_table(table: Table) -> list[tuple[str, StoredEntries]]:
    if fault := table.fault or table.overlong_row:
        raise fault
    *keys, cells = (column for title, column in zip(table.header, table.columns, strict=True) if title)
    if table.delimiter == ";":  # a spreadsheet has saved it, in a country that writes decimal commas
        cells = [_with_decimal_point(cell) for cell in cells]
    if _holds_scalars(table):
        return [(heading(name), StoredEntries({(): _value(cell)})) for name, cell in zip(keys[0], cells, strict=True)]
    name = next(title for title in reversed(table.header) if title)
    return [(name, StoredEntries(_by_key(name, zip(*keys, cells, strict=True), table.place)))]


def _with_decimal_point(cell: str) -> str:
    with_point = cell.replace(",", ".")
    return with_point if _NUMBER.fullmatch(with_point) else cell


def _by_key(name: str, rows: Iterable[Sequence[Any]], place: Place) -> dict[Key, StoredValue]:
    entries: dict[Key, StoredValue] = {}
    for *cells, value in rows:
        try:
            key = tuple(map(to_label, cells))
        except TypeError as error:
            raise DataError(f"in `{name}`, {error}.", place) from None
        if key in entries:
            raise DataError(f"this result has {entry_text(name, key)} twice. Keep one.", place)
        entries[key] = _value(value)
    return entries


def _value(cell: object) -> StoredValue:
    """Text is read in the same way in every form, or the label "1.5" would differ between JSON and CSV."""
    if isinstance(cell, float):
        return cell + 0.0 if math.isfinite(cell) else None  # JSON has null for an infinity
    if is_blank(cell):
        return None
    label = label_from_text(cell if isinstance(cell, str) else heading(cell) or str(cell))
    if isinstance(label, str):
        return _value(float(label)) if _NUMBER.fullmatch(label) else label
    is_exact = abs(label) <= _LARGEST_EXACT or float(label) == label
    return float(label) if is_exact else str(label)


def _number(cell: object) -> float | None:
    value = _value(cell)
    return value if isinstance(value, float) else None
