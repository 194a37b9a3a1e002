"""Params and `let`s whose entries use other entries, computed in waves.

The formula is first tried on every entry at once. The rows that read an entry which is not computed yet are set aside,
and the rest is the first wave. The entries that waited for that wave are tried next, and so on. So the order follows
from what the formula really reads, also where an `if`, a `where` or a subscript depends on earlier entries. If entries
are left and all of them wait, they form a cycle.
"""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from cmsdsl.base.arrays import Bools, Ints, starts_of
from cmsdsl.base.errors import CmsError, ModelError
from cmsdsl.base.labels import entry_text
from cmsdsl.evaluate.entry_store import EntryStore
from cmsdsl.evaluate.evaluator import Evaluator
from cmsdsl.evaluate.generators import index_of
from cmsdsl.evaluate.value_types import Failure, Indexed, RowError, Unfinished, Value
from cmsdsl.evaluate.waiting import NOBODY, NotComputedError, WaitingList
from cmsdsl.index.frame import Frame
from cmsdsl.index.relation import Space
from cmsdsl.syntax.nodes import Declaration, Expr, Reference

_MOST_SHOWN = 8
"""How many entries of a cycle a message lists."""


@dataclass(eq=False)
class Recurrence:
    """One declaration of a recursive group. `frame` has a row for each position of `space`."""

    declaration: Declaration
    space: Space
    frame: Frame
    given: Sequence[tuple[Ints, Value]] = ()
    """Positions that the data gives, with their values."""
    uses_formula: bool = True
    """Whether the formula gives the other entries. If not, they are missing."""
    name_node: Expr = field(init=False)

    def __post_init__(self) -> None:
        self.name_node = Reference(self.declaration.span, (), self.declaration.name)

    @classmethod
    def of_let(cls, evaluator: Evaluator, declaration: Declaration) -> Recurrence:
        return cls(declaration, *index_of(evaluator, declaration.index))


