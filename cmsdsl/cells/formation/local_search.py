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


@dataclass
class Designs:
    machines: Ints
    parts: Ints
    scores: Floats
    """Higher is better: the efficacy, or minus the weighted cost."""

    def replace(self, rows: Ints, others: Designs, their_rows: Ints) -> None:
        self.machines[rows], self.parts[rows] = others.machines[their_rows], others.parts[their_rows]
        self.scores[rows] = others.scores[their_rows]

    def best(self) -> Designs:
        row = [int(self.scores.argmax())]
        return Designs(self.machines[row], self.parts[row], self.scores[row])


class LocalSearch:
    def __init__(self, visits: Bools, q: float | None, limits: CellLimits, seed: int) -> None:
        """`q` is the weight of a void, or None for grouping efficacy."""
        self.visits, self.limits = visits, limits
        self.matrix = visits.astype(np.float32)
        self.machine_count, self.part_count = visits.shape
        self.ones = int(visits.sum())
        # At 0 or 1 one count would be free, so it breaks ties.
        self.q = None if q is None else min(max(q, 0.5 / visits.size * (q == 0)), 1 - 0.5 / visits.size * (q == 1))
        self.random = np.random.default_rng(seed % 2**64)
        counts = limits.cell_counts(*visits.shape)
        # Beyond this many, cells would only split up machines that have no part.
        self.counts = range(counts.start, min(counts.stop, self.part_count + counts.start + 1))
        self.slots = min(limits.max_cells, self.counts.stop)
        size = _ENTRIES_AT_ONCE // (self.slots * max(visits.shape))
        # Under limits, designs are mended one by one, which costs more than all else.
        self.is_free = limits.cells_may_empty and limits.max_machines >= self.machine_count
        self.size = min(max(size, _FEWEST_DESIGNS), _MOST_DESIGNS if self.is_free else _MOST_DESIGNS * 3 // 4)

    def rounds(self) -> Iterator[Designs]:
        """The best design so far, after each round, without end."""
        current = self._descend(self._first_machines(), np.full(self.size, 0.5))
        best, done = current.best(), 0
        while True:
            yield best
            trial = self._descend(self._shaken(current), current.scores)
            slack = self._step(current.scores) * self.random.exponential(0.3, self.size)
            kept = np.flatnonzero(trial.scores >= current.scores - slack)
            current.replace(kept, trial, kept)
            if current.scores.max() > best.scores[0]:
                best = current.best()
            if (done := done + 1) % _ROUNDS_BETWEEN_CULLS == 0:
                ranked, share = np.argsort(current.scores), max(self.size // 8, 1)
                current.replace(ranked[:share], current, ranked[-share:])

    def _step(self, scores: Floats) -> Floats | float:
        """About what one more void or exceptional element takes from a score."""
        return scores / self.ones if self.q is None else 0.5

    # ---- Descent

    def _descend(self, machines: Ints, guesses: Floats) -> Designs:
        designs = Designs(machines, np.zeros((self.size, self.part_count), np.int64), np.full(self.size, -np.inf))
        rows, scores = np.arange(self.size), guesses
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
        width = self._width(machines)
        sizes = self._sizes(machines)[:, :width]
        charges = void_weight[:, None] * sizes
        if not self.limits.parts_may_stand_alone:
            charges[sizes == 0] = -_BARRED
        gains = self._meetings(self.matrix.T, machines, width)
        gains -= charges[:, None, :].astype(np.float32)
        needed = np.minimum(sizes, 1)
        if self.limits.residual:
            return np.asarray(gains.argmax(axis=2))
        return self._within(gains, needed, needed * self.part_count)

    def _place_machines(self, parts: Ints, before: Ints, void_weight: Floats) -> tuple[Ints, Floats]:
        limits, width = self.limits, max(self._width(parts), self._width(before))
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
        if len(rows := np.flatnonzero(((sizes < lower) | (sizes > upper)).any(axis=1))):
            cells[rows] = best_assignments(gains[rows], lower[rows], upper[rows])
        return cells

    # ---- Shakes

    def _first_machines(self) -> Ints:
        likely = min(self.counts.stop, max(self.counts.start + 1, 3 * math.isqrt(self.machine_count)))
        counts = self.random.integers(self.counts.start, likely, (self.size, 1))
        return self._repaired(self.random.integers(0, counts, (self.size, self.machine_count)))

    def _shaken(self, designs: Designs) -> Ints:
        """Scatter a few machines. Also dissolve a cell, found one around a part, merge two, or do none of these."""
        random, machines, shape = self.random, designs.machines, designs.machines.shape

        def cells_of_random_machines(count: int) -> Ints:
            return np.take_along_axis(machines, random.integers(0, shape[1], (shape[0], count)), 1)

        kind = random.integers(0, 5, (shape[0], 1))
        in_one_cell = machines == cells_of_random_machines(1)
        is_scattered = random.random(shape) * shape[1] < random.uniform(0, 2 + shape[1] / 8, (shape[0], 1))
        shaken = np.where(is_scattered | (in_one_cell & (kind == 0)), cells_of_random_machines(shape[1]), machines)
        shaken = np.where(in_one_cell & (kind == 1), cells_of_random_machines(1), shaken)
        founders = self.visits.T[random.integers(0, self.part_count, shape[0])]
        founders = founders & (random.random(shape) < random.uniform(0.3, 1.5, (shape[0], 1))) & (kind == 2)
        founders |= in_one_cell & (random.random(shape) < 0.5) & (kind == 3)
        return self._repaired(np.where(founders, self._sizes(shaken).argmin(axis=1)[:, None], shaken))

    def _repaired(self, machines: Ints) -> Ints:
        """The nearest assignments that keep the limits, with the cells numbered from the largest."""
        limits, sizes = self.limits, self._sizes(machines)
        ranks = np.argsort(np.argsort(self.random.random(sizes.shape) - sizes, axis=1), axis=1)
        machines = np.take_along_axis(ranks, machines, 1)
        if self.is_free:
            return machines
        counts = np.clip(np.count_nonzero(sizes, axis=1), self.counts.start, self.counts.stop - 1)
        is_open = (np.arange(self._width(machines)) < counts[:, None]).astype(np.int64)
        stays = machines[:, :, None] == np.arange(is_open.shape[1])
        gains = np.where(is_open[:, None, :], stays + self.random.random(stays.shape), _BARRED)
        return self._within(gains, is_open * max(limits.min_machines, 1), is_open * limits.max_machines)
