"""The table of file formats. To add one, write its reader in a file of its own and give it a row here.

This module is imported whenever data is read, so a heavy library is imported inside the function that needs it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from cmsdsl.base.errors import DataError, Place
from cmsdsl.base.text import listed
from cmsdsl.tables.delimited import read_csv
from cmsdsl.tables.json_files import json_bytes, read_json
from cmsdsl.tables.output_tables import Output
from cmsdsl.tables.parquet_files import PARQUET_MAGIC, read_parquet
from cmsdsl.tables.table import Item
from cmsdsl.tables.workbook_writer import workbook_bytes

Writer = Callable[[Output], bytes]


@dataclass(frozen=True)
class Format:
    """A kind of file that data is read from, and that results may be written to."""

    title: str
    """What messages call it, before the word "file"."""
    suffixes: tuple[str, ...]
    """In lower case. In a data folder, only files with these endings are read."""
    read: Callable[[Path, bytes], Sequence[Item]]
    """Gives the tables and values in a file's bytes, or raises `DataError`. The path only supplies names."""
    magic: tuple[bytes, ...] = ()
    """How such a file may begin. This counts for more than the ending, which is often wrong."""
    write: Writer | None = None
    """Gives the bytes of a result, for a path that has the first of the suffixes."""
    read_encoded: Callable[[Path, bytes, str], Sequence[Item]] | None = None
    """For a format of text: what stands in for `read` when the user names an encoding."""
    is_often_a_copy: bool = False
    """Whether such a file in a folder gives way to a table of the same name from another file."""


def _read_workbook(path: Path, content: bytes) -> Sequence[Item]:
    if not content.startswith(_WORKBOOK_MAGIC):
        message = "this is not a workbook, whatever its name says. Save it again as .xlsx or .csv."
        raise DataError(message, Place(str(path)))
    from cmsdsl.tables.workbook_tables import tables_of_workbook

    return tables_of_workbook(path, content)


_WORKBOOK_MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # a zip archive, and the container of .xls

FORMATS = [
    Format("CSV", (".csv", ".tsv", ".tab", ".txt"), read_csv, read_encoded=read_csv),
    Format("workbook", (".xlsx", ".xlsm", ".xls", ".ods"), _read_workbook, _WORKBOOK_MAGIC, write=workbook_bytes),
    Format("JSON", (".json",), read_json, write=json_bytes, read_encoded=read_json),
    Format("Parquet", (".parquet",), read_parquet, PARQUET_MAGIC, is_often_a_copy=True),
]


def format_by_suffix(path: Path) -> Format | None:
    """The format that the path's ending names, in any letter case."""
    suffix = path.suffix.lower()
    return next((entry for entry in FORMATS if suffix in entry.suffixes), None)


def read_file(path: Path, content: bytes, encoding: str | None = None) -> Sequence[Item]:
    """Read a file as its first bytes say, or else as its ending says, or else as CSV."""
    by_content = next((entry for entry in FORMATS if content.startswith(entry.magic)), None)
    found = by_content or format_by_suffix(path)
    if found is None:
        return read_csv(path, content, encoding)
    if encoding and found.read_encoded:
        return found.read_encoded(path, content, encoding)
    return found.read(path, content)


def writers() -> dict[str, Writer]:
    """By ending, the formats that hold a whole result in one file."""
    return {entry.suffixes[0]: entry.write for entry in FORMATS if entry.write}


def format_titles() -> str:
    """`CSV, JSON, Parquet or workbook`, for a message."""
    return listed(sorted((entry.title for entry in FORMATS), key=str.casefold), "or")
