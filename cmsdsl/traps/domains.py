"""The labels that an expression, or a component of a set, can take. They are found without visiting any rows."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cmsdsl.base.arrays import Ints
from cmsdsl.base.labels import Label
from cmsdsl.evaluate import sets
from cmsdsl.evaluate.evaluator import Evaluator
from cmsdsl.evaluate.value_types import Columns, Indexed, SetValue
from cmsdsl.index.frame import Frame
from cmsdsl.index.grouping import ABSENT
from cmsdsl.index.label_codes import LARGEST_NUMBER, Axis, Labels, LabelTable
from cmsdsl.index.relation import Relation
from cmsdsl.syntax import nodes
from cmsdsl.syntax.nodes import Clause, Declaration, Expr, bare_name
from cmsdsl.syntax.program import Program

_FEW = 50_000
"""Up to this many labels, a Python set is the quicker way to look for them one by one."""


class NoValueError(Exception):
    """A name has no value before the solve, or has none because of a mistake. What needs it is not judged."""


@dataclass(eq=False)
class Domain:
    """At least the labels that can occur. A filter may leave fewer."""

    find: Callable[[], Axis]
    """It is called only if a rule needs the labels."""
    name: str | None = None
    """The set of which these are the members."""
    parent: Domain | None = None
    """The named set that this one is declared within, or is picked from."""
    is_declared_within: bool = False
    is_of_tuples: bool = False
    """Whether it is a component of a set of tuples, with no named set of its own."""
    written: Sequence[Expr] = ()
    """The literals, and lists of literals, by which the model's text gives the labels."""

    @cached_property
    def axis(self) -> Axis:
        return self.find()

    @cached_property
    def root(self) -> Domain:
        """The widest set that it is part of."""
        domain = self
        while domain.parent is not None:
            domain = domain.parent
        return domain

    def is_part_of(self, other: Domain) -> bool:
        """Whether the declarations alone show that."""
        domain: Domain | None = self
        while domain is not None and domain is not other:
            domain = domain.parent
        return domain is other

    @property
    def has_texts(self) -> bool:
        return self.axis.extent[1] >= LARGEST_NUMBER

    def has(self, label_id: int | None) -> bool:
        """None is the id of a text that nothing has mentioned."""
        if label_id is None:
            return False
        if len(self.axis) <= _FEW:
            return label_id in self._as_set
        return bool(self.axis.locate(np.array([label_id]))[0] != ABSENT)

    @cached_property
    def _as_set(self) -> set[int]:
        return set(self.axis.ids.tolist())

    def overlaps(self, other: Domain) -> bool:
        """Whether they have a label in common."""
        smaller, larger = sorted((self.axis, other.axis), key=len)
        return smaller is larger or bool((larger.locate(smaller.ids) != ABSENT).any())


@dataclass(frozen=True)
class Scope:
    """What is known at a place in a declaration."""

    domains: Mapping[str, Domain | None] = field(default_factory=dict)
    """For each index name. None if its labels cannot be told."""
    clauses: Mapping[str, Clause] = field(default_factory=dict)
    """The clause that binds each."""
    guards: tuple[tuple[Expr, bool], ...] = ()
    """Conditions, and what each is known to be here."""

    def guarded(self, condition: Expr | None, truth: bool = True) -> Scope:
        """The scope in which a condition is known to be true, or to be false."""
        if condition is None:
            return self
        is_known_of_each = isinstance(condition, nodes.And if truth else nodes.Or)
        parts = condition.children() if is_known_of_each else (condition,)
        return replace(self, guards=(*self.guards, *((part, truth) for part in parts)))


Components = Sequence[Domain | None]


