"""What a workbook holds, whatever its format."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from cmsdsl.tables.areas import Area


@dataclass
class Sheet:
    """The cells of one sheet. Empty rows and columns may be left out, so the numbers of the others are given."""

    name: str
    rows: list[list[Any]]
    """An empty cell is "". A row may end early."""
    row_numbers: Sequence[int]
    """For each of `rows`, where it stands in the sheet. They ascend, and count from 0."""
    column_numbers: Sequence[int]
    """The same for each cell of the longest row."""
    merged: list[Area] = field(default_factory=list)
    """Only the first cell of a merged area holds its value."""


@dataclass(frozen=True)
class NamedArea:
    """A named range, or an Excel table."""

    name: str
    sheet: str
    area: Area
    is_table: bool = False
    """An Excel table. Its area starts with its header, and leaves out its row of totals."""


@dataclass
class Workbook:
    sheets: list[Sheet]
    named_areas: list[NamedArea] = field(default_factory=list)
