"""The arrays of pyarrow as cells, without pandas. pyarrow is loaded already if there is one to read."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np

from cmsdsl.tables.array_columns import DIGITS_OF_A_FLOAT, array_cells, as_array, nested_column, odd_column, zoned_cells
from cmsdsl.tables.numpy_cells import plain_cells, with_blanks
from cmsdsl.tables.raw_values import BLANK, CellError, Cells, CodedCells, factorised


def arrow_cells(column: Any) -> Cells:
    """An Array or a ChunkedArray. A null is blank."""
    arrow = sys.modules["pyarrow"]
    try:
        return _cells(column.combine_chunks() if isinstance(column, arrow.ChunkedArray) else column)
    except (arrow.ArrowException, CellError, ValueError, OverflowError):
        return odd_column(len(column), f"a value of the Arrow type {column.type}, which cannot be read")


def _cells(array: Any) -> Cells:
    arrow = sys.modules["pyarrow"]
    types, kind = arrow.types, array.type
    if types.is_null(kind):
        return np.full(len(array), np.nan)
    if types.is_dictionary(kind):
        return _dictionary_cells(array)
    if types.is_run_end_encoded(kind):
        import pyarrow.compute

        return _cells(pyarrow.compute.run_end_decode(array))
    if types.is_nested(kind):
        return nested_column(len(array))
    if isinstance(kind, arrow.BaseExtensionType):  # what it stores, such as a count of months, is not what it means
        return plain_cells(array.to_pylist()) if kind.extension_name.startswith("arrow.") else _extension_cells(array)
    if types.is_timestamp(kind) and kind.tz:
        zone = arrow.scalar(0, arrow.timestamp("s", kind.tz)).as_py().tzinfo
        return zoned_cells(array.to_numpy(zero_copy_only=False), zone)
    if types.is_floating(kind) or types.is_timestamp(kind) or types.is_date(kind) or types.is_duration(kind):
        return array_cells(array.to_numpy(zero_copy_only=False))
    if types.is_integer(kind) or types.is_boolean(kind):
        filled = array.fill_null(False if types.is_boolean(kind) else 0).to_numpy(zero_copy_only=False)
        return with_blanks(filled, array.is_null().to_numpy(zero_copy_only=False))
    if types.is_decimal(kind):
        # By way of text, since a direct cast may miss the nearest float.
        floats = array.cast(arrow.string()).cast(arrow.float64()).to_numpy(zero_copy_only=False)
        if not (np.abs(floats) >= 10.0 ** (DIGITS_OF_A_FLOAT - kind.scale)).any():
            return as_array(floats)
    if types.is_time64(kind) and kind.unit == "ns":
        array = array.cast(arrow.time64("us"))  # this fails if it would drop nanoseconds
    encoded = array.dictionary_encode()
    return CodedCells(_codes(encoded), encoded.dictionary.to_pylist())


def _extension_cells(array: Any) -> Cells:
    return odd_column(len(array), f"a value of the type {array.type.extension_name}, which cannot be read")


def _codes(encoded: Any) -> Any:
    return encoded.indices.cast("int32").fill_null(BLANK).to_numpy()


def _dictionary_cells(array: Any) -> Cells:
    """Arrow allows a dictionary to hold a value twice."""
    categories, places = factorised(_cells(array.dictionary))
    return CodedCells(np.append(places, BLANK)[_codes(array)], categories, array.type.ordered)
