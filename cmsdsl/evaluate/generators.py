"""Extend a frame by the clauses of a generator, with joins wherever the clauses allow one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.arrays import Ints, count_up, repeat
from cmsdsl.base.resource_limits import check_size
from cmsdsl.evaluate import date_rules, sets
from cmsdsl.evaluate.filters import EqualityFilter, Filter, MembershipFilter, filters_of
from cmsdsl.evaluate.lookup import pattern_of, refuse_gaps
from cmsdsl.evaluate.value_types import RowError
from cmsdsl.evaluate.waiting import NotComputedError
from cmsdsl.index.frame import Frame, Pattern
from cmsdsl.index.grouping import ABSENT
from cmsdsl.index.joins import Matches
from cmsdsl.index.label_codes import Labels
from cmsdsl.index.relation import Relation, Space
from cmsdsl.syntax import nodes
from cmsdsl.syntax.nodes import Clause, Expr, bare_name

if TYPE_CHECKING:
    from cmsdsl.evaluate.evaluator import Evaluator


def extend(evaluator: Evaluator, frame: Frame, clauses: Sequence[Clause], in_order: bool = True) -> Frame:
    """With `in_order`, the rows come as nested loops would visit them. A sum has no need of that."""
    return _JoinPlanner(evaluator, frame, clauses, in_order).run()


def index_of(evaluator: Evaluator, clauses: Sequence[Clause]) -> tuple[Space, Frame]:
    """The index of a declaration. A plain product of sets is never written out."""
    frame = extend(evaluator, Frame(), clauses)
    has_slices = len(frame.names) < sum(len(clause.pattern) for clause in clauses)
    has_filters = any(clause.condition is not None for clause in clauses)
    has_fixed_sets = all(clause.members.names.isdisjoint([*frame.names, nodes.RANDOM]) for clause in clauses)
    if has_fixed_sets and not has_slices and not has_filters:
        values = [sets.evaluate(evaluator, clause.members, Frame()) for clause in clauses]
        return Space(tuple(factor for value in values for factor in value.space.factors)), frame
    return Space((Relation.of([frame.labels(name) for name in frame.names]),)), frame


@dataclass
class _Step:
    """One relation to join the frame with, and what each item of the pattern does at its position."""

    clause: Clause
    pattern: Sequence[Expr]
    relation: Relation
    new: dict[str, int] = field(default_factory=dict)
    """The names that it binds."""
    key: dict[int, Labels] = field(default_factory=dict)
    """Slices: the positions that must equal something of the frame."""
    echoes: dict[int, Expr] = field(default_factory=dict)
    """Slices by a name of this very pattern, as in `(i, i + 1)`."""


@dataclass
class _Candidates:
    """The rows of a step's relation that the filters leave, and the values on which they meet the frame."""

    frame: Frame
    pairs: list[tuple[Labels, Labels]] = field(default_factory=list)
    """Each is a value for every candidate, and one for every row of the frame. The two must be equal."""
    found_in: tuple[Relation, Pattern, Ints] | None = None
    """The set of a membership filter, its items, and each candidate's row in it, for the frame to remember."""


