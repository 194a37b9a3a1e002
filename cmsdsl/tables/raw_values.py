"""Columns of raw cells, and how they become labels."""

from __future__ import annotations

import datetime
import numbers
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cmsdsl.base.arrays import Ints, count_up
from cmsdsl.base.labels import Label, label_from_text

Cells = Sequence[Any] | NDArray[Any]

BLANK = -1

_WORTH_PANDAS = 5_000


class CellError(Exception):
    """A fault in one cell of a column. Whoever knows where the column came from reports it."""

    def __init__(self, row: int, message: str) -> None:
        self.row, self.message = row, message


@dataclass(frozen=True)
class FailedFormula:
    """A workbook cell that is neither a value nor blank."""

    description: str


class CodedCells(Sequence[Any]):
    """A column that arrives as codes, as a pandas Categorical or a level of a MultiIndex does. -1 is blank."""

    def __init__(self, codes: Ints, distinct: list[Any]) -> None:
        self.codes, self.distinct = codes, [*distinct, None]

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: Any) -> Any:
        return (
            CodedCells(self.codes[row], self.distinct[:-1])
            if isinstance(row, slice)
            else self.distinct[self.codes[row]]
        )

    def __iter__(self) -> Iterator[Any]:
        return map(self.distinct.__getitem__, self.codes.tolist())

    def as_first_seen(self) -> tuple[list[Any], Ints]:
        first_rows = np.full(len(self.distinct), len(self), dtype=np.int32)
        first_rows[self.codes[::-1]] = count_up(len(self))[::-1]
        order = np.argsort(first_rows)[: np.count_nonzero(first_rows < len(self))]
        places = np.empty(len(self.distinct), dtype=np.int32)
        places[order] = count_up(len(order))
        return list(map(self.distinct.__getitem__, order.tolist())), places.take(self.codes)


def pandas_cells(column: Any) -> Cells:
    """A Series or an Index as cells."""
    if column.dtype.name == "category":
        return CodedCells(column.array.codes, column.array.categories.tolist())
    cells: Cells = column.to_numpy()
    return cells


def index_levels(index: Any) -> list[Cells]:
    if index.nlevels == 1:
        return [pandas_cells(index.get_level_values(0))]
    return [CodedCells(codes, level.tolist()) for codes, level in zip(index.codes, index.levels, strict=True)]


@dataclass(frozen=True)
class LabelColumn:
    """Either distinct `labels` with a code for each row, or an array of integer labels and no codes."""

    labels: list[Label] | Ints
    codes: Ints | None

    def __len__(self) -> int:
        return len(self.labels if self.codes is None else self.codes)

    def __getitem__(self, row: int) -> Label:
        label = self.labels[row if self.codes is None else int(self.codes[row])]
        return label if isinstance(label, str) else int(label)

    def take(self, rows: Ints) -> LabelColumn:
        if self.codes is None:
            return LabelColumn(np.asarray(self.labels)[rows], None)
        return LabelColumn(self.labels, self.codes[rows])

    def blank_rows(self) -> Ints:
        return np.flatnonzero(False if self.codes is None else self.codes == BLANK)


def is_blank(cell: object) -> bool:
    if isinstance(cell, str):
        return not cell.strip()
    if cell is None or isinstance(cell, float | np.floating):
        return cell is None or bool(np.isnan(cell))
    pandas = sys.modules.get("pandas")
    return pandas is not None and (cell is pandas.NA or cell is pandas.NaT)


def to_label(cell: object) -> Label:
    """Raises TypeError for what cannot be a label."""
    if isinstance(cell, str):
        return label_from_text(str(cell))
    if isinstance(cell, bool | np.bool_):
        return int(cell)
    if isinstance(cell, numbers.Integral):
        return int(cell)
    if isinstance(cell, numbers.Real):
        return int(float(cell)) if float(cell).is_integer() else repr(float(cell))
    if isinstance(cell, np.datetime64):
        cell = cell.astype("datetime64[us]").item()
    if isinstance(cell, datetime.datetime):
        return cell.date().isoformat() if cell.time() == datetime.time() else cell.isoformat(" ")
    if isinstance(cell, datetime.date | datetime.time | datetime.timedelta):
        return str(cell)
    raise TypeError(f"a label is an integer or a text, not {described(cell)}")


