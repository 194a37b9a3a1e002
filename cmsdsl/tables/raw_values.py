"""Columns of raw cells, and how they become labels."""

from __future__ import annotations

import datetime
import numbers
import re
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cmsdsl.base.arrays import Ints, count_up
from cmsdsl.base.labels import Label, label_from_text
from cmsdsl.tables.numpy_cells import OddCell, plain_cell
from cmsdsl.tables.times import FineMoment, full_label, is_zoned, moment_label, need_full_labels, period_label

Cells = Sequence[Any] | NDArray[Any]

BLANK = -1

_WORTH_PANDAS = 5_000
# Among lines: one that is empty, has a space at either end, or may be an integer.
_NOT_YET_A_LABEL = re.compile(r"\n(?:[\s\x1c-\x1f]|[-0-9.]+\n|(?<=[\s\x1c-\x1f]\n))")
_DESCRIPTIONS = (
    (datetime.timedelta, "a timedelta"),
    (FineMoment, "a datetime"),
    ((complex, np.complexfloating), "a complex number"),
    ((bytes, bytearray), "bytes (decode them to text first)"),
)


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

    def __init__(self, codes: Ints, distinct: list[Any], is_ordered: bool = False) -> None:
        """`is_ordered` says that the user has put the distinct cells in this order."""
        self.codes, self.distinct, self.is_ordered = codes, [*distinct, None], is_ordered

    @property
    def categories(self) -> list[Any]:
        """The distinct cells, without the blank."""
        return self.distinct[:-1]

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: Any) -> Any:
        """A cell, or for a slice or an array of rows, a shorter column."""
        if isinstance(row, slice | np.ndarray):
            return CodedCells(self.codes[row], self.categories, self.is_ordered)
        return self.distinct[self.codes[row]]

    def __iter__(self) -> Iterator[Any]:
        return map(self.distinct.__getitem__, self.codes.tolist())

    def as_first_seen(self) -> tuple[list[Any], Ints]:
        first_rows = np.full(len(self.distinct), len(self), dtype=np.int32)
        first_rows[self.codes[::-1]] = count_up(len(self))[::-1]
        order = np.argsort(first_rows)[: np.count_nonzero(first_rows < len(self))]
        places = np.empty(len(self.distinct), dtype=np.int32)
        places[order] = count_up(len(order))
        return list(map(self.distinct.__getitem__, order.tolist())), places.take(self.codes)


@dataclass(frozen=True)
class LabelColumn:
    """Either distinct `labels` with a code for each row, or an array of integer labels and no codes."""

    labels: list[Label] | Ints
    codes: Ints | None
    order: tuple[Label, ...] = ()
    """The categories of an ordered categorical, with those that no row holds."""

    def __len__(self) -> int:
        return len(self.labels if self.codes is None else self.codes)

    def __getitem__(self, row: int) -> Label:
        label = self.labels[row if self.codes is None else int(self.codes[row])]
        return label if isinstance(label, str) else int(label)

    def take(self, rows: Ints) -> LabelColumn:
        if self.codes is None:
            return LabelColumn(np.asarray(self.labels)[rows], None, self.order)
        return LabelColumn(self.labels, self.codes[rows], self.order)

    def blank_rows(self) -> Ints:
        return np.flatnonzero(False if self.codes is None else self.codes == BLANK)


def joined(cells: Cells) -> str:
    """The texts among the cells as one, in which a search is far quicker than in each of them."""
    try:
        return "\n".join(cells)
    except TypeError:
        return "\n".join(cell for cell in cells if isinstance(cell, str))


def is_blank(cell: object) -> bool:
    if isinstance(cell, str):
        return not cell.strip()
    if cell is None or isinstance(cell, float | np.floating):
        return cell is None or bool(np.isnan(cell))
    if isinstance(cell, np.datetime64 | np.timedelta64):
        return bool(np.isnat(cell))
    if isinstance(cell, Decimal):
        return cell.is_nan()
    pandas = sys.modules.get("pandas")
    return pandas is not None and (cell is pandas.NA or cell is pandas.NaT)


def to_label(cell: object) -> Label:
    """Raises TypeError for what cannot be a label."""
    if isinstance(cell, str):
        return label_from_text(str(cell))
    cell = plain_cell(cell)
    if isinstance(cell, str):
        return label_from_text(str(cell))
    if isinstance(cell, bool | np.bool_ | numbers.Integral):
        return int(cell)
    if isinstance(cell, numbers.Real):
        return int(float(cell)) if float(cell).is_integer() else repr(float(cell))
    if isinstance(cell, Decimal) and cell.is_finite():
        return _decimal_label(cell)
    if isinstance(cell, datetime.datetime) and not is_blank(cell):
        return moment_label(cell)
    if isinstance(cell, datetime.date | datetime.time | datetime.timedelta | FineMoment):
        return str(cell)
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(cell, pandas.Period):
        return period_label(cell)
    if pandas and isinstance(cell, pandas.Interval):
        return str(cell)
    raise TypeError(f"a label is an integer or a text, not {described(cell)}")


def _decimal_label(cell: Decimal) -> Label:
    """The label of the equal float, unless that would lose digits."""
    if cell == cell.to_integral_value():
        return int(cell)
    as_float = repr(float(cell))
    return as_float if Decimal(as_float) == cell else format(cell, "f").rstrip("0")


def possible_labels(cell: object) -> list[Label]:
    """What a cell may have become in a column. Midnight in a time zone is a date only among other midnights."""
    if isinstance(cell, datetime.datetime) and is_zoned(cell):
        return [full_label(cell), to_label(cell)]
    return [to_label(cell)]


def described(cell: object) -> str:
    if isinstance(cell, FailedFormula | OddCell):
        return cell.description
    for kinds, description in _DESCRIPTIONS:
        if isinstance(cell, kinds):
            return description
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
    if isinstance(cells, np.ndarray) and cells.dtype.kind not in "mM":  # `tolist` would make integers of times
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
        return LabelColumn(distinct, codes, _stated_order(cells, to_label))
    label_of = _label_in_full if need_full_labels(distinct) else to_label
    labels: dict[Label, int] = {}
    recoded = []
    for code, cell in enumerate(distinct):
        try:
            recoded.append(BLANK if is_blank(cell) else labels.setdefault(label_of(cell), len(labels)))
        except TypeError as error:
            raise CellError(int(np.argmax(codes == code)), str(error)) from None
    return LabelColumn(list(labels), np.array(recoded, dtype=np.int32)[codes], _stated_order(cells, label_of))


def _label_in_full(cell: Any) -> Label:
    return full_label(cell) if is_zoned(cell) else to_label(cell)


def _stated_order(cells: Cells, label_of: Callable[[Any], Label]) -> tuple[Label, ...]:
    if not (isinstance(cells, CodedCells) and cells.is_ordered):
        return ()
    labels = []
    for category in cells.categories:
        with suppress(TypeError):  # no row holds this category, or there would have been an error
            if not is_blank(category):
                labels.append(label_of(category))
    return tuple(dict.fromkeys(labels))


def _all_plain_words(cells: list[Any]) -> bool:
    """Whether every cell is already a text label, as `P17` and `AB-17` are. It spares a call for each of them."""
    if set(map(type, cells)) != {str}:
        return False
    lines = "\n".join(["", *cells, ""])
    is_one_to_a_line = lines.count("\n") == len(cells) + 1
    return is_one_to_a_line and lines.isascii() and not _NOT_YET_A_LABEL.search(lines)
