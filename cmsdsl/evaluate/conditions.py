"""Comparisons and logic. A condition on variables becomes an affine expression that is 0 or 1."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Bools, Floats, Ints, count_up, is_uniform
from cmsdsl.evaluate import cases, date_rules, sameness, sets
from cmsdsl.evaluate.value_types import Cases, Failure, Member, Quotient, RowError, Value, as_affine, take
from cmsdsl.index.frame import Frame
from cmsdsl.index.label_codes import Labels
from cmsdsl.syntax import nodes
from cmsdsl.syntax.nodes import Expr

if TYPE_CHECKING:
    from cmsdsl.evaluate.evaluator import Evaluator

Truth = Bools | Affine

_CLOSED: dict[str, Callable[[Floats, Floats], Bools]] = {"<=": np.less_equal, ">=": np.greater_equal, "==": np.equal}


def flipped(truth: Truth) -> Truth:
    """The opposite of a condition."""
    return 1.0 - truth if isinstance(truth, Affine) else ~truth


def as_flags(truth: Truth) -> Affine:
    """A condition as an expression that is 0 or 1."""
    return truth if isinstance(truth, Affine) else Affine(truth.astype(np.float64))


def surely(truth: Truth, wanted: bool) -> Bools:
    """The rows in which data alone makes the condition `wanted`."""
    if isinstance(truth, Affine):
        return ~truth.mentions_columns() & np.equal(truth.constant, wanted)
    return truth if wanted else ~truth


def negate(evaluator: Evaluator, node: nodes.Not, frame: Frame) -> Value:
    return flipped(evaluator.truth(node.operands[0], frame))


def connect(evaluator: Evaluator, node: nodes.And | nodes.Or, frame: Frame) -> Value:
    """`and` and `or`."""
    operands = (partial(evaluator.truth, operand) for operand in node.operands)
    return _short_circuit(evaluator, isinstance(node, nodes.Or), operands, node, frame)


def _short_circuit(
    evaluator: Evaluator, decisive: bool, operands: Iterable[Callable[[Frame], Truth]], node: Expr, frame: Frame
) -> Truth:
    """`or` if `decisive` is true, else `and`. An operand sees only the rows that are still open."""
    decided = np.zeros(frame.size, dtype=bool)
    rows: Ints = count_up(frame.size)
    remaining = frame
    flags: list[tuple[Ints, Affine]] = []
    for operand in operands:
        truth = operand(remaining)
        if isinstance(truth, Affine):
            flags.append((rows, truth))
        if (settled := surely(truth, decisive)).any():
            decided[rows[settled]] = True
            rows, remaining = rows[~settled], frame.narrowed(~decided)
    if not flags:
        return decided if decisive else ~decided
    owners = np.concatenate([owners for owners, _ in flags])
    still_open = np.flatnonzero(~decided[owners])
    arguments = Affine.stack([flag for _, flag in flags]).take(still_open)
    result = evaluator.terms(node).extremum("or" if decisive else "and", arguments, owners[still_open], node, frame)
    return result + decided * (1.0 if decisive else -1.0)  # with no arguments, `or` is 0 and `and` is 1


def compare(evaluator: Evaluator, node: nodes.Comparison, frame: Frame) -> Value:
    """A comparison, or a chain of them, which holds if every link does."""
    left, left_frame = evaluator.value(node.operands[0], frame), frame

    def link(position: int, remaining: Frame) -> Truth:
        nonlocal left, left_frame
        if remaining is not left_frame:
            left = take(left, np.searchsorted(left_frame.rows_in(frame), remaining.rows_in(frame)))
        right = evaluator.value(node.operands[position + 1], remaining)
        truth = compare_values(evaluator, node, position, left, right, remaining)
        left, left_frame = right, remaining
        return truth

    if len(node.operators) == 1:
        return link(0, frame)
    return _short_circuit(evaluator, False, (partial(link, n) for n in range(len(node.operators))), node, frame)


def compare_values(
    evaluator: Evaluator, node: nodes.Comparison, position: int, left: Value, right: Value, frame: Frame
) -> Truth:
    """One link of a chain, given the values on both sides of it."""
    operator, sides = node.operators[position], node.operands[position : position + 2]
    values = (left, right)
    if sameness.is_settled_by_cases(operator, left, right):
        return _compare_by_cases(evaluator, node, position, left, right, frame)
    has_labels, has_variables = (any(isinstance(v, kind) for v in values) for kind in (Labels, Affine))
    if operator in ("==", "!=") and has_labels and not has_variables and _are_exact(evaluator, node, values):
        first, second = (evaluator.as_labels(value, side) for value, side in zip(values, sides, strict=True))
        date_rules.question_spellings(evaluator, node, first, second)
        equal: Bools = first.codes == second.codes if first.axis is second.axis else first.ids == second.ids
        return equal if operator == "==" else ~equal
    if operator in ("==", "!=") and isinstance(left, Labels) and isinstance(right, Labels):
        return (left.ids == right.ids) == (operator == "==")  # type: ignore[no-any-return]
    if operator not in ("==", "!=") and date_rules.has_dates(evaluator, values):
        return date_rules.compare(evaluator, operator, values, sides, frame)
    a, b = (evaluator.as_numeric(value, side, frame) for value, side in zip(values, sides, strict=True))
    if isinstance(a, Affine) or isinstance(b, Affine):
        return compare_to_zero(evaluator, difference(a, b, node, frame), operator, node, frame)
    return _compare_numbers(evaluator, a, operator, b, sides, frame)


def _are_exact(evaluator: Evaluator, node: Expr, values: tuple[Value, Value]) -> bool:
    """Whether a label and another value can be compared as two labels. A number from a solver needs a tolerance."""
    if any(isinstance(value, Cases | Quotient) for value in values):
        return False
    return not evaluator.program.varies(node) or any(map(cases.holds_texts, values))


def _compare_by_cases(
    evaluator: Evaluator, node: nodes.Comparison, position: int, left: Value, right: Value, frame: Frame
) -> Truth:
    """At least one side is a variable that picks a text, or is looked up with a variable."""
    operator, sides = node.operators[position], node.operands[position : position + 2]
    is_on_the_left = isinstance(left, Member | Cases)
    picked, other = (left, right) if is_on_the_left else (right, left)
    is_against_data = isinstance(other, np.ndarray | Labels)
    if operator in ("==", "!=") and not is_against_data:
        same = sameness.are_same(evaluator, left, right, node, frame)
    elif operator in ("==", "!=") and isinstance(picked, Member):
        labels = evaluator.as_labels(other, sides[is_on_the_left])
        same = sameness.is_label(evaluator, picked, labels, node, frame)
    else:
        own = cases.as_cases(evaluator, picked, node, frame)
        pair = (own.values, take(other, own.rows))
        in_order = pair if is_on_the_left else pair[::-1]
        truth = compare_values(evaluator, node, position, *in_order, frame.narrowed(own.rows))
        return cases.as_condition(evaluator, replace(own, values=truth), node, frame)
    return same if operator == "==" else 1.0 - same


def difference(left: Floats | Affine, right: Floats | Affine, node: Expr, frame: Frame) -> Affine:
    """`left - right`, which has no value if both are infinite."""
    result = as_affine(left) - right
    if np.isnan(result.constant[:1] if is_uniform(result.constant) else result.constant).any():
        raise RowError(
            Failure.WRONG, node, frame, np.isnan(result.constant), "both sides of this comparison are infinite."
        )
    return without_noise(result, as_affine(left).constant)


def without_noise(excess: Affine, side: Floats) -> Affine:
    """`excess` is the difference of two sides, one of which has the constant `side`.

    A limit of 5e-17 would pass for a real one. And sides whose variables have all cancelled are compared like data.
    """
    if is_uniform(side) and side[0] == 0:
        return excess
    sizes = np.abs(excess.constant)
    rows = np.flatnonzero((sizes > 0) & (sizes <= tolerances.on_data(np.abs(side))) & np.isfinite(side))
    if not len(rows):
        return excess
    is_noise = (sizes[rows] < tolerances.CANCELLED * np.abs(side[rows])) | (excess.take(rows).merged().counts == 0)
    constant = excess.constant.copy()
    constant[rows[is_noise]] = 0.0
    return excess.with_constant(constant)


def _compare_numbers(
    evaluator: Evaluator, a: Floats, operator: str, b: Floats, sides: tuple[Expr, ...], frame: Frame
) -> Bools:
    if operator in _CLOSED:
        exactly = _CLOSED[operator](a, b)
        if exactly.all():  # as is usual in verification, and then no tolerance need be worked out
            return exactly
    close: Bools = (a == b) | evaluator.are_close(sides, np.abs(a - b), np.maximum(np.abs(a), np.abs(b)), frame)
    if operator in ("==", "!="):
        return close if operator == "==" else ~close
    beyond = a < b if operator[0] == "<" else a > b
    return beyond | close if operator[-1] == "=" else beyond & ~close


def compare_to_zero(evaluator: Evaluator, excess: Affine, operator: str, node: Expr, frame: Frame) -> Affine:
    """`excess <operator> 0` as a 0 or 1. Every operator is written with the one term `... <= 0`."""
    terms = evaluator.terms(node)
    if operator in ("<=", ">"):
        holds = terms.at_most_zero(excess, node, frame)
    elif operator in (">=", "<"):
        holds = terms.at_most_zero(-excess, node, frame)
    elif (by_value := sameness.is_zero(evaluator, excess, node, frame)) is not None:
        holds = by_value
    else:
        sides = [terms.at_most_zero(side, node, frame) for side in (excess, -excess)]
        holds = terms.extremum_of("and", sides, node, frame)
    return holds if operator in ("<=", ">=", "==") else 1.0 - holds


def is_member(evaluator: Evaluator, node: nodes.Membership, frame: Frame) -> Value:
    """`key in Set`."""
    key = [evaluator.labels(item, frame) for item in nodes.items_of(node.operands[0])]
    return sets.contains(sets.evaluate(evaluator, node.operands[1], frame), key)
