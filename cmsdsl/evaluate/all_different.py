"""`alldifferent`, over a generator or a list."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeGuard

import numpy as np

from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Bools, Floats, Ints, any_by, count_up, runs, stable_order, starts_of
from cmsdsl.base.resource_limits import check_size
from cmsdsl.evaluate import cases as case_rules
from cmsdsl.evaluate import conditions, generators, sameness
from cmsdsl.evaluate.term_ranges import range_of
from cmsdsl.evaluate.value_types import Cases, Member, Value, as_affine
from cmsdsl.index.frame import Frame
from cmsdsl.index.label_codes import Labels
from cmsdsl.syntax import nodes
from cmsdsl.syntax.nodes import Expr

if TYPE_CHECKING:
    from cmsdsl.evaluate.evaluator import Evaluator

Written = nodes.Call | nodes.Reduction


@dataclass(frozen=True)
class DifferenceRules:
    """The items of a row of the frame all differ if `excess <operator> 0` holds in each rule that the row owns."""

    owners: Ints
    excess: Affine
    operator: str
    takes_every_value: bool = False
    """Whether there are only as many values as items, so that no `<=` can have slack."""


@dataclass(frozen=True)
class _Items:
    """What must differ. `frame` has a row for each item, and `owners` says which row of the outer frame it is for."""

    owners: Ints
    values: Value
    frame: Frame
    node: Expr


def is_one(node: Expr) -> TypeGuard[Written]:
    """Whether the node is an `alldifferent`."""
    return isinstance(node, Written) and node.function == nodes.ALL_DIFFERENT


def evaluate(evaluator: Evaluator, node: Written, frame: Frame) -> Value:
    """As a condition that may or may not hold."""
    rules = rules_of(evaluator, node, frame)
    if not isinstance(rules, DifferenceRules):
        return rules
    if not len(rules.owners):
        return np.ones(frame.size, dtype=bool)
    holds = conditions.compare_to_zero(evaluator, rules.excess, rules.operator, node, frame.narrowed(rules.owners))
    return evaluator.terms(node).extremum("and", holds, rules.owners, node, frame)


def rules_of(evaluator: Evaluator, node: Written, frame: Frame) -> DifferenceRules | Bools:
    """If the items are data, this gives the answer itself."""
    items = _items(evaluator, node, frame)
    if isinstance(items.values, np.ndarray | Labels):
        return ~_has_twins(evaluator, items, frame.size)
    if _have_few_values(evaluator, items.values, items):
        return _rule_for_each_value(evaluator, items, frame.size)
    return _rule_for_each_pair(evaluator, items, frame.size)


def _items(evaluator: Evaluator, node: Written, frame: Frame) -> _Items:
    if isinstance(node, nodes.Reduction):
        inner = generators.extend(evaluator, frame, node.clauses)
        return _Items(inner.rows_in(frame), evaluator.value(node.body, inner), inner, node.body)
    count, rows = len(node.operands), count_up(frame.size)
    owners = np.repeat(rows, count)
    inner = frame.narrowed(owners)
    parts = [(count * rows + place, evaluator.value(item, frame)) for place, item in enumerate(node.operands)]
    if any(case_rules.holds_texts(value) for _, value in parts) and evaluator.noise is None:
        # Texts cannot be merged with expressions, but their cases can.
        parts = [(places, _as_labels(evaluator, value, node, frame)) for places, value in parts]
    return _Items(owners, evaluator.merge(parts, node, inner), inner, node)


def _as_labels(evaluator: Evaluator, value: Value, node: Expr, frame: Frame) -> Value:
    return case_rules.label_cases(evaluator, value, None, node, frame) if isinstance(value, Affine) else value


def _has_twins(evaluator: Evaluator, items: _Items, size: int) -> Bools:
    """Once they are sorted, equal items are neighbours."""
    is_numeric = isinstance(items.values, np.ndarray)
    values = (
        np.asarray(items.values, dtype=np.float64) if is_numeric else evaluator.as_labels(items.values, items.node).ids
    )
    order = np.lexsort((values, items.owners))
    has_one_owner = np.diff(items.owners[order]) == 0
    earlier, later = order[:-1][has_one_owner], order[1:][has_one_owner]
    are_equal = values[earlier] == values[later]
    if is_numeric:
        are_equal |= _are_close(evaluator, items, np.asarray(values[earlier]), np.asarray(values[later]), later)
    return any_by(items.owners[later], are_equal, size)


def _are_close(evaluator: Evaluator, items: _Items, first: Floats, second: Floats, rows: Ints) -> Bools:
    written = items.node.children() if is_one(items.node) else (items.node,)
    # One item stands for all in judging how much noise they carry.
    noisy_names = evaluator.noise.names if evaluator.noise else set()
    judge = max(written, key=lambda item: (bool(item.names & noisy_names), evaluator.program.varies(item)))
    size = np.maximum(np.abs(first), np.abs(second))
    return np.isfinite(size) & evaluator.are_close([judge], np.abs(second - first), size, items.frame.narrowed(rows))


def _have_few_values(evaluator: Evaluator, values: Value, items: _Items) -> bool:
    if isinstance(values, Cases):
        return _have_few_values(evaluator, values.values, items)
    if isinstance(values, np.ndarray):
        return bool((values % 1 == 0).all())  # fractions are compared with a tolerance, and not as labels
    if not isinstance(values, Affine):
        return isinstance(values, Member | Labels)
    terms = evaluator.terms(items.node)
    lower, upper, is_whole = range_of(values, terms)
    is_narrow = upper - lower < max(case_rules.FEW_VALUES, 2 * np.bincount(items.owners).max())
    is_listed = case_rules.are_single_and_small(terms, values) & (terms.domains.counts(_first_columns(values)) <= 1e4)
    return bool((is_whole & (is_narrow | is_listed)).all())


def _first_columns(values: Affine) -> Ints:
    """A column of each row, or column 0 for a row with none."""
    rows, columns, _ = values.net()
    firsts = np.zeros(len(values), dtype=np.int64)
    firsts[rows] = columns
    return firsts


def _rule_for_each_value(evaluator: Evaluator, items: _Items, size: int) -> DifferenceRules:
    """At most one item takes it."""
    cases = case_rules.label_cases(evaluator, items.values, None, items.node, items.frame)
    takers = sameness.takers_of(cases, items.owners, size)
    takes_every_value = np.array_equal(np.bincount(takers.owners), np.bincount(items.owners))
    contested = np.flatnonzero((takers.case_counts > 1) | takes_every_value)
    return DifferenceRules(takers.owners[contested], takers.taken.take(contested) - 1.0, "<=", takes_every_value)


def _rule_for_each_pair(evaluator: Evaluator, items: _Items, size: int) -> DifferenceRules:
    """For items that have too many values to list."""
    numbers = as_affine(evaluator.as_numeric(items.values, items.node, items.frame))
    order = stable_order(items.owners, size)
    owners, places = items.owners[order], count_up(len(order))
    later_counts = starts_of(np.bincount(owners, minlength=size))[owners + 1] - places - 1
    check_size(float(later_counts.sum()), items.node.span)
    first, second = np.repeat(places, later_counts), runs(places + 1, later_counts)
    frame = items.frame.narrowed(order[first])
    excess = conditions.difference(numbers.take(order[first]), numbers.take(order[second]), items.node, frame)
    return DifferenceRules(owners[first], excess, "!=")
