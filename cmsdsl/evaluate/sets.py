"""Expressions whose value is a set, which may differ from row to row."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.arrays import Bools, Ints, count_up, runs, stable_order, starts_of
from cmsdsl.base.resource_limits import check_size
from cmsdsl.base.text import number_text
from cmsdsl.evaluate import generators
from cmsdsl.evaluate.lookup import positions_in
from cmsdsl.evaluate.value_types import Failure, Indexed, RowError, SetValue
from cmsdsl.index.frame import Frame
from cmsdsl.index.grouping import ABSENT
from cmsdsl.index.label_codes import LARGEST_NUMBER, Axis, Labels
from cmsdsl.index.relation import Relation, Space
from cmsdsl.syntax import nodes
from cmsdsl.syntax.nodes import Expr

if TYPE_CHECKING:
    from cmsdsl.evaluate.evaluator import Evaluator

Members = tuple[Ints, list[Labels]]
"""The members of each row's set, laid end to end: the row, and a column for each component."""


def evaluate(evaluator: Evaluator, node: Expr, frame: Frame) -> SetValue:
    """On a frame of one row the result has no owners."""
    if isinstance(node, nodes.Reference):
        target = evaluator.resolve(node.name)
        assert isinstance(target, Indexed) and isinstance(target.values, SetValue)
        if not node.operands:
            return target.values
        chosen = target.values.take(positions_in(evaluator, node, target.space, frame))
        return set_of(members_of(chosen, 1, node), 1) if frame.size == 1 else chosen
    if node in evaluator.fixed_sets:
        return evaluator.fixed_sets[node]
    distinct, groups = evaluator.distinct_for(node, frame)
    value = _evaluate(evaluator, node, distinct)
    if frame.size and node.names.isdisjoint([*frame.names, nodes.RANDOM]):
        evaluator.fixed_sets[node] = value
    return value if groups is None else value.take(groups)


def contains(members: SetValue, key: Sequence[Labels]) -> Bools:
    """Whether each row's key is in that row's set."""
    key = key if members.owners is None else [members.owners, *key]
    found = [factor.find(key[part]) != ABSENT for factor, part in members.space.parts()]
    everywhere: Bools = np.logical_and.reduce(found)
    return everywhere


def members_of(value: SetValue, size: int, node: Expr) -> Members:
    """The members of the set of each of `size` rows, written out. `node` is blamed if they are too many."""
    if value.owners is not None:
        relation = value.space.factors[0]
        matches = relation.matches({0: value.owners}, node.span)
        return matches.keys, relation.columns(matches.rows)[1:]
    check_size(size * value.space.size, node.span)
    rows, positions = np.divmod(count_up(size * value.space.size), max(value.space.size, 1))
    return rows, value.space.columns(positions)


def set_of(members: Members, size: int, is_distinct: bool = True) -> SetValue:
    """The opposite of `members_of`. The rows must be in order. Unless `is_distinct`, repeats are dropped."""
    rows, columns = members
    owners = None if size == 1 else Labels.numbering(count_up(size), size)
    relation = Relation.of(columns if owners is None else [Labels(rows, owners.axis), *columns])
    return SetValue.of(relation if is_distinct else relation.distinct(), owners)


def _evaluate(evaluator: Evaluator, node: Expr, frame: Frame) -> SetValue:
    size = frame.size
    match node:
        case nodes.Range():
            return _range(evaluator, node, frame)
        case nodes.SetLiteral(operands=()):
            nothing = Labels(np.empty(0, dtype=np.int64))
            return SetValue.of(Relation.of([nothing] * evaluator.program.set_widths[node]))
        case nodes.SetLiteral():
            parts = [(count_up(size), _key(evaluator, item, frame)) for item in node.operands]
            return set_of(_chained(parts, size), size, is_distinct=False)
        case nodes.SetBuilder():
            return _built(evaluator, node, frame)
        case nodes.Product():
            return _product([evaluate(evaluator, part, frame) for part in node.operands], size, node)
        case nodes.Choice():
            return _chosen(evaluator, node, frame)
    assert isinstance(node, nodes.SetOperation)
    return _combined(evaluator, node, frame)


