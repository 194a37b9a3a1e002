"""The conditions after a `where`, and the shapes of condition that can be run as a join."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from cmsdsl.syntax import nodes
from cmsdsl.syntax.nodes import Clause, Expr, bare_name


@dataclass(frozen=True)
class EqualityFilter:
    """A filter `f(new names) == g(bound names)`, such as `cell[m] == c` for a new m."""

    new_side: Expr
    bound_side: Expr


@dataclass(frozen=True)
class MembershipFilter:
    """A filter `(...) in S`, such as `(i, j) in Arcs` for a new j."""

    items: Sequence[Expr]
    members: Expr
    new_items: list[int]
    """The positions of the items that the new names decide."""
    bound_items: list[int]
    """The positions of those that the bound names decide. Any others wait for a later clause."""

    @property
    def is_decided(self) -> bool:
        """Whether no item waits for a later clause."""
        return len(self.new_items) + len(self.bound_items) == len(self.items)


@dataclass(eq=False)
class Filter:
    """One operand of the `and` after a `where`.

    In its methods, `new` are the names that a clause is about to bind, and `bound` are those of the frame so far.
    """

    node: Expr
    clause: int
    """The number of the clause that it is written after."""
    visible: frozenset[str]
    """The index names in scope where it is written."""

    @property
    def is_movable(self) -> bool:
        """Whether it may be applied before its turn. A random draw depends on the rows that it is made for."""
        return nodes.RANDOM not in self.node.names

    def needs(self, part: Expr | None = None) -> frozenset[str]:
        """The index names that the filter uses, or that a part of it uses."""
        return (part or self.node).names & self.visible

    def _is_decided_by(self, part: Expr, names: Collection[str]) -> bool:
        """Whether the part uses some of these names, and no others."""
        return bool(self.needs(part)) and self.needs(part).issubset(names)

    def as_equality(self, new: Collection[str], bound: Collection[str]) -> EqualityFilter | None:
        """The filter as an equality between the new names and the bound ones, if it is one."""
        if isinstance(self.node, nodes.Comparison) and self.node.operators == ("==",):
            left, right = self.node.operands
            for new_side, bound_side in ((left, right), (right, left)):
                if self._is_decided_by(new_side, new) and self._is_decided_by(bound_side, bound):
                    return EqualityFilter(new_side, bound_side)
        return None

    def as_membership(self, new: Collection[str], bound: Collection[str]) -> MembershipFilter | None:
        """The filter as a membership that relates the new names to the bound ones, if it is one."""
        if not isinstance(self.node, nodes.Membership):
            return None
        items, members = nodes.items_of(self.node.operands[0]), self.node.operands[1]
        if not self.needs(members).issubset(bound):
            return None
        new_items = [n for n, item in enumerate(items) if self._is_decided_by(item, new)]
        bound_items = [n for n, item in enumerate(items) if self.needs(item).issubset(bound)]
        involves_the_frame = bool(bound_items or self.needs(members))
        return MembershipFilter(items, members, new_items, bound_items) if new_items and involves_the_frame else None


def filters_of(clauses: Sequence[Clause], outer_names: Collection[str]) -> list[Filter]:
    """The filters of a generator, in the order written. `outer_names` are in scope around it."""
    filters = []
    visible = frozenset(outer_names)
    for number, clause in enumerate(clauses):
        visible |= {name for name in map(bare_name, clause.pattern) if name}
        if isinstance(clause.condition, nodes.And):
            filters += [Filter(operand, number, visible) for operand in clause.condition.operands]
        elif clause.condition:
            filters.append(Filter(clause.condition, number, visible))
    return filters
