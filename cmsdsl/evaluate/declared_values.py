"""The values that each variable can take by its declaration. Constraints play no part, since they come later."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from cmsdsl.base.arrays import Bools, Floats, Ints, count_up, runs, starts_of


@dataclass(frozen=True)
class ListedValues:
    """For the columns whose values have holes between them, as in `{0, 20, 50}`: each column with each value."""

    columns: Ints
    """Ascending."""
    values: Floats


@dataclass
class DeclaredValues:
    """The arrays have an entry for each column of a variable."""

    lower: Floats
    upper: Floats
    integer: Bools
    picking_spans: Sequence[slice] = ()
    """The columns of the variables that are declared `in` a set."""
    listed: ListedValues = field(default_factory=lambda: ListedValues(count_up(0), np.empty(0)))
    relied_on: list[Ints] = field(default_factory=list)
    """Columns whose values were written out from their bounds, so that the rows mean nothing without those bounds."""

    @cached_property
    def picks_a_member(self) -> Bools:
        """Whether each column is of a variable that is declared `in` a set."""
        picks = np.zeros(len(self.integer), dtype=bool)
        for span in self.picking_spans:
            picks[span] = True
        return picks

    @cached_property
    def _listed_counts(self) -> Ints:
        return np.bincount(self.listed.columns, minlength=len(self.integer))

    def has_holes(self, columns: Ints) -> Bools:
        """Whether these columns of variables are among the `listed` ones."""
        return self._listed_counts[columns] > 0

    def counts(self, columns: Ints) -> Floats:
        """How many values each column can take. It is infinite for a continuous one, and for a term."""
        counts = np.full(len(columns), np.inf)
        places = np.flatnonzero(columns < len(self.integer))
        places = places[self.integer[columns[places]]]
        own = columns[places]
        between_bounds = np.maximum(self.upper[own] - self.lower[own] + 1, 0)
        counts[places] = np.where(self.has_holes(own), self._listed_counts[own], between_bounds)
        return counts

    def values_of(self, columns: Ints) -> tuple[Ints, Floats]:
        """Every value of these columns, whose counts must be finite. Beside each is its column's place in the list."""
        self.relied_on.append(columns)
        counts = self.counts(columns).astype(np.int64)
        places = np.repeat(count_up(len(columns)), counts)
        ranks = runs(np.zeros_like(counts), counts)
        values = self.lower[columns][places] + ranks
        is_listed = self.has_holes(columns)[places]
        firsts = starts_of(self._listed_counts)[columns][places]
        values[is_listed] = self.listed.values[(firsts + ranks)[is_listed]]
        return places, values

    def allow(self, columns: Ints, values: Floats) -> Bools:
        """Whether each of these integer columns can take the value beside it."""
        allowed: Bools = (values == np.rint(values)) & (self.lower[columns] <= values) & (values <= self.upper[columns])
        asked = np.flatnonzero(allowed & self.has_holes(columns))
        if len(asked):
            # A complex number is a pair that numpy can look for.
            pairs = columns[asked] + 1j * values[asked]
            allowed[asked] = np.isin(pairs, self.listed.columns + 1j * self.listed.values)
        return allowed
