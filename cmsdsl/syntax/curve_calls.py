"""The two ways to write the points of `piecewise`, and what to say of a call that fits neither."""

from __future__ import annotations

from cmsdsl.base.errors import ModelError, Span
from cmsdsl.base.term_kinds import CURVE
from cmsdsl.syntax import nodes
from cmsdsl.syntax.nodes import Clause, Expr

_LISTED = "`piecewise(x, (0, 0), (10, 50))`"
_GENERATED = "`piecewise(x, (quantity[k], price[k]) for k in Points)`"


def call_with_generator(function: str, span: Span, arguments: tuple[Expr, ...], clauses: tuple[Clause, ...]) -> Expr:
    """`f(a, b for ...)`, where the `for` belongs to the last argument. The checker allows it for a curve only."""
    *leading, body = arguments
    if function in nodes.REDUCTIONS:
        message = f"`{function}` takes one expression before its `for`, but here it has {len(arguments)}."
        if function in ("min", "max"):
            message += f" To join a value with a generator, write `{function}(a, {function}(x[i] for i in Items))`."
        raise ModelError(message, span)
    generator = nodes.GeneratedArguments(Span(span.source, body.span.start, span.end - 1), body, clauses)
    return nodes.Call(span, (*leading, generator), function)


def points_of(node: nodes.Call) -> tuple[tuple[Expr, ...], tuple[Clause, ...]]:
    """The points as written, each a pair, and the clauses of their `for` if they have one."""
    points = node.operands[1:]
    clauses: tuple[Clause, ...] = ()
    last = points[-1] if points else None
    if isinstance(last, nodes.GeneratedArguments):
        if len(points) > 1:
            message = f"the points of `{CURVE}` are either all listed, or all given by one `for`, as in {_GENERATED}."
            raise ModelError(message, node.span)
        points, clauses = (last.body,), last.clauses
    if not points or isinstance(node.operands[0], nodes.Tuple):
        raise ModelError(f"`{CURVE}` takes a value and then points: {_LISTED}, or {_GENERATED}.", node.span)
    for point in points:
        if len(nodes.items_of(point)) != 2:
            message = f"`{point.span.brief()}` is not a point. A point is two numbers in parentheses, as in {_LISTED}"
            raise ModelError(f"{message} or {_GENERATED}.", point.span)
    if len(points) == 1 and not clauses:
        raise ModelError(f"a curve needs at least two points, as in {_LISTED}, but this has one.", node.span)
    return points, clauses
