"""`sum`, `prod`, `min`, `max`, `any` and `all` over a generator."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Ints, any_by, count_up, max_by, starts_of, sum_by
from cmsdsl.evaluate import all_different, date_rules
from cmsdsl.evaluate.arithmetic import defined, without_rounding_error
from cmsdsl.evaluate.generators import extend
from cmsdsl.evaluate.value_types import Failure, RowError, Value, take
from cmsdsl.index.frame import Frame
from cmsdsl.syntax.nodes import ALL_DIFFERENT, Reduction

if TYPE_CHECKING:
    from cmsdsl.evaluate.evaluator import Evaluator


def reduce(evaluator: Evaluator, node: Reduction, frame: Frame) -> Value:
    """Rows that agree on the names which the reduction uses are evaluated only once."""
    distinct, groups = evaluator.distinct_for(node, frame)
    value = _reduce(evaluator, node, distinct)
    return value if groups is None else take(value, groups)


def _reduce(evaluator: Evaluator, node: Reduction, frame: Frame) -> Value:
    function, size = node.function, frame.size
    if function == ALL_DIFFERENT:
        return all_different.evaluate(evaluator, node, frame)
    inner = extend(evaluator, frame, node.clauses, in_order=False)
    owners = inner.rows_in(frame)
    if function in ("any", "all"):
        truth = evaluator.truth(node.body, inner)
        if not isinstance(truth, Affine):
            return any_by(owners, truth, size) if function == "any" else ~any_by(owners, ~truth, size)
        return evaluator.terms(node).extremum("or" if function == "any" else "and", truth, owners, node, frame)

    value = evaluator.value(node.body, inner)
    if function in ("min", "max") and date_rules.has_dates(evaluator, [value]):
        _refuse_empty(node, owners, frame)
        return date_rules.extreme_over(evaluator, node, value, owners, inner)
    body = evaluator.as_numeric(value, node.body, inner)
    if function == "sum":
        if isinstance(body, Affine):
            return body.summed_into(owners, size)
        total = defined(sum_by(owners, body, size), node, frame)
        return without_rounding_error(total, lambda: sum_by(owners, np.abs(body), size))
    if function == "prod":
        if isinstance(body, Affine):
            return _product(evaluator, node, body, owners, frame)
        product = np.ones(size)
        np.multiply.at(product, owners, body)
        return defined(product, node, frame)

    _refuse_empty(node, owners, frame)
    if isinstance(body, Affine):
        return evaluator.terms(node).extremum(function, body, owners, node, frame)
    return max_by(owners, body, size) if function == "max" else -max_by(owners, -body, size)


def _refuse_empty(node: Reduction, owners: Ints, frame: Frame) -> None:
    if (empty := np.bincount(owners, minlength=frame.size) == 0).any():
        cause = f"this `{node.function}` runs over nothing. Say what to use then: `({node.function}(...) ?? 0)`."
        raise RowError(Failure.ABSENT, node, frame, empty, cause)


def _product(evaluator: Evaluator, node: Reduction, factors: Affine, owners: Ints, frame: Frame) -> Affine:
    """Multiply neighbours in pairs until each row has one factor left."""
    terms = evaluator.terms(node)
    if terms.are_flags(factors).all():
        return terms.extremum("and", factors, owners, node, frame)
    while True:
        counts = np.bincount(owners, minlength=frame.size)
        ranks = count_up(len(owners)) - starts_of(counts)[owners]
        seconds = np.flatnonzero(ranks % 2 == 1)
        if not len(seconds):
            return factors.summed_into(owners, frame.size) + np.where(counts == 0, 1.0, 0.0)
        odd_ones = np.flatnonzero((ranks % 2 == 0) & (ranks == counts[owners] - 1))
        pairs = terms.product(factors.take(seconds - 1), factors.take(seconds), node, frame.narrowed(owners[seconds]))
        order = np.argsort(np.concatenate([seconds, odd_ones]))
        factors = Affine.stack([pairs, factors.take(odd_ones)]).take(order)
        owners = np.concatenate([owners[seconds], owners[odd_ones]])[order]