class Recursion:
    """The entries of a group are numbered through, one declaration after another."""

    def __init__(self, evaluator: Evaluator, members: Sequence[Recurrence], is_lenient: bool = False) -> None:
        """With `is_lenient`, an entry that fails is missing, as are all that use it, and `failure` says why."""
        self.failure: RowError | CmsError | None = None
        self._members = members
        self._is_lenient = is_lenient
        self._firsts = starts_of(np.array([member.space.size for member in members]))
        size = int(self._firsts[-1])
        self._is_done = np.zeros(size, dtype=bool)
        self._has_value = np.zeros(size, dtype=bool)
        self._waiting = WaitingList(size)
        self._store = EntryStore(evaluator, size)

        unfinished = {
            member.declaration.name: Unfinished(member.space, np.empty(0), read=partial(self._read, int(first)))
            for member, first in zip(members, self._firsts, strict=False)
        }
        self._evaluator = copy(evaluator)
        self._evaluator.resolve = lambda name: unfinished.get(name) or evaluator.resolve(name)

    def run(self) -> dict[str, Indexed]:
        """The value of each declaration."""
        for member, first in zip(self._members, self._firsts, strict=False):
            self._prepare(member, int(first))
        try:
            self._run_waves()
        except CmsError as error:
            if not self._is_lenient:
                raise
            self.failure = self.failure or error
        values = {}
        for member, first in zip(self._members, self._firsts, strict=False):
            missing = ~self._has_value[first : first + member.space.size]
            content = self._store.read_run(int(first), member.name_node, member.frame)
            values[member.declaration.name] = Indexed(member.space, content, missing if missing.any() else None)
        return values

    def _prepare(self, member: Recurrence, first: int) -> None:
        for name in member.frame.names:
            member.frame.labels(name)  # the frame keeps them, and otherwise each wave would make them anew
        for positions, value in member.given:
            self._keep(member, first + positions, value, member.frame.narrowed(positions))
        if not member.uses_formula:
            self._is_done[first : first + member.space.size] = True

    def _run_waves(self) -> None:
        ready: Ints = np.flatnonzero(~self._is_done)
        while len(ready):
            cuts = ready.searchsorted(self._firsts).tolist()
            for number, member in enumerate(self._members):
                self._attempt(member, int(self._firsts[number]), ready[cuts[number] : cuts[number + 1]])
            ready = self._waiting.woken_by(ready[self._is_done[ready]])
        if not self._is_done.all():
            raise self._cycle_error()

    def _attempt(self, member: Recurrence, first: int, entries: Ints) -> None:
        """Compute those of the entries that can be. The others are put on the waiting list."""
        while len(entries):
            frame = member.frame.narrowed(entries - first)
            try:
                value = self._evaluator.value(member.declaration.formula, frame)
            except NotComputedError as error:
                first_needed, last_needed = error.ends_in(frame)
                waits = last_needed != NOBODY
                self._waiting.add(entries[waits], first_needed[waits], last_needed[waits])
                entries = entries[~waits]
            except RowError as error:
                fails = self._excused(error, frame)
                self._is_done[entries[fails]] = True
                entries = entries[~fails]
            else:
                self._keep(member, entries, value, frame)
                return

    def _excused(self, error: RowError, frame: Frame) -> Bools:
        fails = error.frame.mask_in(frame, error.rows, through_generators=True)
        if fails is None or not self._is_lenient:
            raise error
        self.failure = self.failure or error
        return fails

    def _keep(self, member: Recurrence, entries: Ints, value: Value, frame: Frame) -> None:
        self._store.write(entries, value, member.name_node, frame)
        self._is_done[entries] = True
        self._has_value[entries] = True

    def _read(self, first: int, positions: Ints, node: Expr, frame: Frame) -> Value:
        entries = positions.astype(np.int64) + first
        has_value = self._has_value[entries]
        if has_value.all():
            return self._store.read(entries, node, frame)
        is_done = self._is_done[entries]
        if not is_done.all():
            raise NotComputedError(node, frame, np.where(is_done, NOBODY, entries))

        def explain(row: int) -> str:
            return f"{self._entry_text(int(entries[row]))} has no value."

        # The `??` in `stock[t - 1] ?? 0` is meant for the first period. It must not start anew after a failure.
        failure = Failure.UNDEFINED if self._is_lenient else Failure.ABSENT
        raise RowError(failure, node, frame, ~has_value, explain)

    # Messages

    def _number_of_member(self, entry: int) -> int:
        return int(self._firsts.searchsorted(entry, side="right")) - 1

    def _entry_text(self, entry: int) -> str:
        number = self._number_of_member(entry)
        member = self._members[number]
        key = self._evaluator.key_at(member.space.columns(np.array([entry - self._firsts[number]])), 0)
        return entry_text(member.declaration.name, key)

    def _cycle_error(self) -> ModelError:
        cycle = self._waiting.cycle_from(int(np.argmin(self._is_done)))
        if len(cycle) <= _MOST_SHOWN:
            path = [self._entry_text(entry) for entry in cycle]
        else:
            start = [self._entry_text(entry) for entry in cycle[: _MOST_SHOWN - 1]]
            path = [*start, f"... ({len(cycle) - _MOST_SHOWN:,} more)", self._entry_text(cycle[-1])]
        declaration = self._members[self._number_of_member(cycle[0])].declaration
        if declaration.name in self._evaluator.program.varying:
            advice = "To solve for such values, declare a `var`, and write the formula as a constraint."
        else:
            advice = "Check the subscripts and the data, or give one of them a value that does not need the others."
        message = f"these entries form a cycle, in which each needs the next: {' -> '.join([*path, path[0]])}."
        return ModelError(f"{message} {advice}", declaration.span)


def recursion_of_lets(evaluator: Evaluator, declaration: Declaration, is_lenient: bool = False) -> Recursion:
    """The recursion that this `let` is part of, all of whose members are `let`s."""
    members = [Recurrence.of_let(evaluator, member) for member in evaluator.program.group_of(declaration)]
    return Recursion(evaluator, members, is_lenient)
