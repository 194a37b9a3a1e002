"""The order of the work on terms, where a recursion nests them thousands deep.

Steps, bounds and context must pass along such a chain level by level, which is cheap. Writing rows is not, but needs
no such order: each entry of a recursion keeps its column, so the terms of all periods can be written as one batch.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cmsdsl.base.arrays import Bools
from cmsdsl.base.bounds import Box, tighten_once
from cmsdsl.base.term_kinds import RECURSION
from cmsdsl.evaluate.terms import TermStore
from cmsdsl.linearize.batch import Batch, batches_of
from cmsdsl.linearize.reformulations import REFORMULATIONS

_FIRST_ROUND_BACKWARD = 16
"""Propagation lasts this many rounds only while it is still finding bounds where there were none."""


class TermOrder:
    """Two ways to batch the same terms. Without a recursion they are one."""

    def __init__(self, terms: TermStore) -> None:
        self.by_level = batches_of(terms.blocks)
        """Each term after all that are in its arguments."""
        self._has_chains = any(block.kind == RECURSION for block in terms.blocks)
        self.for_writing = _across_levels(terms) if self._has_chains else self.by_level
        """The same, except that the entries of recursions count as variables, and come last."""
        self._round = 0

    def keep_only(self, is_used: Bools) -> None:
        """Drop the other entries from `by_level`. Nothing keeps their columns, so no bound may rest on them."""
        narrowed = [batch.only(is_used[batch.columns]) for batch in self.by_level]
        self.by_level = [batch for batch in narrowed if len(batch)]

    def bound_terms(self, batches: Sequence[Batch], box: Box) -> None:
        """Bound terms by their arguments, for one round of propagation. `batches` are those for writing.

        They move a bound only one step along a chain. So the rounds 1, 2, 4, 8 and so on walk its whole length.
        """
        self._round += 1
        if not self._has_chains or self._round.bit_count() > 1:
            _narrow(batches, box)
            return
        if self._round >= _FIRST_ROUND_BACKWARD:
            self._bound_arguments(box)
        lower, upper = box.lower.copy(), box.upper.copy()
        _narrow(batches, box)
        if not (np.array_equal(lower, box.lower) and np.array_equal(upper, box.upper)):
            _narrow(self.by_level, box)

    def _bound_arguments(self, box: Box) -> None:
        """Carry bounds back from the end of a chain: a limit on the last stock limits what is made in each period."""
        for batch in reversed(self.by_level):
            for rows in REFORMULATIONS[batch.kind].valid_rows(batch):
                tighten_once(box, rows)


def _narrow(batches: Sequence[Batch], box: Box) -> None:
    for batch in batches:
        box.narrow(batch.columns, *REFORMULATIONS[batch.kind].extent(batch, box))


def _across_levels(terms: TermStore) -> list[Batch]:
    depths = np.zeros(terms.width, dtype=np.int32)
    entries, others = [], []
    for block in terms.blocks:
        if block.kind == RECURSION:
            entries.append(replace(block, level=0))
        else:
            _, columns, _ = block.arguments.net()
            depth = 1 + int(depths[columns].max(initial=0))
            depths[block.columns] = depth
            others.append(replace(block, level=depth))
    return batches_of(others) + batches_of(entries)
