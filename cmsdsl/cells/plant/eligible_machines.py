"""Several machines in one cell of a sheet, of which any can do the operation: `VMC 1, VMC 2`."""

from __future__ import annotations

import re
from collections.abc import Collection

from cmsdsl.base.labels import Label, label_from_text
from cmsdsl.tables.headings import look_alike

_SEPARATOR = re.compile(r"[,;|\n]|\s+(?:or|OR)\s+")
_ARROW = re.compile("[>\u2192]")


def machines_in(text: Label, known: Collection[Label]) -> list[Label]:
    """`known` are the names that stand alone somewhere. They tell `SAW/LASER` from `Deburr/Wash`."""
    if not isinstance(text, str):
        return [text]
    machines: list[Label] = []
    for piece in _pieces(_SEPARATOR.split(text)):
        stem = re.fullmatch(r"(.*\D)[0-9]+", str(machines[-1])) if machines else None
        if stem and isinstance(piece, int) and piece not in known:  # `VMC 1, 2`
            machines.append(f"{stem[1]}{piece}")
            continue
        halves = _pieces(str(piece).split("/"))
        machines += halves if are_surely_several(halves, known, every=True) else [piece]
    return list(dict.fromkeys(machines)) or [text]


def are_surely_several(pieces: list[Label], known: Collection[Label], every: bool = False) -> bool:
    """Whether the pieces differ only in their digits, or are known names: all with `every`, and else any."""
    if len(pieces) < 2:
        return False
    are_numbered = isinstance(pieces[0], str) and all(look_alike(pieces[0], piece) for piece in pieces)
    are_known = [piece in known for piece in pieces]
    return are_numbered or (all(are_known) if every else any(are_known))


def reads_as_a_route(text: Label, known: Collection[Label]) -> bool:
    """As `SAW > MILL` does, and `Press > 100 t` does not."""
    pieces = [piece.strip(" -=") for piece in _ARROW.split(str(text))]
    return len(pieces) > 1 and all(piece[:1].isalpha() or label_from_text(piece) in known for piece in pieces)


def _pieces(texts: list[str]) -> list[Label]:
    return [label_from_text(text) for text in texts if text.strip()]
