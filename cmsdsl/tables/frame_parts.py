"""What a data frame holds, whichever library it comes from."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cmsdsl.tables.array_columns import odd_column
from cmsdsl.tables.raw_values import Cells

_TYPES_OF_PANDAS = ("period", "interval")


@dataclass
class FrameParts:
    """Columns of cells under their headings, and what pandas adds to that."""

    headings: list[Cells]
    """A row for each level, from the top."""
    columns: list[Cells]
    index_names: list[Any] = field(default_factory=list)
    index: list[Cells] = field(default_factory=list)
    """A column for each level."""
    is_numbered: bool = False
    """Whether the index is unnamed and made of integers, as pandas' own numbering of the rows is."""
    has_integer_headings: bool = False
    has_named_headings: bool = False
    """Whether the headings together have a name, as after a pivot."""
    fault: str = ""


def needs_pandas(notes: dict[str, Any]) -> bool:
    """Whether the notes that pandas left in a Parquet file or an Arrow table tell of what only it can restore."""
    levels = notes.get("column_indexes", [])
    has_plain_headings = len(levels) <= 1 and all(level["pandas_type"] == "unicode" for level in levels)
    return not has_plain_headings or bool(_columns_of_pandas(notes))


def _columns_of_pandas(notes: dict[str, Any]) -> list[str]:
    columns = notes.get("columns", [])
    return [column["field_name"] for column in columns if str(column["numpy_type"]).startswith(_TYPES_OF_PANDAS)]


def as_pandas_left_it(names: list[str], columns: list[Cells], notes: dict[str, Any]) -> FrameParts:
    """Part the index from the columns, by pandas' notes. They may be stale, as they outlast a change to the table."""
    length = len(columns[0]) if columns else 0
    unreadable = odd_column(length, "a pandas Period or Interval (install pandas and pyarrow to read it)")
    odd_names = _columns_of_pandas(notes)
    columns = [unreadable if name in odd_names else cells for name, cells in zip(names, columns, strict=True)]
    stored = [entry for entry in notes.get("index_columns", []) if isinstance(entry, str)]
    others = [n for n, name in enumerate(names) if name not in stored and not _is_unnamed_level(name)]
    parts = FrameParts([[names[n] for n in others]], [columns[n] for n in others])
    level_names = {column["field_name"]: column["name"] for column in notes.get("columns", [])}
    for name in dict.fromkeys([*stored, *filter(_is_unnamed_level, names)]):
        if name in names:
            parts.index_names.append(level_names.get(name))
            parts.index.append(columns[names.index(name)])
    for entry in notes.get("index_columns", []):
        if isinstance(entry, dict) and len(range(entry["start"], entry["stop"], entry["step"])) == length:
            parts.index_names.append(entry["name"])
            parts.index.append(np.arange(entry["start"], entry["stop"], entry["step"]))
    if parts.index_names == [None]:
        parts.is_numbered = isinstance(parts.index[0], np.ndarray) and parts.index[0].dtype.kind in "iu"
    levels = notes.get("column_indexes", [])
    if len(levels) > 1:
        parts.fault = "these headings have several levels. Install pandas and pyarrow to read them."
    elif levels:
        parts.has_integer_headings = str(levels[0]["pandas_type"]).startswith(("int", "uint"))
        parts.has_named_headings = levels[0]["name"] is not None
    return parts


def _is_unnamed_level(name: str) -> bool:
    return name.startswith("__index_level_") and name.endswith("__")
