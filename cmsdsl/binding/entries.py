"""What the data gives for one set or param, before its labels meet the model's sets."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NoReturn

from numpy.typing import NDArray

from cmsdsl.base.arrays import Floats
from cmsdsl.base.errors import DataError, Diagnostic, Place
from cmsdsl.base.labels import Label, entry_text
from cmsdsl.binding.origins import Origin
from cmsdsl.tables.raw_values import CellError, Cells, LabelColumn, label_column


@dataclass
class Entries:
    """Rows of keys and, for a param, a raw value for each."""

    name: str
    keys: list[LabelColumn]
    cells: Cells
    locate: Callable[[int, int], Place]
    """The place of (row, key position); the value comes after the keys."""
    read_numbers: Callable[[Cells], Floats]
    is_grid: bool = False
    """In a matrix an empty cell does not make its key a member of a sparse set."""
    origin: Origin | None = None
    """None for a Python value, whose place says all that there is to say."""

    def key(self, row: int) -> tuple[Label, ...]:
        return tuple(column[row] for column in self.keys)

    def value_place(self, row: int) -> Place:
        return self.locate(row, len(self.keys))

    def numbers(self) -> Floats:
        """The values as numbers, with NaN for a blank. A bad cell is a `DataError` that names its entry."""
        with self._placing_errors():
            return self.read_numbers(self.cells)

    def labels(self) -> LabelColumn:
        """The values as labels, of which some may be blank."""
        with self._placing_errors():
            return label_column(self.cells)

    @contextmanager
    def _placing_errors(self) -> Iterator[None]:
        try:
            yield
        except CellError as error:
            message = f"{entry_text(self.name, self.key(error.row))}: {error.message}."
            raise DataError(message, self.value_place(error.row)) from None


@dataclass
class LaidOut:
    """An array whose axes follow the order of the param's sets."""

    array: NDArray[Any]
    place: Place


KnownLabels = Callable[[str | None], tuple[Collection[Label], bool]]
"""Given a set's name: the labels known to be in it, and whether those are all."""

Reader = Callable[[KnownLabels], Entries | LaidOut]


@dataclass
class Supply:
    """Reading is put off because telling a long table from a matrix can need the members of a set."""

    read: Reader
    place: Place
    is_default: bool = False
    warnings: Sequence[Diagnostic] = ()
    """What `read` has had doubts about. They are here even if it ends in an error, which they may explain."""

    def without_reader(self) -> Supply:
        """Only where the data came from. The reader holds on to all of the user's data, and cannot be pickled."""
        return Supply(_read_again, self.place, self.is_default)


def _read_again(known: KnownLabels) -> NoReturn:
    raise AssertionError("this data has been read and let go")


def key_column(name: str, cells: Cells, locate: Callable[[int], Place]) -> LabelColumn:
    """Cells as labels, none of which may be blank. `locate` gives the place of a row."""
    try:
        column = label_column(cells)
    except CellError as error:
        raise DataError(f"a key of `{name}` is wrong: {error.message}.", locate(error.row)) from None
    blank_rows = column.blank_rows()
    if len(blank_rows):
        raise DataError(f"a key of `{name}` is blank. Fill it in, or delete the row.", locate(int(blank_rows[0])))
    return column
