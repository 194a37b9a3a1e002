"""A plan at the level of cells, which is all that its cost depends on, and how it becomes a plan on the grids."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from itertools import accumulate
from statistics import fmean
from typing import NamedTuple

from cmsdsl.cells.placement.planner import EMPTY, Plan, Planner, ProductionBatch, Stream
from cmsdsl.cells.placement.shop import Shop, ShopProduct


class Posting(NamedTuple):
    """One machine in its cell. `bought_in` is None for one that the shop has from the start."""

    kind: int
    cell: int
    bought_in: int | None

    def works_in(self, period: int) -> bool:
        return self.bought_in is None or self.bought_in <= period


@dataclass(frozen=True)
class Allocation:
    """The cell of each machine, and the cells that the units pass. The keys are product and period."""

    machines: list[Posting]
    streams: dict[tuple[int, int], list[Stream]]
    outsourced: Counter[tuple[int, int]]
    deferred: Counter[tuple[int, int]]

    def made(self, product: int, period: int) -> int:
        return sum(units for _, units in self.streams[product, period])

    def cost(self, planner: Planner) -> float:
        """That of `plan`, without the work of giving each batch its machines."""
        plan = self._unrouted(planner.shop)
        size = planner.shop.cell_size
        for (product, period), streams in self.streams.items():
            for cells, units in streams:
                plan.batches.append(ProductionBatch(period, product, tuple(cell * size for cell in cells), units))
        planner.price(plan)
        return plan.cost

    def plan(self, planner: Planner) -> Plan:
        """With a position for each machine, and machines for each batch."""
        plan = self._unrouted(planner.shop)
        planner.dispatch(plan, self.streams)
        return plan

    def _unrouted(self, shop: Shop) -> Plan:
        """In each cell, the types that come early in the routes stand first, and bought machines last."""
        stages: dict[int, list[float]] = {}
        for product in shop.products:
            for step, kind in enumerate(product.route):
                stages.setdefault(kind, []).append(step / len(product.route))
        stage = {kind: fmean(shares) for kind, shares in stages.items()}

        def order(machine: Posting) -> tuple[int, float, int]:
            return -1 if machine.bought_in is None else machine.bought_in, stage.get(machine.kind, 1), machine.kind

        plan = Plan([EMPTY] * shop.position_count, outsourced=self.outsourced, deferred=self.deferred)
        next_free = [cell * shop.cell_size for cell in range(shop.cell_count)]
        for machine in sorted(self.machines, key=order):
            position = next_free[machine.cell]
            next_free[machine.cell] += 1
            plan.grid[position] = machine.kind
            if machine.bought_in is not None:
                plan.bought_in[position] = machine.bought_in
        return plan


def streams_of(product: ShopProduct, work: list[list[int]]) -> list[Stream]:
    """The cheapest streams that give each step and cell the units in `work[step][cell]`."""
    pair = _staying if product.inter_cost >= product.intra_cost else _leaving
    streams: list[Stream] = [((cell,), units) for cell, units in enumerate(work[0]) if units]
    for step in range(1, len(work)):
        moves = pair(work[step - 1], work[step])
        longer: list[Stream] = []
        for cells, units in streams:
            left = units
            for target in range(len(work[step])):
                if taken := min(left, moves[cells[-1], target]):
                    longer.append(((*cells, target), taken))
                    moves[cells[-1], target] -= taken
                    left -= taken
        streams = longer
    return streams


def _staying(before: list[int], after: list[int]) -> Counter[tuple[int, int]]:
    """The units from cell to cell, with as many as possible staying where they are."""
    stay = list(map(min, before, after))
    moves = _leaving(
        [units - staying for units, staying in zip(before, stay, strict=True)],
        [units - staying for units, staying in zip(after, stay, strict=True)],
    )
    moves.update({(cell, cell): units for cell, units in enumerate(stay)})
    return moves


def _leaving(before: list[int], after: list[int]) -> Counter[tuple[int, int]]:
    """The same with as few as possible staying.

    Lay the units of both steps round a circle, cell after cell. Turn the second step until each cell's arc begins
    at or after the end of its arc in the first, and pair the units that then lie side by side.
    """
    total = sum(before)
    first, second = [0, *accumulate(before)], [0, *accumulate(after)]
    turn = max(first[cell + 1] - second[cell] for cell in range(len(before)))
    moves: Counter[tuple[int, int]] = Counter()
    for origin in (cell for cell, units in enumerate(before) if units):
        for target in (cell for cell, units in enumerate(after) if units):
            for shift in (turn, turn - total):
                overlap = min(first[origin + 1], second[target + 1] + shift) - max(
                    first[origin], second[target] + shift
                )
                moves[origin, target] += max(overlap, 0)
    return moves
