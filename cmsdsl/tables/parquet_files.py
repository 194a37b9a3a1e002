"""Parquet files, read with pyarrow, or else with polars."""

from __future__ import annotations

import io
import json
from pathlib import Path

from cmsdsl.base.errors import DataError, Place
from cmsdsl.base.extras import missing_extra
from cmsdsl.tables.data_frames import frame_parts, polars_parts
from cmsdsl.tables.frame_parts import FrameParts
from cmsdsl.tables.mappings import table_of_frame
from cmsdsl.tables.table import Table

PARQUET_MAGIC = (b"PAR1\x15",)
"""The fifth byte opens the first page. It tells the file from a text whose first heading is `PAR1`."""


def read_parquet(path: Path, content: bytes) -> list[Table]:
    """The one table of the file, named after it."""
    place = Place(str(path))
    for read in (_with_pyarrow, _with_polars):
        try:
            parts = read(content)
        except ImportError:
            continue
        except Exception as error:  # a damaged file raises errors of many kinds
            cause = str(error).partition("\n")[0].rstrip(". ")
            raise DataError(f"this cannot be read as a Parquet file ({cause}). Export it again.", place) from None
        return [table_of_frame(path.stem, parts, place)]
    raise DataError(missing_extra("pyarrow, which reads Parquet files,", "parquet"), place)


def _with_pyarrow(content: bytes) -> FrameParts:
    import pyarrow.parquet

    return frame_parts(pyarrow.parquet.ParquetFile(pyarrow.BufferReader(content)).read(use_threads=False))


def _with_polars(content: bytes) -> FrameParts:
    import polars

    try:
        notes = polars.read_parquet_metadata(io.BytesIO(content)).get("pandas", "{}")
        return polars_parts(polars.read_parquet(io.BytesIO(content)), json.loads(notes))
    except polars.exceptions.PanicException as error:  # it is no `Exception`
        raise ValueError(str(error)) from None
