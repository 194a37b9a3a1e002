"""Search for the counts of machines in the cells, by annealing a few designs side by side.

In each round every design tries a batch of changes, all routed at once, and goes on to one of them. Most changes bring
a machine to a cell whose parts now leave it for that machine, and send a little-used one back. From time to time the
worse designs give way to copies of the better.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cmsdsl.base.arrays import Bools, Floats, Ints
from cmsdsl.cells.dividing.cell_rules import DEALER, SHARED_PLACE, DesignRules
from cmsdsl.cells.dividing.router import NOWHERE, Job, Router, Routing

_ROUNDS_BETWEEN_CULLS = 25
_SHARE_BY_WISH = 0.7
_SHARE_OF_DOUBLES = 0.15
_SHARE_WITH_A_PARTNER = 0.7
_SHARE_TO_A_THIRD_CELL = 0.25
_LEAST_IDLENESS = 0.3
"""Added to the unused share of a station's last machine, so that a busy one is sometimes moved too."""
_DRAWS = 4

# What else a design pays for, in shares of all the plant's unit moves.
_FOR_ALL_HOURS_IN_OVERLOAD = 3.0
_FOR_AN_OVERLOADED_STATION = 0.002
_FOR_THE_WHOLE_BUDGET = 1e-9


@dataclass(frozen=True)
class TriedDesign:
    counts: Ints
    cost: float
    crossings: float
    fits: bool
    """Whether the router found hours for every operation."""


