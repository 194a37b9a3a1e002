"""A variable where a label is needed: as a subscript, before `in`, or in `ord`, `prev`, `next` or `days`.

The frame gets a row for each value that the variable can take, and the ordinary rule is applied to those rows.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from cmsdsl.base.arrays import Bools, any_by, count_up
from cmsdsl.base.labels import quoted
from cmsdsl.base.text import listed
from cmsdsl.evaluate import cases as case_rules
from cmsdsl.evaluate import encoding, sets
from cmsdsl.evaluate.value_types import Cases, Failure, RowError, Value
from cmsdsl.index.frame import Frame
from cmsdsl.index.label_codes import LARGEST_NUMBER, Axis, Labels
from cmsdsl.syntax import nodes
from cmsdsl.syntax.nodes import Expr

if TYPE_CHECKING:
    from cmsdsl.evaluate.evaluator import Evaluator

_NO_LABEL = float(1 - LARGEST_NUMBER)
"""Stands for a subscript that does not exist itself, as `b[x]` may not in `a[b[x]]`. It is in no set."""


@dataclass(frozen=True)
class Outcomes:
    """An expression in each case of its variables. `values` are for the cases in which it `exists`."""

    cases: Cases
    exists: Bools
    values: Value
    complaint: str
    """What to say of the first case in which it does not exist, in a row that has others in which it does."""


def key_of(node: Expr) -> tuple[Expr, ...]:
    """The operands that must be labels."""
    function = node.function if isinstance(node, nodes.Call) else None
    if isinstance(node, nodes.Reference) or function == "days":
        return node.children()
    if isinstance(node, nodes.Membership) or function in ("ord", "prev", "next"):
        return nodes.items_of(node.children()[0])
    return ()


def has_a_variable_key(evaluator: Evaluator, node: Expr) -> bool:
    """At a solution none has, since the variables are data there."""
    return evaluator.noise is None and any(map(evaluator.program.varies, key_of(node)))


def evaluate(evaluator: Evaluator, node: Expr, frame: Frame) -> Value:
    """It must exist whatever the variables are."""
    outcomes = outcomes_of(evaluator, node, frame)
    cases = outcomes.cases
    if not outcomes.exists.all():
        # Not `ABSENT`, or a `??` further out would take its fallback whatever the variables are.
        failing = any_by(cases.rows, ~outcomes.exists, frame.size)
        raise RowError(Failure.WRONG, node, frame, failing, outcomes.complaint)
    found = replace(cases, values=outcomes.values)
    return case_rules.as_condition(evaluator, found, node, frame) if isinstance(node, nodes.Membership) else found


def with_fallback(evaluator: Evaluator, node: Expr, fallback: Expr, frame: Frame) -> Value:
    """`node ?? fallback`, for an expression that has a variable key."""
    if not frame.size:
        return np.empty(0)
    outcomes = outcomes_of(evaluator, node, frame)
    try:
        return _filled(evaluator, outcomes, fallback, node, frame)
    except RowError as error:
        error.failure = Failure.WRONG  # the fallback is needed only in some cases, so its row is not simply absent
        raise


def _filled(evaluator: Evaluator, outcomes: Outcomes, fallback: Expr | None, node: Expr, frame: Frame) -> Cases:
    inner = frame.narrowed(outcomes.cases.rows)
    lacking = np.flatnonzero(~outcomes.exists)
    filler = (
        np.full(len(lacking), _NO_LABEL) if fallback is None else evaluator.value(fallback, inner.narrowed(lacking))
    )
    parts = [(np.flatnonzero(outcomes.exists), outcomes.values), (lacking, filler)]
    return replace(outcomes.cases, values=evaluator.merge(parts, node, inner))


def outcomes_of(evaluator: Evaluator, node: Expr, frame: Frame) -> Outcomes:
    """A row in which it exists in no case is absent in the ordinary way, and raises that error."""
    cases, keys, inner_complaint = _cases_of_the_key(evaluator, node, frame)
    inner = frame.narrowed(cases.rows)
    exists = np.ones(inner.size, dtype=bool)
    cause = ""
    with evaluator.assuming(keys, inner):
        while True:
            try:
                values = evaluator.by_its_rule(node, inner.narrowed(exists))
                break
            except RowError as error:
                failing = error.frame.mask_in(inner, error.rows, through_generators=False)
                # Its words can be found only while the keys are assumed.
                error.explain = error.cause()
                if failing is None or error.failure is not Failure.ABSENT:
                    raise
                exists &= ~failing
                cause = cause or error.explain
    never = ~any_by(cases.rows, exists, frame.size)
    if never.any():
        raise RowError(Failure.ABSENT, node, frame, never, inner_complaint or cause)
    complaint = "" if exists.all() else inner_complaint or _complaint(evaluator, node, keys, int(np.argmin(exists)))
    return Outcomes(cases, exists, values, complaint)


def _cases_of_the_key(evaluator: Evaluator, node: Expr, frame: Frame) -> tuple[Cases, dict[Expr, Labels], str]:
    """Every combination of values, the label of each variable operand in it, and the complaint of an operand."""
    terms = evaluator.terms(node)
    cases = case_rules.as_cases(evaluator, count_up(frame.size) * 1.0, node, frame)
    keys: dict[Expr, Labels] = {}
    complaint = ""
    for item, axis in zip(key_of(node), _axes(evaluator, node, frame), strict=True):
        if not evaluator.program.varies(item):
            continue
        value: Value
        if has_a_variable_key(evaluator, item) and not isinstance(node, nodes.Membership):
            outcomes = outcomes_of(evaluator, item, frame)
            value = _filled(evaluator, outcomes, None, item, frame)
            complaint = complaint or outcomes.complaint
        else:
            value = evaluator.value(item, frame)
        own = case_rules.label_cases(evaluator, value, axis, item, frame)
        cases, earlier = encoding.crossed(terms, cases, own, node, frame)
        keys = {other: labels.take(earlier) for other, labels in keys.items()}
        keys[item] = evaluator.as_labels(cases.values, item)
    return cases, keys, complaint


def _axes(evaluator: Evaluator, node: Expr, frame: Frame) -> Sequence[Axis]:
    """For each operand of the key, an axis that has every label which is of use there."""
    if isinstance(node, nodes.Call) and node.function == "days":
        return [Axis(count_up(0))] * 2  # no number is a date
    if isinstance(node, nodes.Reference):
        space = evaluator.resolve(node.name).space
    else:
        set_node = evaluator.program.implied_sets.get(node) or node.children()[-1]
        space = sets.evaluate(evaluator, set_node, frame).space
    return [axis for factor in space.factors for axis in factor.axes][-len(key_of(node)) :]


def _complaint(evaluator: Evaluator, node: Expr, keys: dict[Expr, Labels], case: int) -> str:
    text = node.span.brief()
    values = [f"`{item.span.brief()}` is {quoted(evaluator.label_at(labels, case))}" for item, labels in keys.items()]
    return (
        f"`{text}` can leave its index or its data: it does not exist if {listed(values)}, which the declarations "
        f"allow. Narrow the variable's bounds or its set, or say right there what to use then: `({text} ?? 0)`."
    )
