"""Look things up in XML without parsing all of it.

A parser would call Python for each cell, and would refuse a whole file for a fault in a part that nobody needs.
"""

from __future__ import annotations

import html
import re
from collections.abc import Iterator

import numpy as np

from cmsdsl.base.arrays import Ints

ATTRIBUTES = rb"""(?:[^<>"']++|"[^"<]*+"|'[^'<]*+')*+"""
"""A pattern for all that stands between the name of a tag and its `>`."""
PREFIX = rb"(?:[\w.-]+:)?"

_ATTRIBUTE = re.compile(rb"""([\w.:-]+)\s*=\s*("[^"]*"|'[^']*')""")
_TAG = re.compile(rb"<%s>" % ATTRIBUTES)
_COMMENT_OR_CDATA = re.compile(rb"<!--.*?-->|<!\[CDATA\[(.*?)\]\]>", re.DOTALL)


def attribute_pattern(name: bytes, value: bytes) -> bytes:
    """A pattern for `name="value"`, in either kind of quotes."""
    return rb"""%s\s*=\s*["']%s["']""" % (name, value)


def attributes_of(tag: bytes) -> dict[str, str]:
    """By their names without a prefix."""
    return {name.decode().rpartition(":")[2]: text_of(quoted[1:-1]) for name, quoted in _ATTRIBUTE.findall(tag)}


def text_of(escaped: bytes) -> str:
    return html.unescape(escaped.decode(errors="replace"))


def tag_at(xml: bytes, offset: int) -> bytes:
    tag = _TAG.match(xml, offset)
    return tag[0] if tag else b""


def tags(xml: bytes, name: str) -> Iterator[dict[str, str]]:
    """The attributes of each tag of that name, whatever its prefix."""
    for attributes, _ in tags_with_text(xml, name):
        yield attributes


def tags_with_text(xml: bytes, name: str) -> Iterator[tuple[dict[str, str], str]]:
    for attributes, text in re.findall(rb"<%s%s(?=[\s/>])(%s)>([^<]*)" % (PREFIX, name.encode(), ATTRIBUTES), xml):
        yield attributes_of(attributes), text_of(text)


def section(xml: bytes, name: str) -> bytes:
    """The first element of that name with all that it holds, or nothing."""
    found = re.search(rb"<(%s%s)[\s>].*?</\1\s*>" % (PREFIX, name.encode()), xml, re.DOTALL)
    return found[0] if found else b""


def offsets_of(pattern: re.Pattern[bytes], xml: bytes) -> Ints:
    return np.fromiter(map(re.Match.start, pattern.finditer(xml)), np.int64)


def is_true(attribute: str | None) -> bool:
    return attribute in ("1", "true")


def without_comments(xml: bytes) -> bytes:
    """Afterwards every `<` starts a tag, which the patterns rely on. So CDATA becomes escaped text."""

    def escaped(found: re.Match[bytes]) -> bytes:
        return (found[1] or b"").replace(b"&", b"&amp;").replace(b"<", b"&lt;")

    return _COMMENT_OR_CDATA.sub(escaped, xml) if b"!" in xml else xml
