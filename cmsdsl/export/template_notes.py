"""What a template says of a set or param, to whoever fills it in."""

from __future__ import annotations

import re

from cmsdsl.syntax import nodes
from cmsdsl.syntax.nodes import Declaration

_LONGEST_FORMULA = 200
_LONGEST_COMMENT = 1000
_COMMENT_AFTER_CODE = re.compile(r"""(?:[^#"'\n]|"[^"\n]*"|'[^'\n]*')*#(.*)""")
_NEXT_STATEMENT = re.compile(r"\b(set|param|var|let|constraint|check|minimize|maximize|include|data|table)\b")


def guidance(declaration: Declaration) -> str:
    """Its comment, then what its values must be, then what an empty cell means."""
    comment = _comment_beside(declaration) or _comment_above(declaration)
    parts = [comment[:_LONGEST_COMMENT], ", ".join(_rules(declaration))]
    if isinstance(declaration, nodes.Param) and declaration.body is not None:
        formula = declaration.body.span.brief(_LONGEST_FORMULA)
        parts.append(f"default {formula}" if declaration.has_default else f"the model has {formula}")
    return "; ".join(part.rstrip(".") for part in parts if part)


def _rules(declaration: Declaration) -> list[str]:
    attributes = declaration.attributes
    rules = []
    if attributes.binary:
        rules.append("0 or 1")
    if isinstance(attributes.integer, nodes.Number):
        rules.append("a whole number")
    elif attributes.integer:
        rules.append(f"a whole number if {attributes.integer.span.brief()}")
    rules += [f"{symbol} {bound.span.brief()}" for symbol, bound in attributes.bounds]
    if attributes.member_of:
        rules.append(f"in {attributes.member_of.span.brief()}")
    return rules


def _comment_beside(declaration: Declaration) -> str:
    """The comment that ends its first line, unless another statement stands between."""
    match = _COMMENT_AFTER_CODE.match(declaration.span.source.text, declaration.span.end)
    if match is None or _NEXT_STATEMENT.search(match[0].partition("#")[0]):
        return ""
    return match[1].strip("# \t")


def _comment_above(declaration: Declaration) -> str:
    """The lines of comment right above it. Those that open the file are about the whole model."""
    *lines_above, own_line = declaration.span.source.text[: declaration.span.start].split("\n")
    if own_line.strip() != declaration.keyword:
        return ""
    comments: list[str] = []
    while lines_above and lines_above[-1].lstrip().startswith("#"):
        comments.insert(0, lines_above.pop().strip("# \t"))
    return " ".join(comments) if lines_above else ""
