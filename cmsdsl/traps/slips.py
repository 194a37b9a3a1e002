"""What a rule finds, and the little that the rules share about how a model is written."""

from __future__ import annotations

from typing import NamedTuple

from cmsdsl.base.errors import Span
from cmsdsl.syntax import nodes
from cmsdsl.syntax.nodes import Expr

_ATOMS = nodes.Reference | nodes.Number | nodes.Text | nodes.Call | nodes.SetLiteral | nodes.Generated


class Slip(NamedTuple):
    """A place, and the warning for it."""

    span: Span
    message: str


def stretch(first: Expr, last: Expr) -> Span:
    """From the start of one expression to the end of another."""
    return Span(first.span.source, first.span.start, last.span.end)


def between(left: Expr, right: Expr) -> str:
    """The text that separates two expressions."""
    return left.span.source.text[left.span.end : right.span.start]


def spelling_of(node: Expr) -> str:
    """The text of a literal, without the parentheses around it."""
    if node.parenthesised:
        return node.span.on_one_line().strip("( )")
    return node.span.text


def is_numeral(node: Expr) -> bool:
    """Whether it is a number in digits, and not `true`, `false` or `inf`."""
    return isinstance(node, nodes.Number) and not spelling_of(node).isalpha()


def is_marked_as_meant(node: Expr) -> bool:
    """Whether it has parentheses that can have no other purpose: one pair around an atom, or two around a formula."""
    if not node.parenthesised or isinstance(node, _ATOMS):
        return node.parenthesised
    opening = node.span.source.text[node.span.start : node.children()[0].span.start]
    return opening.count("(") > 1


def marked_as_meant(node: Expr) -> str:
    """Its text with such parentheses."""
    text = node.span.brief()
    return f"({text})" if node.parenthesised or isinstance(node, _ATOMS) else f"(({text}))"
