"""Terms of one kind and depth, gathered from all over the model so that they are treated at once."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Protocol

import numpy as np

from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Bools, Floats, Ints, cache_sized, starts_of
from cmsdsl.evaluate.terms import TermBlock

if TYPE_CHECKING:
    from cmsdsl.base.bounds import Box
    from cmsdsl.linearize.context import Context
    from cmsdsl.linearize.row_writer import RowWriter


class Ranger(Protocol):
    """Whatever can bound an expression: plain intervals, or intervals backed by an LP."""

    steps: Floats
    """What each column is a whole multiple of, or 0."""

    def sizes(self) -> Floats:
        """The typical size of each column."""

    def highest(self, expression: Affine) -> Floats: ...

    def lowest(self, expression: Affine) -> Floats: ...


@dataclass(frozen=True)
class Batch:
    """Entries of one kind of term. Each has a column, and owns one or more rows of `arguments`."""

    kind: str
    columns: Ints
    arguments: Affine
    owners: Ints
    """The entry that each argument belongs to, ascending. An entry's arguments are in the order written."""

    def __len__(self) -> int:
        return len(self.columns)

    @property
    def term(self) -> Affine:
        """The value of each entry, t, as an expression."""
        return Affine.of_columns(self.columns)

    def only(self, entries: Bools, arguments: Bools | None = None) -> Batch:
        """Some entries, with all their arguments or with those chosen."""
        kept = entries[self.owners] if arguments is None else entries[self.owners] & arguments
        if kept.all():
            return self
        owners = (np.cumsum(entries) - 1)[self.owners[kept]]
        arguments_kept = self.arguments.take(np.flatnonzero(kept))
        return replace(self, columns=self.columns[entries], arguments=arguments_kept, owners=owners)

    def with_arguments(self, kept: Bools) -> Batch:
        """Every entry, with only these arguments."""
        return self.only(np.ones(len(self), dtype=bool), kept)

    def argument_counts(self) -> Ints:
        return np.bincount(self.owners, minlength=len(self))


def other_of_pair(rows: Ints) -> Ints:
    """Where each entry has two arguments, the row of the other one: 0 and 1 are a pair, and so are 2 and 3."""
    return rows ^ 1


def batches_of(blocks: Sequence[TermBlock]) -> list[Batch]:
    """Gather the blocks by depth and kind, inner terms first, and cut them into batches that fit the cache."""
    groups: dict[tuple[int, str], list[TermBlock]] = {}
    for block in blocks:
        if len(block.columns):
            groups.setdefault((block.level, block.kind), []).append(block)
    batches = []
    for (_, kind), members in sorted(groups.items()):
        firsts = starts_of(np.array([len(block.columns) for block in members]))
        shifted = [block.owners + int(first) for block, first in zip(members, firsts, strict=False)]
        owners = np.concatenate(shifted)
        columns = np.concatenate([block.columns for block in members])
        arguments = Affine.stack([block.arguments for block in members])
        for run in cache_sized(len(columns)):
            rows = slice(*np.searchsorted(owners, np.array([run.start, run.stop], dtype=owners.dtype)))
            batches.append(Batch(kind, columns[run], arguments.run(rows), owners[rows] - run.start))
    return batches


@dataclass(frozen=True)
class Form:
    """A formulation in words, for `cmsdsl explain`. In `rows`, t is the term."""

    name: str
    why: str
    rows: str


class Reformulation(ABC):
    """How one kind of term is made linear. It answers questions on a batch, and then writes the batch's rows.

    The linearizer calls the methods in the order in which they stand here, except that `valid_rows` is asked for
    whenever bounds are derived.
    """

    notation: str
    """The term in the symbols that its `Form`s use, for `cmsdsl explain`: "t = abs(e)"."""
    slopes_need_bounds = False
    """Whether `slopes` looks at bounds. If so, context is worked out again once the bounds have been tightened."""

    @abstractmethod
    def step(self, batch: Batch, steps: Floats) -> Floats:
        """What each entry is a whole multiple of, or 0."""

    @abstractmethod
    def extent(self, batch: Batch, ranger: Ranger) -> tuple[Floats, Floats]:
        """Bounds on each entry, from bounds on its arguments. They are put on its column."""

    @abstractmethod
    def slopes(self, batch: Batch, ranger: Ranger) -> tuple[Bools | bool, Bools | bool]:
        """For each argument: whether raising it can raise the term, and whether it can lower it."""

    @abstractmethod
    def needs_bounds(self, up: Bools, down: Bools) -> bool:
        """Whether formulating entries in these contexts will ask for bounds."""

    @abstractmethod
    def formulate(self, batch: Batch, writer: RowWriter) -> None:
        """Keep the column at most the true value where the model gains from more, and at least it from less."""

    def valid_rows(self, batch: Batch) -> list[Affine]:
        """Expressions that are at most 0 at the true value, and so carry bounds back to the arguments."""
        return []

    def bound_arguments(self, batch: Batch, box: Box) -> None:  # noqa: B027
        """Carry the bounds of the term back to its arguments, where `valid_rows` cannot say how."""

    def needs_derived_bounds(self, batch: Batch, context: Context, box: Box) -> bool:
        """`needs_bounds`, for a term whose answer also depends on its arguments and their declared bounds."""
        return self.needs_bounds(context.up[batch.columns], context.down[batch.columns])
