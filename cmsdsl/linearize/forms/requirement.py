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

KIND = "requirement"
"""What `cmsdsl explain` calls it. It is no term, as it has no value and no column."""
NOTATION = "e <= 0 must hold; e is the difference of the two sides"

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
    # For a whole n, `n < 2.5` and `n < 3` both mean `n <= 2`, and so does `n <= 2.5`.
    last_step = np.ceil(whole_room) - 1 if strict else np.floor(whole_room)
    room = np.where(on_grid, last_step, room)
    scaled = coefficients / units[rows]
    # On a grid the coefficients are known to be whole. Elsewhere only the rounding of the division is undone.
    noise = np.where(on_grid, tolerances.LONG_FORMULA, tolerances.ONE_OPERATION)[rows] * np.abs(scaled)
    return Affine(0.0 - room, [Piece(rows, columns, tolerances.snapped(scaled, noise))]), on_grid


def is_at_most_zero(values: Floats, row: Affine, ranger: Ranger) -> Bools:
    """Whether these values of a closed row are at most 0, give or take what is noise for that row."""
    holds = values <= tolerances.ABSOLUTE
    doubtful = np.flatnonzero(holds & (values > 0))
    if len(doubtful):
        fineness = fineness_of(row.take(doubtful), ranger.steps, ranger.sizes())
        holds[doubtful] = values[doubtful] <= tolerances.ABSOLUTE * fineness
    return holds


def enforce(
    writer: RowWriter, excess: Affine, strict: bool, escape: Affine | None, origins: Ints
) -> tuple[Bools, Bools]:
    """Write `excess <= 0`, or `excess < 0` if strict, for wherever the escape is 0.

    Returns which entries got a plain row, and which one with a switch. The others need no row.
    """
    box = writer.box
    row, on_grid = closed(excess, strict, box.steps)
    is_open = strict & ~on_grid  # still strict, since off a grid there is no next step to close it with
    fineness = fineness_of(row, box.steps, box.sizes()) if is_open.any() else np.ones(len(row))
    needed = box.highest(row) > np.where(is_open, -tolerances.ABSOLUTE * fineness, 0.0)

    switched = np.zeros(len(row), dtype=bool)
    big_m = np.zeros(len(row))
    if escape is not None:
        # An escape that always holds leaves nothing to require, and one that never does needs no switch.
        needed &= box.lowest(escape) < 1 - tolerances.WHOLE_STEP
        switched = needed & (box.highest(escape) > 1 - tolerances.WHOLE_STEP)
        entries = np.flatnonzero(switched)
        if len(entries):
            big_m[entries] = np.maximum(writer.highest(row.take(entries), origins[entries], "M"), 0)

    has_margin = is_open & needed
    if has_margin.any():
        margins = has_margin * _margins(row, big_m, fineness, box.steps)
        row = row + margins
        big_m = big_m + margins * switched
        writer.note_margins(origins[has_margin], margins[has_margin])

    if escape is not None and switched.any():
        row = writer.plus_switch(row, escape, -big_m, origins, needed)
    writer.at_most_zero(row, origins, needed)
    if strict:
        writer.note(ON_GRID, origins[needed & on_grid])
        writer.note(MARGIN, origins[has_margin])
    return needed & ~switched, switched


def _margins(row: Affine, big_m: Floats, fineness: Floats, steps: Floats) -> Floats:
    """A margin for each row, wide enough for its largest coefficient on an integer, which may be its big-M."""
    rows, columns, coefficients = row.net()
    largest = max_by(rows, np.abs(coefficients) * (steps[columns] > 0), len(row), empty=0.0)
    return tolerances.margin_beside(np.maximum(largest, big_m), row.constant, fineness)


def formulate(writer: RowWriter, excess: Affine, strict: bool, escape: Affine, origins: Ints) -> None:
    """`enforce` for the requirements of a constraint, which are explained in their own right."""
    plain, switched = enforce(writer, excess, strict, escape, origins)
    for form, entries in ((REDUNDANT, ~plain & ~switched), (PLAIN, plain), (SWITCHED, switched)):
        writer.note(form, origins[entries])
