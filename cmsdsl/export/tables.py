"""Results as tables that are valid data: a folder of CSV files, or a file in a format of `tables/formats.py`."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from cmsdsl.base.errors import OutputError
from cmsdsl.base.files import check_writable
from cmsdsl.base.text import listed
from cmsdsl.results.values import Values
from cmsdsl.tables.delimited import csv_bytes, csv_cell
from cmsdsl.tables.formats import format_by_suffix, writers
from cmsdsl.tables.output_tables import Output, OutputTable, distinct_names

__all__ = ["OutputTable", "check_destination", "csv_cell", "files_for", "tables_of"]

_OTHER_FILES = (".html", ".cms", ".lp", ".mps")
"""The endings of files that cmsdsl knows, but that hold no tables."""
_ALLOWED_FOR_FOLDERS = (".tab", ".xlsm")
"""Endings that we read, and yet accept in the name of a folder of results."""
_LONGEST_FILE_STEM = 60


def tables_of(values: Mapping[str, Values]) -> list[OutputTable]:
    """The value column bears the result's name, so it reads back whatever its table is called."""
    scalars = [(name, entry[()]) for name, entry in values.items() if not entry.index_names]
    indexed = [OutputTable(name, [*v.index_names, name], v.rows()) for name, v in values.items() if v.index_names]
    if not scalars:
        return indexed
    return [OutputTable("scalars", ["name", "value"], scalars, is_ours=True), *indexed]


def check_destination(path: Path) -> None:
    """Find out before a long solve that its result could not be written."""
    is_one_file = path.suffix.lower() in writers()
    if not is_one_file and _is_meant_as_a_file(path):
        choices = ["a folder of CSV tables", *(f"a {suffix} file" for suffix in writers())]
        raise OutputError(f"cannot write {path}: results go to {listed(choices, 'or')}.")
    check_writable(path, as_folder=not is_one_file)


def _is_meant_as_a_file(path: Path) -> bool:
    """Whoever asks for `plan.csv` does not want a folder of that name, unless there is one already."""
    suffix = path.suffix.lower()
    if suffix in _ALLOWED_FOR_FOLDERS or os.path.isdir(path):  # noqa: PTH112 (it never raises)
        return False
    return suffix in _OTHER_FILES or format_by_suffix(path) is not None


def files_for(
    path: Path, summary: OutputTable, tables: Callable[[], list[OutputTable]], document: Callable[[], dict[str, Any]]
) -> dict[Path, bytes]:
    """The files of a result, in the format that the path's ending asks for."""
    check_destination(path)
    write = writers().get(path.suffix.lower())
    if write is None:
        return _folder_files(path, tables())
    return {path: write(Output(summary, tables, document))}


def _folder_files(folder: Path, tables: Sequence[OutputTable]) -> dict[Path, bytes]:
    names = distinct_names(tables, _LONGEST_FILE_STEM)
    return {folder / f"{name}.csv": csv_bytes(table) for name, table in zip(names, tables, strict=True)}
