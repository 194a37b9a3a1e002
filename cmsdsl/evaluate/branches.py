"""`if` and `??`: each row takes one branch, and no other is evaluated there."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Bools, Ints
from cmsdsl.evaluate.conditions import surely
from cmsdsl.evaluate.value_types import Failure, RowError, Value, as_affine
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
    chosen, other = (
        as_affine(evaluator.as_numeric(evaluator.merge([part], node, frame), node, frame)) for part in parts
    )
    terms = evaluator.terms(node)
    if terms.are_flags(chosen).all() and terms.are_flags(other).all():
        # Between two conditions it is `(c and a) or (not c and b)`, which is a condition again.
        ways = [terms.extremum_of("and", pair, node, frame) for pair in ([truth, chosen], [1.0 - truth, other])]
        return terms.extremum_of("or", ways, node, frame)
    return other + terms.product(truth, chosen - other, node, frame)


def fall_back(evaluator: Evaluator, node: nodes.Fallback, frame: Frame) -> Value:
    """`a ?? b ?? c`: in each row, the first of them that exists."""
    parts: list[tuple[Ints, Value]] = []
    wanting = np.ones(frame.size, dtype=bool)
    for operand in node.operands[:-1]:
        found, value = where_possible(evaluator, operand, frame, wanting, _is_absent, through_generators=False)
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
    """Evaluate on the wanted rows, less those that fail in an excusable way.

    Trying again without the failing rows keeps masks out of every other operator.
    """
    while True:
        try:
            return wanted, evaluator.value(node, frame.narrowed(wanted))
        except RowError as error:
            failing = error.frame.mask_in(frame, error.rows, through_generators)
            if failing is None or not excuses(error):
                raise
            wanted = wanted & ~failing
