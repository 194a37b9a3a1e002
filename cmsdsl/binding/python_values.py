"""Entries from Python and JSON values: lists, mappings, numpy arrays and pandas Series."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from cmsdsl.base.errors import DataError, Place
from cmsdsl.base.text import counted
from cmsdsl.binding.entries import Entries, LaidOut, key_column
from cmsdsl.syntax.program import Signature
from cmsdsl.tables.decimals import NumberReader
from cmsdsl.tables.headings import key_order
from cmsdsl.tables.mappings import pairs_of, row_place
from cmsdsl.tables.raw_values import Cells, described, index_levels, pandas_cells

_LARGEST_IN_A_RANGE = 2**27
"""A range within this size becomes an array in one step."""


def entries_of_value(
    name: str, signature: Signature, value: Any, place: Place, numbers: NumberReader
) -> Entries | LaidOut:
    """Read a value for a set, a scalar or an indexed param. A param's array has no keys, so it stays `LaidOut`."""
    width = len(signature.key_sets)
    if signature.member_homes:
        columns = _set_columns(name, signature, value, place)
    elif width == 0:
        if isinstance(value, np.ndarray) and value.ndim == 0:
            value = value[()]
        if _is_collection(value):
            raise DataError(f"`{name}` is a single value, but the data gives {described(value)}.", place)
        return Entries(name, [], [value], lambda row, position: place, numbers.of_values)
    elif isinstance(value, np.ndarray):
        return LaidOut(value, place)
    else:
        columns = _param_columns(name, signature, value, place)
    keys = [key_column(name, cells, lambda row: row_place(place, row)) for cells in columns[:width]]
    cells = columns[width] if len(columns) > width else []
    return Entries(name, keys, cells, lambda row, position: row_place(place, row), numbers.of_values)


def _is_collection(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _is_pandas(value: object, kind: str) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, getattr(pandas, kind))


def _set_columns(name: str, signature: Signature, value: Any, place: Place) -> list[Cells]:
    width = len(signature.key_sets)
    if isinstance(value, Mapping) and signature.homes:
        value = _rows_of_indexed_set(name, value, len(signature.homes), place)
    if isinstance(value, range) and value and max(abs(value[0]), abs(value[-1])) < _LARGEST_IN_A_RANGE:
        value = np.arange(value.start, value.stop, value.step)
    elif _is_pandas(value, "Series") or (_is_pandas(value, "Index") and value.nlevels == 1):
        value = value.to_numpy()
    if isinstance(value, np.ndarray) and value.ndim in (1, 2) and value.size == len(value) * width:
        return list(value.reshape(len(value), width).T)
    members = _members(name, value, place)
    if width == 1 and set(map(type, members)).isdisjoint((list, tuple, np.ndarray)):
        return [members]
    advice = " Declare a set of tuples with `within A * B`." if width == 1 else ""
    return _transposed(members, width, f"each member of `{name}` has {counted(width, 'label')}.{advice}", place)


def _rows_of_indexed_set(name: str, mapping: Mapping[Any, Any], width: int, place: Place) -> list[tuple[Any, ...]]:
    """`{"gear": ["saw", "mill"]}` as `[("gear", "saw"), ("gear", "mill")]`."""
    return [
        (*key, *member) if _is_collection(member) else (*key, member)
        for *key, members in _flattened(name, mapping, width, place)
        for member in _members(name, members, place)
    ]


def _members(name: str, value: Any, place: Place) -> list[Any]:
    if not _is_collection(value) or isinstance(value, Mapping) or getattr(value, "ndim", 1) == 0:
        raise DataError(f"the set `{name}` is given as a list of its members, not {described(value)}.", place)
    if isinstance(value, set | frozenset):  # their order changes from run to run
        return sorted(value, key=_integers_then_texts)
    return list(value)


def _integers_then_texts(member: object) -> tuple[int, int, str]:
    return (0, member, "") if isinstance(member, int) else (1, 0, str(member))


def _param_columns(name: str, signature: Signature, value: Any, place: Place) -> list[Cells]:
    width = len(signature.key_sets)
    if _is_pandas(value, "Series"):
        if value.index.nlevels != width:
            message = f"`{name}` has {counted(width, 'subscript')}, but the Series' index has {value.index.nlevels}."
            raise DataError(message, place)
        order = key_order([str(level or "") for level in value.index.names], signature.key_sets)
        levels = index_levels(value.index)
        return [*(levels[level] for level in order), pandas_cells(value)]
    rule = f"`{name}` is a mapping from labels to values, or rows of {counted(width, 'label')} and a value."
    if isinstance(value, Mapping):
        return _transposed(_flattened(name, value, width, place), width + 1, rule, place)
    if not _is_collection(value):
        raise DataError(f"{rule} It cannot be {described(value)}.", place)
    return _transposed(list(value), width + 1, rule, place)


def _flattened(name: str, mapping: Mapping[Any, Any], width: int, place: Place) -> list[tuple[Any, ...]]:
    """Rows of `width` labels and a value, from nested mappings whose keys may be tuples."""
    rows: list[tuple[Any, ...]] = []
    for key, value in pairs_of(mapping):
        labels = key if isinstance(key, tuple) else (key,)
        if len(labels) == width:
            rows.append((*labels, value))
        elif 0 < len(labels) < width and (isinstance(value, Mapping) or _is_pandas(value, "Series")):
            rows += [(*labels, *row) for row in _flattened(name, value, width - len(labels), place)]
        else:
            message = f"the key {key!r} of `{name}` leads to {counted(len(labels), 'label')}, not {width}."
            raise DataError(message, place)
    return rows


def _transposed(rows: Sequence[Any], width: int, rule: str, place: Place) -> list[Cells]:
    """Rows as columns. `rule` is the message for a row that does not have `width` cells."""
    # This test runs at C speed, and mostly spares the loop below.
    are_all_regular = set(map(type, rows)) <= {list, tuple} and set(map(len, rows)) <= {width}
    if not are_all_regular:
        for number, row in enumerate(rows):
            if not isinstance(row, Sequence | np.ndarray) or isinstance(row, str) or len(row) != width:
                raise DataError(rule, row_place(place, number))
    return [[row[n] for row in rows] for n in range(width)]
