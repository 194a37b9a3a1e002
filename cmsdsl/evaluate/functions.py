"""Function calls. Those that also work on variables are described by their rows in `base/term_kinds.py`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Floats
from cmsdsl.base.term_kinds import CURVE, CallRule, call_rule_of
from cmsdsl.base.text import number_text
from cmsdsl.evaluate import all_different, curve_values, date_rules, draws, positions
from cmsdsl.evaluate.value_types import Failure, NotLinearError, RowError, Value, as_affine
from cmsdsl.index.frame import Frame
from cmsdsl.syntax import nodes

if TYPE_CHECKING:
    from cmsdsl.evaluate.evaluator import Evaluator

_SMOOTH_FUNCTIONS = {"sqrt": np.sqrt, "exp": np.exp, "log": np.log}
_ADVICE_ON_VARIABLES = {"round": " Write `floor(x + 0.5)`."}


def call(evaluator: Evaluator, node: nodes.Call, frame: Frame) -> Value:
    """Numbers if every argument is data, and otherwise the columns of a term."""
    if node.function in positions.FUNCTIONS:
        return positions.call(evaluator, node, frame)
    if node.function == nodes.ALL_DIFFERENT:
        return all_different.evaluate(evaluator, node, frame)
    if node.function == CURVE:
        return curve_values.curve(evaluator, node, frame)
    if node.function == "days":
        return date_rules.days_between(evaluator, node, frame)
    values = [evaluator.value(operand, frame) for operand in node.operands]
    if node.function in ("min", "max") and date_rules.has_dates(evaluator, values):
        return date_rules.extreme_of_list(evaluator, node, values, frame)
    arguments = [evaluator.as_numeric(value, item, frame) for value, item in zip(values, node.operands, strict=True)]
    data = [argument for argument in arguments if not isinstance(argument, Affine)]
    rule = call_rule_of(node.function)
    if len(data) < len(arguments):
        if rule is None:
            raise _data_only_error(node)
        return evaluator.terms(node).apply(node.function, [as_affine(argument) for argument in arguments], node, frame)

    if rule is not None:
        return _term_on_numbers(evaluator, node, rule, data, frame)
    if node.function in nodes.RANDOM_FUNCTIONS:
        return draws.draw(evaluator, node, data[0], data[1], frame)
    if node.function in _SMOOTH_FUNCTIONS:
        return _smooth(node, data[0], frame)
    return _round(evaluator, node, data[0], frame)


def _data_only_error(node: nodes.Call) -> NotLinearError:
    advice = _ADVICE_ON_VARIABLES.get(node.function, "")
    message = f"`{node.span.brief()}` cannot be linearised exactly: `{node.function}` works on data only.{advice}"
    return NotLinearError(message, node.span)


def _term_on_numbers(
    evaluator: Evaluator, node: nodes.Call, rule: CallRule, data: list[Floats], frame: Frame
) -> Floats:
    if not rule.jumps_at_whole_numbers:
        return rule.on_numbers(*data)
    first = _whole_if_close(evaluator, node, data[0], frame)
    return rule.on_numbers(first, *data[1:]) + 0.0  # ceil(-0.5) is 0, not -0


def _round(evaluator: Evaluator, node: nodes.Call, values: Floats, frame: Frame) -> Floats:
    """Halves go away from zero: `round(2.5)` is 3, and `round(-2.5)` is -3."""
    size = np.floor(_whole_if_close(evaluator, node, np.abs(values) + 0.5, frame))
    return np.copysign(size, values) + 0.0


def _whole_if_close(evaluator: Evaluator, node: nodes.Call, values: Floats, frame: Frame) -> Floats:
    """Remove the noise that would carry a value over a step: 3.0000000001 becomes 3."""
    nearest = np.rint(values)
    is_whole = evaluator.are_close(node.operands[:1], np.abs(values - nearest), np.abs(values), frame)
    return np.where(is_whole, nearest, values)


def _smooth(node: nodes.Call, values: Floats, frame: Frame) -> Floats:
    result: Floats = _SMOOTH_FUNCTIONS[node.function](values)
    is_undefined = np.isnan(result) | (np.isinf(result) & np.isfinite(values))
    if is_undefined.any():
        raise RowError(
            Failure.UNDEFINED,
            node,
            frame,
            is_undefined,
            lambda row: f"{node.function}({number_text(values[row])}) has no value.",
        )
    return result
