"""The typed syntax tree. Nodes compare and hash by identity."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import ClassVar

from cmsdsl.base.errors import Span
from cmsdsl.base.labels import Label

REDUCTIONS = ("sum", "prod", "min", "max", "any", "all")
RANDOM_FUNCTIONS = ("normal", "uniform")

RANDOM = "#random"
"""Stands among the names of an expression that draws random numbers."""


@dataclass(eq=False)
class Expr:
    """`names` holds every name that the expression mentions, whether declared or bound."""

    span: Span
    names: frozenset[str] = field(init=False, repr=False)
    depth: int = field(init=False, repr=False)
    parenthesised: bool = field(init=False, default=False, repr=False)

    def __post_init__(self) -> None:
        children = self.children()
        self.names = frozenset(self.own_names()).union(*(child.names for child in children))
        self.depth = 1 + max((child.depth for child in children), default=0)

    def children(self) -> tuple[Expr, ...]:
        return ()

    def own_names(self) -> tuple[str, ...]:
        return ()

    def walk(self) -> Iterator[Expr]:
        pending = [self]
        while pending:
            node = pending.pop()
            yield node
            pending += reversed(node.children())


@dataclass(eq=False)
class Number(Expr):
    value: float


@dataclass(eq=False)
class Text(Expr):
    """A quoted label, or an integer too long to compute with."""

    label: Label


@dataclass(eq=False)
class Operation(Expr):
    operands: tuple[Expr, ...]

    def children(self) -> tuple[Expr, ...]:
        return self.operands


@dataclass(eq=False)
class Reference(Operation):
    """A name, with its subscripts as operands."""

    name: str

    def own_names(self) -> tuple[str, ...]:
        return (self.name,)


@dataclass(eq=False)
class Call(Operation):
    function: str

    def own_names(self) -> tuple[str, ...]:
        return (RANDOM,) if self.function in RANDOM_FUNCTIONS else ()


@dataclass(eq=False)
class Chain(Operation):
    """Operands of one precedence, kept flat so that a long sum is not a deep tree."""

    operators: tuple[str, ...]

    def links(self) -> Iterator[tuple[str, Expr]]:
        return zip(self.operators, self.operands[1:], strict=True)


class Sum(Chain):
    pass


class Product(Chain):
    pass


class Comparison(Chain):
    pass


class SetOperation(Chain):
    pass


class And(Operation):
    pass


class Or(Operation):
    """Also `a => b`, as `not a or b`."""


class Not(Operation):
    pass


class Negative(Operation):
    pass


class Power(Operation):
    pass


class Membership(Operation):
    pass


class Choice(Operation):
    """`if c then a else b`."""


class Fallback(Operation):
    """`a ?? b`."""


class Tuple(Operation):
    pass


class Range(Operation):
    pass


class SetLiteral(Operation):
    pass


@dataclass(eq=False)
class Clause:
    """`pattern in members where condition`. An unnamed index gets its pattern from the checker."""

    pattern: tuple[Expr, ...]
    members: Expr
    condition: Expr | None

    def parts(self) -> tuple[Expr, ...]:
        return (*self.pattern, self.members, *([self.condition] if self.condition else []))


@dataclass(eq=False)
class Generated(Expr):
    body: Expr
    clauses: tuple[Clause, ...]

    def children(self) -> tuple[Expr, ...]:
        return (self.body, *(part for clause in self.clauses for part in clause.parts()))


@dataclass(eq=False)
class Reduction(Generated):
    function: str


class SetBuilder(Generated):
    pass


def bare_name(node: Expr | None) -> str | None:
    return node.name if isinstance(node, Reference) and not node.operands else None


def items_of(node: Expr) -> tuple[Expr, ...]:
    return node.operands if isinstance(node, Tuple) else (node,)


def is_literal(node: Expr) -> bool:
    return node.names <= {RANDOM}


@dataclass(eq=False)
class Attributes:
    integer: Expr | None = None
    """The condition under which values are whole: `true` for a plain `integer`."""
    binary: bool = False
    bounds: list[tuple[str, Expr]] = field(default_factory=list)
    member_of: Expr | None = None
    column: tuple[str, str] | None = None

    def parts(self) -> list[Expr | None]:
        return [self.integer, self.member_of, *(bound for _, bound in self.bounds)]


@dataclass(eq=False)
class Declaration:
    """`span` marks the name, and `body` is the formula, default or condition."""

    keyword: ClassVar[str]
    span: Span
    name: str
    index: tuple[Clause, ...] = ()
    body: Expr | None = None
    attributes: Attributes = field(default_factory=Attributes)

    def expressions(self) -> list[Expr]:
        index = [part for clause in self.index for part in clause.parts()]
        return [part for part in (*index, *self.attributes.parts(), self.body) if part is not None]

    def names(self) -> frozenset[str]:
        return frozenset().union(*(part.names for part in self.expressions()))

    @property
    def formula(self) -> Expr:
        assert self.body is not None
        return self.body

    @property
    def takes_data(self) -> bool:
        return self.body is None or is_literal(self.body)


class SetDeclaration(Declaration):
    """`within` is held as `attributes.member_of`."""

    keyword = "set"


@dataclass(eq=False)
class Param(Declaration):
    keyword = "param"
    has_default: bool = False

    @property
    def takes_data(self) -> bool:
        return self.has_default or super().takes_data


class Var(Declaration):
    keyword = "var"


class Let(Declaration):
    keyword = "let"


@dataclass(eq=False)
class Objective(Let):
    keyword = "objective"
    maximize: bool = False


class Constraint(Declaration):
    keyword = "constraint"


class Check(Declaration):
    keyword = "check"


class Broken(Declaration):
    """A statement that did not parse. Its name is kept so that its uses are not reported too."""

    keyword = "name"


@dataclass(eq=False)
class Include:
    span: Span
    path: str


@dataclass(eq=False)
class DataPath:
    span: Span
    path: str


@dataclass(eq=False)
class InlineTable:
    """`span` covers the text between the quotes."""

    span: Span
    name: str


Statement = Declaration | Include | DataPath | InlineTable