def described(cell: object) -> str:
    if isinstance(cell, FailedFormula):
        return cell.description
    text = repr(cell) if isinstance(cell, str | int | float) else f"a {type(cell).__name__}"
    return text if len(text) <= 60 else text[:57] + "..."


def factorised(cells: Cells) -> tuple[list[Any], Ints]:
    """The distinct cells as first seen, and each cell's place among them."""
    if isinstance(cells, CodedCells):
        return cells.as_first_seen()
    if isinstance(cells, np.ndarray) and cells.dtype == object and len(cells) >= _WORTH_PANDAS:
        found = _factorised_by_pandas(cells)
        if found is not None:
            return found
    if isinstance(cells, np.ndarray) and cells.dtype.kind != "M":  # `tolist` would make integers of timestamps
        cells = cells.tolist()
    places: dict[Any, int] = defaultdict(count().__next__)
    try:
        codes = np.fromiter(map(places.__getitem__, cells), np.int32, len(cells))
    except TypeError:
        row = next(n for n, cell in enumerate(cells) if not _is_hashable(cell))
        raise CellError(row, f"expected a single value, not {described(cells[row])}") from None
    return list(places), codes


def _factorised_by_pandas(cells: NDArray[Any]) -> tuple[list[Any], Ints] | None:
    """The same several times faster, if the user's program has loaded pandas. None leaves it to the plain way."""
    pandas = sys.modules.get("pandas")
    if pandas is None:
        return None
    # An array of objects holds their addresses. Most readers keep one object for each distinct text, and then equal
    # addresses do nearly all the work, without a visit to any of the texts.
    addresses = np.frombuffer(cells.tobytes(), dtype=np.intp)
    sample = addresses[:_WORTH_PANDAS].tolist()
    if len(set(sample)) < len(sample):
        codes, objects = pandas.factorize(addresses)
        rows = np.empty(len(objects), dtype=np.intp)
        rows[codes] = np.arange(len(codes))
        try:
            distinct, places = factorised(cells[rows].tolist())
        except CellError:
            return None
        return distinct, places.take(codes)
    if pandas.api.types.infer_dtype(cells, skipna=False) != "string":
        return None
    codes, texts = pandas.factorize(cells)
    # pandas compares texts only as far as a NUL character, so its result is checked.
    return (texts.tolist(), codes.astype(np.int32)) if (texts.take(codes) == cells).all() else None


def _is_hashable(cell: object) -> bool:
    try:
        hash(cell)
    except TypeError:
        return False
    return True


def label_column(cells: Cells) -> LabelColumn:
    is_integers = isinstance(cells, np.ndarray) and cells.dtype.kind in "iu"
    if is_integers and (not len(cells) or -(2**53) < np.min(cells) <= np.max(cells) < 2**53):
        return LabelColumn(np.asarray(cells, dtype=np.int64), None)
    distinct, codes = factorised(cells)
    if _all_plain_words(distinct):
        return LabelColumn(distinct, codes)
    labels: dict[Label, int] = {}
    recoded = []
    for code, cell in enumerate(distinct):
        try:
            recoded.append(BLANK if is_blank(cell) else labels.setdefault(to_label(cell), len(labels)))
        except TypeError as error:
            raise CellError(int(np.argmax(codes == code)), str(error)) from None
    return LabelColumn(list(labels), np.array(recoded, dtype=np.int32)[codes])


def _all_plain_words(cells: list[Any]) -> bool:
    """Whether every cell is already a text label, as `P17` is. It spares a call for each of them."""
    if set(map(type, cells)) != {str}:
        return False
    return all(map(str.isidentifier, cells)) and all(map(str.isascii, cells))
