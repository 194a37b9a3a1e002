"""Tabu search on many plans at once, after Taillard's robust tabu search (1991).

A step swaps the spots of two machines. An empty spot holds a dummy, which is a machine with no flow. What every swap
would add to the cost is kept in a matrix, which a step changes by a product of thin matrices and in two rows.
"""

from __future__ import annotations

import time
from typing import Any

import numpy as np

from cmsdsl.base.arrays import Floats, Ints
from cmsdsl.cells.spots.quadratic import Quadratic

_TENURES = 0.15, 1.0
"""For how many steps a machine may not go back to a spot, as a share of the machines. Each walk draws its own."""
_WIDEST_RANGE_IN_SINGLE_PRECISION = 1e4
_ROOMY = 3
"""With more spots than this for each machine, it pays to pick out the distances of those that are taken."""


class SwapPrices:
    """Prices swaps. Its matrices have a row for each dummy too, and are scaled so that no product overflows."""

    def __init__(self, problem: Quadratic, is_exact: bool = False) -> None:
        self.machine_count, self.size = problem.machine_count, problem.spot_count
        dummies = self.size - self.machine_count
        flow_unit, length_unit = problem.flows.max() or 1.0, problem.distances.max() or 1.0
        flows, distances = np.pad(problem.flows / flow_unit, (0, dummies)), problem.distances / length_unit
        rents = np.pad(problem.rents / flow_unit / length_unit, ((0, dummies), (0, 0)))
        # Single precision is faster. But beside a huge distance that stands for "no way", it would lose the others.
        is_wide = distances[distances > 0].min(initial=1) * _WIDEST_RANGE_IN_SINGLE_PRECISION < 1
        self.dtype: Any = np.float64 if is_exact or is_wide else np.float32
        self.terms = [(self._cast(one), self._cast(other)) for one, other in _terms(flows, distances)]
        self.rents = self._cast(rents) if rents.any() else None
        # To swap two machines that are alike changes nothing, and a walk would do little else.
        kinds = np.unique(np.hstack([flows, flows.T, rents]), axis=0, return_inverse=True)[1].ravel()
        self.barred = self._cast(np.where(kinds[:, None] == kinds, np.inf, 0))

    def _cast(self, matrix: Floats) -> Floats:
        return np.ascontiguousarray(matrix, dtype=self.dtype)


def _terms(flows: Floats, distances: Floats) -> list[tuple[Floats, Floats]]:
    """What goes out of a machine, and what comes in. If either matrix is symmetric, one term holds both."""
    if np.array_equal(distances, distances.T):
        return [(flows + flows.T, distances)]
    if np.array_equal(flows, flows.T):
        return [(flows, distances + distances.T)]
    return [(flows, distances), (flows.T, distances.T)]