def _built(evaluator: Evaluator, node: nodes.SetBuilder, frame: Frame) -> SetValue:
    """`{(i, k) for (i, j) in A, (j, k) in B}`."""
    inner = generators.extend(evaluator, frame, node.clauses)
    names = [nodes.bare_name(item) or "" for item in nodes.items_of(node.body)]
    # Rows of the generator differ in some name. So if the body lists every name, it repeats no member.
    is_distinct = set(names).issuperset(inner.names[len(frame.names) :])
    if frame.size == 1 and inner.size and is_distinct and set(names).issubset(inner.names):
        return SetValue.of(inner.as_relation(names))
    return set_of((inner.rows_in(frame), _key(evaluator, node.body, inner)), frame.size, is_distinct)


def _chosen(evaluator: Evaluator, node: nodes.Choice, frame: Frame) -> SetValue:
    """`if c then A else B`. Each branch is evaluated only for the rows that choose it."""
    condition, *branches = node.operands
    holds = evaluator.holds(condition, frame)
    parts = []
    for branch, chosen in zip(branches, (holds, ~holds), strict=True):
        part = frame.narrowed(chosen)
        if part.size == frame.size:
            return evaluate(evaluator, branch, frame)
        if part.size:
            rows, columns = members_of(evaluate(evaluator, branch, part), part.size, branch)
            parts.append((np.flatnonzero(chosen)[rows], columns))
    return set_of(_chained(parts, frame.size), frame.size)


def _combined(evaluator: Evaluator, node: nodes.SetOperation, frame: Frame) -> SetValue:
    """Unions, intersections and differences, from left to right."""
    size = frame.size
    result = evaluate(evaluator, node.operands[0], frame)
    for operator, operand in node.links():
        rows, columns = members_of(result, size, node)
        other = evaluate(evaluator, operand, frame)
        if operator == "union":
            both = _chained([(rows, columns), members_of(other, size, node)], size)
            result = set_of(both, size, is_distinct=False)
        else:
            is_in_other = contains(other.take(rows), columns)
            kept = np.flatnonzero(is_in_other if operator == "intersect" else ~is_in_other)
            result = set_of((rows[kept], [column.take(kept) for column in columns]), size)
    return result


def _key(evaluator: Evaluator, node: Expr, frame: Frame) -> list[Labels]:
    key = []
    for item in nodes.items_of(node):
        value = evaluator.value(item, frame)
        if isinstance(value, np.ndarray):
            _whole(evaluator, item, frame, "a label is an integer or a text")
        key.append(evaluator.as_labels(value, item))
    return key


def _whole(evaluator: Evaluator, node: Expr, frame: Frame, rule: str) -> Ints:
    values = tolerances.snapped(evaluator.numbers(node, frame))
    if (wrong := (values != np.rint(values)) | (np.abs(values) >= LARGEST_NUMBER)).any():
        raise RowError(Failure.WRONG, node, frame, wrong, lambda row: f"{rule}, not {number_text(values[row])}.")
    return values.astype(np.int64)


def _chained(parts: Sequence[Members], size: int) -> Members:
    """Each row's members from all the parts, part after part."""
    rows = np.concatenate([rows for rows, _ in parts])
    order = stable_order(rows, size)
    columns = zip(*(columns for _, columns in parts), strict=True)
    return rows[order], [Labels.concatenate(column).take(order) for column in columns]


def _range(evaluator: Evaluator, node: nodes.Range, frame: Frame) -> SetValue:
    low, high = (
        _whole(evaluator, end, frame, "a range runs between whole numbers below 9e15") for end in node.operands
    )
    counts = np.maximum(high - low + 1, 0)
    check_size(float(counts.sum(dtype=np.float64)), node.span)
    if frame.size == 1:
        return SetValue.of(Relation([Axis(np.arange(low[0], low[0] + counts[0]))]))
    rows = np.repeat(count_up(frame.size), counts)
    return set_of((rows, [Labels(low[rows] + runs(np.zeros_like(counts), counts))]), frame.size)


def _product(parts: Sequence[SetValue], size: int, node: Expr) -> SetValue:
    if all(part.owners is None for part in parts):
        return SetValue(Space(tuple(factor for part in parts for factor in part.space.factors)))
    rows, columns = members_of(parts[0], size, node)
    for part in parts[1:]:
        other_rows, other_columns = members_of(part, size, node)
        counts = np.bincount(other_rows, minlength=size)
        check_size(int(counts[rows].sum()), node.span)
        left = np.repeat(count_up(len(rows)), counts[rows])
        right = runs(starts_of(counts)[rows], counts[rows])
        rows, columns = (rows[left], [*(c.take(left) for c in columns), *(c.take(right) for c in other_columns)])
    return set_of((rows, columns), size)
