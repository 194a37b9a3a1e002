"""Which values differ between two stored results, and by how much."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from cmsdsl.api.stored_results import Key, StoredEntries, StoredValue
from cmsdsl.base import tolerances
from cmsdsl.base.labels import natural
from cmsdsl.instance.omitted_zeros import hash_of_index

Change = dict[str, Any]

_EXACT_WHOLE_NUMBERS = 1e15


def largest_of(values: Iterable[StoredValue]) -> float:
    """The size of the largest number among them."""
    return max((abs(value) for value in values if isinstance(value, float)), default=0.0)


def are_the_same(a: StoredValue, b: StoredValue, largest: float = 0.0) -> bool:
    """Whether they differ by no more than a solver's noise. `largest` is the size of the numbers around them."""
    if a == b or not (isinstance(a, float) and isinstance(b, float)):
        return a == b
    size = max(abs(a), abs(b))
    if a.is_integer() and b.is_integer() and size < _EXACT_WHOLE_NUMBERS:
        return False  # they may be labels, such as the part numbers 4000000001 and 4000000002
    if a == 0 or b == 0:
        # Zero has no size of its own. So 1e-13 is noise among values of 5, but not among values of 1e-12.
        return size <= tolerances.RELATIVE * min(largest, 1.0)
    return abs(a - b) <= (tolerances.RELATIVE + tolerances.ROUNDING) * size


def amount_of_change(a: StoredValue, b: StoredValue, largest: float = 0.0) -> float | None:
    """b - a, which is 0 for noise, and None unless both are numbers."""
    if not (isinstance(a, float) and isinstance(b, float)) or not math.isfinite(b - a):
        return None
    return 0.0 if are_the_same(a, b, largest) else b - a


@dataclass
class EntryDifferences:
    """What the comparison of one name has found."""

    changes: list[Change] = field(default_factory=list)
    unchanged: int = 0
    assumed_in: set[str] = field(default_factory=set)
    """The results, "a" or "b", in which an entry that is not listed was taken for 0, though it may not exist."""


def differences_of(name: str, a: StoredEntries, b: StoredEntries, largest: float) -> EntryDifferences:
    """Compare the entries of one name. Noise is judged beside numbers of the size `largest`."""
    found = EntryDifferences()
    keys = a.listed.keys() | b.listed.keys()
    if a.omitted or b.omitted:
        index_a, index_b = _fingerprint(a), _fingerprint(b)
        are_both_known = index_a is not None and index_b is not None
        if index_a is not None and index_a == index_b:
            found.unchanged = max(index_a[0] - len(keys), 0)  # the zeros that both leave out
        else:
            for side, entries in (("a", a), ("b", b)):
                if entries.omitted and (are_both_known or len(entries.listed) < len(keys)):
                    found.assumed_in.add(side)
    for key in keys:
        only_in = _only_in(key, a, b)
        value_a, value_b = _value_at(key, a), _value_at(key, b)
        if only_in is None and are_the_same(value_a, value_b, largest):
            found.unchanged += 1
        else:
            values = {"a": value_a, "b": value_b, "change": amount_of_change(value_a, value_b), "only_in": only_in}
            found.changes.append({"name": name, "index": list(key), **values})
    return found


def _fingerprint(entries: StoredEntries) -> tuple[int, int] | None:
    """The count and the hash of all keys, listed or not. None if the result does not say what it leaves out."""
    omitted = entries.omitted
    if omitted is None:
        return len(entries.listed), hash_of_index(entries.listed, 0)
    if omitted.count is None or not re.fullmatch(r"[0-9a-f]{16}", omitted.hash):
        return None
    return len(entries.listed) + omitted.count, hash_of_index(entries.listed, int(omitted.hash, 16))


def _only_in(key: Key, a: StoredEntries, b: StoredEntries) -> str | None:
    if key not in b.listed and not b.omitted:
        return "a"
    if key not in a.listed and not a.omitted:
        return "b"
    return None


def _value_at(key: Key, entries: StoredEntries) -> StoredValue:
    return entries.listed.get(key, 0.0 if entries.omitted else None)


def largest_first(changes: Iterable[Change]) -> list[Change]:
    """Ties go by name and index, since the forms of a result do not all keep the model's order."""

    def rank(change: Change) -> tuple[Any, ...]:
        # Rounding keeps the last digits, which a workbook loses, from deciding a tie.
        size = float(f"{_size_of(change):.9g}")
        return -size, change["name"], [natural(label) for label in change["index"]]

    return sorted(changes, key=rank)


def _size_of(change: Change) -> float:
    """A number that comes or goes counts in full. Another label counts as 1, like the binaries that it stands for."""
    if change["change"] is not None:
        return float(abs(change["change"]))
    values = (change["a"], change["b"])
    return 1.0 if any(isinstance(value, str) for value in values) else largest_of(values)
