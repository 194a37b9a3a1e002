"""The duals of an LP, by constraint and index."""

from __future__ import annotations

import numpy as np

from cmsdsl.base.arrays import Floats, count_up, sum_by
from cmsdsl.instance.constraints import ConstraintBlock, Rows
from cmsdsl.linearize.compiled import Compiled
from cmsdsl.results.values import Values


def duals_by_name(compiled: Compiled, row_duals: Floats) -> dict[str, Values | None]:
    """What one more unit on the right-hand side is worth, or None for a constraint that has no one such side."""
    parts: dict[ConstraintBlock, list[tuple[Rows, Floats]]] = {
        block: [] for block in compiled.expansion.constraints if not block.requirements
    }
    for first, (block, rows) in zip(compiled.row_starts, compiled.row_blocks, strict=False):
        if block in parts:
            parts[block].append((rows, row_duals[first : first + len(rows.lower)]))
    return {block.declaration.name: _duals_of(compiled, block, own) for block, own in parts.items()}


def _duals_of(compiled: Compiled, block: ConstraintBlock, parts: list[tuple[Rows, Floats]]) -> Values | None:
    """The rows of one comparison, such as those of an `all(...)`, share a right-hand side, so their duals add up.

    In `sell <= make <= 10` only the last link holds the 10. Where two comparisons with a side each both bind, as
    they may in `a <= 4 and b <= 5`, no one number is the worth of either.
    """
    size = block.space.size
    totals, binding_parts = np.zeros(size), np.zeros(size)
    for rows, duals in parts:
        if not rows.is_inner_link:
            entries = count_up(len(duals)) if rows.entries is None else rows.entries
            of_part = sum_by(entries, duals, size)
            totals += of_part
            binding_parts += of_part != 0
    if (binding_parts > 1).any():
        return None
    instance, declaration = compiled.instance, block.declaration
    headings = instance.program.signatures[declaration].headings
    return Values(declaration.name, headings, block.space, instance.label_table, totals)
