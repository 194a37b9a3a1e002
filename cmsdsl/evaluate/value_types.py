"""What an expression can evaluate to over a frame, and the failures that belong to some of its rows."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property

import numpy as np

from cmsdsl.base import arrays
from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Bools, Floats, Ints
from cmsdsl.base.errors import ModelError
from cmsdsl.base.labels import quoted
from cmsdsl.index.frame import Frame
from cmsdsl.index.label_codes import Axis, Labels, LabelTable
from cmsdsl.index.relation import Relation, Space
from cmsdsl.syntax.nodes import Expr


@dataclass(frozen=True)
class Quotient:
    """A division by variables. Only an objective can be one."""

    numerator: Affine
    denominator: Affine
    node: Expr


@dataclass(frozen=True)
class Member:
    """A variable that picks among texts. Its column holds the member's position on the axis, counted from 1."""

    columns: Ints
    axis: Axis

    def take(self, rows: Ints) -> Member:
        return Member(self.columns[rows], self.axis)


ALWAYS = -1
"""In place of a flag, for the only case of its row."""
NO_VARIABLE = -1


@dataclass(frozen=True)
class Cases:
    """A value that depends on which of a few cases comes true, as `price[x]` does. In each row exactly one does.

    The arrays and `values` have an entry for each case.
    """

    size: int
    rows: Ints
    """Ascending."""
    flags: Ints
    """The column that is 1 if the case comes true, or ALWAYS."""
    variables: Ints
    """The column of the variable, if the case is just that it has a certain value. Otherwise NO_VARIABLE."""
    values: Value

    @cached_property
    def starts(self) -> Ints:
        """The first case of each row, and then one past the last case."""
        return arrays.starts_of(np.bincount(self.rows, minlength=self.size))

    def only(self, cases: Ints) -> Cases:
        """The cases with these numbers."""
        return Cases(self.size, self.rows[cases], self.flags[cases], self.variables[cases], take(self.values, cases))

    def take(self, rows: Ints) -> Cases:
        counts = np.diff(self.starts)[rows]
        chosen = self.only(arrays.runs(self.starts[rows], counts))
        return replace(chosen, size=len(rows), rows=np.repeat(arrays.count_up(len(rows)), counts))


Numeric = Floats | Affine
Value = Floats | Bools | Labels | Affine | Quotient | Member | Cases


@dataclass(frozen=True)
class SetValue:
    """One set for all rows, or with `owners` a set for each: those tuples whose first component is its owner."""

    space: Space
    owners: Labels | None = None

    @classmethod
    def of(cls, relation: Relation, owners: Labels | None = None) -> SetValue:
        """The set of the tuples of one relation."""
        return cls(Space((relation,)), owners)

    def take(self, rows: Ints) -> SetValue:
        return self if self.owners is None else SetValue(self.space, self.owners.take(rows))


@dataclass(frozen=True)
class Indexed:
    """The value of a declaration at each position of its index."""

    space: Space
    values: Value | SetValue
    missing: Bools | None = None


@dataclass(frozen=True)
class Unfinished(Indexed):
    """A recursive declaration, as its own formula sees it. It has no `values` yet: only `read` gives its entries."""

    read: Callable[[Ints, Expr, Frame], Value] = field(kw_only=True)


@dataclass(frozen=True)
class Columns:
    """A variable, while the model is compiled: consecutive columns of the matrix."""

    space: Space
    first: int
    texts: Axis | None = None
    """What it picks among, unless that is numbers. See `Member`."""

    @property
    def span(self) -> slice:
        """Its columns, to index a point with."""
        return slice(self.first, self.first + self.space.size)


def take(value: Value, rows: Ints) -> Value:
    if isinstance(value, Quotient):
        return Quotient(value.numerator.take(rows), value.denominator.take(rows), value.node)
    return arrays.take(value, rows) if isinstance(value, np.ndarray) else value.take(rows)


def as_affine(value: Numeric) -> Affine:
    """Numbers as an affine expression with no variables."""
    return value if isinstance(value, Affine) else Affine(value)


class Failure(Enum):
    """Why an expression has no value in some rows."""

    ABSENT = auto()
    """Something does not exist, which `??` can make good."""
    UNDEFINED = auto()
    """Arithmetic has no result."""
    WRONG = auto()


class RowError(Exception):
    """A failure in some rows of a frame. It is put into words only if nothing recovers from it."""

    def __init__(
        self, failure: Failure, node: Expr, frame: Frame, rows: Bools, explain: Callable[[int], str] | str
    ) -> None:
        self.failure, self.node, self.frame, self.rows, self.explain = failure, node, frame, rows, explain

    def cause(self) -> str:
        """Why the first failing row fails."""
        return self.explain if isinstance(self.explain, str) else self.explain(int(np.argmax(self.rows)))

    def in_words(self, table: LabelTable) -> ModelError:
        """The error for the first row that fails."""
        return ModelError(self.cause() + at_row(self.frame, int(np.argmax(self.rows)), table), self.node.span)


class NotLinearError(ModelError):
    """The expression has a value at a solution, but cannot be part of a linear program."""


def at_row(frame: Frame, row: int, table: LabelTable) -> str:
    """` (at p = "a", t = 2)`, to end a message with."""
    one = frame.narrowed(np.array([row]))
    labels = {name: quoted(table.label(one.labels(name).id_at(0))) for name in frame.names}
    bindings = [text if name.startswith("#") else f"{name} = {text}" for name, text in labels.items()]
    return f" (at {', '.join(bindings)})" if bindings else ""
