"""Turn a layout into a plan: route each batch to near machines, under control limits.

After Delgoshaei, Ariffin, Baharudin and Leman (2016). docs/cells.md says where their description leaves a choice.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from cmsdsl.base import tolerances
from cmsdsl.base.labels import quoted
from cmsdsl.cells.placement.shop import Shop, ShopProduct

EMPTY = -1

Grid = tuple[int, ...]
"""The machine type at each position, or EMPTY."""

Route = tuple[int, ...]
"""The position of each step."""

Stream = tuple[tuple[int, ...], int]
"""The cell of each step, and the units of a product that go that way."""

COMPONENTS = ("setup", "operating", "machines", "subcontracting", "backorders", "intra_cell", "inter_cell")


class ProductionBatch(NamedTuple):
    """Units of one product that travel together. `product` is its number in the shop."""

    period: int
    product: int
    route: Route
    quantity: int


@dataclass
class Plan:
    """What is made, bought and put off on one layout, and what that costs."""

    grid: list[int]
    """With the machines that were bought."""
    bought_in: dict[int, int] = field(default_factory=dict)
    """The period, by position."""
    batches: list[ProductionBatch] = field(default_factory=list)
    loads: list[list[int]] = field(default_factory=list)
    """By period and position."""
    outsourced: Counter[tuple[int, int]] = field(default_factory=Counter)
    """By product and period, as is `deferred`."""
    deferred: Counter[tuple[int, int]] = field(default_factory=Counter)
    costs: dict[str, float] = field(default_factory=lambda: dict.fromkeys(COMPONENTS, 0.0))

    @property
    def cost(self) -> float:
        return math.fsum(self.costs.values())


class NoRoomError(Exception):
    """A machine must be bought, and no position is free."""


def _crossing_sign(product: ShopProduct) -> int:
    """1 if a move between cells costs more than one inside a cell, -1 if it costs less, and else 0."""
    if product.inter_cost == product.intra_cost:
        return 0
    return 1 if product.inter_cost > product.intra_cost else -1


def batch_quantity(batch_size: int, need: int, route: Route, room: Mapping[int, int] | Sequence[int]) -> int:
    """The most units that the next batch can have. A route that passes a machine twice needs its room twice."""
    return min(batch_size, need, *[room[position] // route.count(position) for position in route])


class Planner:
    """Plans any layout of one shop. `kappa` sets the control limit, and None turns it off."""

    def __init__(self, shop: Shop, kappa: float | None) -> None:
        self.shop = shop
        self.kappa = kappa
        self._hops: dict[tuple[int, int], list[int]] = {}
        # A route is ranked by one integer. From the most weight to the least it holds the moves between cells, the
        # distance, the load, and the position.
        steps = max((len(product.route) for product in shop.products), default=1)
        self._load_unit = shop.position_count
        self._distance_unit = self._load_unit * (steps * max((kind.capacity for kind in shop.types), default=1) + 1)
        self._crossing_unit = self._distance_unit * steps * (shop.position_count + 2)

    def distance(self, first: int, second: int) -> int:
        """Manhattan, with the cells side by side."""
        rows = self.shop.grid_rows
        return abs(first % rows - second % rows) + abs(first // rows - second // rows)

    def crossings(self, route: Route) -> int:
        """How many of the route's moves go from one cell to another."""
        size = self.shop.cell_size
        return sum(first // size != second // size for first, second in pairwise(route))

    def movement_cost(self, product: ShopProduct, route: Route) -> float:
        """The cost of moving one unit along the route."""
        crossings = self.crossings(route)
        return product.inter_cost * crossings + product.intra_cost * (len(route) - 1 - crossings)

    def _hops_from(self, position: int, crossing_sign: int) -> list[int]:
        """What a move to each other position adds to a route's rank. It is remembered in `_hops`."""
        size = self.shop.cell_size
        hops = self._hops[position, crossing_sign] = [
            crossing_sign * (position // size != other // size) * self._crossing_unit
            + self.distance(position, other) * self._distance_unit
            for other in range(self.shop.position_count)
        ]
        return hops

    def best_route(self, product: ShopProduct, candidates: list[list[int]], loads: list[int]) -> Route:
        """The route of least rank through the `candidates` of each step: a shortest path, from the last step back.

        `ranks` holds each position of a step with the rank of the best way on from it. The lowest digit of a rank
        is that position, so `divmod` by the unit of load splits the best rank into its cost and where it starts.
        """
        sign = _crossing_sign(product)
        unit = self._load_unit
        known = self._hops
        ranks = [(position, loads[position] * unit + position) for position in candidates[-1]]
        successors: list[dict[int, int]] = []
        for step in candidates[-2::-1]:
            later = ranks
            ranks = []
            successor: dict[int, int] = {}
            for position in step:
                hops = known.get((position, sign)) or self._hops_from(position, sign)
                rest, successor[position] = divmod(min([hops[other] + rank for other, rank in later]), unit)
                ranks.append((position, (rest + loads[position]) * unit + position))
            successors.append(successor)
        route = [min([rank for _, rank in ranks]) % unit]
        for successor in reversed(successors):
            route.append(successor[route[-1]])
        return tuple(route)

    def plan(self, grid: Grid) -> Plan:
        """Meet each product's demand, period by period. Raises `NoRoomError` if this layout cannot."""
        plan = Plan(list(grid))
        for period in range(self.shop.period_count):
            floor = _Period(self, plan, period)
            for number in range(len(self.shop.products)):
                floor.supply(number)
        self.price(plan)
        return plan

    def dispatch(self, plan: Plan, streams: Mapping[tuple[int, int], list[Stream]]) -> None:
        """Give a plan the batches and the costs of these streams, by product and period. They must fit its cells."""
        for period in range(self.shop.period_count):
            floor = _Period(self, plan, period)
            for number in range(len(self.shop.products)):
                for cells, units in streams[number, period]:
                    floor.send(number, cells, units)
        self.price(plan)

    def price(self, plan: Plan) -> None:
        """Fill in the plan's costs, as load_variation_multi_route.cms counts them."""
        shop, costs = self.shop, plan.costs
        carried: dict[tuple[int, int, Route], int] = {}
        for batch in plan.batches:
            key = batch.period, batch.product, batch.route
            carried[key] = carried.get(key, 0) + batch.quantity
        # Set-ups are counted on the units of each product, step, cell and period.
        work: Counter[tuple[int, int, int, int]] = Counter()
        for (period, number, route), units in carried.items():
            crossings = self.crossings(route)
            costs["inter_cell"] += shop.products[number].inter_cost * crossings * units
            costs["intra_cell"] += shop.products[number].intra_cost * (len(route) - 1 - crossings) * units
            for step, position in enumerate(route):
                work[number, step, position // shop.cell_size, period] += units
        for (number, step, _, _), units in work.items():
            product = shop.products[number]
            batches = math.ceil(units / product.batch_size) if shop.whole_batches else units / product.batch_size
            costs["setup"] += shop.types[product.route[step]].setup_cost * batches
            costs["operating"] += product.operating_costs[step] * units
        costs["machines"] += sum(shop.types[plan.grid[position]].purchase_cost for position in plan.bought_in)
        costs["subcontracting"] += sum(shop.products[p].subcontract_cost * n for (p, _), n in plan.outsourced.items())
        costs["backorders"] += sum(shop.products[p].backorder_cost * n for (p, _), n in plan.deferred.items())


class _Period:
    """The shop floor while one period is being loaded."""

    def __init__(self, planner: Planner, plan: Plan, period: int) -> None:
        self.planner = planner
        self.shop = planner.shop
        self.plan = plan
        self.period = period
        self.loads = [0] * len(plan.grid)
        self.room = [0] * len(plan.grid)
        self.groups: list[dict[int, list[int]]] = [{} for _ in self.shop.types]
        """The positions of each type, by cell."""
        plan.loads.append(self.loads)
        for position, kind in enumerate(plan.grid):
            if kind != EMPTY and plan.bought_in.get(position, 0) <= period:
                self._install(position, kind)

    def _install(self, position: int, kind: int) -> None:
        self.room[position] = self.shop.types[kind].capacity
        self.groups[kind].setdefault(position // self.shop.cell_size, []).append(position)

    def supply(self, number: int) -> None:
        """Meet one product's demand, with what was deferred from the period before.

        It is made batch by batch while there is room. What is left is subcontracted, or else deferred if all of it
        may be. Failing both, a machine is bought.
        """
        product = self.shop.products[number]
        plan = self.plan
        key = (number, self.period)
        need = product.demand[self.period] + plan.deferred[number, self.period - 1]

        def subcontract() -> int:
            units = min(need, product.subcontract_capacity - plan.outsourced[key])
            plan.outsourced[key] += units
            return units

        if product.subcontract_cost < self._least_unit_cost(product) - tolerances.RELATIVE:
            need -= subcontract()
        while need:
            route = self._next_route(product)
            if isinstance(route, tuple):
                need -= self._add_batch(number, route, need)
                continue
            need -= subcontract()
            if self.period < self.shop.period_count - 1 and need <= product.backorder_limit:
                plan.deferred[key] = need
                return
            if need:
                self._buy(product, kind=route)

    def send(self, number: int, cells: tuple[int, ...], need: int) -> None:
        """Make these units batch by batch, with each step in its given cell."""
        while need:
            route = self._next_route(self.shop.products[number], cells)
            assert isinstance(route, tuple), "the streams fit the cells"
            need -= self._add_batch(number, route, need)

    def _add_batch(self, number: int, route: Route, need: int) -> int:
        quantity = batch_quantity(self.shop.products[number].batch_size, need, route, self.room)
        for position in route:
            self.loads[position] += quantity
            self.room[position] -= quantity
        self.plan.batches.append(ProductionBatch(self.period, number, route, quantity))
        return quantity

    def _least_unit_cost(self, product: ShopProduct) -> float:
        setups = sum(self.shop.types[kind].setup_cost for kind in product.route) / product.batch_size
        return setups + sum(product.operating_costs) + product.intra_cost * (len(product.route) - 1)

    def _next_route(self, product: ShopProduct, cells: tuple[int, ...] = ()) -> Route | int:
        """The route of the next batch, or the first machine type that has run out. `cells` holds each step to one."""
        spoken_for: set[int] = set()
        pinned: dict[int, list[int]] = {}
        while True:
            candidates = [
                pinned.get(n) or self._candidates(kind, spoken_for, cells[n] if cells else None)
                for n, kind in enumerate(product.route)
            ]
            if not all(candidates):
                return product.route[candidates.index([])]
            route = self.planner.best_route(product, candidates, self.loads)
            short = next((at for at in route if self.room[at] < route.count(at)), None)
            if short is None:
                return route
            # One unit would pass this machine more often than it has room for, so it keeps only its first steps.
            steps = [step for step, at in enumerate(route) if at == short]
            pinned |= {step: [short] for step in steps[: self.room[short]]}
            spoken_for.add(short)

    def _candidates(self, kind: int, barred: set[int], cell: int | None) -> list[int]:
        """The machines of this type that have room and are within their control limit, or else all that have room."""
        loads, room, kappa = self.loads, self.room, self.planner.kappa
        every: list[int] = []
        within: list[int] = []
        for group in self.groups[kind].values() if cell is None else [self.groups[kind][cell]]:
            free = [position for position in group if room[position] and position not in barred]
            every += free
            count = len(group)
            if kappa is not None and count > 1:
                # This is `Spread.limits`, written out because it runs for every step of every batch.
                total = sum([loads[at] for at in group])
                squares = sum([loads[at] ** 2 for at in group])
                deviation = math.sqrt((count * squares - total * total) / (count * (count - 1)))
                limit = total / count + kappa * deviation + tolerances.RELATIVE
                free = [position for position in free if loads[position] <= limit]
            within += free
        return within or every

    def _buy(self, product: ShopProduct, kind: int) -> None:
        """Put a new machine on the free position that is nearest to the machines that the product can use."""
        shop, grid = self.shop, self.plan.grid
        held = Counter(position // shop.cell_size for position, there in enumerate(grid) if there != EMPTY)
        free = [
            at for at, there in enumerate(grid) if there == EMPTY and held[at // shop.cell_size] < shop.max_machines
        ]
        if not free:
            raise NoRoomError(
                f"product {quoted(product.name)} needs another machine of type {quoted(shop.types[kind].name)} "
                f"in period {self.period + 1}, and no cell has room for it"
            )
        on_route = [position for position, there in enumerate(grid) if there in product.route]
        position = min(free, key=lambda at: sum(self.planner.distance(at, other) for other in on_route))
        grid[position] = kind
        self.plan.bought_in[position] = self.period
        self._install(position, kind)
