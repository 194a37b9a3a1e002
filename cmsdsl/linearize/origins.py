"""Trace a row or column that linearisation added back to its place in the source."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cmsdsl.base.arrays import Ints, starts_of
from cmsdsl.base.term_kinds import RECURSION
from cmsdsl.evaluate.terms import TermBlock, TermStore
from cmsdsl.evaluate.value_types import at_row
from cmsdsl.instance.constraints import Requirement
from cmsdsl.instance.instance import Instance
from cmsdsl.syntax.nodes import Expr


@dataclass
class Origins:
    """An origin is a term's column or, past the last of those, an entry of a requirement."""

    instance: Instance
    terms: TermStore
    requirements: Sequence[Requirement]

    @cached_property
    def sites(self) -> list[TermBlock | Requirement]:
        """Each evaluation of a term, and then of a requirement. A site has a run of origins."""
        return [*self.terms.blocks, *self.requirements]

    @cached_property
    def firsts(self) -> Ints:
        """The first origin of each site, and then one past the last origin."""
        sizes = [len(block.columns) for block in self.terms.blocks] + [len(r.excess) for r in self.requirements]
        return starts_of(np.array(sizes, dtype=np.int64)) + self.instance.column_count

    def sites_of(self, origins: Ints) -> Ints:
        """The number of the site that each origin belongs to."""
        return np.searchsorted(self.firsts, origins, side="right") - 1

    def families_of(self, origins: Ints) -> Ints:
        """Like `sites_of`, but a term in a recursion, which has a site for each wave, always gets its first."""
        return self._first_sites[self.sites_of(origins)]

    @cached_property
    def _first_sites(self) -> Ints:
        recursive = self.instance.program.recursive
        in_a_recursion = {node for declaration in recursive for node in declaration.formula.walk()}
        numbers = np.arange(len(self.sites))
        first_of: dict[tuple[Expr, str], int] = {}
        for number, block in enumerate(self.terms.blocks):
            if block.kind == RECURSION or block.node in in_a_recursion:
                numbers[number] = first_of.setdefault((block.node, block.kind), number)
        return numbers

    def locate(self, origin: int) -> tuple[Expr, str]:
        """The term, and ` (at p = 1)` for its entry."""
        number = int(self.sites_of(np.array([origin]))[0])
        site = self.sites[number]
        entry = origin - int(self.firsts[number])
        row = int(site.rows[entry]) if isinstance(site, TermBlock) else entry
        return site.node, at_row(site.frame, row, self.instance.label_table)

    def column_name(self, column: int) -> str:
        """For a message: `x[1]` for a variable, and for a term its text."""
        if column < self.instance.column_count:
            return self.instance.column_name(column)
        node, _ = self.locate(column)
        return node.span.brief(40)
