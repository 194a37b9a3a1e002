"""Recognise an assignment in a matrix, and price it without a solver. `swapping.py` searches with these."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from cmsdsl.base.arrays import Bools, Floats, Ints, any_by, max_by, sum_by
from cmsdsl.search.parts import Terrain
from cmsdsl.search.setting import SearchSetting
from cmsdsl.search.structure import Dimension, Encodings, ModelStructure

NO_COLUMN = -1
_MOST_DENSE_ENTRIES = 4_000_000


def choices_in(terrain: Terrain, structure: ModelStructure) -> Ints | None:
    """A table of binaries, of which exactly one in each row is 1. Those in one column stand for the same place."""
    rows, is_choice = terrain.entry_rows, _rows_that_choose_one(terrain)
    if is_choice.sum() < 2:
        return None
    members = terrain.entry_columns[is_choice[rows]]
    _, choices = np.unique(rows[is_choice[rows]], return_inverse=True)
    _, places = np.unique(_place_codes(structure, members, choices), return_inverse=True)
    if is_choice.sum() * (places.max() + 1) > _MOST_DENSE_ENTRIES:
        return None
    table = np.full((is_choice.sum(), places.max() + 1), NO_COLUMN)
    table[choices, places] = members
    return table if (table != NO_COLUMN).sum() == len(members) else None


def _rows_that_choose_one(terrain: Terrain) -> Bools:
    """The rows that say `a + b + ... == 1` of binaries. No two of them share a binary."""
    problem, rows, columns = terrain.problem, terrain.entry_rows, terrain.entry_columns
    is_zero_or_one = terrain.is_binary[columns] & (problem.col_lower[columns] == 0)
    fills_its_row = terrain.matrix.data == problem.row_upper[rows]
    is_equation = (problem.row_lower == problem.row_upper) & (terrain.row_lengths > 1)
    is_choice = is_equation & ~any_by(rows, ~(is_zero_or_one & fills_its_row), problem.row_count)
    # A binary may be in several such rows. It counts for the first, and a row that loses one is a mere constraint.
    in_choice = is_choice[rows]
    first_row = -max_by(columns[in_choice], -1.0 * rows[in_choice], problem.column_count)
    keeps_its_binaries: Bools = is_choice & ~any_by(rows, first_row[columns] != rows, problem.row_count)
    return keeps_its_binaries


def _place_codes(structure: ModelStructure, members: Ints, choices: Ints) -> Floats:
    """A number for the subscripts in which each binary differs from the others of its choice."""
    choice_of = np.full(len(structure.families), -1)
    choice_of[members] = choices
    sizes = np.bincount(choices)
    codes = np.zeros(len(structure.families))
    random = np.random.default_rng(0)
    for dimension in [*structure.dimensions, *_dimensions_of(structure.encodings)]:
        is_member = choice_of[dimension.columns] >= 0
        columns, labels = dimension.columns[is_member], dimension.members[is_member]
        own_choices = choice_of[columns]
        _, groups, counts = np.unique(own_choices * dimension.size + labels, return_inverse=True, return_counts=True)
        differs = counts[groups] < sizes[own_choices]
        codes += sum_by(columns, random.integers(2**40, size=dimension.size)[labels] * 1.0 * differs, len(codes))
    return codes[members]


def _dimensions_of(encodings: Encodings) -> Iterator[Dimension]:
    """The binary for `spot[m] == s` is like a variable with the subscripts m and s."""
    for name, labels in (("variable", encodings.variables), ("value", encodings.values)):
        distinct, members = np.unique(labels, return_inverse=True)
        if len(distinct):
            yield Dimension(name, len(distinct), encodings.binaries, members, is_numbered=False)


class Pricing:
    """The cost of an assignment, and whether it is allowed, with every other decision held.

    A column that the objective pushes against rows, as it does `abs` and `max`, follows the assignment. `figures` are
    linear in the binaries: first the cost, then a figure for each side of a row that must be at most 0, and then the
    limits that rows put on each such follower. `pair_costs` is what two binaries cost more if both are 1.
    """

    def __init__(self, terrain: Terrain, setting: SearchSetting, members: Ints, point: Floats) -> None:
        problem, rows, columns = terrain.problem, terrain.entry_rows, terrain.entry_columns
        is_member = np.zeros(problem.column_count, dtype=bool)
        is_member[members] = True
        pairs = setting.structure.encodings.pairs
        pairs = pairs[is_member[pairs[:, 1:]].all(axis=1)]
        is_implied = _only_shown(terrain, setting.structure.encodings)
        is_implied[pairs[:, 0]] = True
        follows = _followers(terrain) & ~is_implied
        has_follower = any_by(rows, (follows | is_implied)[columns], problem.row_count)
        is_plain = any_by(rows, is_member[columns], problem.row_count) & ~has_follower
        above = np.flatnonzero(is_plain & np.isfinite(problem.row_upper))
        below = np.flatnonzero(is_plain & np.isfinite(problem.row_lower))

        # With the sign of its cost, each follower is as low as its rows allow.
        entries = np.flatnonzero(follows[columns])
        weights = terrain.matrix.data[entries] * np.sign(problem.cost[columns[entries]])
        sides = np.where(weights > 0, problem.row_lower[rows[entries]], problem.row_upper[rows[entries]])
        entries, weights, sides = (values[np.isfinite(sides)] for values in (entries, weights, sides))
        followers, self._starts = np.unique(columns[entries], return_index=True)
        self._prices = np.abs(problem.cost[followers])
        self._floors = np.where(problem.cost > 0, problem.col_lower, -problem.col_upper)[followers]

        chosen = np.concatenate([above, below, rows[entries]])
        factors = np.concatenate([np.ones(len(above)), -np.ones(len(below)), -1 / weights])
        limits = np.concatenate([problem.row_upper[above], problem.row_lower[below], sides])
        self.first_limit = 1 + len(above) + len(below)
        self.fits_in_memory = len(members) * max(len(chosen), min(len(pairs), len(members))) <= _MOST_DENSE_ENTRIES
        self.pair_costs = _pair_costs(terrain, setting, members, pairs) if len(pairs) and self.fits_in_memory else None
        if self.fits_in_memory:
            effects = terrain.matrix[:, members].tocsr()[chosen, :].toarray().T * factors
            self.effects = np.column_stack([problem.cost[members], effects])
            held = terrain.matrix @ (point * ~is_member * ~follows)
            self.constants = np.concatenate([[0.0], (held[chosen] - limits) * factors])
        self.covers = is_member | follows | is_implied

    def costs(self, figures: Floats) -> Floats:
        """One for each row of figures."""
        if not len(self._prices):
            return figures[:, 0]
        limits = np.maximum.reduceat(figures[:, self.first_limit :], self._starts, axis=1)
        costs: Floats = figures[:, 0] + (np.maximum(limits, self._floors) * self._prices).sum(axis=1)
        return costs


def _only_shown(terrain: Terrain, encodings: Encodings) -> Bools:
    """The variables that the model knows only by their binaries, so that their one row just reads those off."""
    is_shown = np.zeros(terrain.problem.column_count, dtype=bool)
    is_shown[encodings.variables] = True
    is_shown &= (np.diff(terrain.matrix.indptr) == 1) & (terrain.problem.cost == 0)
    return is_shown


def _pair_costs(terrain: Terrain, setting: SearchSetting, members: Ints, pairs: Ints) -> Floats:
    number_of = np.zeros(terrain.problem.column_count, dtype=np.int64)
    number_of[members] = np.arange(len(members))
    both, first, second = pairs.T
    costs = np.zeros((len(members), len(members)))
    np.add.at(costs, (number_of[first], number_of[second]), terrain.problem.cost[both] / setting.units[both])
    return costs + costs.T


def _followers(terrain: Terrain) -> Bools:
    """The priced columns that are not binary, unless two of them share a row."""
    problem, rows, columns = terrain.problem, terrain.entry_rows, terrain.entry_columns
    is_priced = terrain.is_movable & ~terrain.is_binary & (problem.cost != 0)
    is_crowded = np.bincount(rows[is_priced[columns]], minlength=problem.row_count) > 1
    follows: Bools = is_priced & ~any_by(columns, is_crowded[rows], problem.column_count)
    return follows
