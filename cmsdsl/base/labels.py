"""What a label is, and how one is written in a message."""

import re
import unicodedata
from collections.abc import Sequence

Label = int | str

_PLAIN_INTEGER = re.compile(r"(0|-?[1-9][0-9]{0,99})(\.00?)?")


def label_from_text(text: str) -> Label:
    """`10` and `10.0` are the integer 10; `010` and `1_0` stay as they are spelled."""
    if not text.isascii():  # spaces that look like any other, or like none
        text = unicodedata.normalize("NFC", text.replace("\u00a0", " ").replace("\u200b", ""))
    text = text.strip()
    if match := _PLAIN_INTEGER.fullmatch(text):
        return int(match[1])
    return text


def natural(label: Label) -> list[tuple[int, str]]:
    """An order in which M2 comes before M10."""
    # The pieces are text and digits in turn. Of two runs of digits, the shorter comes first.
    pieces = re.split(r"([0-9]+)", str(label))
    return [(len(piece) if place % 2 == 1 else 0, piece) for place, piece in enumerate(pieces)]


def quoted(label: object) -> str:
    """A label as the language writes it: a text in quotes, and a number without."""
    return f'"{label}"' if isinstance(label, str) else str(label)


def key_text(key: Sequence[object]) -> str:
    """A member of a set as the language writes it: `"a"` or `("a", 2)`."""
    return quoted(key[0]) if len(key) == 1 else f"({', '.join(map(quoted, key))})"


def entry_text(name: str, key: Sequence[object]) -> str:
    """An entry as the language writes it: `x["a", 2]`, or `x` if it has no key."""
    return f"{name}[{', '.join(map(quoted, key))}]" if key else name
