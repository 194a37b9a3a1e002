"""`piecewise`: t = f(e) for a curve f of straight pieces. Only the part that e can reach counts.

Where that is convex and the model gains from less, t lies above the line of each piece, which needs no bound and no
binary. Likewise below, for a concave curve. In any other case binaries choose a piece: see `piece_choice.py`.
"""

from __future__ import annotations

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Bools, Floats, count_up
from cmsdsl.base.bounds import Box, tighten_once
from cmsdsl.base.curve_pieces import CurvePieces, is_first_of_owner, is_last_of_owner
from cmsdsl.evaluate.curve_values import no_line_beyond
from cmsdsl.linearize.batch import Batch, Form, Ranger, Reformulation
from cmsdsl.linearize.big_m import NoBoundError
from cmsdsl.linearize.context import Context
from cmsdsl.linearize.forms.curve_reach import CurveEntries, range_with_values
from cmsdsl.linearize.forms.piece_choice import choose_a_piece
from cmsdsl.linearize.grid import common_unit, step_of
from cmsdsl.linearize.row_writer import RowWriter

STRAIGHT = Form("no new column", "the curve is straight as far as e can reach", "t = a + b e")
CONVEX = Form(
    "inequalities",
    "the model gains from a smaller value, and the curve is convex as far as e can reach",
    "t >= a_k + b_k e for each piece k",
)
CONCAVE = Form(
    "inequalities",
    "the model gains from a larger value, and the curve is concave as far as e can reach",
    "t <= a_k + b_k e for each piece k",
)


class PiecewiseLinear(Reformulation):
    """An entry's first argument is e. The others are the numbers of its points, as `base/curve_pieces.py` says."""

    notation = "t = f(e), for the curve f through the points"

    def step(self, batch: Batch, steps: Floats) -> Floats:
        """If e moves in steps, each piece gives its intercept plus multiples of its rise over one step."""
        entries = CurveEntries.of(batch)
        own = step_of(entries.argument, count_up(len(batch)), len(batch), steps)
        pieces = entries.pieces.take(np.flatnonzero(own[entries.pieces.owners] > 0))
        intercepts = pieces.heights(np.zeros(len(pieces.x)))
        values = np.column_stack([intercepts, pieces.slope * own[pieces.owners]]).ravel()
        units = common_unit(values[values != 0], np.repeat(pieces.owners, 2)[values != 0], len(batch))
        return np.where(own > 0, units, 0.0)

    def extent(self, batch: Batch, ranger: Ranger) -> tuple[Floats, Floats]:
        reached = CurveEntries.of(batch).reached(ranger)
        low, high = reached.extent()
        is_unknown = reached.leaves_the_known()
        return np.where(is_unknown, -np.inf, low), np.where(is_unknown, np.inf, high)

    def slopes(self, batch: Batch, ranger: Ranger) -> tuple[Bools, Bools]:
        # The whole curve counts. A bound that would rule a part out may have been derived from this very term.
        pieces = CurveEntries.of(batch).pieces
        rises = pieces.any_of_curve((pieces.slope > 0) | (pieces.jump > 0))
        falls = pieces.any_of_curve((pieces.slope < 0) | (pieces.jump < 0))
        return rises[batch.owners], falls[batch.owners]

    def needs_bounds(self, up: Bools, down: Bools) -> bool:
        return True

    def needs_derived_bounds(self, batch: Batch, context: Context, box: Box) -> bool:
        entries = CurveEntries.of(batch)
        return not _lines_will_do(entries, entries.reached(box), context).all()

    def valid_rows(self, batch: Batch) -> list[Affine]:
        entries = CurveEntries.of(batch)
        is_convex, is_concave = entries.pieces.bends()
        convex, concave = entries.only(is_convex), entries.only(is_concave)
        return [_lines_less_term(convex, convex.pieces), -_lines_less_term(concave, concave.pieces)]

    def bound_arguments(self, batch: Batch, box: Box) -> None:
        """A budget for a cost that rises limits the quantity, although no linear row says so."""
        entries = CurveEntries.of(batch)
        low, high = range_with_values(entries.reached(box), box.lower[batch.columns], box.upper[batch.columns])
        for sign, ends in ((-1.0, low), (1.0, high)):
            rows = np.flatnonzero(np.isfinite(ends))
            tighten_once(box, (entries.argument.take(rows) - ends[rows]) * sign)

    def formulate(self, batch: Batch, writer: RowWriter) -> None:
        entries = CurveEntries.of(batch)
        reached = entries.reached(writer.box)
        is_easy = _lines_will_do(entries, reached, writer.context)
        _write_lines(entries.only(is_easy), reached.of_curves(is_easy), writer)
        if not is_easy.all():
            _formulate_in_a_range(_without_unknown_parts(entries.only(~is_easy), writer), writer)


