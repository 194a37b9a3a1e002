"""Wording shared by messages and reports."""

import difflib
import html
import re
from collections.abc import Iterable, Sequence
from itertools import islice

# Control characters, line separators, bidirectional overrides and lone surrogates.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """Spell out the characters that would steer a terminal instead of showing in it."""
    return _UNSAFE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def nearest(word: str, candidates: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The candidate that `word` most likely misspells."""
    # Matching is slow, so long words and long lists are cut short.
    by_folded = {candidate[:80].casefold(): candidate for candidate in islice(candidates, 20_000)}
    close = difflib.get_close_matches(word[:80].casefold(), by_folded, n=1, cutoff=cutoff)
    return by_folded[close[0]] if close else None


def did_you_mean(word: str, candidates: Iterable[str]) -> str:
    """A sentence to append to a message, with its leading space, or "" if no candidate is near."""
    match = nearest(word, candidates)
    return f" Did you mean `{match}`?" if match else ""


def counted(count: int, noun: str, plural: str = "") -> str:
    """`1 row` or `1,200 rows`. Give `plural` if an s will not do."""
    if count == 1:
        return f"{count:,} {noun}"
    return f"{count:,} {plural or noun + 's'}"


def listed(words: Sequence[str], last: str = "and", most: int = 8) -> str:
    """`a, b and c`, cut short after `most` words."""
    if len(words) > most:
        return f"{', '.join(words[:most])} {last} {len(words) - most:,} more"
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def number_text(value: float, digits: int = 12) -> str:
    """A number to so many significant digits, with no `.0` and no `-0`."""
    return f"{value + 0.0:.{digits}g}"


def html_table(header: Sequence[object], rows: Iterable[Sequence[object]], footer: str = "") -> str:
    """A small table for a notebook."""

    def line(cells: Sequence[object], tag: str) -> str:
        texts = (number_text(cell, 8) if isinstance(cell, float) else str(cell) for cell in cells)
        return "<tr>" + "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts) + "</tr>"

    lines = [line(header, "th"), *(line(row, "td") for row in rows)]
    if footer:
        lines.append(line([footer], "td"))
    return f"<table>{''.join(lines)}</table>"
