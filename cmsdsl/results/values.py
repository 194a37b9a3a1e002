"""The value of an indexed variable or `let`, as a read-only mapping."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from cmsdsl.base.arrays import Bools, Floats, Ints, count_up
from cmsdsl.base.errors import CmsError
from cmsdsl.base.labels import Label, entry_text
from cmsdsl.base.text import html_table
from cmsdsl.index.grouping import ABSENT
from cmsdsl.index.label_codes import Labels, LabelTable
from cmsdsl.index.relation import Space
from cmsdsl.tables.raw_values import to_label

_ROWS_IN_A_NOTEBOOK = 20

Scalar = float | Label | None


class NoSuchValueError(CmsError, KeyError):
    """A name or key that a solution does not hold."""


class Values(Mapping[Any, Scalar]):
    """Keys are labels, or tuples of labels. An entry that has no value, such as 0 / 0, is None."""

    def __init__(
        self,
        name: str,
        index_names: Sequence[str],
        space: Space,
        table: LabelTable,
        content: Floats | Labels,
        missing: Bools | None = None,
    ) -> None:
        self.name = name
        self.index_names = tuple(index_names)
        self._space, self._table, self._content, self._missing = space, table, content, missing

    def __len__(self) -> int:
        return self._space.size

    def __iter__(self) -> Iterator[Any]:
        columns = self._keys(count_up(len(self)))
        return iter(columns[0]) if len(columns) == 1 else zip(*columns, strict=True) if columns else iter([()])

    def __getitem__(self, key: Any) -> Scalar:
        labels = key if isinstance(key, tuple) else (key,)
        try:
            ids = [self._table.existing_id(to_label(label)) for label in labels]
        except TypeError:
            ids = [None]
        if len(ids) == self._space.width and None not in ids:
            position = self._space.find([Labels(np.array([n], dtype=np.int64)) for n in ids], 1)
            if position[0] != ABSENT:
                return self._values(position)[0]
        index = ", ".join(self.index_names)
        raise NoSuchValueError(f"there is no {entry_text(self.name, labels)}: it is indexed by {index}.")

    def __repr__(self) -> str:
        shown = ", ".join(f"{tuple(key) if len(key) > 1 else key[0]!r}: {value!r}" for *key, value in self.rows(most=6))
        return f"<{self.name}[{', '.join(self.index_names)}] {{{shown}{', ...' if len(self) > 6 else ''}}}>"

    def _repr_html_(self) -> str:
        rows = self.rows(zeros=False, most=_ROWS_IN_A_NOTEBOOK)
        more = self._count(zeros=False) - len(rows)
        return html_table([*self.index_names, self.name], rows, f"and {more:,} more" if more else "")

    def items(self) -> Any:
        return dict(zip(self, self.values(), strict=True)).items()

    def values(self) -> Any:
        return self._values(count_up(len(self)))

    def rows(self, zeros: bool = True, most: int | None = None) -> list[tuple[Any, ...]]:
        """`(key..., value)` for each entry in order, or for each that is not zero."""
        positions = (count_up(len(self)) if zeros else self._non_zero())[:most]
        return list(zip(*self._keys(positions), self._values(positions), strict=True))

    def _count(self, zeros: bool = True) -> int:
        return len(self if zeros else self._non_zero())

    def to_pandas(self) -> Any:
        """A Series, with a MultiIndex for more than one subscript."""
        try:
            import pandas
        except ImportError:
            raise CmsError("to_pandas needs pandas: pip install pandas.") from None
        index = pandas.MultiIndex.from_arrays(self._keys(count_up(len(self))), names=self.index_names)
        return pandas.Series(self.values(), index if index.nlevels > 1 else index.get_level_values(0), name=self.name)

    def _last_labels(self) -> list[Label]:
        """The labels that the last subscript can take, in the order of their set."""
        factor = self._space.factors[-1]
        return self._table.labels(factor.column(0).ids if factor.width == 1 else factor.axes[-1].ids)

    def _non_zero(self) -> Ints:
        if isinstance(self._content, Labels):
            return count_up(len(self))
        return np.flatnonzero((self._content != 0) | (False if self._missing is None else self._missing))

    def _keys(self, positions: Ints) -> list[list[Label]]:
        return [self._table.labels(column.ids) for column in self._space.columns(positions)]

    def _values(self, positions: Ints) -> list[Scalar]:
        content = self._content
        values: list[Any] = (
            self._table.labels(content.take(positions).ids)
            if isinstance(content, Labels)
            else content[positions].tolist()
        )
        for position in [] if self._missing is None else np.flatnonzero(self._missing[positions]):
            values[position] = None
        return values