def _lines_will_do(entries: CurveEntries, reached: CurvePieces, context: Context) -> Bools:
    is_convex, is_concave = reached.bends()
    up, down = context.up[entries.columns], context.down[entries.columns]
    return (is_convex | ~down) & (is_concave | ~up) & ~reached.leaves_the_known()


def _lines(entries: CurveEntries, pieces: CurvePieces) -> Affine:
    """The line of each piece, as an expression."""
    argument = entries.argument.take(pieces.owners)
    return (argument * pieces.slope).with_constant(pieces.heights(argument.constant))


def _lines_less_term(entries: CurveEntries, pieces: CurvePieces) -> Affine:
    return _lines(entries, pieces) - Affine.of_columns(entries.columns[pieces.owners])


def _write_lines(entries: CurveEntries, reached: CurvePieces, writer: RowWriter) -> None:
    is_straight = reached.counts() == 1
    straight = entries.only(is_straight)
    writer.define(straight.columns, _lines(straight, reached.of_curves(is_straight)), STRAIGHT)
    for form, context, sign in ((CONVEX, writer.context.down, 1.0), (CONCAVE, writer.context.up, -1.0)):
        chosen = context[entries.columns] & ~is_straight
        part, pieces = entries.only(chosen), reached.of_curves(chosen)
        writer.note(form, part.columns)
        writer.at_most_zero(_lines_less_term(part, pieces) * sign, part.columns[pieces.owners])


def _without_unknown_parts(entries: CurveEntries, writer: RowWriter) -> CurveEntries:
    """Refuse an argument that can pass a jump at an end of its curve. For a relaxation, leave that entry out."""
    passes = np.zeros(len(entries.columns), dtype=bool)
    known_low, known_high = entries.pieces.known_range()
    is_doubtful = entries.reached(writer.box).leaves_the_known()
    for sign, ends in ((-1.0, known_low), (1.0, known_high)):
        outward, limits = entries.argument * sign, ends * sign
        rows = np.flatnonzero(is_doubtful & (writer.box.highest(outward) > limits))
        # The bounds of x and y do not show that `x + y` stays within a limit, although a row may say so.
        excess = writer.constants.highest_by_lp(outward.take(rows)) - limits[rows]
        sizes = np.abs(limits[rows]) + np.abs(outward.constant[rows])
        rows = rows[excess > 2 * tolerances.BOUND_ROOM * (tolerances.fineness(sizes) + sizes)]
        if len(rows) and not writer.skip_unbounded_rows:
            node, where = writer.origins.locate(int(entries.columns[rows[0]]))
            beyond = no_line_beyond(ends[rows[0]], is_first_point=sign < 0)
            message = f"the argument of `{node.span.brief()}`{where} can be {beyond}"
            raise NoBoundError(f"{message}, or a bound that keeps the argument from there.", node.span)
        passes[rows] = True
    return entries.only(~passes)


def _formulate_in_a_range(entries: CurveEntries, writer: RowWriter) -> None:
    """The range may be narrower than the bounds of the columns say, so the rows must hold e within it."""
    low, high = _finite_range(entries, writer)
    is_bounded = np.isfinite(low) & np.isfinite(high)  # only a relaxation goes on without
    entries = entries.only(is_bounded)
    reached = entries.between(low[is_bounded], high[is_bounded], writer.box)

    is_easy = _lines_will_do(entries, reached, writer.context)
    easy, pieces = entries.only(is_easy), reached.of_curves(is_easy)
    _write_lines(easy, pieces, writer)
    writer.at_most_zero(pieces.start[is_first_of_owner(pieces.owners)] - easy.argument, easy.columns)
    writer.at_most_zero(easy.argument - pieces.end[is_last_of_owner(pieces.owners)], easy.columns)
    if not is_easy.all():
        choose_a_piece(entries.only(~is_easy), reached.of_curves(~is_easy), writer)


def _finite_range(entries: CurveEntries, writer: RowWriter) -> tuple[Floats, Floats]:
    """The tightest range known for each argument. Raises `NoBoundError` if one has no end."""
    box, argument, columns = writer.box, entries.argument, entries.columns
    low, high = range_with_values(entries.reached(box), box.lower[columns], box.upper[columns])
    known_low, known_high = entries.pieces.known_range()
    low, high = np.maximum(low, known_low), np.minimum(high, known_high)
    # Where only the bounds of the term limit e, as they may limit `x - y`, its own columns are not asked.
    rows = np.flatnonzero(np.isinf(low) | np.isfinite(box.lowest(argument)))
    low[rows] = np.maximum(low[rows], writer.lowest(argument.take(rows), columns[rows], "L"))
    rows = np.flatnonzero(np.isinf(high) | np.isfinite(box.highest(argument)))
    high[rows] = np.minimum(high[rows], writer.highest(argument.take(rows), columns[rows], "U"))
    return np.minimum(low, known_high), high
