"""`e <= 0` or `e < 0`, unless an escape holds. Steps and comparisons are written in these terms too.

Input: e, and an escape s that is a sum of conditions. Output: e <= M s, with M the largest value of e.
"""

from __future__ import annotations

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.affine import Affine, Piece
from cmsdsl.base.arrays import Bools, Floats, Ints, max_by
from cmsdsl.linearize.batch import Form, Ranger
from cmsdsl.linearize.grid import fineness_of, scale_of, unit_of
from cmsdsl.linearize.row_writer import RowWriter

REDUNDANT = Form("nothing to add", "the bounds already make it hold", "")
PLAIN = Form("a plain row", "nothing can excuse it", "e <= 0")
SWITCHED = Form(
    "a row with a switch",
    "it only has to hold when the other conditions, which sum to s, do not; so it needs no binary of its own",
    "e <= M s",
)
ON_GRID = Form("an exact step", "it takes values on a grid, so strictly less means one step less", "")
MARGIN = Form("a margin", "it is continuous, so strictly less is taken as less by a margin", "")


def closed(excess: Affine, strict: bool, steps: Floats) -> tuple[Affine, Bools]:
    """The same condition as `... <= 0`, and which rows lie on a grid. The others still lack their margin.

    On a grid the row is scaled to whole numbers, so that a solver's tolerance cannot blur one step.
    """
    units = unit_of(excess, steps)
    on_grid = units > 0
    rows, columns, coefficients = excess.net()
    units = np.where(on_grid, units, scale_of(excess, steps))
    room = -excess.constant / units
    whole_room = tolerances.snapped(room, tolerances.on_data(np.abs(room) + 1))
    room = np.where(on_grid, np.ceil(whole_room) - 1 if strict else np.floor(whole_room), room)
    scaled = coefficients / units[rows]
    # On a grid the coefficients are known to be whole. Elsewhere only the rounding of the division is undone.
    noise = np.where(on_grid, tolerances.LONG_FORMULA, tolerances.ONE_OPERATION)[rows] * np.abs(scaled)
    return Affine(0.0 - room, [Piece(rows, columns, tolerances.snapped(scaled, noise))]), on_grid


def is_at_most_zero(values: Floats, row: Affine, ranger: Ranger) -> Bools:
    """Whether these values of a closed row are at most 0, give or take what is noise for that row."""
    holds = values <= tolerances.ABSOLUTE
    if len(doubtful := np.flatnonzero(holds & (values > 0))):
        fineness = fineness_of(row.take(doubtful), ranger.steps, ranger.sizes())
        holds[doubtful] = values[doubtful] <= tolerances.ABSOLUTE * fineness
    return holds


def enforce(
    writer: RowWriter, excess: Affine, strict: bool, escape: Affine | None, origins: Ints
) -> tuple[Bools, Bools]:
    """Returns which entries got a plain row, and which one with a switch."""
    box = writer.box
    row, on_grid = closed(excess, strict, box.steps)
    is_open = strict & ~on_grid
    fineness = fineness_of(row, box.steps, box.sizes()) if is_open.any() else np.ones(len(row))
    needed = box.highest(row) > np.where(is_open, -tolerances.ABSOLUTE * fineness, 0.0)
    switched, big_m = np.zeros(len(row), dtype=bool), np.zeros(len(row))
    if escape is not None:
        needed &= box.lowest(escape) < 1 - tolerances.WHOLE_STEP
        switched = needed & (box.highest(escape) > 1 - tolerances.WHOLE_STEP)
        if len(entries := np.flatnonzero(switched)):
            big_m[entries] = np.maximum(writer.highest(row.take(entries), origins[entries], "M"), 0)
    if (is_open := is_open & needed).any():
        rows, columns, coefficients = row.net()
        largest = max_by(rows, np.abs(coefficients) * (box.steps[columns] > 0), len(row), empty=0.0)
        margins = is_open * tolerances.margin_beside(np.maximum(largest, big_m), row.constant, fineness)
        row, big_m = row + margins, big_m + margins * switched
        writer.ledger.margins.append((origins[is_open], margins[is_open]))
    writer.at_most_zero(row - escape * big_m if escape is not None and switched.any() else row, origins, needed)
    if strict:
        writer.note(ON_GRID, origins[needed & on_grid])
        writer.note(MARGIN, origins[is_open])
    return needed & ~switched, switched


def formulate(writer: RowWriter, excess: Affine, strict: bool, escape: Affine, origins: Ints) -> None:
    plain, switched = enforce(writer, excess, strict, escape, origins)
    for form, entries in ((REDUNDANT, ~plain & ~switched), (PLAIN, plain), (SWITCHED, switched)):
        writer.note(form, origins[entries])
