"""`if` and `??`: each row takes one branch, and no other is evaluated there."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Bools, Ints, count_up
from cmsdsl.evaluate import cases, encoding, variable_keys
from cmsdsl.evaluate.conditions import surely
from cmsdsl.evaluate.terms import OneOfOptions
from cmsdsl.evaluate.value_types import NO_VARIABLE, Cases, Failure, RowError, Value, as_affine
from cmsdsl.index.frame import Frame
from cmsdsl.syntax import nodes
from cmsdsl.syntax.nodes import Expr

if TYPE_CHECKING:
    from cmsdsl.evaluate.evaluator import Evaluator


def choose(evaluator: Evaluator, node: nodes.Choice, frame: Frame) -> Value:
    """`if c then a else b`. With variables in c, that is `b + c * (a - b)`."""
    condition, when_true, when_false = node.operands
    truth = evaluator.truth(condition, frame)
    parts = [
        (np.flatnonzero(rows), evaluator.value(branch, frame.narrowed(rows)))
        for branch, rows in ((when_true, ~surely(truth, False)), (when_false, ~surely(truth, True)))
    ]
    if not isinstance(truth, Affine):
        return evaluator.merge(parts, node, frame)
    if any(cases.holds_texts(value) for _, value in parts):
        return _chosen_label(evaluator, truth, parts, node, frame)
    chosen, other = (
        as_affine(evaluator.as_numeric(evaluator.merge([part], node, frame), node, frame)) for part in parts
    )
    terms = evaluator.terms(node)
    if terms.are_flags(chosen).all() and terms.are_flags(other).all():
        # Between two conditions it is `(c and a) or (not c and b)`, which is a condition again.
        ways = [terms.extremum_of("and", pair, node, frame) for pair in ([truth, chosen], [1.0 - truth, other])]
        return terms.extremum_of("or", ways, node, frame)
    total = other + terms.product(truth, chosen - other, node, frame)
    options = Affine.stack([chosen.take(parts[0][0]), other.take(parts[1][0])])
    terms.selections.append(OneOfOptions(total, options, np.concatenate([rows for rows, _ in parts])))
    return total


def _chosen_label(
    evaluator: Evaluator, truth: Affine, parts: list[tuple[Ints, Value]], node: Expr, frame: Frame
) -> Value:
    """Texts cannot be multiplied, so each branch becomes a case."""
    branches = []
    for (rows, value), condition in zip(parts, (truth, 1.0 - truth), strict=True):
        if len(rows):
            inner = frame.narrowed(rows)
            flags = encoding.column_for(evaluator.terms(node), condition.take(rows), node, inner)
            labels = cases.label_cases(evaluator, value, None, node, inner)
            branches.append(
                (rows, Cases(len(rows), count_up(len(rows)), flags, np.full(len(rows), NO_VARIABLE), labels))
            )
    return cases.united(evaluator, branches, node, frame)


def fall_back(evaluator: Evaluator, node: nodes.Fallback, frame: Frame) -> Value:
    """`a ?? b ?? c`: in each row, the first of them that exists."""
    parts: list[tuple[Ints, Value]] = []
    wanting = np.ones(frame.size, dtype=bool)
    for position, operand in enumerate(node.operands[:-1]):
        evaluate: Callable[[Frame], Value] = partial(evaluator.value, operand)
        if variable_keys.has_a_variable_key(evaluator, operand):
            rest = nodes.Fallback(node.span, node.operands[position + 1 :])
            evaluate = partial(variable_keys.with_fallback, evaluator, operand, rest)
        found, value = _tried(evaluate, frame, wanting, _is_absent, through_generators=False)
        parts.append((np.flatnonzero(found), value))
        wanting &= ~found
    parts.append((np.flatnonzero(wanting), evaluator.value(node.operands[-1], frame.narrowed(wanting))))
    return evaluator.merge(parts, node, frame)


def _is_absent(error: RowError) -> bool:
    return error.failure is Failure.ABSENT


def where_possible(
    evaluator: Evaluator,
    node: Expr,
    frame: Frame,
    wanted: Bools,
    excuses: Callable[[RowError], bool],
    through_generators: bool,
) -> tuple[Bools, Value]:
    """Evaluate on the wanted rows, less those that fail in an excusable way."""
    return _tried(partial(evaluator.value, node), frame, wanted, excuses, through_generators)


def _tried(
    evaluate: Callable[[Frame], Value],
    frame: Frame,
    wanted: Bools,
    excuses: Callable[[RowError], bool],
    through_generators: bool,
) -> tuple[Bools, Value]:
    """Trying again without the failing rows keeps masks out of every other operator."""
    while True:
        try:
            return wanted, evaluate(frame.narrowed(wanted))
        except RowError as error:
            failing = error.frame.mask_in(frame, error.rows, through_generators)
            if failing is None or not excuses(error):
                raise
            wanted = wanted & ~failing
