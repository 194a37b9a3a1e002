"""A numpy array as a column. The readers of pandas, polars and pyarrow all end here."""

from __future__ import annotations

import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cmsdsl.tables.numpy_cells import OddCell, is_narrow_float, plain_cells, shown_decimals, time_cells, with_blanks
from cmsdsl.tables.raw_values import BLANK, Cells, CodedCells
from cmsdsl.tables.times import in_zone

DIGITS_OF_A_FLOAT = 15
"""A decimal with no more digits than this comes back from a float as it was."""


def array_cells(array: NDArray[Any]) -> Cells:
    """The cells of an array of any shape, with the last axis running fastest. A masked one is blank."""
    values = np.asarray(array).ravel()
    cells: Cells = values
    if values.dtype.kind in "mM":
        cells = _coded_times(values)
    elif is_narrow_float(values.dtype):
        cells = shown_decimals(values)
    elif values.dtype == object:
        objects = values.tolist()
        plain = plain_cells(objects)
        cells = values if plain is objects else plain
    if isinstance(array, np.ma.MaskedArray):
        return with_blanks(as_array(cells), np.ma.getmaskarray(array).ravel())
    return cells


def _coded_times(values: NDArray[Any]) -> CodedCells:
    distinct, codes = np.unique(values, return_inverse=True)
    return CodedCells(np.where(np.isnat(values), BLANK, codes), time_cells(distinct[~np.isnat(distinct)]))


def zoned_cells(in_utc: NDArray[Any], zone: datetime.tzinfo) -> Cells:
    """An array of datetime64 as the clocks of `zone` show it."""
    coded = _coded_times(in_utc)
    return CodedCells(coded.codes, [in_zone(cell, zone) for cell in coded.categories])


def odd_column(length: int, description: str) -> Cells:
    """A column that is an error wherever it is read."""
    return CodedCells(np.zeros(length, dtype=np.int32), [OddCell(description)])


def nested_column(length: int) -> Cells:
    return odd_column(length, "a nested value (explode or unnest this column first)")


def as_array(cells: Cells) -> NDArray[Any]:
    if isinstance(cells, np.ndarray):
        return cells
    return np.fromiter(cells, dtype=object, count=len(cells))


def as_list(cells: Cells) -> list[Any]:
    return cells.tolist() if isinstance(cells, np.ndarray) else list(cells)
