"""Tabu search on assignments: give one thing another place, or let two things swap theirs.

It suits a model whose cost can be computed from the assignment alone, as that of a layout can. An LP bounds such a
cost badly, but all moves can be priced at once with a few operations on arrays.
"""

from __future__ import annotations

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.arrays import Floats, Ints
from cmsdsl.search.assignments import NO_COLUMN, Pricing

_WORK_FOR_A_MOVE = 300_000
"""Rows times candidates. With more candidates than that allows, a sample of them is priced."""
_ROUNDS_BEFORE_GOING_BACK = 40
"""Times the number of choices."""


class TabuOnAssignments:
    """The search. It can be run for a while, left, and run again. It never breaks a row."""

    def __init__(self, choices: Ints, pricing: Pricing, point: Floats, random: np.random.Generator) -> None:
        self._choices, self._pricing, self._random = choices, pricing, random
        self._exists = choices != NO_COLUMN
        self._numbers = (np.cumsum(self._exists) - 1).reshape(choices.shape)
        self._forbidden_until = np.zeros(choices.shape, dtype=np.int64)
        self._pairs = np.triu_indices(len(choices), 1) if len(choices) <= 1000 else None
        self._move_count = self._moves_since_gain = 0
        self._go_to(np.argmax(np.where(self._exists, point[choices], 0), axis=1))
        self.best_cost, self._best_places = self._cost, self._places.copy()
        self.is_stuck = False

    def _go_to(self, places: Ints) -> None:
        self._places = places.copy()
        chosen = self._numbers[np.arange(len(places)), places]
        self._figures = self._pricing.constants + self._pricing.effects[chosen].sum(axis=0)
        if self._pricing.pair_costs is not None:
            self._figures[0] += self._pricing.pair_costs[np.ix_(chosen, chosen)].sum() / 2
        self._cost = float(self._pricing.costs(self._figures[None])[0])

    def with_best_assignment(self, point: Floats) -> Floats:
        """The point with those binaries in it. Its followers are not yet brought up to date."""
        point = point.copy()
        point[self._choices[self._exists]] = 0.0
        point[self._choices[np.arange(len(self._choices)), self._best_places]] = 1.0
        return point

    def run(self, move_count: int) -> None:
        """Make so many moves."""
        for _ in range(move_count):
            self._move()
            self._move_count += 1
            self._moves_since_gain += 1
            if self._cost < self.best_cost - tolerances.RELATIVE * abs(self.best_cost):
                self.best_cost, self._best_places, self._moves_since_gain = self._cost, self._places.copy(), 0
            if self._moves_since_gain > _ROUNDS_BEFORE_GOING_BACK * len(self._choices):
                self._go_to(self._best_places)
                for _ in range(self._random.integers(2, max(len(self._choices) // 2, 3))):
                    self._move(at_random=True)
                self._moves_since_gain = 0

    def _move(self, at_random: bool = False) -> None:
        pricing, places, numbers = self._pricing, self._places, self._numbers
        first, first_place, second, second_place = self._candidates()
        # The binaries that each move turns on and off, in turn.
        changes = (
            numbers[first, first_place],
            numbers[first, places[first]],
            numbers[second, second_place],
            numbers[second, places[second]],
        )
        rules = slice(1, pricing.first_limit)
        allowed = np.flatnonzero((self._figures_after(changes, rules) <= tolerances.SOLVER_LP).all(axis=1))
        self.is_stuck = not len(allowed)
        if self.is_stuck:
            return
        allowed_changes = tuple(columns[allowed] for columns in changes)
        figures = self._figures_after(allowed_changes, slice(None))
        if pricing.pair_costs is not None:
            figures[:, 0] += self._change_in_pairs(pricing.pair_costs, allowed_changes)
        costs = pricing.costs(figures)
        # A move that only undoes recent ones is forbidden, unless it gives the best cost yet.
        is_forbidden = self._forbidden_until[first, first_place] > self._move_count
        is_forbidden &= (self._forbidden_until[second, second_place] > self._move_count) | (first == second)
        scores = np.where(is_forbidden[allowed] & (costs >= self.best_cost), np.inf, costs)
        best = self._random.choice(len(scores) if at_random else np.flatnonzero(scores == scores.min()))

        move, count = allowed[best], len(places)
        for choice in (first[move], second[move]):
            tenure = self._random.integers(count // 2 + 1, 3 * count // 2 + 2)
            self._forbidden_until[choice, places[choice]] = self._move_count + tenure
        places[second[move]] = second_place[move]
        places[first[move]] = first_place[move]
        self._figures, self._cost = figures[best], float(costs[best])

    def _figures_after(self, changes: tuple[Ints, ...], part: slice) -> Floats:
        effects = self._pricing.effects[:, part]
        figures = effects[changes[0]]
        figures -= effects[changes[1]]
        figures += effects[changes[2]]
        figures -= effects[changes[3]]
        figures += self._figures[part]
        return figures

    def _change_in_pairs(self, pair_costs: Floats, changes: tuple[Ints, ...]) -> Floats:
        """Each changed binary meets all that are on now. What the changed ones do to each other is then put right."""
        with_present = pair_costs[self._numbers[np.arange(len(self._places)), self._places]].sum(axis=0)
        first_on, first_off, second_on, second_off = changes
        change: Floats = with_present[first_on] - with_present[first_off]
        change += with_present[second_on] - with_present[second_off]
        change += pair_costs[first_on, second_on] - pair_costs[first_on, second_off]
        change += pair_costs[first_off, second_off] - pair_costs[first_off, second_on]
        change -= pair_costs[first_on, first_off] + pair_costs[second_on, second_off]
        return change

    def _candidates(self) -> tuple[Ints, Ints, Ints, Ints]:
        """Two choices and the new place of each. Where only one moves, it is also the second, and there stays put."""
        places, exists = self._places, self._exists
        most = max(_WORK_FOR_A_MOVE // len(self._figures), 20)
        if self._pairs is not None and len(self._pairs[0]) <= most:
            a, b = self._pairs
        else:
            a, b = self._random.integers(len(places), size=(2, most))
        can_swap = (places[a] != places[b]) & exists[a, places[b]] & exists[b, places[a]]
        a, b = a[can_swap], b[can_swap]
        alone, place = np.nonzero(exists)
        moves = np.flatnonzero(place != places[alone])
        if len(moves) > most:
            moves = self._random.choice(moves, most, replace=False)
        alone, place = alone[moves], place[moves]
        return (
            np.concatenate([a, alone]),
            np.concatenate([places[b], place]),
            np.concatenate([b, alone]),
            np.concatenate([places[a], places[alone]]),
        )
