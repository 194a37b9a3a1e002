"""Tell which library a frame or a column comes from, and hand it to its reader. None is imported to find out."""

from __future__ import annotations

import inspect
import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from cmsdsl.base.errors import DataError, Place
from cmsdsl.tables.array_columns import array_cells, nested_column
from cmsdsl.tables.arrow_columns import arrow_cells
from cmsdsl.tables.frame_parts import FrameParts, as_pandas_left_it, needs_pandas
from cmsdsl.tables.pandas_frames import pandas_cells, pandas_parts
from cmsdsl.tables.polars_columns import polars_cells
from cmsdsl.tables.raw_values import Cells


def is_of(value: object, library: str, *kinds: str) -> bool:
    """Whether a value is of one of a library's classes. If the library is not loaded, it cannot be."""
    module = sys.modules.get(library)
    return module is not None and isinstance(value, tuple(getattr(module, kind) for kind in kinds))


def collected(value: Any, place: Place) -> Any:
    """What is lazy, or can be read only once, in a form that can be read again. Anything else is left as it is."""
    if is_of(value, "polars", "LazyFrame"):
        try:
            return value.collect()
        except (sys.modules["polars"].exceptions.PolarsError, OSError) as error:
            cause = str(error).partition("\n")[0]
            raise DataError(f"polars cannot collect this LazyFrame: {cause}", place) from None
    if is_of(value, "pyarrow", "RecordBatchReader"):
        return value.read_all()
    if inspect.isgenerator(value) and inspect.getgeneratorstate(value) == inspect.GEN_CLOSED:
        raise DataError("this generator is used up, so it would give nothing. Pass a list.", place)
    return list(value) if isinstance(value, Iterator) else value


def is_frame(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.dtype.names is not None and value.ndim == 1
    is_arrow = is_of(value, "pyarrow", "Table", "RecordBatch")
    return is_arrow or is_of(value, "pandas", "DataFrame") or is_of(value, "polars", "DataFrame")


def frame_parts(frame: Any) -> FrameParts:
    """Read what `is_frame` accepts."""
    if isinstance(frame, np.ndarray):
        names = list(frame.dtype.names or ())
        return FrameParts([names], [_field_cells(frame[name]) for name in names])
    if is_of(frame, "pandas", "DataFrame"):
        return pandas_parts(frame)
    if is_of(frame, "polars", "DataFrame"):
        return polars_parts(frame, {})
    return _arrow_parts(frame)


def _field_cells(values: Any) -> Cells:
    return array_cells(values) if values.ndim == 1 and not values.dtype.names else nested_column(len(values))


def polars_parts(frame: Any, notes: dict[str, Any]) -> FrameParts:
    """`notes` are those that pandas left in the Parquet file that the frame comes from."""
    return as_pandas_left_it(frame.columns, list(map(polars_cells, frame.get_columns())), notes)


def _arrow_parts(table: Any) -> FrameParts:
    notes = table.schema.pandas_metadata or {}
    if needs_pandas(notes):
        # Without pandas, or with notes that no longer fit the table, the plain way reads what it can.
        with suppress(ImportError, ValueError, TypeError, KeyError):
            return pandas_parts(table.to_pandas())
    return as_pandas_left_it(table.schema.names, list(map(arrow_cells, table.columns)), notes)


def is_keyless_column(value: object) -> bool:
    """Whether a value is a column of polars or pyarrow. Like a numpy array, it has no index."""
    return is_of(value, "polars", "Series") or is_of(value, "pyarrow", "Array", "ChunkedArray")


def column_cells(value: Any) -> Cells | None:
    """The values of a Series, an Index or an array of one axis, from any library. None for anything else."""
    if is_of(value, "polars", "Series"):
        return polars_cells(value)
    if is_of(value, "pyarrow", "Array", "ChunkedArray"):
        return arrow_cells(value)
    if is_of(value, "pandas", "Series", "Index") and not is_of(value, "pandas", "MultiIndex"):
        return pandas_cells(value)
    if (isinstance(value, np.ndarray) or is_of(value, "xarray", "DataArray")) and value.ndim == 1:
        return array_cells(np.asanyarray(value))
    return None