class _JoinPlanner:
    """Binds the clauses in turn, and applies each filter as soon as its names are bound.

    A filter leaves `pending` once it has been applied, or a join has done its work. An earlier filter may be its
    guard, as in `d[i] > 0 and 1 / d[i] < 2`. So one that fails when it is tried early stays, to wait for its turn.
    """

    def __init__(self, evaluator: Evaluator, frame: Frame, clauses: Sequence[Clause], in_order: bool) -> None:
        self.evaluator = evaluator
        self.frame = frame
        self.clauses = clauses
        self.in_order = in_order
        self.pending = filters_of(clauses, frame.names)

    def run(self) -> Frame:
        self.frame = self._filtered_early(self.frame)
        for number, clause in enumerate(self.clauses):
            members = sets.evaluate(self.evaluator, clause.members, self.frame)
            if members.owners is not None:
                self._bind(clause, clause.pattern, members.space.factors[0], members.owners)
            else:
                for factor, part in members.space.parts():
                    self._bind(clause, clause.pattern[part], factor, None)
            self._apply_filters_due_at(number)
            self.frame = self._filtered_early(self.frame)
        return self.frame

    # Filters

    def _movable(self) -> list[Filter]:
        return [entry for entry in self.pending if entry.is_movable]

    def _apply_filters_due_at(self, clause_number: int) -> None:
        while due := next((entry for entry in self.pending if entry.clause == clause_number), None):
            try:
                holds = self.evaluator.holds(due.node, self.frame)
            except NotComputedError:
                # In a recursion, `where a[s] > 0 and s < t` needs only the entries that the other filters leave.
                count = len(self.pending)
                self.frame = self._filtered_early(self.frame)
                if len(self.pending) == count:
                    raise
            else:
                self.frame = self.frame.narrowed(holds)
                self.pending.remove(due)

    def _filtered_early(self, frame: Frame) -> Frame:
        for entry in self._movable():
            if not entry.needs().issubset(frame.names):
                continue
            try:
                holds = self.evaluator.holds(entry.node, frame)
            except RowError:
                continue
            frame = frame.narrowed(holds)
            self.pending.remove(entry)
        return frame

    def _memberships(self, step: _Step) -> list[tuple[Filter, MembershipFilter]]:
        found = [(entry, entry.as_membership(step.new, self.frame.names)) for entry in self._movable()]
        return [(entry, membership) for entry, membership in found if membership]

    def _equalities(self, step: _Step) -> list[tuple[Filter, EqualityFilter]]:
        found = [(entry, entry.as_equality(step.new, self.frame.names)) for entry in self._movable()]
        varies = self.evaluator.program.varies
        return [(entry, equality) for entry, equality in found if equality and not varies(entry.node)]

    # Binding one relation

    def _bind(self, clause: Clause, pattern: Sequence[Expr], relation: Relation, owners: Labels | None) -> None:
        """With `owners`, each row of the frame has a set of its own: the tuples whose first component is its owner."""
        step = self._step(clause, pattern, relation, owners)
        sliced = self._sliced_by_a_filter(step)
        if sliced is not None:
            self.frame = sliced
            return
        joined = self._joined_by_filters(step) or self._joined_plainly(step)
        if owners is None:
            joined.remember(relation, pattern_of(pattern))
        self.frame = self._where_echoes_agree(step, joined)

    def _step(self, clause: Clause, pattern: Sequence[Expr], relation: Relation, owners: Labels | None) -> _Step:
        step = _Step(clause, pattern, relation)
        if owners is not None:
            step.key[0] = owners
        for position, item in enumerate(pattern, start=len(step.key)):
            name = bare_name(item)
            if name and name not in self.frame.names and name not in step.new:
                step.new[name] = position
            elif not item.names.isdisjoint(step.new):
                step.echoes[position] = item
            else:
                refuse_gaps(self.evaluator, item, relation.axes[position], self.frame)
                step.key[position] = self.evaluator.labels(item, self.frame)
        return step

    def _joined_plainly(self, step: _Step) -> Frame:
        where = step.clause.members.span
        if step.key:
            return self.frame.joined(step.relation, step.new, step.relation.matches(step.key, where))
        check_size(self.frame.size * step.relation.size, where)
        return self.frame.crossed(step.relation, step.new)

    def _where_echoes_agree(self, step: _Step, joined: Frame) -> Frame:
        if not step.echoes:
            return joined
        agree = [
            step.relation.column(position, joined.picks).ids == self.evaluator.labels(item, joined).ids
            for position, item in step.echoes.items()
        ]
        return joined.narrowed(np.logical_and.reduce(agree))

    # A filter as a slice

    def _sliced_by_a_filter(self, step: _Step) -> Frame | None:
        """Run `j in N where (i, j) in Arcs` as the slice `(i, j) in Arcs`, and then keep the j that are in N.

        The rows then come in the order of Arcs and not of N, so this is only for a caller that needs no order.
        """
        if self.in_order or len(step.new) != step.relation.width:
            return None
        for entry, membership in self._memberships(step):
            try:
                sliced = self._sliced_by(entry, membership, step)
            except RowError:
                continue
            if sliced is not None:
                self.pending.remove(entry)
                return sliced
        return None

    def _sliced_by(self, entry: Filter, membership: MembershipFilter, step: _Step) -> Frame | None:
        items = membership.items
        positions = {bare_name(items[n]) or "": n for n in membership.new_items}
        lists_each_new_name_once = positions.keys() == step.new.keys() and len(positions) == len(membership.new_items)
        if not (membership.bound_items and membership.is_decided and lists_each_new_name_once):
            return None
        members = sets.evaluate(self.evaluator, membership.members, self.frame)
        if members.owners is not None or len(members.space.factors) != 1:
            return None

        other = members.space.factors[0]
        key = {n: self.evaluator.labels(items[n], self.frame) for n in membership.bound_items}
        new = {name: positions[name] for name in step.new}
        joined = self.frame.joined(other, new, other.matches(key, entry.node.span))
        joined.remember(other, pattern_of(items))
        rows = step.relation.find([joined.labels(name) for name in step.new])
        joined.remember(step.relation, pattern_of(step.pattern), rows)
        return joined.narrowed(rows != ABSENT)

    # A filter as a join

    def _joined_by_filters(self, step: _Step) -> Frame | None:
        """Evaluate the filters' new side on the relation alone, and then join the two sides on their values.

        `m in Machines where cell[m] == c` so costs one pass over the machines, not one for each c.
        """
        if not step.new or not self.pending or self.frame.size <= 1:
            return None
        if step.key and not self._equalities(step) and not self._memberships(step):
            return None
        whole = Frame().crossed(step.relation, step.new)
        candidates = self._paired_by_a_membership(step, self._filtered_early(whole))
        candidates.pairs += self._equal_sides(step, candidates.frame)
        if candidates.frame is whole and not candidates.pairs:
            return None

        picks = candidates.frame.inherit(whole, whole.picks)
        candidates.pairs += [(step.relation.column(position, picks), labels) for position, labels in step.key.items()]
        matches = self._matches_with(candidates, step)
        joined = self.frame.joined(step.relation, step.new, Matches(matches.keys, picks.take(matches.rows)))
        if candidates.found_in:
            relation, pattern, rows = candidates.found_in
            joined.remember(relation, pattern, rows.take(matches.rows))
        return joined

    def _matches_with(self, candidates: _Candidates, step: _Step) -> Matches:
        """Each row of the frame, with each candidate that agrees with it on every pair."""
        where = step.clause.members.span
        if candidates.pairs:
            new_sides = Relation.of([new_side for new_side, _ in candidates.pairs])
            return new_sides.matches({n: bound_side for n, (_, bound_side) in enumerate(candidates.pairs)}, where)
        count = candidates.frame.size
        check_size(self.frame.size * count, where)
        return Matches(repeat(count_up(self.frame.size), count), np.tile(count_up(count), self.frame.size))

    def _equal_sides(self, step: _Step, candidates: Frame) -> list[tuple[Labels, Labels]]:
        pairs = []
        for entry, equality in self._equalities(step):
            try:
                new_side = self.evaluator.value(equality.new_side, candidates)
                bound_side = self.evaluator.labels(equality.bound_side, self.frame)
            except RowError:
                continue
            if isinstance(new_side, np.ndarray) and (tolerances.snapped(new_side * 1.0) % 1).any():
                continue  # fractions are compared with a tolerance, which a join cannot do
            self.pending.remove(entry)
            pairs.append((self.evaluator.as_labels(new_side, equality.new_side), bound_side))
            date_rules.question_spellings(self.evaluator, entry.node, *pairs[-1])
        return pairs

    def _paired_by_a_membership(self, step: _Step, candidates: Frame) -> _Candidates:
        """Use the first membership that can be evaluated. Any others stay filters."""
        for entry, membership in self._memberships(step):
            try:
                return self._paired_by(entry, membership, candidates)
            except RowError:
                continue
        return _Candidates(candidates)

    def _paired_by(self, entry: Filter, membership: MembershipFilter, candidates: Frame) -> _Candidates:
        """Join the candidates with the filter's set. Its other components must then equal the frame's items."""
        members = sets.evaluate(self.evaluator, membership.members, self.frame)
        if len(members.space.factors) > 1:
            return _Candidates(candidates)
        relation, items = members.space.factors[0], membership.items

        # A set that differs from row to row has its owner as a first component, before those of the items.
        first = 0 if members.owners is None else 1
        of_frame = {} if members.owners is None else {0: members.owners}
        of_frame |= {first + n: self.evaluator.labels(items[n], self.frame) for n in membership.bound_items}
        of_candidates = {first + n: self.evaluator.labels(items[n], candidates) for n in membership.new_items}
        if not membership.is_decided:
            # Join on the components that are known now. The filter stays, to test the rest when they are bound.
            relation = Relation.of([relation.column(n) for n in (*of_frame, *of_candidates)]).distinct()
            of_candidates = dict(enumerate(of_candidates.values(), start=len(of_frame)))
            of_frame = dict(enumerate(of_frame.values()))

        matches = relation.matches(of_candidates, membership.members.span)
        pairs = [(relation.column(n, matches.rows), labels) for n, labels in of_frame.items()]
        paired = _Candidates(candidates.joined(relation, {}, matches), pairs)
        if membership.is_decided:
            self.pending.remove(entry)
            if members.owners is None:
                paired.found_in = (relation, pattern_of(items), matches.rows)
        return paired
