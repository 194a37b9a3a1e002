"""The places at which labels are matched with others, and where a mismatch is no error but simply finds nothing."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import pairwise

from cmsdsl.syntax import nodes
from cmsdsl.syntax.nodes import Clause, Declaration, Expr, bare_name
from cmsdsl.traps.domains import Components, Domains, Scope


class Way(Enum):
    """How the labels meet."""

    SLICE = auto()
    MEMBERSHIP = auto()
    SUBSCRIPT = auto()
    """Only before a `??`. Elsewhere a subscript that finds nothing is an error."""
    EQUALITY = auto()
    SET_OPERATION = auto()


@dataclass(frozen=True)
class Meeting:
    """`items` are looked for in `target`. `sought` and `offered` have a domain for each component."""

    way: Way
    items: Sequence[Expr]
    """One for each component. In a set operation, each is the whole operand."""
    sought: Components
    target: Expr
    offered: Components
    scope: Scope
    alternatives: Sequence[Expr] = ()
    """The other operands of the `??` that it stands before."""


class MeetingFinder:
    """Walks through a declaration, and keeps track of the index names and conditions in force."""

    def __init__(self, domains: Domains) -> None:
        self.domains = domains

    def meetings_in(self, declaration: Declaration) -> Iterator[Meeting]:
        parts = [part for part in (*declaration.attributes.parts(), declaration.body) if part is not None]
        return self._in_loop(declaration.index, parts, Scope())

    def _in_loop(self, clauses: Sequence[Clause], bodies: Sequence[Expr], scope: Scope) -> Iterator[Meeting]:
        for clause in clauses:
            yield from self._within(clause.members, scope)
            inner = self.domains.bound_by(clause, scope)
            if any(_is_slice(item, scope) for item in clause.pattern):
                sought = [self.domains.of_value(i, inner) if _is_slice(i, scope) else None for i in clause.pattern]
                offered = self.domains.of_set(clause.members, scope)
                yield Meeting(
                    Way.SLICE, clause.pattern, sought, clause.members, offered, inner.guarded(clause.condition)
                )
            for part in filter(None, (*clause.pattern, clause.condition)):
                yield from self._within(part, inner)
            scope = inner.guarded(clause.condition)
        for body in bodies:
            yield from self._within(body, scope)

    def _within(self, node: Expr, scope: Scope, alternatives: Sequence[Expr] = ()) -> Iterator[Meeting]:
        if isinstance(node, nodes.Generated):  # which no `??` reaches into
            of_clauses = {part for clause in node.clauses for part in clause.parts()}
            yield from self._in_loop(node.clauses, [part for part in node.children() if part not in of_clauses], scope)
            return
        yield from self._at(node, scope, alternatives)
        if isinstance(node, nodes.Choice):
            condition, when_true, when_false = node.operands
            yield from self._within(condition, scope, alternatives)
            yield from self._within(when_true, scope.guarded(condition), alternatives)
            yield from self._within(when_false, scope.guarded(condition, False), alternatives)
        elif isinstance(node, nodes.Fallback):
            for operand in node.operands[:-1]:
                others = [other for other in node.operands if other is not operand]
                yield from self._within(operand, scope, (*others, *alternatives))
            yield from self._within(node.operands[-1], scope, alternatives)
        else:
            for child in node.children():
                yield from self._within(child, scope, alternatives)
                if isinstance(node, nodes.And | nodes.Or):
                    scope = scope.guarded(child, isinstance(node, nodes.And))

    def _at(self, node: Expr, scope: Scope, alternatives: Sequence[Expr]) -> Iterator[Meeting]:
        """The meetings of this node itself."""
        domains = self.domains
        if isinstance(node, nodes.Membership):
            yield self._membership(node, scope)
        elif isinstance(node, nodes.Call) and node.function in ("ord", "prev", "next"):
            if alternatives and len(node.operands) == 2:
                yield self._membership(node, scope)
        elif isinstance(node, nodes.Reference):
            if alternatives and node.operands and node.name in domains.of_indices:
                sought = [domains.of_value(item, scope) for item in node.operands]
                offered = domains.of_indices[node.name]
                yield Meeting(Way.SUBSCRIPT, node.operands, sought, node, offered, scope, alternatives)
        elif isinstance(node, nodes.Comparison):
            for operator, sides in zip(node.operators, pairwise(node.operands), strict=True):
                if operator in ("==", "!=") and any(side.names for side in sides):
                    left, right = ([domains.of_value(side, scope)] for side in sides)
                    yield Meeting(Way.EQUALITY, [sides[1]], right, sides[0], left, scope)
                    yield Meeting(Way.EQUALITY, [sides[0]], left, sides[1], right, scope)
        elif isinstance(node, nodes.SetOperation):
            offered = domains.of_set(node, scope)
            for operator, operand in node.links():
                if operator != "union":
                    items = [operand] * len(offered)
                    yield Meeting(
                        Way.SET_OPERATION, items, domains.of_set(operand, scope), node.operands[0], offered, scope
                    )

    def _membership(self, node: nodes.Operation, scope: Scope) -> Meeting:
        key, members = node.operands
        items = nodes.items_of(key)
        sought = [self.domains.of_value(item, scope) for item in items]
        return Meeting(Way.MEMBERSHIP, items, sought, members, self.domains.of_set(members, scope), scope)


def _is_slice(item: Expr, outer: Scope) -> bool:
    name = bare_name(item)
    return name is None or name in outer.domains
