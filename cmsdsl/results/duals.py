"""The duals of an LP, by constraint and index."""

from __future__ import annotations

import numpy as np

from cmsdsl.base.arrays import Floats, count_up
from cmsdsl.linearize.compiled import Compiled
from cmsdsl.results.values import Values


def duals_by_name(compiled: Compiled, row_duals: Floats) -> dict[str, Values]:
    """An entry that became several rows gets the sum of their duals."""
    totals = {block: np.zeros(block.space.size) for block in compiled.expansion.constraints if not block.requirements}
    for first, (block, rows) in zip(compiled.row_starts, compiled.row_blocks, strict=False):
        if block in totals:
            entries = count_up(len(rows.lower)) if rows.entries is None else rows.entries
            np.add.at(totals[block], entries, row_duals[first : first + len(entries)])
    instance = compiled.instance
    return {
        (name := block.declaration.name): Values(
            name, instance.program.signatures[block.declaration].headings, block.space, instance.table, duals
        )
        for block, duals in totals.items()
    }
