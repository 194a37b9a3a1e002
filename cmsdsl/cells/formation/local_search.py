"""An iterated local search for cells, on many designs at once.

Given the cells of the machines, the best cell of each part follows from one matrix product, and the reverse too.
A descent alternates the two until neither gains. Each round shakes the machines of every design, descends, and
keeps the outcome unless it is clearly worse. Arrays have one design in each row.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.arrays import Bools, Floats, Ints
from cmsdsl.cells.formation.cell_limits import CellLimits, best_assignments

_MOST_DESIGNS, _FEWEST_DESIGNS = 64, 4
_ENTRIES_AT_ONCE = 2_000_000
_ROUNDS_BETWEEN_CULLS = 25
_BARRED = -1e30
"""The gain of a cell that may not be chosen."""

# The kinds of shake. A fifth kind does none of these.
_DISSOLVE, _MERGE, _FOUND, _SPLIT = range(4)
_KINDS_OF_SHAKE = 5


@dataclass
class Designs:
    """Several designs. `machines[design, m]` is the cell of machine m, and `parts` is alike."""

    machines: Ints
    parts: Ints
    scores: Floats
    """Higher is better: the efficacy, or minus the weighted cost."""

    def replace(self, rows: Ints, others: Designs, their_rows: Ints) -> None:
        """Overwrite some designs with copies of others."""
        self.machines[rows] = others.machines[their_rows]
        self.parts[rows] = others.parts[their_rows]
        self.scores[rows] = others.scores[their_rows]

    def best(self) -> Designs:
        """A copy of the best design, as a single row."""
        row = [int(self.scores.argmax())]
        return Designs(self.machines[row], self.parts[row], self.scores[row])


def _tie_breaking(q: float, entries: int) -> float:
    """At a weight of 0 or 1 one count would be free. It gets a weight so small that it only breaks ties."""
    if q == 0:
        return 0.5 / entries
    if q == 1:
        return 1 - 0.5 / entries
    return q


class LocalSearch:
    """`size` designs are searched side by side, and each has `slots` cell numbers to use."""

    def __init__(self, visits: Bools, q: float | None, limits: CellLimits, seed: int) -> None:
        """`q` is the weight of a void, or None for grouping efficacy."""
        self.visits = visits
        self.limits = limits
        self.matrix = visits.astype(np.float32)
        self.machine_count, self.part_count = visits.shape
        self.ones = int(visits.sum())
        self.q = None if q is None else _tie_breaking(q, visits.size)
        self.random = np.random.default_rng(seed % 2**64)
        counts = limits.cell_counts(*visits.shape)
        # Beyond this many, cells would only split up machines that have no part.
        self.counts = range(counts.start, min(counts.stop, self.part_count + counts.start + 1))
        self.slots = min(limits.max_cells, self.counts.stop)
        size = _ENTRIES_AT_ONCE // (self.slots * max(visits.shape))
        # Under limits, designs are mended one by one, which costs more than all else.
        self.is_free = limits.cells_may_empty and limits.max_machines >= self.machine_count
        most = _MOST_DESIGNS if self.is_free else _MOST_DESIGNS * 3 // 4
        self.size = min(max(size, _FEWEST_DESIGNS), most)

    def rounds(self) -> Iterator[Designs]:
        """The best design so far, after each round, without end."""
        current = self._descend(self._first_machines(), np.full(self.size, 0.5))
        best = current.best()
        done = 0
        while True:
            yield best
            trial = self._descend(self._shaken(current), current.scores)
            slack = self._step(current.scores) * self.random.exponential(0.3, self.size)
            kept = np.flatnonzero(trial.scores >= current.scores - slack)
            current.replace(kept, trial, kept)
            if current.scores.max() > best.scores[0]:
                best = current.best()
            done += 1
            if done % _ROUNDS_BETWEEN_CULLS == 0:
                self._cull(current)

    def _cull(self, designs: Designs) -> None:
        """Replace the worst eighth of the designs with copies of the best."""
        ranked = np.argsort(designs.scores)
        share = max(self.size // 8, 1)
        designs.replace(ranked[:share], designs, ranked[-share:])

    def _step(self, scores: Floats) -> Floats | float:
        """About what one more void or exceptional element takes from a score."""
        return scores / self.ones if self.q is None else 0.5

    # ---- Descent

    def _descend(self, machines: Ints, guesses: Floats) -> Designs:
        """Place parts and machines in turn. `rows` are the designs that still gain, and `guesses` their scores."""
        designs = Designs(machines, np.zeros((self.size, self.part_count), np.int64), np.full(self.size, -np.inf))
        rows = np.arange(self.size)
        scores = guesses
        while len(rows):
            # A design beats the efficacy e exactly when it gains with the weights 1 and e (Dinkelbach).
            void_weight = scores / (1 + scores) if self.q is None else np.full(len(rows), self.q)
            parts = self._place_parts(machines, void_weight)
            machines, scores = self._place_machines(parts, machines, void_weight)
            gained = np.flatnonzero(scores > designs.scores[rows] + tolerances.LINEAR_ALGEBRA)
            designs.replace(rows[gained], Designs(machines, parts, scores), gained)
            rows, machines, scores = rows[gained], machines[gained], scores[gained]
        return designs

    def _sizes(self, cells: Ints) -> Ints:
        """[design, cell]: how many members the cell has."""
        offsets = self.slots * np.arange(len(cells))[:, None]
        return np.bincount((cells + offsets).ravel(), minlength=len(cells) * self.slots).reshape(-1, self.slots)

    def _meetings(self, matrix: Floats, cells: Ints, width: int) -> Floats:
        """[design, item, cell]: how many members of the cell the item, a row of `matrix`, meets."""
        members = np.zeros((*cells.shape, width), np.float32)
        members.reshape(-1, width)[np.arange(cells.size), cells.ravel()] = 1
        return matrix @ members

    def _width(self, cells: Ints) -> int:
        """The cells in use and an empty one. The rest are alike, and need no place in the arrays."""
        return min(max(int(cells.max()) + 2, self.counts.start + 1), self.slots)

    def _place_parts(self, machines: Ints, void_weight: Floats) -> Ints:
        """The best cell of each part. It gains 1 for each machine that it meets, and is charged for each there is."""
        width = self._width(machines)
        sizes = self._sizes(machines)[:, :width]
        charges = void_weight[:, None] * sizes
        if not self.limits.parts_may_stand_alone:
            charges[sizes == 0] = -_BARRED
        gains = self._meetings(self.matrix.T, machines, width)
        gains -= charges[:, None, :].astype(np.float32)
        if self.limits.residual:
            return np.asarray(gains.argmax(axis=2))
        needed = np.minimum(sizes, 1)  # a cell with machines needs a part
        return self._within(gains, needed, needed * self.part_count)

    def _place_machines(self, parts: Ints, before: Ints, void_weight: Floats) -> tuple[Ints, Floats]:
        """The best cell of each machine, and the score of each design. `before` is where the machines were."""
        limits = self.limits
        width = max(self._width(parts), self._width(before))
        sizes = self._sizes(parts)[:, :width]
        meetings = self._meetings(self.matrix, parts, width)
        charges = void_weight[:, None] * sizes
        # Under lower limits only a shake opens or closes a cell.
        is_open = np.ones_like(sizes) if limits.cells_may_empty else np.minimum(self._sizes(before)[:, :width], 1)
        charges[is_open == 0] = -_BARRED
        lower = is_open * (0 if limits.cells_may_empty else max(limits.min_machines, 1))
        machines = self._within(meetings - charges[:, None, :].astype(np.float32), lower, is_open * limits.max_machines)
        inside = np.take_along_axis(meetings, machines[:, :, None], 2).sum(axis=(1, 2), dtype=np.float64)
        voids = np.take_along_axis(sizes, machines, 1).sum(axis=1) - inside
        if self.q is None:
            return machines, inside / (self.ones + voids)
        return machines, -self.q * voids - (1 - self.q) * (self.ones - inside)

    def _within(self, gains: Floats, lower: Ints, upper: Ints) -> Ints:
        """Each item's best cell, or where that breaks a limit, the best assignment that does not."""
        cells: Ints = gains.argmax(axis=2)
        sizes = self._sizes(cells)[:, : gains.shape[2]]
        rows = np.flatnonzero(((sizes < lower) | (sizes > upper)).any(axis=1))
        if len(rows):
            cells[rows] = best_assignments(gains[rows], lower[rows], upper[rows])
        return cells

    # ---- Shakes

    def _first_machines(self) -> Ints:
        likely = min(self.counts.stop, max(self.counts.start + 1, 3 * math.isqrt(self.machine_count)))
        counts = self.random.integers(self.counts.start, likely, (self.size, 1))
        return self._repaired(self.random.integers(0, counts, (self.size, self.machine_count)))

    def _shaken(self, designs: Designs) -> Ints:
        """Scatter a few machines. Most designs also dissolve a cell, merge two, found one around a part, or split one.

        The order of the random draws decides what a seed gives, so keep it.
        """
        random = self.random
        machines = designs.machines
        shape = machines.shape
        design_count, machine_count = shape

        def cells_of_random_machines(count: int) -> Ints:
            return np.take_along_axis(machines, random.integers(0, machine_count, (design_count, count)), 1)

        kind = random.integers(0, _KINDS_OF_SHAKE, (design_count, 1))
        in_chosen_cell = machines == cells_of_random_machines(1)

        lots = random.random(shape) * machine_count
        scatter_count = random.uniform(0, 2 + machine_count / 8, (design_count, 1))
        is_scattered = (lots < scatter_count) | (in_chosen_cell & (kind == _DISSOLVE))
        shaken = np.where(is_scattered, cells_of_random_machines(machine_count), machines)
        shaken = np.where(in_chosen_cell & (kind == _MERGE), cells_of_random_machines(1), shaken)

        # A new cell takes some of the machines of one part, or half of the chosen cell.
        serves_chosen_part = self.visits.T[random.integers(0, self.part_count, design_count)]
        is_willing = random.random(shape) < random.uniform(0.3, 1.5, (design_count, 1))
        founders = serves_chosen_part & is_willing & (kind == _FOUND)
        founders |= in_chosen_cell & (random.random(shape) < 0.5) & (kind == _SPLIT)
        emptiest_cell = self._sizes(shaken).argmin(axis=1)[:, None]
        return self._repaired(np.where(founders, emptiest_cell, shaken))

    def _repaired(self, machines: Ints) -> Ints:
        """The nearest assignments that keep the limits, with the cells numbered from the largest."""
        limits = self.limits
        sizes = self._sizes(machines)
        # The random fraction breaks ties between cells of one size.
        ranks = np.argsort(np.argsort(self.random.random(sizes.shape) - sizes, axis=1), axis=1)
        machines = np.take_along_axis(ranks, machines, 1)
        if self.is_free:
            return machines
        counts = np.clip(np.count_nonzero(sizes, axis=1), self.counts.start, self.counts.stop - 1)
        is_open = (np.arange(self._width(machines)) < counts[:, None]).astype(np.int64)
        stays = machines[:, :, None] == np.arange(is_open.shape[1])
        gains = np.where(is_open[:, None, :], stays + self.random.random(stays.shape), _BARRED)
        return self._within(gains, is_open * max(limits.min_machines, 1), is_open * limits.max_machines)