class Domains:
    """Finds the domains in one model with its data. Every declaration must be entered before those that use it."""

    def __init__(self, program: Program, table: LabelTable, values: Mapping[str, Indexed | Columns], seed: int) -> None:
        self.program = program
        self.table = table
        self._values = values
        self.evaluator = Evaluator(program, table, self._value_of, seed)
        self.of_names: dict[str, Components] = {}
        """The components of each set, and the one domain of each name whose values are labels."""
        self.of_indices: dict[str, Components] = {}

    def _value_of(self, name: str) -> Indexed | Columns:
        if name not in self._values:
            raise NoValueError
        return self._values[name]

    # Declarations

    def enter(self, declaration: Declaration) -> None:
        """Note the domains of its subscripts, and of its members or values."""
        if self.program.symbols.get(declaration.name) is not declaration:
            return
        scope = self.inside(declaration.index, Scope())
        self.of_indices[declaration.name] = list(scope.domains.values())
        value = self._values.get(declaration.name)
        content = value.values if isinstance(value, Indexed) else None
        member_of = declaration.attributes.member_of
        if isinstance(content, SetValue):
            self.of_names[declaration.name] = self._of_declared_set(declaration, content, scope)
        elif member_of and not isinstance(declaration, nodes.SetDeclaration):
            self.of_names[declaration.name] = self.of_set(member_of, scope)
        elif isinstance(content, Labels):
            written = [declaration.body] if isinstance(declaration.body, nodes.Text) else []
            domain = Domain(lambda: content.coded()[1])
            self.of_names[declaration.name] = [self._with_literals(domain, written)]

    def _of_declared_set(self, declaration: Declaration, value: SetValue, scope: Scope) -> Components:
        within = declaration.attributes.member_of
        source = within or declaration.body
        width = len(self.program.signatures[declaration].member_homes)
        origins = self.of_set(source, scope) if source else [None] * width
        places = [(factor, position) for factor in value.space.factors for position in range(factor.width)][-width:]
        components = []
        for origin, (relation, position) in zip(origins, places, strict=True):
            parent = origin if origin and origin.name else None
            if parent and width > 1:
                components.append(parent)
                continue
            if width > 1:
                domain = Domain(_whole_axis(relation, position), is_of_tuples=True)
            else:
                domain = Domain(_used_labels(relation, position), declaration.name, parent, within is not None)
            components.append(self._with_literals(domain, origin.written if origin and not parent else ()))
        return components

    def _with_literals(self, domain: Domain, written: Sequence[Expr]) -> Domain:
        """The data may have replaced a literal, and then that is no longer what gives the labels."""
        labels = [(node, literal_label(node)) for node in written]
        domain.written = [node for node, label in labels if label is None or domain.has(self.table.existing_id(label))]
        return domain

    def inside(self, clauses: Sequence[Clause], scope: Scope) -> Scope:
        """The scope after these clauses of an index or a generator."""
        for clause in clauses:
            scope = self.bound_by(clause, scope).guarded(clause.condition)
        return scope

    def bound_by(self, clause: Clause, scope: Scope) -> Scope:
        """The scope with the new names of one clause, before its `where`."""
        domains, binders = dict(scope.domains), dict(scope.clauses)
        for item, domain in zip(clause.pattern, self.of_set(clause.members, scope), strict=True):
            name = bare_name(item)
            if name and name not in domains:
                domains[name], binders[name] = domain, clause
        return Scope(domains, binders, scope.guards)

    # Expressions

    def of_set(self, node: Expr, scope: Scope) -> Components:
        """A domain for each component of a set expression."""
        unknown: Components = [None] * self.program.set_widths.get(node, 1)
        match node:
            case nodes.Reference():
                return self.of_names.get(node.name, unknown)
            case nodes.Range() if node.names.isdisjoint([*scope.domains, nodes.RANDOM]):
                return [Domain(lambda: sets.evaluate(self.evaluator, node, Frame()).space.factors[0].axes[0])]
            case nodes.Product():
                return [domain for factor in node.operands for domain in self.of_set(factor, scope)]
            case nodes.SetLiteral() if node.operands:
                columns = zip(*map(nodes.items_of, node.operands), strict=True)
                return [self._of_list(node, column, scope) for column in columns]
            case nodes.SetBuilder():
                inner = self.inside(node.clauses, scope)
                return [self.of_value(item, inner) for item in nodes.items_of(node.body)]
            case nodes.SetOperation():
                united = [node.operands[0], *(operand for operator, operand in node.links() if operator == "union")]
                return self._of_either(united, scope)
            case nodes.Choice():
                return self._of_either(node.operands[1:], scope)
        return unknown

    def _of_either(self, operands: Sequence[Expr], scope: Scope) -> Components:
        return [_union(column) for column in zip(*(self.of_set(operand, scope) for operand in operands), strict=True)]

    def _of_list(self, node: nodes.SetLiteral, items: Sequence[Expr], scope: Scope) -> Domain | None:
        if not all(map(nodes.is_literal, items)):
            return _union([self.of_value(item, scope) for item in items])
        domain = self._of_literals(items)
        domain.is_of_tuples = isinstance(node.operands[0], nodes.Tuple)
        domain.written = [*items, node]
        return domain

    def _of_literals(self, items: Sequence[Expr]) -> Domain:
        def find() -> Axis:
            ids = [self.table.existing_id(label) for label in map(literal_label, items) if label is not None]
            return _axis_of(np.array([label_id for label_id in ids if label_id is not None], dtype=np.int64))

        return Domain(find, written=items)

    def of_value(self, node: Expr, scope: Scope) -> Domain | None:
        """None for arithmetic, and for whatever else is not known to be a label."""
        match node:
            case nodes.Reference() if node.name in scope.domains:
                return scope.domains[node.name]
            case nodes.Reference():
                return self.of_names.get(node.name, [None])[0]
            case nodes.Call(function="first" | "last" | "prev" | "next"):
                return self.of_set(self.program.implied_sets.get(node) or node.operands[-1], scope)[0]
            case nodes.Choice():
                return _union([self.of_value(branch, scope) for branch in node.operands[1:]])
            case nodes.Fallback():
                return _union([self.of_value(operand, scope) for operand in node.operands])
        return None if node.names else self._of_literals([node])


def literal_label(node: Expr) -> Label | None:
    """The label, if the node is a text or a whole number."""
    if isinstance(node, nodes.Text):
        return node.label
    if isinstance(node, nodes.Number) and node.value.is_integer():
        return int(node.value)
    if isinstance(node, nodes.Negative) and isinstance(number := literal_label(node.operands[0]), int):
        return -number
    return None


def _axis_of(ids: Ints) -> Axis:
    return Labels(ids).coded()[1] if len(ids) else Axis(ids)


def _whole_axis(relation: Relation, position: int) -> Callable[[], Axis]:
    return lambda: relation.axes[position]


def _used_labels(relation: Relation, position: int) -> Callable[[], Axis]:
    def find() -> Axis:
        axis = relation.axes[position]
        if relation.width == 1 and relation.size == len(axis):
            return axis
        is_used = np.zeros(len(axis), dtype=bool)
        is_used[relation.column(position).codes] = True
        return Axis(axis.ids[is_used], axis.unlisted)

    return find


def _union(parts: Components) -> Domain | None:
    known = [part for part in parts if part is not None]
    if len(known) < len(parts):
        return None
    if all(part is known[0] for part in known):
        return known[0]
    written = [node for part in known for node in part.written]
    return Domain(lambda: _axis_of(np.concatenate([part.axis.ids for part in known])), written=written)
