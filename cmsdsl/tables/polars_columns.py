"""A polars Series as cells, without pandas or pyarrow. polars is loaded already if there is one to read."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np

from cmsdsl.tables.array_columns import DIGITS_OF_A_FLOAT, array_cells, as_array, nested_column, odd_column, zoned_cells
from cmsdsl.tables.numpy_cells import plain_cells, with_blanks
from cmsdsl.tables.raw_values import BLANK, Cells, CodedCells


def polars_cells(series: Any) -> Cells:
    """A null is blank."""
    polars = sys.modules["polars"]
    kind = series.dtype
    if kind == polars.Null or series.null_count() == len(series):
        return np.full(len(series), np.nan)
    if kind.is_nested():
        return nested_column(len(series))
    if kind == polars.Enum:
        return _coded(series, kind.categories, is_ordered=True)
    if kind in (polars.String, polars.Categorical):
        texts = series.cast(polars.String)
        distinct = texts.drop_nulls().unique(maintain_order=True)
        return _coded(texts.cast(polars.Enum(distinct)), distinct, is_ordered=False)
    if kind == polars.Datetime and kind.time_zone:
        zone = series.drop_nulls().head(1).to_physical().clip(0, 0).cast(kind).item().tzinfo
        return zoned_cells(series.to_numpy(), zone)
    if kind.is_float() or kind in (polars.Datetime, polars.Date, polars.Duration):
        return array_cells(series.to_numpy())
    if kind == polars.Boolean or (kind.is_integer() and "128" not in str(kind)):  # numpy has no integer of 128 bits
        return with_blanks(series.fill_null(strategy="zero").to_numpy(), series.is_null().to_numpy())
    if kind == polars.Decimal:
        # By way of text, since a direct cast may miss the nearest float.
        floats = series.cast(polars.String).cast(polars.Float64).to_numpy()
        if not (np.abs(floats) >= 10.0 ** (DIGITS_OF_A_FLOAT - kind.scale)).any():
            return as_array(floats)
    if kind == polars.Time and (series.dt.nanosecond() % 1000 != 0).any():
        return odd_column(len(series), "a time of day with nanoseconds (round this column first)")
    if kind.is_numeric() or kind in (polars.Time, polars.Object, polars.Binary):
        return plain_cells(series.to_list())
    return odd_column(len(series), f"a value of the polars type {kind}, which cannot be read")


def _coded(enum: Any, categories: Any, is_ordered: bool) -> Cells:
    codes = enum.to_physical().cast(sys.modules["polars"].Int32).fill_null(BLANK).to_numpy()
    return CodedCells(codes, categories.to_list(), is_ordered)
