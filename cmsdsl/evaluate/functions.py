"""Function calls."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Floats
from cmsdsl.base.text import number_text
from cmsdsl.evaluate import draws, positions
from cmsdsl.evaluate.value_types import Failure, NotLinearError, RowError, Value, as_affine
from cmsdsl.index.frame import Frame
from cmsdsl.syntax import nodes

if TYPE_CHECKING:
    from cmsdsl.evaluate.evaluator import Evaluator


def call(evaluator: Evaluator, node: nodes.Call, frame: Frame) -> Value:
    if node.function in positions.FUNCTIONS:
        return positions.call(evaluator, node, frame)
    arguments = [evaluator.numeric(operand, frame) for operand in node.operands]
    data = [argument for argument in arguments if not isinstance(argument, Affine)]
    if len(data) < len(arguments):
        return _on_variables(evaluator, node, [as_affine(argument) for argument in arguments], frame)
    if node.function in nodes.RANDOM_FUNCTIONS:
        return draws.draw(evaluator, node, data[0], data[1], frame)
    if node.function in ("min", "max"):
        extreme: Floats = (np.minimum if node.function == "min" else np.maximum).reduce(data)
        return extreme
    return _on_numbers(evaluator, node, data[0], frame)


def _on_variables(evaluator: Evaluator, node: nodes.Call, arguments: list[Affine], frame: Frame) -> Affine:
    function = node.function
    if function in ("min", "max"):
        return evaluator.terms(node).extremum_of(function, arguments, node, frame)
    if function == "abs":
        return evaluator.terms(node).extremum_of("abs", [arguments[0], -arguments[0]], node, frame)
    if function in ("ceil", "floor"):
        return evaluator.terms(node).step(function, arguments[0], node, frame)
    advice = " Write `floor(x + 0.5)`." if function == "round" else ""
    message = f"`{node.span.brief()}` cannot be linearised exactly: `{function}` works on data only.{advice}"
    raise NotLinearError(message, node.span)


def _on_numbers(evaluator: Evaluator, node: nodes.Call, values: Floats, frame: Frame) -> Floats:
    function = node.function
    if function == "abs":
        return np.abs(values)
    if function in ("ceil", "floor", "round"):
        shifted = np.abs(values) + 0.5 if function == "round" else values
        nearest = np.rint(shifted)
        is_whole = evaluator.are_close(node.operands, np.abs(shifted - nearest), np.abs(shifted), frame)
        whole = np.where(is_whole, nearest, np.ceil(shifted) if function == "ceil" else np.floor(shifted))
        return (np.copysign(whole, values) if function == "round" else whole) + 0.0
    result: Floats = {"sqrt": np.sqrt, "exp": np.exp, "log": np.log}[function](values)
    if (undefined := np.isnan(result) | (np.isinf(result) & np.isfinite(values))).any():
        raise RowError(
            Failure.UNDEFINED,
            node,
            frame,
            undefined,
            lambda row: f"{function}({number_text(values[row])}) has no value.",
        )
    return result
