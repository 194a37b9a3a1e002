"""Write the `from` that would settle a doubt, for a message to suggest."""

from __future__ import annotations

from collections.abc import Sequence

from cmsdsl.syntax.mistakes import is_plain_name
from cmsdsl.syntax.nodes import ACROSS


def from_line(table: str, column: str | None, keys: Sequence[str | None] = (), adds_up: bool = False) -> str:
    """`from orders.Qty[Item, "Due date"]`. A key that is None runs across a matrix."""
    source = _written(table)
    if column is not None:
        source += f".{_written(column)}"
    if keys:
        source += f"[{', '.join(ACROSS if key is None else _written(key) for key in keys)}]"
    return f"from sum({source})" if adds_up else f"from {source}"


def _written(name: str) -> str:
    name = " ".join(name.split())
    if is_plain_name(name):
        return name
    return f"'{name}'" if '"' in name or not name else f'"{name}"'