class Annealer:
    """`best` is the cheapest design so far, and `best_that_fits` the cheapest with no overload."""

    def __init__(
        self, jobs: Sequence[Job], rules: DesignRules, starts: Sequence[Ints], tries: int, random: np.random.Generator
    ) -> None:
        """There is a chain for each start, which tries so many changes in a round."""
        self._jobs, self._rules, self._tries, self._random = jobs, rules, tries, random
        self._counts = np.stack(starts, axis=2)
        self._costs = np.full(len(starts), np.inf)
        self._wishes = np.zeros(self._counts.shape)
        self._idleness = np.ones(self._counts.shape)
        self._rounds = 0
        self.best: TriedDesign | None = None
        self.best_that_fits: TriedDesign | None = None

        ways = [(job, way) for job in jobs for way in job.ways]
        # The volume that goes on from each step to the next row. From the last step of a way, none does.
        self._onward = np.concatenate([[job.volume] * (len(way.starts) - 1) + [0.0] for job, way in ways])
        self._moves = float(self._onward.sum()) or 1.0
        hours = max(sum(float(way.hours.sum()) for _, way in ways), 1e-9)
        self._price_of_an_hour = _FOR_ALL_HOURS_IN_OVERLOAD * self._moves / hours
        self._partners = np.arange(len(rules.owned))
        for one, other in rules.together:
            self._partners[one], self._partners[other] = other, one

    def step(self, heat: float, may_cull: bool) -> None:
        """One round. A loss of `heat` times the best cost is accepted about one time in three."""
        tried = self._neighbours()
        routing = Router(tried[:, :DEALER], self._rules.capacity).route(self._jobs)
        costs, fits = self._costs_of(tried, routing)
        self.best = _cheaper(self.best, tried, costs, routing, fits)
        self.best_that_fits = _cheaper(self.best_that_fits, tried, np.where(fits, costs, np.inf), routing, fits)

        options = np.column_stack([costs.reshape(-1, self._tries), self._costs])
        luck = heat * (options.min() + _FOR_THE_WHOLE_BUDGET * self._moves) * self._random.gumbel(size=options.shape)
        picks = (options - luck).argmin(axis=1)
        for chain in np.flatnonzero(picks < self._tries).tolist():
            self._go_on_from(chain, chain * self._tries + picks[chain], tried, costs, routing)
        self._rounds += 1
        if may_cull and self._rounds % _ROUNDS_BETWEEN_CULLS == 0:
            self._cull()

    def _costs_of(self, tried: Ints, routing: Routing) -> tuple[Floats, Bools]:
        overload = np.maximum(-routing.room, 0)
        overloaded_count = np.count_nonzero(overload, axis=(0, 1))
        shares = _FOR_AN_OVERLOADED_STATION * overloaded_count
        shares += _FOR_THE_WHOLE_BUDGET * self._rules.spent(tried) / (self._rules.budget or 1.0)
        costs = routing.crossings + self._price_of_an_hour * overload.sum(axis=(0, 1)) + self._moves * shares
        return costs, overloaded_count == 0

    def _go_on_from(self, chain: int, design: int, tried: Ints, costs: Floats, routing: Routing) -> None:
        """Also note what would help it: each end of a crossing wishes for the other end's machine."""
        counts = tried[:, :, design]
        self._counts[:, :, chain], self._costs[chain] = counts, costs[design]
        places, centres = routing.places[:, design], routing.centres[:, design]
        steps = np.flatnonzero((places[1:] != places[:-1]) & (places[1:] != NOWHERE) & (self._onward[:-1] > 0))
        wishes = np.zeros(counts.shape)
        np.add.at(wishes, (centres[steps], places[steps + 1]), self._onward[steps])
        np.add.at(wishes, (centres[steps + 1], places[steps]), self._onward[steps])
        room = routing.room[:, :, design]
        wishes[:, :DEALER] += self._price_of_an_hour * np.maximum(-room, 0)
        self._wishes[:, :, chain] = wishes
        capacity = np.maximum(self._rules.capacity, np.finfo(float).tiny)[:, None]
        self._idleness[:, :DEALER, chain] = (_LEAST_IDLENESS + np.clip(room, 0, capacity) / capacity) ** 2

    def _cull(self) -> None:
        order = np.argsort(self._costs, kind="stable")
        count = len(order) // 4
        better, worse = order[:count], order[len(order) - count :]
        for array in (self._counts, self._costs, self._wishes, self._idleness):
            array[..., worse] = array[..., better]

    # Changes

    def _neighbours(self) -> Ints:
        """A change that breaks a rule is drawn again a few times, and then left undone."""
        chains = np.repeat(np.arange(len(self._costs)), self._tries)
        tried = np.ascontiguousarray(self._counts[:, :, chains])
        waiting = np.arange(len(chains))
        if not self._rounds:  # the starts themselves are yet to be priced
            waiting = waiting[waiting % self._tries > 0]
        for _ in range(_DRAWS):
            if len(waiting):
                changed = self._changed(chains[waiting])
                is_good = self._rules.allow(changed) & (changed != tried[:, :, waiting]).any(axis=(0, 1))
                tried[:, :, waiting[is_good]] = changed[:, :, is_good]
                waiting = waiting[~is_good]
        return tried

    def _changed(self, chains: Ints) -> Ints:
        """A changed copy of the design of each of these chains."""
        counts, idleness, designs = self._counts[:, :, chains], self._idleness[:, :, chains], np.arange(len(chains))
        centres, targets = self._wanted(chains)
        stock = ((counts > 0) * idleness)[centres, :, designs].T
        stock[targets, designs] = 0
        sources = self._drawn(stock)
        self._exchange(counts, idleness, (centres, sources, targets), np.ones(len(chains), dtype=bool))

        # A second machine goes the same way, above all one that belongs with the first.
        has_partner = self._partners[centres] != centres
        seconds = np.where(has_partner, self._partners[centres], self._drawn(1.0 * (counts[:, sources, designs] > 0)))
        is_double = self._random.random(len(chains)) < np.where(has_partner, _SHARE_WITH_A_PARTNER, _SHARE_OF_DOUBLES)
        self._exchange(counts, idleness, (seconds, sources, targets), is_double)
        return counts

    def _wanted(self, chains: Ints) -> tuple[Ints, Ints]:
        """A work centre and a place that is to get one of its machines: by the wishes, or else at random."""
        rules = self._rules
        is_open = np.zeros((*self._counts.shape[:2], 1))
        is_open[~rules.is_shared, : rules.cell_count] = 1
        is_open[rules.is_shared & (rules.for_sale > 0), SHARED_PLACE] = 1
        wishes = self._wishes[:, :, chains] * is_open * (self._random.random(len(chains)) < _SHARE_BY_WISH)
        is_open[rules.for_sale > 0, DEALER] = 1
        weights = np.where(wishes.any(axis=(0, 1)), wishes, is_open)
        return np.divmod(self._drawn(weights.reshape(-1, len(chains))), is_open.shape[1])

    def _exchange(self, counts: Ints, idleness: Floats, move: tuple[Ints, Ints, Ints], applies: Bools) -> None:
        """Move a machine. Another leaves the target if that is full, and otherwise half of the time."""
        (centres, sources, targets), random = move, self._random
        size, designs = len(centres), np.arange(len(centres))
        applies = applies & (counts[centres, sources, designs] > 0)
        present = counts[:, targets, designs]
        weights = (present > 0) * idleness[:, targets, designs]
        weights[centres, designs] = 0
        others = self._drawn(weights)
        is_full = present.sum(axis=0) >= self._rules.max_machines
        returns = applies & weights.any(axis=0) & (is_full | (random.random(size) < 0.5))
        anywhere = random.integers(self._rules.cell_count, size=size)
        homes = np.where(random.random(size) < _SHARE_TO_A_THIRD_CELL, anywhere, sources)
        counts[centres, sources, designs] -= applies
        counts[centres, targets, designs] += applies
        counts[others, targets, designs] -= returns
        counts[others, homes, designs] += returns

    def _drawn(self, weights: Floats) -> Ints:
        """For each column, a row with a chance in proportion to its weight."""
        totals = np.cumsum(weights, axis=0)
        rows: Ints = (totals <= self._random.random(totals.shape[1]) * totals[-1]).sum(axis=0)
        return np.minimum(rows, len(totals) - 1)


def _cheaper(
    known: TriedDesign | None, tried: Ints, costs: Floats, routing: Routing, fits: Bools
) -> TriedDesign | None:
    best = int(costs.argmin())
    if costs[best] >= (np.inf if known is None else known.cost):
        return known
    return TriedDesign(tried[:, :, best].copy(), float(costs[best]), float(routing.crossings[best]), bool(fits[best]))