class TabuWalks:
    """A walk from each plan. The first axis of every array is the walk."""

    def __init__(self, prices: SwapPrices, plans: Ints) -> None:
        self.prices = prices
        self.plans = plans.copy()
        self.holders = np.argsort(plans, axis=1)
        """The machine on each spot."""
        self.walks = np.arange(len(plans))[:, None]
        size, count = prices.size, prices.machine_count
        # No swap is of two dummies, so they need no rows. What is written for them goes to one spare row.
        self.last_row = min(count, size - 1)
        self.own = np.zeros(plans.shape, prices.dtype)
        """The cost of each machine's own flows."""
        with_rows = np.tile(np.arange(self.last_row + 1), (len(plans), 1))
        self.changes = self._price(with_rows, *self._rows(with_rows))
        """What it would add to the cost to swap two machines."""
        self.changes[:, count:] = np.inf
        self._scratch = np.empty_like(self.changes)
        self._left = np.ones((len(plans), 2 * len(prices.terms) + 2, size), prices.dtype)
        self._right = -self._left

    def _rows(self, machines: Ints) -> tuple[list[Floats], list[Floats]]:
        """For each term, the flows and the distances from these machines to all."""
        pairs = (self.plans[self.walks, machines] * self.prices.size)[:, :, None] + self.plans[:, None, :]
        terms = self.prices.terms
        return [flows.take(machines, axis=0) for flows, _ in terms], [lengths.take(pairs) for _, lengths in terms]

    def _price(self, machines: Ints, flow_rows: list[Floats], length_rows: list[Floats]) -> Floats:
        """The change from swapping each of these machines with any other. It also brings their `own` up to date."""
        prices, size, count = self.prices, self.prices.size, self.prices.machine_count
        starts = np.arange(0, machines.size * size, size).reshape(*machines.shape, 1)
        by_spot, by_machine = starts + self.holders[:, None, :], starts + self.plans[:, None, :]
        going: Any = 0  # the cost of one of these machines on each spot
        coming: Any = 0  # the cost of each machine on the spot of one of these
        # Of two terms, each is the other transposed.
        for (flows, lengths), flow_row, length_row in zip(prices.terms[::-1], flow_rows, length_rows, strict=True):
            if size > _ROOMY * count:
                going = going + flow_row[:, :, :count] @ lengths.take(self.plans[:, :count], axis=0)
            else:
                going = going + flow_row.take(by_spot) @ lengths
            coming = coming + length_row[:, :, :count] @ flows[:count]
        if prices.rents is not None:
            going += prices.rents.take(machines, axis=0)
            coming += prices.rents.T[self.plans[self.walks, machines]]
        changes: Floats = going.take(by_machine)
        own = changes.take(starts[:, :, 0] + machines)
        self.own[self.walks, machines] = own
        changes += coming
        changes -= own[:, :, None]
        changes -= self.own[:, None, :]
        # So far, the flow between the two was taken off twice, and not put back.
        if len(prices.terms) == 1:
            changes += 2 * flow_rows[0] * length_rows[0]
        else:
            changes += (flow_rows[0] + flow_rows[1]) * (length_rows[0] + length_rows[1])
        changes += prices.barred.take(machines, axis=0)
        return changes

    def swap(self, pairs: Ints) -> None:
        """Swap two machines in each walk."""
        walks, rows = self.walks, self.last_row + 1
        spots = self.plans[walks, pairs[:, ::-1]]
        self.plans[walks, pairs] = spots
        self.holders[walks, spots] = pairs
        flow_rows, length_rows = self._rows(pairs)
        # The swap of two other machines u and v changes by -(a[u] - a[v]) * (b[u] - b[v]), which is multiplied out.
        left, right = self._left, self._right
        products: Any = 0
        for term, (flow_row, length_row) in enumerate(zip(flow_rows, length_rows, strict=True)):
            a, b = flow_row[:, 0] - flow_row[:, 1], length_row[:, 0] - length_row[:, 1]
            left[:, 2 * term] = right[:, 2 * term + 1] = a
            left[:, 2 * term + 1] = right[:, 2 * term] = b
            products = products + a * b
        left[:, -2], right[:, -1] = products, -products
        self.own += products
        self.changes += np.matmul(left[:, :, :rows].transpose(0, 2, 1), right, out=self._scratch)
        fresh = self._price(pairs, flow_rows, length_rows)
        self.changes[walks, np.minimum(pairs, self.last_row)] = fresh
        self.changes[walks, :, pairs] = fresh[:, :, :rows]
        self.changes[:, self.prices.machine_count :] = np.inf

    def best_within(self, steps: int, random: np.random.Generator, deadline: float) -> Ints:
        """The best plan that each walk meets. A swap is tabu if it sends both machines back to recent spots."""
        walks, size = self.walks, self.prices.size
        each, count = walks[:, 0], len(walks)
        tenures = 2 + (random.uniform(*_TENURES, count) * self.prices.machine_count).astype(int)
        tabu = np.zeros_like(self.changes)
        """Infinite where the row's machine may not go to the spot of the column's."""
        moved, vacated = np.zeros((2, steps, count, 2), dtype=np.intp)
        changes, allowed = self.changes.reshape(count, -1), self._scratch.reshape(count, -1)
        best, above_best = self.plans.copy(), np.zeros(count)
        noise = 16 * np.finfo(self.prices.dtype).eps * self.own.max()
        for step in range(steps):
            np.add(self.changes, tabu, out=self._scratch)
            steepest, chosen = changes.argmin(axis=1), allowed.argmin(axis=1)
            is_record = above_best + changes[each, steepest] < -noise
            chosen = np.where(is_record | np.isinf(allowed[each, chosen]), steepest, chosen)
            above_best += changes[each, chosen]
            pairs = np.column_stack(np.divmod(chosen, size))
            moved[step], vacated[step] = np.minimum(pairs, self.last_row), self.plans[walks, pairs]
            self.swap(pairs)
            tabu[walks, :, pairs] = tabu[walks, :, pairs[:, ::-1]]
            ended = np.maximum(step - tenures, 0)
            tabu[walks, moved[ended, each], self.holders[walks, vacated[ended, each]]] = 0
            tabu[walks, moved[step], pairs[:, ::-1]] = np.inf
            if is_record.any():
                best[is_record], above_best[is_record] = self.plans[is_record], 0
            if time.monotonic() >= deadline:
                break
        return best
