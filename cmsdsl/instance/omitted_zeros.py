"""Put back the zeros that a printed JSON result leaves out, when it is read as a plan or as data.

Such a result does not name the entries that are zero, but it has their count and a hash of their keys. They are put
back only if those fit, since a new part, or a row that the user has deleted, is not a zero.
"""

from __future__ import annotations

import hashlib
from collections.abc import Collection, Iterable

import numpy as np
from numpy.typing import NDArray

from cmsdsl.base.arrays import Ints, count_up, scramble
from cmsdsl.base.errors import Diagnostic, diagnostic
from cmsdsl.base.labels import Label
from cmsdsl.base.text import counted
from cmsdsl.binding.entries import Supply
from cmsdsl.index.label_codes import LabelTable
from cmsdsl.index.relation import Space

_REMEDY = "A result that is saved with `--out` lists its zeros."


def hash_of_keys(space: Space, positions: Ints, table: LabelTable) -> str:
    """It depends on the labels alone, and not on the order of any set. Stored results hold it, so it cannot change."""
    hashes = np.zeros(len(positions), dtype=np.uint64)
    for column in space.columns(positions):
        label_ids, places = np.unique(column.ids, return_inverse=True)
        hashes = scramble(hashes + _digests(table.labels(label_ids))[places])
    return f"{int(hashes.sum(dtype=np.uint64)):016x}"


def hash_of_index(listed: Collection[tuple[Label, ...]], hash_of_the_rest: int) -> int:
    """The hash of all keys of a stored result. It is a sum, so that of the omitted keys can be added to it."""
    hashes = np.zeros(len(listed), dtype=np.uint64)
    for labels in zip(*listed, strict=True):
        place_of = {label: place for place, label in enumerate(set(labels))}
        hashes = scramble(hashes + _digests(place_of)[[place_of[label] for label in labels]])
    return (int(hashes.sum(dtype=np.uint64)) + hash_of_the_rest) % 2**64


def _digests(labels: Iterable[Label]) -> NDArray[np.uint64]:
    texts = (str(label).encode(errors="replace") for label in labels)
    return np.frombuffer(b"".join(hashlib.blake2b(text, digest_size=8).digest() for text in texts), dtype="<u8")


def omitted_positions(
    name: str, supply: Supply, given: Ints, space: Space, table: LabelTable
) -> tuple[Ints, list[Diagnostic]]:
    """The positions that are 0 though they are not among those that the supply has `given`, or else a warning."""
    omitted = supply.omitted_zeros
    if omitted is None:
        return count_up(0), []
    is_unlisted = np.ones(space.size, dtype=bool)
    is_unlisted[given] = False
    unlisted = np.flatnonzero(is_unlisted)
    if omitted.count == len(unlisted) and omitted.hash == hash_of_keys(space, unlisted, table):
        return unlisted, []
    if omitted.count is not None:
        message = (
            f"this result leaves out {counted(omitted.count, 'zero')} of `{name}`. They cannot be put back, since it "
            f"was edited or `{name}` has other entries now, so they count as not given."
        )
    elif len(unlisted):
        lacking = counted(len(unlisted), "entry", "entries")
        message = f"this result lacks {lacking} of `{name}`, which may be zeros that `--json` left out."
    else:
        return unlisted, []
    return count_up(0), [diagnostic("warning", f"{message} {_REMEDY}", supply.place)]
