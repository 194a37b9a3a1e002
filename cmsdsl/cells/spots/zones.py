"""Give each cell a compact zone of spots, near the cells that it trades with.

A path winds through the hall in bands that are about as wide as a cell, and each cell gets one stretch of it. So a
zoning is only an order of the cells, as in Bozer, Meller and Erlebacher's MULTIPLE (1994).
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from itertools import cycle

import numpy as np

from cmsdsl.base.arrays import Floats, Ints
from cmsdsl.cells.spots.hall import Hall

_MOST_GAPS = 8
_ORDERS_AT_ONCE = 48
_STEPS_FOR_A_CELL = 5
_MOST_PAIRS_PRICED = 3e7
_COHESION = 0.5
"""As a share of the mean flow of a machine. It keeps a cell compact even if nothing flows within it."""


class Zoner:
    """`trade` is the flow from each cell to each, and `pins` has the cell that owns each pinned spot."""

    def __init__(self, hall: Hall, sizes: Ints, trade: Floats, pins: dict[int, int]) -> None:
        self.hall, self.sizes, self.pins = hall, sizes, pins
        self.total = float(trade.sum()) or 1.0
        weights = np.triu(trade + trade.T, 1) + np.diag(trade.diagonal() + _COHESION * self.total * sizes / sizes.sum())
        self.pairs = np.nonzero(weights)
        self.weights = weights[self.pairs] / (sizes[self.pairs[0]] * sizes[self.pairs[1]])

    def zonings(self, random: np.random.Generator, deadline: float) -> Iterator[list[set[int]]]:
        """The spots of each cell, without end. Pins and obstacles may leave some to be mended."""
        for path in cycle(self._paths()):
            yield self._best_along(path, random, deadline)

    def _paths(self) -> list[Ints]:
        hall, free, needed = self.hall, self.hall.free, int(self.sizes.sum())
        areas = [free]
        if len(free) > 1.2 * needed:
            # In a roomy hall the cells huddle around the pins, or else in the middle.
            anchors = list(self.pins) or [free[hall.apart[np.ix_(free, free)].sum(axis=1).argmin()]]
            reach = np.abs(hall.sketch[free] - hall.sketch[anchors].mean(axis=0)).max(axis=1)
            huddle = free[reach <= np.sort(reach)[needed - 1]]
            areas = [huddle, free] if self.pins else [huddle]
        side = math.sqrt((self.sizes**2).sum() / needed)
        paths = []
        for more in (0, 1, -1):
            for area in areas:
                for points in (hall.sketch[area], hall.sketch[area, ::-1]):
                    bands = round(_depth(points) / side) + more
                    if bands >= 1 or more == 0:
                        paths.append(area[_winding(points, max(bands, 1))])
        return paths

    def _best_along(self, path: Ints, random: np.random.Generator, deadline: float) -> list[set[int]]:
        spare = len(path) - int(self.sizes.sum())
        gaps = [len(gap) for gap in np.array_split(np.arange(spare), _MOST_GAPS) if len(gap)]
        stretches = _Stretching(self, path, np.array([*self.sizes, *gaps]))
        count = len(stretches.lengths)
        order = np.array([*random.permutation(len(self.sizes)), *range(len(self.sizes), count)])
        cost = stretches.costs(order[None])[0]
        affordable = _MOST_PAIRS_PRICED / (_ORDERS_AT_ONCE * (len(self.weights) + 4 * count))
        for _ in range(int(min(_STEPS_FOR_A_CELL * count * math.ceil(count / 12), affordable))):
            if time.monotonic() >= deadline:
                break
            orders = order[_shuffles(count, random)]
            costs = stretches.costs(orders)
            if costs.min() <= cost:
                order, cost = orders[costs.argmin()], costs.min()
        starts, ends = stretches.bounds(order[None])
        return [set(path[starts[0, cell] : ends[0, cell]].tolist()) for cell in range(len(self.sizes))]


class _Stretching:
    """Prices orders of the cells along one path. Gaps of empty spots are ordered with them."""

    def __init__(self, zoner: Zoner, path: Ints, lengths: Ints) -> None:
        self.zoner, self.lengths = zoner, lengths
        apart = zoner.hall.apart[np.ix_(path, path)]
        # With running sums, the distances between two stretches add up in four look-ups.
        self.sums = np.pad(apart.cumsum(axis=0).cumsum(axis=1), (1, 0))
        pinned_spots = list(zoner.pins)
        self.to_pins = np.pad(zoner.hall.apart[pinned_spots][:, path].cumsum(axis=1), ((0, 0), (1, 0)))
        # A spot that touches none of the few before it begins a new piece.
        spots, neighbours = path.tolist(), zoner.hall.neighbours
        jumps = [neighbours[spot].isdisjoint(spots[max(n - 8, 0) : n]) for n, spot in enumerate(spots)]
        self.jumps = np.cumsum(jumps)
        self.jump_cost = zoner.total * apart.mean() / len(zoner.sizes) / 4

    def bounds(self, orders: Ints) -> tuple[Ints, Ints]:
        """Where the stretch of each cell starts and ends."""
        ends = np.empty_like(orders)
        np.put_along_axis(ends, orders, self.lengths[orders].cumsum(axis=1), axis=1)
        count = len(self.zoner.sizes)
        return (ends - self.lengths)[:, :count], ends[:, :count]

    def costs(self, orders: Ints) -> Floats:
        """Flow times the mean distance between the zones, and penalties for broken zones and for far pins."""
        zoner, sums = self.zoner, self.sums
        starts, ends = self.bounds(orders)
        one, other = zoner.pairs
        top, bottom, left, right = starts[:, one], ends[:, one], starts[:, other], ends[:, other]
        costs: Floats = (sums[bottom, right] - sums[top, right] - sums[bottom, left] + sums[top, left]) @ zoner.weights
        costs += self.jump_cost * (self.jumps[ends - 1] - self.jumps[starts]).sum(axis=1)
        if zoner.pins:
            pins, cells = np.arange(len(zoner.pins)), list(zoner.pins.values())
            reach = (self.to_pins[pins, ends[:, cells]] - self.to_pins[pins, starts[:, cells]]) / zoner.sizes[cells]
            costs += 2 * zoner.total * reach.mean(axis=1)
        return costs


def _depth(points: Floats) -> float:
    """About how many rows of spots there are."""
    columns, rows = (len(np.unique(axis)) for axis in points.T)
    if columns * rows <= 3 * len(points):
        return rows
    width, depth = np.ptp(points, axis=0)
    return min(math.sqrt(len(points) * depth / width), len(points))


def _winding(points: Floats, bands: int) -> Ints:
    """An order that goes along each band and back along the next, and within a band down one column and up the next."""
    levels, rows = np.unique(points[:, 1], return_inverse=True)
    band_of = rows * min(bands, len(levels)) // len(levels)
    path = []
    for band in np.unique(band_of):
        members = np.flatnonzero(band_of == band)
        columns = np.unique(points[members, 0] * (-1) ** band, return_inverse=True)[1]
        path.append(members[np.lexsort((rows[members] * (-1) ** columns, columns))])
    return np.concatenate(path)


def _shuffles(count: int, random: np.random.Generator) -> Ints:
    """Small changes of an order: two are swapped, a run is reversed, or its first or its last goes to its other end."""
    first, last = np.sort(random.integers(count, size=(2, _ORDERS_AT_ONCE, 1)), axis=0)
    kept = np.arange(count)
    mirrored = first + last - kept
    changes = [
        np.where((kept == first) | (kept == last), mirrored, kept),
        mirrored,
        np.where(kept == last, first, kept + 1),
        np.where(kept == first, last, kept - 1),
    ]
    changed = np.choose(np.arange(_ORDERS_AT_ONCE)[:, None] % len(changes), changes)
    return np.where((first <= kept) & (kept <= last), changed, kept)
