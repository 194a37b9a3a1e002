"""Random data. A draw is a hash of the seed, the call and the entry's labels.

So it does not depend on what else is drawn, on the order of rows, or on how often it is evaluated.
"""

from __future__ import annotations

import hashlib
from typing import TYPE_CHECKING

import numpy as np

from cmsdsl.base.arrays import Floats, Hashes, scramble
from cmsdsl.evaluate.value_types import Failure, RowError
from cmsdsl.index.frame import Frame
from cmsdsl.index.label_codes import LARGEST_NUMBER, Labels
from cmsdsl.syntax import nodes

if TYPE_CHECKING:
    from cmsdsl.evaluate.evaluator import Evaluator


def draw(evaluator: Evaluator, node: nodes.Call, first: Floats, second: Floats, frame: Frame) -> Floats:
    """`uniform(low, high)` or `normal(mean, deviation)`, for each row."""
    is_normal = node.function == "normal"
    wrong = ~np.isfinite(first + second) | (second < (0 if is_normal else first))
    if wrong.any():
        need = "a standard deviation of 0 or more" if is_normal else "its lower end first"
        raise RowError(Failure.WRONG, node, frame, wrong, f"`{node.function}` needs finite arguments, and {need}.")
    site = _hash_of(f"{evaluator.seed}/{evaluator.program.draw_sites[node]}")
    state = np.full(frame.size, site, dtype=np.uint64)
    for name in frame.names:
        codes, axis = frame.labels(name).coded()
        if len(axis) > frame.size:  # a wave of a recursion has few rows, and must not hash the whole set
            codes, axis = Labels(axis.ids[codes]).coded()
        words, is_text = axis.ids.astype(np.uint64), axis.ids >= LARGEST_NUMBER
        words[is_text] = [_hash_of(str(label)) for label in evaluator.label_table.labels(axis.ids[is_text])]
        state = scramble(scramble(state) ^ words[codes])
    state = scramble(state)
    if not is_normal:
        return first + (second - first) * _unit(state)
    radius = np.sqrt(-2 * np.log(_unit(state)))  # Box and Muller (1958)
    return first + second * radius * np.cos(2 * np.pi * _unit(scramble(state)))  # type: ignore[no-any-return]


def _hash_of(text: str) -> int:
    return int.from_bytes(hashlib.blake2b(text.encode(errors="replace"), digest_size=8).digest())


def _unit(words: Hashes) -> Floats:
    """Uniform in the open interval from 0 to 1."""
    return ((words >> np.uint64(12)).astype(np.float64) + 0.5) / 2**52
