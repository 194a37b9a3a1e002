"""Tell a plant from other data, for the commands that take both."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from cmsdsl.tables.headings import squashed, words_in
from cmsdsl.tables.table import Item, Table

_TABLES = ("routing", "routings", "steps")
_PART = {"part", "item", "product", "material", "sku", "article", "matnr"}
_STEP = {"step", "operation", "op", "oper", "opr", "seq", "sequence", "vornr", "setup", "run", "cycle"}


def routings_among(items: Iterable[Item]) -> Table | None:
    """The first table that looks like routings, by its name or by its headings. `read_plant` is the judge."""
    for item in items:
        if isinstance(item, Table):
            table = item if _has_parts_and_steps(item.header) else item.below_titles(_has_parts_and_steps)
            if _has_parts_and_steps(table.header) or squashed(item.name) in _TABLES:
                return table
    return None


def _has_parts_and_steps(header: Sequence[str]) -> bool:
    words = {word for title in header for word in words_in(title)}
    return bool(words & _PART and words & _STEP)
