"""`e <= 0` or `e < 0`, unless an escape holds. Steps and comparisons are written in these terms too.

Input: e, and an escape s that is a sum of conditions. Output: e <= M s, with M the largest value of e.
"""

from __future__ import annotations

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.affine import Affine, Piece
from cmsdsl.base.arrays import Bools, Floats, Ints, max_by
from cmsdsl.linearize.batch import Form
from cmsdsl.linearize.builder import Builder
from cmsdsl.linearize.grid import unit_of

REDUNDANT = Form("nothing to add", "the bounds already make it hold", "")
PLAIN = Form("a plain row", "nothing can excuse it", "e <= 0")
SWITCHED = Form(
    "a row with a switch",
    "it only has to hold when the other conditions, which sum to s, do not; so it needs no binary of its own",
    "e <= M s",
)
ON_GRID = Form("an exact step", "it takes values on a grid, so strictly less means one step less", "")
MARGIN = Form("a margin", f"it is continuous, so strictly less is taken as {tolerances.MARGIN:g} less", "")


def closed(excess: Affine, strict: bool, steps: Floats) -> tuple[Affine, Bools]:
    """The same condition as `... <= 0`, and which rows lie on a grid.

    On a grid the row is scaled to whole numbers, so that a solver's tolerance cannot blur one step.
    """
    units = unit_of(excess, steps)
    on_grid = units > 0
    rows, columns, coefficients = excess.net()
    # Off the grid, scale up until a continuous coefficient is 1: a tolerance on the row is then one on it.
    largest = max_by(rows, np.abs(coefficients) * (steps[columns] == 0), len(excess), empty=0.0)
    units = np.where(on_grid, units, np.where(largest > 0, np.minimum(largest, 1.0), 1.0))
    room = -excess.constant / units
    whole_room = tolerances.snapped(room, tolerances.on_data(np.abs(room) + 1))
    if strict:
        room = np.where(on_grid, np.ceil(whole_room) - 1, room - tolerances.MARGIN / units)
    else:
        room = np.where(on_grid, np.floor(whole_room), room)
    scaled = coefficients / units[rows]
    return Affine(0.0 - room, [Piece(rows, columns, tolerances.snapped(scaled, 1e-13 * np.abs(scaled)))]), on_grid


def enforce(
    builder: Builder, excess: Affine, strict: bool, escape: Affine | None, origins: Ints
) -> tuple[Bools, Bools]:
    """Returns which entries got a plain row, and which one with a switch."""
    box = builder.box
    row, on_grid = closed(excess, strict, box.steps)
    needed = box.highest(row) > 0
    if strict:
        needed &= on_grid | (box.highest(excess) >= -tolerances.ABSOLUTE)
    switched = np.zeros(len(row), dtype=bool)
    if escape is not None:
        needed &= box.lowest(escape) < 1 - 1e-6
        switched = needed & (box.highest(escape) > 1 - 1e-6)
        if len(entries := np.flatnonzero(switched)):
            part = row.take(entries)
            big_m = np.maximum(builder.highest(part, origins[entries], "M"), 0)
            builder.at_most_zero(part - escape.take(entries) * big_m, origins[entries])
    builder.at_most_zero(row, origins, needed & ~switched)
    if strict:
        builder.note(ON_GRID, origins[needed & on_grid])
        builder.note(MARGIN, origins[needed & ~on_grid])
        builder.ledger.margins.append(origins[needed & ~on_grid])
    return needed & ~switched, switched


def formulate(builder: Builder, excess: Affine, strict: bool, escape: Affine, origins: Ints) -> None:
    plain, switched = enforce(builder, excess, strict, escape, origins)
    for form, entries in ((REDUNDANT, ~plain & ~switched), (PLAIN, plain), (SWITCHED, switched)):
        builder.note(form, origins[entries])
