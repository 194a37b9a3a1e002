"""Extend a frame by the clauses of a generator, with joins wherever the clauses allow one."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.arrays import Ints
from cmsdsl.base.resource_limits import check_size
from cmsdsl.evaluate import sets
from cmsdsl.evaluate.lookup import pattern_of, refuse_gaps
from cmsdsl.evaluate.value_types import RowError
from cmsdsl.index.frame import Frame
from cmsdsl.index.grouping import ABSENT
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
    is_product = len(frame.names) == sum(len(clause.pattern) for clause in clauses) and all(
        clause.condition is None and clause.members.names.isdisjoint([*frame.names, nodes.RANDOM]) for clause in clauses
    )
    if is_product:
        values = [sets.evaluate(evaluator, clause.members, Frame()) for clause in clauses]
        return Space(tuple(factor for value in values for factor in value.space.factors)), frame
    return Space((Relation.of([frame.labels(name) for name in frame.names]),)), frame


@dataclass(eq=False)
class _Filter:
    """One operand of the `and` after a `where`."""

    node: Expr
    clause: int
    visible: frozenset[str]
    """The index names in scope where it is written."""
    movable: bool

    def needs(self, part: Expr | None = None) -> frozenset[str]:
        return (part or self.node).names & self.visible


class _JoinPlanner:
    """A filter is applied as soon as its names are bound.

    An earlier filter may be its guard, so if it fails when moved ahead it waits for its own turn.
    """

    def __init__(self, evaluator: Evaluator, frame: Frame, clauses: Sequence[Clause], in_order: bool) -> None:
        self.evaluator, self.frame, self.clauses, self.in_order = evaluator, frame, clauses, in_order
        self.pending: list[_Filter] = []
        visible = frozenset(frame.names)
        for number, clause in enumerate(clauses):
            visible |= {name for name in map(bare_name, clause.pattern) if name}
            if clause.condition:
                parts = clause.condition.operands if isinstance(clause.condition, nodes.And) else [clause.condition]
                self.pending += [_Filter(part, number, visible, nodes.RANDOM not in part.names) for part in parts]

    def run(self) -> Frame:
        self.frame = self._filtered_early(self.frame)
        for number, clause in enumerate(self.clauses):
            members = sets.evaluate(self.evaluator, clause.members, self.frame)
            if members.owners is not None:
                self._bind(clause, clause.pattern, members.space.factors[0], members.owners)
            else:
                for factor, part in members.space.parts():
                    self._bind(clause, clause.pattern[part], factor, None)
            for due in [entry for entry in self.pending if entry.clause == number]:
                self.frame = self.frame.narrowed(self.evaluator.holds(due.node, self.frame))
                self.pending.remove(due)
            self.frame = self._filtered_early(self.frame)
        return self.frame

    def _movable(self) -> list[_Filter]:
        return [entry for entry in self.pending if entry.movable]

    def _filtered_early(self, frame: Frame) -> Frame:
        for entry in self._movable():
            if entry.needs().issubset(frame.names):
                with suppress(RowError):
                    frame = frame.narrowed(self.evaluator.holds(entry.node, frame))
                    self.pending.remove(entry)
        return frame

    def _bind(self, clause: Clause, pattern: Sequence[Expr], relation: Relation, owners: Labels | None) -> None:
        frame, evaluator = self.frame, self.evaluator
        key = {} if owners is None else {0: owners}
        new: dict[str, int] = {}
        echoes: dict[int, Expr] = {}  # slices by a name of this very pattern, as in `(i, i + 1)`
        for position, item in enumerate(pattern, len(key)):
            name = bare_name(item)
            if name and name not in frame.names and name not in new:
                new[name] = position
            elif not item.names.isdisjoint(new):
                echoes[position] = item
            else:
                refuse_gaps(evaluator, item, relation.axes[position], frame)
                key[position] = evaluator.labels(item, frame)

        if not self.in_order and len(new) == relation.width and self._slice_a_filter(pattern, relation, new):
            return
        joined = self._join_by_filters(clause, relation, new, key) if new and self.pending and frame.size > 1 else None
        if joined is None and key:
            joined = frame.joined(relation, new, *relation.matches(key, clause.members.span))
        elif joined is None:
            check_size(frame.size * relation.size, clause.members.span)
            joined = frame.crossed(relation, new)
        if owners is None:
            joined.remember(relation, pattern_of(pattern))
        self.frame = joined
        if echoes:
            picks = joined.picks
            agree = [relation.column(n, picks).ids == evaluator.labels(item, joined).ids for n, item in echoes.items()]
            self.frame = joined.narrowed(np.logical_and.reduce(agree))

    def _slice_a_filter(self, pattern: Sequence[Expr], relation: Relation, new: dict[str, int]) -> bool:
        """Run `j in N where (i, j) in Arcs` as the slice `(i, j) in Arcs`, and then keep the j that are in N."""
        for entry in self._movable():
            own, known = self._membership(entry, new) or ([], [])
            items = nodes.items_of(entry.node.children()[0]) if own else ()
            positions = {bare_name(items[n]) or "": n for n in own}
            if not known or positions.keys() != new.keys() or len(new) + len(known) != len(items):
                continue
            with suppress(RowError):
                members = sets.evaluate(self.evaluator, entry.node.children()[1], self.frame)
                if members.owners is None and len(members.space.factors) == 1:
                    other, key = (
                        members.space.factors[0],
                        {n: self.evaluator.labels(items[n], self.frame) for n in known},
                    )
                    joined = self.frame.joined(
                        other, {name: positions[name] for name in new}, *other.matches(key, entry.node.span)
                    )
                    joined.remember(other, pattern_of(items))
                    rows = relation.find([joined.labels(name) for name in new])
                    joined.remember(relation, pattern_of(pattern), rows)
                    self.frame = joined.narrowed(rows != ABSENT)
                    self.pending.remove(entry)
                    return True
        return False

    def _join_by_filters(
        self, clause: Clause, relation: Relation, new: dict[str, int], key: dict[int, Labels]
    ) -> Frame | None:
        """Evaluate the filters' own side on the relation alone, then join the two sides on their values."""
        if key and not any(self._equality(entry, new) or self._membership(entry, new) for entry in self._movable()):
            return None
        whole = Frame().crossed(relation, new)
        candidates = self._filtered_early(whole)
        pairs: list[tuple[Labels, Labels]] = []  # on the candidates, and on the frame
        recalled: tuple[Relation, tuple[str, ...], Ints] | None = None
        for entry in self._movable():
            if parts := self._membership(entry, new):
                with suppress(RowError):
                    candidates, pairs, recalled = self._join_members(entry, *parts, candidates)
                    break
        pairs += self._equal_sides(candidates, new)
        if candidates is whole and not pairs:
            return None

        picks = candidates.inherit(whole, whole.picks)
        pairs += [(relation.column(position, picks), labels) for position, labels in key.items()]
        if pairs:
            sides = Relation.of([own for own, _ in pairs])
            counts, rows = sides.matches({n: other for n, (_, other) in enumerate(pairs)}, clause.members.span)
        else:
            check_size(self.frame.size * len(picks), clause.members.span)
            counts, rows = (np.full(self.frame.size, len(picks)), np.tile(np.arange(len(picks)), self.frame.size))
        joined = self.frame.joined(relation, new, counts, picks.take(rows))
        if recalled:
            joined.remember(recalled[0], recalled[1], recalled[2].take(rows))
        return joined

    def _is_own(self, entry: _Filter, part: Expr, new: dict[str, int]) -> bool:
        return bool(entry.needs(part)) and entry.needs(part).issubset(new)

    def _is_known(self, entry: _Filter, part: Expr) -> bool:
        return entry.needs(part).issubset(self.frame.names)

    def _equality(self, entry: _Filter, new: dict[str, int]) -> tuple[Expr, Expr] | None:
        """The sides of `f(new names) == g(bound names)`, in that order."""
        node = entry.node
        if isinstance(node, nodes.Comparison) and node.operators == ("==",) and not self.evaluator.program.varies(node):
            for own, other in (node.operands, node.operands[::-1]):
                if self._is_own(entry, own, new) and self._is_known(entry, other) and entry.needs(other):
                    return own, other
        return None

    def _equal_sides(self, candidates: Frame, new: dict[str, int]) -> Iterator[tuple[Labels, Labels]]:
        for entry in self._movable():
            if sides := self._equality(entry, new):
                try:
                    own = self.evaluator.value(sides[0], candidates)
                    other = self.evaluator.labels(sides[1], self.frame)
                except RowError:
                    continue
                if isinstance(own, np.ndarray) and (tolerances.snapped(own * 1.0) % 1).any():
                    continue  # fractions are compared with a tolerance, which a join cannot do
                self.pending.remove(entry)
                yield self.evaluator.as_labels(own, sides[0]), other

    def _membership(self, entry: _Filter, new: dict[str, int]) -> tuple[list[int], list[int]] | None:
        """The positions of `(...) in S` that the new names decide, and those that the bound names do."""
        if not isinstance(entry.node, nodes.Membership) or not self._is_known(entry, entry.node.operands[1]):
            return None
        items, members = nodes.items_of(entry.node.operands[0]), entry.node.operands[1]
        own = [n for n, item in enumerate(items) if self._is_own(entry, item, new)]
        known = [n for n, item in enumerate(items) if self._is_known(entry, item)]
        return (own, known) if own and (known or entry.needs(members)) else None

    def _join_members(
        self, entry: _Filter, own: list[int], known: list[int], candidates: Frame
    ) -> tuple[Frame, list[tuple[Labels, Labels]], tuple[Relation, tuple[str, ...], Ints] | None]:
        assert isinstance(entry.node, nodes.Membership)
        items, set_node = nodes.items_of(entry.node.operands[0]), entry.node.operands[1]
        members = sets.evaluate(self.evaluator, set_node, self.frame)
        if len(members.space.factors) > 1:
            return candidates, [], None
        offset = int(members.owners is not None)
        theirs = [members.owners] if members.owners is not None else []
        theirs += [self.evaluator.labels(items[n], self.frame) for n in known]
        ours = [self.evaluator.labels(items[n], candidates) for n in own]
        their_positions, our_positions = ([*range(offset), *(n + offset for n in known)], [n + offset for n in own])

        relation = members.space.factors[0]
        is_whole = len(own) + len(known) == len(items)
        if not is_whole:  # names that are bound later: join on the rest now, and test again then
            relation = Relation.of([relation.column(n) for n in (*their_positions, *our_positions)]).distinct()
            their_positions, our_positions = (list(range(len(theirs))), list(range(len(theirs), relation.width)))
        counts, picks = relation.matches(dict(zip(our_positions, ours, strict=True)), set_node.span)
        if is_whole:
            self.pending.remove(entry)
        pairs = [(relation.column(n, picks), labels) for n, labels in zip(their_positions, theirs, strict=True)]
        recalled = (relation, pattern_of(items), picks) if is_whole and not offset else None
        return candidates.joined(relation, {}, counts, picks), pairs, recalled
