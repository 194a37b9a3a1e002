"""`check` statements."""

from __future__ import annotations

import numpy as np

from cmsdsl.base.errors import DataError
from cmsdsl.base.labels import entry_text, quoted
from cmsdsl.base.text import counted, number_text
from cmsdsl.evaluate.evaluator import Evaluator
from cmsdsl.evaluate.generators import extend, index_of
from cmsdsl.evaluate.value_types import RowError, at_row
from cmsdsl.index.frame import Frame
from cmsdsl.index.label_codes import Labels
from cmsdsl.syntax import nodes


def run_check(evaluator: Evaluator, declaration: nodes.Declaration) -> None:
    """Raises `DataError` for the first entry that fails, with the values that make it fail."""
    space, frame = index_of(evaluator, declaration.index)
    failing = np.flatnonzero(~evaluator.holds(declaration.formula, frame))
    if not len(failing):
        return
    first = failing[:1]
    entry = entry_text(declaration.name, evaluator.key_at(space.columns(first), 0))
    cause = why_false(evaluator, declaration.formula, frame.narrowed(first))
    message = f"the check {entry} fails{cause}."
    if len(failing) > 1:
        message += f" It fails for {counted(len(failing) - 1, 'other entry', 'other entries')} too."
    raise DataError(message, declaration.formula.span)


def why_false(evaluator: Evaluator, node: nodes.Expr, row: Frame) -> str:
    """The sides of the comparison that makes a condition false in a frame of one row."""
    match node:
        case nodes.And():
            culprit = next(operand for operand in node.operands if not evaluator.holds(operand, row)[0])
            return why_false(evaluator, culprit, row)
        case nodes.Or():
            return why_false(evaluator, node.operands[-1], row)
        case nodes.Choice(operands=(condition, when_true, when_false)):
            return why_false(evaluator, when_true if evaluator.holds(condition, row)[0] else when_false, row)
        case nodes.Reduction(function="all"):
            inner = extend(evaluator, row, node.clauses)
            one = inner.narrowed(np.flatnonzero(~evaluator.holds(node.body, inner))[:1])
            return why_false(evaluator, node.body, one) + at_row(one, 0, evaluator.label_table)
        case nodes.Comparison():
            sides = [_shown(evaluator, operand, row) for operand in node.operands]
            links = "".join(f" {symbol} {side}" for symbol, side in zip(node.operators, sides[1:], strict=True))
            return f": `{node.span.brief()}` is {sides[0]}{links}"
    return ""


def _shown(evaluator: Evaluator, node: nodes.Expr, row: Frame) -> str:
    try:
        value = evaluator.value(node, row)
    except RowError:  # the end of a chain that was never reached
        return "..."
    if isinstance(value, Labels):
        return quoted(evaluator.label_at(value, 0))
    return number_text(evaluator.numbers(node, row)[0])
