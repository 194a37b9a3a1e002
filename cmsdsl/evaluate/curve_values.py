"""`piecewise`: gather and check the points of each row's curve, then give its value or the column of a term."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Bools, Floats, any_by, count_up
from cmsdsl.base.curve_pieces import CurvePieces, CurvePoints, is_first_of_owner, is_last_of_owner
from cmsdsl.base.term_kinds import CURVE
from cmsdsl.base.text import number_text
from cmsdsl.evaluate.generators import extend
from cmsdsl.evaluate.value_types import Failure, RowError, Value
from cmsdsl.index.frame import Frame
from cmsdsl.syntax import nodes
from cmsdsl.syntax.curve_calls import points_of

if TYPE_CHECKING:
    from cmsdsl.evaluate.evaluator import Evaluator


def curve(evaluator: Evaluator, node: nodes.Call, frame: Frame) -> Value:
    """The points come first, so that a `let` which is only reported has them checked before the solve."""
    points = _without_collinear(_checked(_written_points(evaluator, node, frame), node, frame))
    argument = evaluator.numeric(node.operands[0], frame)
    if isinstance(argument, Affine):
        return evaluator.terms(node).apply_to_owned(CURVE, *points.packed_with(argument), node, frame)
    return _on_numbers(evaluator, node, CurvePieces.through(points), argument, frame)


def no_line_beyond(end: float, is_first_point: bool) -> str:
    """For a message: that a curve has no value past this end, and how to mend that."""
    side, which = ("below", "first") if is_first_point else ("above", "last")
    return (
        f"{side} {number_text(end)}, where the curve has a jump at its {which} point, and so no line to go on. "
        f"Add a point {side} it"
    )


def _written_points(evaluator: Evaluator, node: nodes.Call, frame: Frame) -> CurvePoints:
    pairs, clauses = points_of(node)
    inner = extend(evaluator, frame, clauses)
    x, y = (
        np.column_stack([evaluator.numbers(nodes.items_of(pair)[side], inner) for pair in pairs]).ravel()
        for side in (0, 1)
    )
    return CurvePoints(frame.size, np.repeat(inner.rows_in(frame), len(pairs)), x, y)


def _checked(points: CurvePoints, node: nodes.Call, frame: Frame) -> CurvePoints:
    """The points without repeats, and with one x for the two of a jump. Raises if they make no curve."""

    def refuse(is_wrong: Bools, explain: Callable[[int], str]) -> None:
        if is_wrong.any():
            wrong, owners = np.flatnonzero(is_wrong), points.owners
            rows = any_by(owners, is_wrong, frame.size)
            raise RowError(Failure.WRONG, node, frame, rows, lambda row: explain(wrong[owners[wrong] == row][0]))

    def text(point: int) -> str:
        return f"({number_text(points.x[point])}, {number_text(points.y[point])})"

    refuse(
        ~np.isfinite(points.x) | ~np.isfinite(points.y),
        lambda point: (
            f"the point {text(point)} of this curve is not finite. The first and last lines go on without end, "
            "so any other point on the line will do."
        ),
    )
    has_same_x = _equals_the_one_before(points.x) & ~is_first_of_owner(points.owners)
    refuse(
        (points.x < np.roll(points.x, 1)) & ~has_same_x & ~is_first_of_owner(points.owners),
        lambda point: (
            f"the points of this curve are out of order: {text(point)} comes after {text(point - 1)}. "
            "Give them from the smallest x to the largest."
        ),
    )
    first_with_this_x = np.maximum.accumulate(np.where(has_same_x, 0, count_up(len(has_same_x))))
    is_repeat = has_same_x & _equals_the_one_before(points.y)
    points = replace(points, x=points.x[first_with_this_x]).only(~is_repeat)
    ends_a_jump = points.ends_a_jump()
    refuse(
        ends_a_jump & np.roll(ends_a_jump, 1),
        lambda point: (
            f"this curve has three points with one x: {text(point - 2)}, {text(point - 1)} and {text(point)}. "
            "Two make a jump, and the one between them would never hold. Leave one out."
        ),
    )
    _refuse_too_few(points, node, frame)
    return points


def _equals_the_one_before(values: Floats) -> Bools:
    before = np.roll(values, 1)
    return np.abs(values - before) <= tolerances.on_data(np.maximum(np.abs(values), np.abs(before)))


def _refuse_too_few(points: CurvePoints, node: nodes.Call, frame: Frame) -> None:
    counts = np.bincount(points.owners, minlength=frame.size)

    def explain(row: int) -> str:
        return f"a curve needs at least two different points, but this has {'only one' if counts[row] else 'none'}."

    if (counts < 2).any():
        raise RowError(Failure.WRONG, node, frame, counts < 2, explain)


def _without_collinear(points: CurvePoints) -> CurvePoints:
    """A point on the line between its neighbours would cost a binary, and rounding could make it look like a bend."""
    x, y = points.x, points.y
    x_before, x_after, y_before, y_after = np.roll(x, 1), np.roll(x, -1), np.roll(y, 1), np.roll(y, -1)
    is_inner = ~is_first_of_owner(points.owners) & ~is_last_of_owner(points.owners) & (x_before < x) & (x < x_after)
    slope = (y_after - y_before) / np.where(is_inner, x_after - x_before, 1.0)
    # The nearer neighbour gives the smaller rounding error.
    is_before_nearer = x - x_before <= x_after - x
    x_near, y_near = np.where(is_before_nearer, x_before, x_after), np.where(is_before_nearer, y_before, y_after)
    size = np.abs(y) + np.abs(y_near) + np.abs(slope) * (np.abs(x) + np.abs(x_near))
    is_on_the_line = np.abs(y_near + slope * (x - x_near) - y) <= tolerances.ROUNDING * size
    return points.only(~(is_inner & is_on_the_line))


def _on_numbers(evaluator: Evaluator, node: nodes.Call, pieces: CurvePieces, places: Floats, frame: Frame) -> Floats:
    """A place that misses a jump only by noise is at the jump."""
    if pieces.jump.any():
        jumps = pieces.nearest_start(places, among=pieces.jump != 0)
        distance = np.where(np.isnan(jumps), np.inf, np.abs(places - jumps))
        size = np.fmax(np.abs(places), np.abs(jumps))
        # A jump at 1e-6 is written to tell 0 from the rest, however large the rest may be.
        is_told_apart = (jumps != 0) & (distance >= size / 2)
        is_at_jump = evaluator.are_close(node.operands[:1], distance, size, frame) & ~is_told_apart
        places = np.where(is_at_jump, jumps, places)
    met = pieces.between(places, places)
    has_no_value = met.leaves_the_known()
    if has_no_value.any():

        def explain(row: int) -> str:
            return f"{number_text(places[row])} is {no_line_beyond(met.x[row], bool(places[row] < met.x[row]))}."

        raise RowError(Failure.UNDEFINED, node, frame, has_no_value, explain)
    return met.heights(places)
