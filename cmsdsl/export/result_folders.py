"""A result as a folder of CSV tables, and what becomes of the files that were in the folder before."""

from __future__ import annotations

import csv
import os
import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from itertools import chain, count, islice
from pathlib import Path

from cmsdsl.base.errors import Diagnostic, diagnostic
from cmsdsl.base.file_names import WINDOWS_DEVICES
from cmsdsl.base.input_files import InputFiles, is_among
from cmsdsl.base.text import listed
from cmsdsl.base.writing import check_writable, write_files
from cmsdsl.tables.delimited import csv_bytes
from cmsdsl.tables.output_tables import OutputTable, distinct_names, is_for_people

SCALARS_HEADER = ["name", "value"]

_LONGEST_FILE_STEM = 60
_MOST_SCALARS_COMPARED = 1000


def check_folder(folder: Path, tables: Sequence[OutputTable], inputs: InputFiles) -> None:
    """Raise `OutputError` if a table could not be written, or would replace an input. Only scalars need their rows."""
    by_path = _by_path(folder, tables)
    holds_earlier_result = _holds_earlier_result(by_path)
    for path, table in by_path.items():
        is_earlier_table = holds_earlier_result and _first_rows(path, 1) == [list(table.header)]
        if inputs.needs(path) or not is_earlier_table:
            inputs.protect(path)
        check_writable(path)


def write_folder(folder: Path, tables: Sequence[OutputTable], inputs: InputFiles) -> list[Diagnostic]:
    """Write the tables, and say what else the folder holds. Nothing else in it is ever deleted."""
    check_folder(folder, tables, inputs)
    by_path = _by_path(folder, tables)
    others = [path for path in _csv_files(folder) if not is_among(path, by_path) and not inputs.needs(path)]
    outdated = _outdated_tables(others, by_path)
    remarks = _remarks(folder, outdated, [path for path in others if path not in outdated], inputs)
    contents = {path: csv_bytes(table) for path, table in by_path.items()}
    write_files(contents, renamed={path: _name_when_old(path) for path in outdated})
    return remarks


def _by_path(folder: Path, tables: Sequence[OutputTable]) -> dict[Path, OutputTable]:
    names = distinct_names(tables, _LONGEST_FILE_STEM, reserved=WINDOWS_DEVICES)
    return {folder / f"{name}.csv": table for name, table in zip(names, tables, strict=True)}


def _holds_earlier_result(by_path: Mapping[Path, OutputTable]) -> bool:
    """People may head a table just as we do, but they do not list the objective beside it."""
    for path, table in by_path.items():
        if list(table.header) == SCALARS_HEADER:
            earlier_names = {row[0] for row in _first_rows(path, _MOST_SCALARS_COMPARED)[1:] if row}
            return any(row[0] in earlier_names for row in table.rows)
    return False


def _outdated_tables(others: Sequence[Path], replaced: Collection[Path]) -> list[Path]:
    """The tables of an earlier result that the new one lacks.

    A user's table can have the same form. But `write_files` gave the tables of one result one time, to the
    nanosecond, and they keep it until someone edits them.
    """
    moments = {_moment_of(path) for path in replaced} - {None}
    return [path for path in others if _moment_of(path) in moments and _has_form_of_result(path)]


def _name_when_old(path: Path) -> Path:
    """`overtime.csv.old`, or if that is taken `overtime.csv.2.old`."""
    endings = chain([".old"], (f".{number}.old" for number in count(2)))
    return next(
        name for name in (path.with_name(path.name + ending) for ending in endings) if not os.path.lexists(name)
    )


def _remarks(folder: Path, outdated: Sequence[Path], others: Sequence[Path], inputs: InputFiles) -> list[Diagnostic]:
    remarks = []
    if outdated:
        message = f"of the earlier result in {folder}, `.old` is added to what this one lacks: {_names(outdated)}."
        remarks.append(diagnostic("note", message))
    look_alikes = [path for path in others if _has_form_of_result(path) and not inputs.holds(path)]
    if look_alikes:
        message = f"{folder} also holds {_names(look_alikes)}, which this result did not write."
        remarks.append(diagnostic("warning", f"{message} Delete what is left of an earlier one, or use a new folder."))
    rest = [path for path in others if path not in look_alikes]
    if rest:
        remarks.append(diagnostic("note", f"also in {folder}, and no part of this result: {_names(rest)}."))
    return remarks


def _names(paths: Sequence[Path]) -> str:
    return listed([path.name for path in paths])


def _has_form_of_result(path: Path) -> bool:
    """A result's last column is named as its file is, but for a number that tells two such files apart."""
    rows = _first_rows(path, 1)
    if rows and is_for_people(rows[0]):
        return True
    if not rows or len(rows[0]) < 2:
        return False
    return rows[0] == SCALARS_HEADER or rows[0][-1][:_LONGEST_FILE_STEM] in (path.stem, re.sub(r"_\d+$", "", path.stem))


def _csv_files(folder: Path) -> list[Path]:
    with suppress(OSError):
        visible = (path for path in folder.iterdir() if not path.name.startswith((".", "~")))
        return sorted(path for path in visible if path.suffix.lower() == ".csv" and path.is_file())
    return []


def _first_rows(path: Path, most: int) -> list[list[str]]:
    with suppress(OSError, ValueError, csv.Error):
        if path.is_file():
            with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
                return list(islice(csv.reader(file), most))
    return []


def _moment_of(path: Path) -> int | None:
    try:
        return path.stat().st_mtime_ns
    except OSError:
        return None
