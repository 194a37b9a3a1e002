"""The frames, Series and indexes of pandas as cells. pandas is loaded already if there is one to read."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np

from cmsdsl.tables.array_columns import array_cells, as_array, as_list, zoned_cells
from cmsdsl.tables.arrow_columns import arrow_cells
from cmsdsl.tables.frame_parts import FrameParts
from cmsdsl.tables.numpy_cells import with_blanks
from cmsdsl.tables.raw_values import BLANK, Cells, CodedCells


def pandas_cells(column: Any) -> Cells:
    """A Series, or an Index of one level."""
    pandas = sys.modules["pandas"]
    dtype, array = column.dtype, column.array
    if isinstance(dtype, pandas.CategoricalDtype):
        return CodedCells(array.codes, as_list(pandas_cells(array.categories)), bool(dtype.ordered))
    if isinstance(dtype, pandas.DatetimeTZDtype):
        return zoned_cells(array.tz_convert(None).to_numpy(), dtype.tz)
    if isinstance(dtype, pandas.PeriodDtype | pandas.IntervalDtype):
        codes, distinct = array.factorize()
        return CodedCells(codes, list(distinct))
    if isinstance(array, pandas.arrays.ArrowExtensionArray):
        return arrow_cells(sys.modules["pyarrow"].array(array))
    if isinstance(array, pandas.arrays.IntegerArray | pandas.arrays.FloatingArray | pandas.arrays.BooleanArray):
        filled = array.to_numpy(dtype.numpy_dtype, na_value=dtype.numpy_dtype.type(0))
        return with_blanks(as_array(array_cells(filled)), array.isna())
    if isinstance(dtype, pandas.SparseDtype) and dtype.subtype.kind == "f":
        return array_cells(array.to_dense())
    values = column.to_numpy()
    if isinstance(dtype, pandas.StringDtype) or pandas.api.types.infer_dtype(values) == "string":
        return np.asarray(values)  # this spares a look at each cell
    return array_cells(values)


def index_levels(index: Any) -> list[Cells]:
    """A column for each level of an Index."""
    if index.nlevels == 1:
        return [pandas_cells(index.get_level_values(0))]
    return [_level_cells(codes, pandas_cells(level)) for codes, level in zip(index.codes, index.levels, strict=True)]


def _level_cells(codes: Any, level: Cells) -> Cells:
    if isinstance(level, CodedCells) and level.is_ordered:
        return CodedCells(np.append(level.codes, BLANK)[codes], level.categories, is_ordered=True)
    return CodedCells(codes, as_list(level))


def is_numbering(index: Any) -> bool:
    """Whether an index looks like pandas' own numbering of the rows."""
    return bool(index.names == [None] and (index.dtype.kind in "iu" or not len(index)))


def pandas_parts(frame: Any) -> FrameParts:
    last_level = frame.columns.get_level_values(-1)
    return FrameParts(
        headings=index_levels(frame.columns),
        columns=[pandas_cells(frame.iloc[:, n]) for n in range(frame.shape[1])],
        index_names=list(frame.index.names),
        index=index_levels(frame.index),
        is_numbered=is_numbering(frame.index),
        has_integer_headings=len(last_level) > 0 and last_level.inferred_type == "integer",
        has_named_headings=last_level.name is not None,
    )
