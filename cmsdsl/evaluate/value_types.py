"""What an expression can evaluate to over a frame, and the failures that belong to some of its rows."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from cmsdsl.base import arrays
from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Bools, Floats, Ints
from cmsdsl.base.errors import ModelError
from cmsdsl.base.labels import quoted
from cmsdsl.index.frame import Frame
from cmsdsl.index.label_codes import Labels, LabelTable
from cmsdsl.index.relation import Relation, Space
from cmsdsl.syntax.nodes import Expr


@dataclass(frozen=True)
class Quotient:
    """A division by variables. Only an objective can be one."""

    numerator: Affine
    denominator: Affine
    node: Expr


Numeric = Floats | Affine
Value = Floats | Bools | Labels | Affine | Quotient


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
class Columns:
    """A variable, while the model is compiled: consecutive columns of the matrix."""

    space: Space
    first: int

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

    def in_words(self, table: LabelTable) -> ModelError:
        """The error for the first row that fails."""
        row = int(np.argmax(self.rows))
        cause = self.explain if isinstance(self.explain, str) else self.explain(row)
        return ModelError(cause + at_row(self.frame, row, table), self.node.span)


class NotLinearError(ModelError):
    """The expression has a value at a solution, but cannot be part of a linear program."""


def at_row(frame: Frame, row: int, table: LabelTable) -> str:
    """` (at p = "a", t = 2)`, to end a message with."""
    one = frame.narrowed(np.array([row]))
    labels = {name: quoted(table.label(one.labels(name).id_at(0))) for name in frame.names}
    bindings = [text if name.startswith("#") else f"{name} = {text}" for name, text in labels.items()]
    return f" (at {', '.join(bindings)})" if bindings else ""
