"""Give each label of the data the spelling that its set has."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from cmsdsl.base.labels import Label
from cmsdsl.tables.raw_values import BLANK, LabelColumn


def distinct_labels(column: LabelColumn) -> Sequence[Label]:
    """The labels that the rows hold, each once."""
    if column.codes is None:
        return np.unique(column.labels).tolist()  # type: ignore[no-any-return]
    is_used = np.zeros(len(column.labels) + 1, dtype=bool)  # the extra one answers for a blank
    is_used[column.codes] = True
    labels: Sequence[Label] = column.labels  # type: ignore[assignment]
    return labels if is_used[:-1].all() else [labels[code] for code in np.flatnonzero(is_used[:-1]).tolist()]


def respelled(column: LabelColumn, spelling: Mapping[Label, Label]) -> LabelColumn:
    """The same column, in which two labels may have become one."""
    if column.codes is None:
        integers, codes = np.unique(column.labels, return_inverse=True)
        column = replace(column, labels=integers.tolist(), codes=codes)
    assert column.codes is not None
    places: dict[Label, int] = {}
    new_codes = [places.setdefault(spelling.get(label, label), len(places)) for label in column.labels]
    order = tuple(spelling.get(label, label) for label in column.order)
    return LabelColumn(list(places), np.array([*new_codes, BLANK], dtype=np.int32)[column.codes], order)
