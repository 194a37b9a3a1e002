"""Arrays of texts, from which a file of a million lines is built without a Python loop over the lines."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cmsdsl.base.arrays import Bools, Ints

Texts = NDArray[np.object_]


def as_texts(values: NDArray[Any]) -> Texts:
    """Numbers with every digit that they need, and no `.0`. Each distinct value is formatted once."""
    distinct, places = distinct_values(values)
    return np.array([repr(value).removesuffix(".0") for value in distinct.tolist()], dtype=object)[places]


def distinct_values(values: NDArray[Any]) -> tuple[NDArray[Any], Ints]:
    """Several times faster than asking `unique` for the places, as there are mostly few values."""
    distinct = np.unique(values + 0)  # adding zero turns -0.0 into 0.0
    return distinct, np.searchsorted(distinct, values)


def woven(*strands: Texts | str) -> str:
    """The first of each strand, then the second of each, and so on. A plain text stands every time."""
    count = next(len(strand) for strand in strands if not isinstance(strand, str))
    cloth = np.empty((count, len(strands)), dtype=object)
    for position, strand in enumerate(strands):
        cloth[:, position] = strand
    return "".join(cloth.ravel().tolist())


def chosen_texts(count: int, default: str, *cases: tuple[Bools, str]) -> Texts:
    """For each of `count` places, the text of the last case that holds there, or else the default."""
    texts = np.empty(count, dtype=object)
    texts[:] = default  # unlike `np.full`, this makes all places share one text
    for holds, text in cases:
        texts[holds] = text
    return texts
