"""How the names of tables and columns meet declared names."""

import re
import unicodedata
from collections.abc import Collection, Sequence

from cmsdsl.base.errors import DataError, Place
from cmsdsl.base.text import listed


def folded(name: str) -> str:
    return re.sub(r"[\s-]+", "_", unicodedata.normalize("NFC", name).strip()).casefold()


def match(name: str, declared: Collection[str], place: Place) -> str | None:
    """The declared name that a table or column stands for. An exact match wins."""
    if name in declared:
        return name
    wanted = folded(name)
    found = [candidate for candidate in declared if candidate.casefold() == wanted]
    if len(found) > 1:
        choices = listed([f"`{candidate}`" for candidate in found], "or")
        raise DataError(f"`{name}` could mean {choices}. Spell it exactly as the model does.", place)
    return found[0] if found else None


def names_set(heading: str, set_name: str | None) -> bool:
    """Whether a heading is the set's name, in the singular or the plural."""
    if set_name is None:
        return False
    short, long = sorted((folded(heading), folded(set_name)), key=len)
    return bool(short) and long in (short, short + "s", short + "es", short[:-1] + "ies")


def key_order(headings: Sequence[str], key_sets: Sequence[str | None]) -> list[int]:
    """The column of each subscript: the one whose heading names its set, else the next one left."""
    chosen = {n: n for n, heading in enumerate(headings) if names_set(heading, key_sets[n])}
    for subscript, set_name in enumerate(key_sets):
        free = [n for n in range(len(headings)) if n not in chosen.values() and names_set(headings[n], set_name)]
        if free and subscript not in chosen:
            chosen[subscript] = free[0]
    left = (n for n in range(len(headings)) if n not in chosen.values())
    return [chosen[subscript] if subscript in chosen else next(left) for subscript in range(len(key_sets))]


def look_alike(first: object, second: object) -> bool:
    """Whether two cells differ only in their digits, as `M1` and `M2` do, and as a heading seldom would."""
    shapes = [re.sub(r"[0-9][0-9.]*", "0", str(cell).strip()) for cell in (first, second)]
    return shapes[0] == shapes[1] and "0" in shapes[0]
