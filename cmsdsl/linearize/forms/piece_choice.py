"""A curve that the model pushes the hard way: a binary z_k chooses the piece, and d_k is how far e is into it.

Output: sum of z_k = 1, 0 <= d_k <= w_k z_k, e = sum of (x_k z_k + d_k), and t = sum of (y_k z_k + b_k d_k). This is
the multiple-choice model, whose relaxation is the convex hull of the pieces.

At a jump the later piece holds. If the model would gain from the earlier one there, that must end short of the jump.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Bools, Floats, max_by, uniform
from cmsdsl.base.curve_pieces import CurvePieces, is_last_of_owner
from cmsdsl.linearize.batch import Form
from cmsdsl.linearize.forms import requirement
from cmsdsl.linearize.forms.curve_reach import CurveEntries
from cmsdsl.linearize.grid import fineness_of, scale_of, unit_of
from cmsdsl.linearize.row_writer import RowWriter

_MOST_M_FOR_A_MARGIN = 2e4
"""As a multiple of the place of the jump. A margin is then widened to at most 1e-4 of that."""

CHOICE = Form(
    "a binary z_k for each piece from L to U",
    "the curve jumps, or bends in a way from which the model could gain",
    "sum of z_k = 1;  0 <= d_k <= (width of piece k) z_k;  e = sum of (x_k z_k + d_k);  t = sum of (y_k z_k + b_k d_k)",
)


def choose_a_piece(entries: CurveEntries, pieces: CurvePieces, writer: RowWriter) -> None:
    """`pieces` are those that the argument can reach, and all have both ends."""
    writer.note(CHOICE, entries.columns)
    steps = writer.box.steps
    grid_units = unit_of(entries.argument, steps)
    # Without a jump the grid does not matter, and a fine one would only make the numbers large.
    on_grid = (grid_units > 0) & pieces.any_of_curve(pieces.jump != 0)
    units = np.where(on_grid, grid_units, scale_of(entries.argument, steps))

    must_end_short = _gains_from_the_earlier_value(entries, pieces, writer)
    writer.note(requirement.ON_GRID, entries.columns[on_grid & pieces.any_of_curve(must_end_short)])
    pieces = _in_units(pieces, entries.argument.constant, units)
    row = entries.argument.with_constant(0.0) * (1 / units)
    pieces = _with_margins(pieces, must_end_short & ~on_grid[pieces.owners], row, entries, writer)
    _write_rows(_with_whole_ends(pieces, on_grid), row, entries, writer)


def _gains_from_the_earlier_value(entries: CurveEntries, pieces: CurvePieces, writer: RowWriter) -> Bools:
    """For each piece, whether it ends at a jump to a value that the model may like less."""
    next_jump = np.roll(pieces.jump, -1)  # the first piece of the next curve has none
    columns = entries.columns[pieces.owners]
    return ((next_jump > 0) & writer.context.down[columns]) | ((next_jump < 0) & writer.context.up[columns])


def _in_units(pieces: CurvePieces, origins: Floats, units: Floats) -> CurvePieces:
    """The same curves over `(e - origin) / unit`. On a grid that is whole, so no tolerance can blur one step."""
    origins, units = origins[pieces.owners], units[pieces.owners]

    def moved(places: Floats) -> Floats:
        has_cancelled = np.abs(places - origins) < tolerances.SHORT_FORMULA * np.abs(origins)
        return np.where(has_cancelled, 0.0, places - origins) / units

    start, end, x = moved(pieces.start), moved(pieces.end), moved(pieces.x)
    return replace(pieces, start=start, end=end, x=x, slope=pieces.slope * units)


def _with_margins(
    pieces: CurvePieces, needed: Bools, row: Affine, entries: CurveEntries, writer: RowWriter
) -> CurvePieces:
    """End the marked pieces a margin early. One that is narrower than that keeps its start."""
    if not needed.any():
        return pieces
    box, owners = writer.box, pieces.owners
    rows, columns, coefficients = row.net()
    on_an_integer = max_by(rows, np.abs(coefficients) * (box.steps[columns] > 0), len(row), empty=0.0)
    on_a_binary = max_by(owners, np.maximum(np.abs(pieces.start), pieces.end - pieces.start), len(row))
    # A far bound widens the margin, but must not let it swallow a jump at a small value.
    ceiling = np.where(pieces.end == 0, np.inf, _MOST_M_FOR_A_MARGIN * np.abs(pieces.end))
    largest = np.maximum(on_an_integer[owners], np.minimum(on_a_binary[owners], ceiling))
    farthest_end = np.maximum(np.abs(pieces.start), np.abs(pieces.end))
    margins = needed * tolerances.margin_beside(largest, farthest_end, fineness_of(row, box.steps, box.sizes())[owners])
    origins = entries.columns[owners[needed]]
    writer.note(requirement.MARGIN, origins)
    writer.note_margins(origins, margins[needed])
    return replace(pieces, end=np.maximum(pieces.end - margins, pieces.start))


def _with_whole_ends(pieces: CurvePieces, on_grid: Bools) -> CurvePieces:
    """On a grid each piece ends one step before the next starts. A piece with no point of the grid is dropped."""

    def settled(places: Floats) -> Floats:
        return tolerances.snapped(places, tolerances.on_data(np.abs(places) + 1))

    first = np.ceil(settled(pieces.start))
    last = np.where(is_last_of_owner(pieces.owners), np.floor(settled(pieces.end)), np.roll(first, -1) - 1)
    is_whole = on_grid[pieces.owners]
    pieces = replace(pieces, start=np.where(is_whole, first, pieces.start), end=np.where(is_whole, last, pieces.end))
    return pieces.take(np.flatnonzero(pieces.start <= pieces.end))


def _write_rows(pieces: CurvePieces, row: Affine, entries: CurveEntries, writer: RowWriter) -> None:
    owners, count = pieces.owners, pieces.size
    origins = entries.columns[owners]
    chosen = writer.add_binaries(origins)
    writer.equal_to_zero(chosen.summed_into(owners, count) - 1.0, entries.columns)

    wide = np.flatnonzero(pieces.end > pieces.start)
    widths = (pieces.end - pieces.start)[wide]
    depth = writer.add_columns(origins[wide], uniform(0, len(wide)), widths)
    writer.at_most_zero(depth - chosen.take(wide) * widths, origins[wide])

    def total(at_start: Floats, per_unit: Floats) -> Affine:
        beyond_start = (depth * per_unit[wide]).summed_into(owners[wide], count)
        return (chosen * at_start).summed_into(owners, count) + beyond_start

    heights = pieces.heights(pieces.start)
    writer.equal_to_zero(row - total(pieces.start, np.ones(len(owners))), entries.columns)
    writer.equal_to_zero(Affine.of_columns(entries.columns) - total(heights, pieces.slope), entries.columns)
