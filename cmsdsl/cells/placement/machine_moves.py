"""Simulated annealing over the cell of each machine, for quantities that are already decided.

A trial moves, swaps, buys or gives up machines, and sends again only the products that this touches. Its cost is
what the crossings cost beyond moves inside a cell, plus the machines that are bought only to save crossings.
"""

from __future__ import annotations

import math
import random
from dataclasses import replace
from statistics import median

from cmsdsl.cells.placement.allocation import Allocation, Posting
from cmsdsl.cells.placement.genetic import GeneticOptions, is_dearer
from cmsdsl.cells.placement.planner import Stream
from cmsdsl.cells.placement.shop import Shop
from cmsdsl.cells.placement.traffic import Traffic

_NOWHERE = -1
"""The cell of a machine that could be bought, and is not."""

_MOST_PERIODS = 3
_COOLING = 0.03
"""The last temperature, as a share of the first."""
_SHARE_OF_PURCHASES = 0.05
_SHARE_OF_REROUTINGS = 0.1
_SHARE_AIMED = 0.6

_Moves = dict[int, int]
"""The new cell of some machines."""


class LayoutAnnealing:
    """One search. `outline` is a plan for the shop as one cell, whose machines and quantities it keeps."""

    def __init__(self, shop: Shop, outline: Allocation, settings: GeneticOptions) -> None:
        self.shop = shop
        self.outline = outline
        self.settings = settings
        self.random = random.Random(settings.seed)
        self.penalties = [max(product.inter_cost - product.intra_cost, 0) for product in shop.products]
        self.users: list[list[int]] = [[] for _ in shop.types]
        for number, product in enumerate(shop.products):
            for kind in dict.fromkeys(product.route):
                self.users[kind].append(number)
        self.needed = len(outline.machines)
        self.machines = [*outline.machines, *self._worth_buying()]
        self.cells = self._dealt()
        self.members: list[list[int]] = [[] for _ in range(shop.cell_count)]
        self.copies: list[list[int]] = [[] for _ in shop.types]
        for number, machine in enumerate(self.machines):
            self.copies[machine.kind].append(number)
            if number < self.needed:
                self.members[self.cells[number]].append(number)
        self.alike = self._alike_periods()
        self.weights = self._watched_periods()
        self.traffic = {period: self._loaded(period, self.cells) for period in self.weights}
        self.cost = sum(
            self.weights[period] * penalty * crossings
            for period, traffic in self.traffic.items()
            for penalty, crossings in zip(self.penalties, traffic.crossings, strict=True)
        )
        self.heat = self._first_temperature()
        self._keep()

    def _made(self, period: int) -> list[int]:
        return [self.outline.made(product, period) for product in range(len(self.shop.products))]

    def _worth_buying(self) -> list[Posting]:
        """More machines of each type that costs less than the crossings which it could save."""
        shop = self.shop
        free = shop.cell_count * shop.room_in_a_cell - self.needed
        volumes = [sum(units) for units in zip(*map(self._made, range(shop.period_count)), strict=True)]
        extras = []
        for kind, users in enumerate(self.users):
            stake = sum(2 * self.penalties[p] * volumes[p] * shop.products[p].route.count(kind) for p in users)
            if stake > shop.types[kind].purchase_cost:
                extras += [Posting(kind, _NOWHERE, 0)] * min(free, shop.cell_count)
        return extras

    def _dealt(self) -> list[int]:
        """The cells in turn, which keeps both limits on their size since the initial machines come first."""
        cells = [number % self.shop.cell_count for number in range(self.needed)]
        return cells + [_NOWHERE] * (len(self.machines) - self.needed)

    def _alike_periods(self) -> list[int]:
        """For each period, the first that has the same quantities and machines."""
        firsts: dict[tuple[int, ...], int] = {}
        return [
            firsts.setdefault((sum(machine.works_in(period) for machine in self.machines), *self._made(period)), period)
            for period in range(self.shop.period_count)
        ]

    def _watched_periods(self) -> dict[int, float]:
        """The periods that trials are scored on, and how many each stands for: of many, a few from busy to quiet."""
        periods = sorted(set(self.alike), key=lambda period: (-sum(self._made(period)), period))
        stride = math.ceil(len(periods) / _MOST_PERIODS)
        return {
            periods[first]: sum(map(self.alike.count, periods[first : first + stride]))
            for first in range(0, len(periods), stride)
        }

    def _loaded(self, period: int, cells: list[int]) -> Traffic:
        traffic = Traffic(self.shop, self._made(period))
        for machine, cell in zip(self.machines, cells, strict=True):
            if cell != _NOWHERE and machine.works_in(period):
                traffic.add_room(machine.kind, cell, self.shop.types[machine.kind].capacity)
        for product in sorted(range(len(self.penalties)), key=lambda product: -self.penalties[product]):
            traffic.send(product)
        return traffic

    def _first_temperature(self) -> float:
        """At first, one more crossing of a typical machine's load is accepted with the escape probability."""
        stakes = []
        for number, product in enumerate(self.shop.products):
            most = min(self.shop.types[kind].capacity for kind in product.route)
            units = sum(self.weights[period] * min(t.made[number], most) for period, t in self.traffic.items())
            if units and self.penalties[number]:
                stakes.append(self.penalties[number] * units)
        chance = min(self.settings.escape_probability, 0.99)
        return median(stakes) / -math.log(chance) if stakes and chance else 0.0

    def _keep(self) -> None:
        """In one assignment, so that Ctrl-C leaves a whole layout."""
        streams = {period: list(traffic.streams) for period, traffic in self.traffic.items()}
        self._best = (self.cost, list(self.cells), streams)

    @property
    def is_perfect(self) -> bool:
        """Whether the best layout has nothing left to save."""
        return not is_dearer(self._best[0], 0)

    def best(self) -> Allocation:
        """The best layout so far, with the streams of every period."""
        _, cells, watched = self._best
        by_period = {
            period: watched[period] if period in watched else self._loaded(period, cells).streams
            for period in set(self.alike)
        }
        streams: dict[tuple[int, int], list[Stream]] = {
            (product, period): sent
            for period, first in enumerate(self.alike)
            for product, sent in enumerate(by_period[first])
        }
        placed = zip(self.machines, cells, strict=True)
        machines = [machine._replace(cell=cell) for machine, cell in placed if cell != _NOWHERE]
        return replace(self.outline, machines=machines, streams=streams)

    def run(self, trials: int, done: float) -> None:
        """Make some trials. `done` is the share of the whole search that is over, which sets the temperature."""
        temperature = self.heat * _COOLING**done
        for _ in range(math.ceil(trials / len(self.traffic))):
            moves, product = self._proposal()
            if (moves or product is not None) and self._keeps_limits(moves):
                self._try(moves, product, -temperature * math.log(1 - self.random.random()))

    # What to try

    def _proposal(self) -> tuple[_Moves, int | None]:
        """The machines to move, and a product that gets the first choice of the room."""
        chance = self.random.random
        product = self.random.randrange(len(self.penalties))
        if chance() < self.settings.mutation_rate:
            return self._gathered(product), product
        if chance() < _SHARE_OF_REROUTINGS:
            return {}, product
        if len(self.machines) > self.needed and chance() < _SHARE_OF_PURCHASES:
            machine = self.random.randrange(self.needed, len(self.machines))
            if self.cells[machine] != _NOWHERE:
                return {machine: _NOWHERE}, None
        else:
            machine = self.random.choice(self.random.choice(self.members) or [0])
        moves: _Moves = {}
        self._bring(machine, self._target(machine), moves, ())
        return moves, None

    def _some_streams(self, product: int) -> list[Stream]:
        return self.random.choice(list(self.traffic.values())).streams[product]

    def _target(self, machine: int) -> int:
        """Mostly a cell that a product of this machine's type passes."""
        users = self.users[self.machines[machine].kind]
        if users and self.random.random() < _SHARE_AIMED:
            streams = self._some_streams(self.random.choice(users))
            if streams:
                return self.random.choice(self.random.choice(streams)[0])
        return self.random.randrange(self.shop.cell_count)

    def _gathered(self, product: int) -> _Moves:
        """The mutation: bring the machines of one stream together, which one move at a time may never pay for."""
        moves: _Moves = {}
        if streams := self._some_streams(product):
            route = self.shop.products[product].route
            cells, _ = self.random.choice(streams)
            target = self.random.choice([*cells, self.random.randrange(self.shop.cell_count)])
            for kind, cell in dict.fromkeys(zip(route, cells, strict=True)):
                machine = next(number for number in self.copies[kind] if self.cells[number] == cell)
                self._bring(machine, target, moves, route)
        return moves

    def _bring(self, machine: int, target: int, moves: _Moves, staying: tuple[int, ...]) -> None:
        """Add a move, and often one the other way, but not of a type in `staying`."""
        origin = self.cells[machine]
        if origin == target:
            return
        there = self.members[target]
        is_full = len(there) + sum(1 if cell == target else -1 for cell in moves.values()) >= self.shop.room_in_a_cell
        moves[machine] = target
        if there and (is_full or self.random.random() < 0.3):
            others = [n for n in there if n not in moves and self.machines[n].kind not in staying] if staying else there
            if others:
                # The idler of two is likelier to be missed less.
                other = max(self.random.choices(others, k=2), key=self._idleness)
                is_needed = origin == _NOWHERE and other < self.needed
                moves[other] = self.random.randrange(self.shop.cell_count) if is_needed else origin

    def _idleness(self, machine: int) -> float:
        kind = self.machines[machine].kind
        return next(iter(self.traffic.values())).room[kind][self.cells[machine]] / self.shop.types[kind].capacity

    def _keeps_limits(self, moves: _Moves) -> bool:
        shop = self.shop
        for cell in {*moves.values(), *(self.cells[machine] for machine in moves)} - {_NOWHERE}:
            after = [number for number in self.members[cell] if number not in moves]
            after += [number for number, target in moves.items() if target == cell]
            if len(after) > shop.room_in_a_cell:
                return False
            if shop.min_machines and sum(self.machines[n].bought_in is None for n in after) < shop.min_machines:
                return False
        return True

    # Trying it

    def _try(self, moves: _Moves, first: int | None, allowed: float) -> None:
        """Keep the change if it costs no more than `allowed`, and else undo it."""
        touched = {period: self._touched(traffic, moves, first) for period, traffic in self.traffic.items()}
        before = [
            (traffic, product, traffic.streams[product], traffic.crossings[product], self.weights[period])
            for period, traffic in self.traffic.items()
            for product in touched[period]
        ]
        back = {machine: self.cells[machine] for machine in moves}
        change = self._move(moves)
        for traffic, product, _, crossings, weight in before:
            change -= weight * self.penalties[product] * crossings
            traffic.lift(product)
        for traffic, product, _, _, weight in before:
            if change > allowed:  # each product only adds to it
                break
            traffic.send(product)
            change += weight * self.penalties[product] * traffic.crossings[product]
        if change <= allowed:
            self.cost += change
            if is_dearer(self._best[0], self.cost):
                self._keep()
            return
        self._move(back)
        for traffic, product, streams, crossings, _ in before:
            traffic.lift(product)
            traffic.put_back(product, streams, crossings)

    def _touched(self, traffic: Traffic, moves: _Moves, first: int | None) -> list[int]:
        """The products that lose room or could use the new room, in the order in which they are sent again."""
        found: dict[int, None] = {}
        for machine, target in moves.items():
            kind, origin = self.machines[machine].kind, self.cells[machine]
            for product in self.users[kind]:
                route = traffic.routes[product]
                for cells, _ in traffic.streams[product]:
                    loses = origin in cells and (kind, origin) in zip(route, cells, strict=True)
                    if loses or (traffic.crossings[product] and target in cells):
                        found[product] = None
                        break
        if first is not None and not moves:
            rivals = self.users[self.random.choice(traffic.routes[first])]
            found = dict.fromkeys(self.random.choices(rivals, k=3))
        products = [product for product in found if product != first]
        self.random.shuffle(products)
        return products if first is None else [first, *products]

    def _move(self, moves: _Moves) -> float:
        """Returns what that adds to the cost of machines."""
        change = 0.0
        for number, target in moves.items():
            machine, origin = self.machines[number], self.cells[number]
            kind = self.shop.types[machine.kind]
            self.cells[number] = target
            if origin == _NOWHERE:
                change += kind.purchase_cost
            else:
                self.members[origin].remove(number)
            if target == _NOWHERE:
                change -= kind.purchase_cost
            else:
                self.members[target].append(number)
            for period, traffic in self.traffic.items():
                for cell, units in ((origin, -kind.capacity), (target, kind.capacity)):
                    if cell != _NOWHERE and machine.works_in(period):
                        traffic.add_room(machine.kind, cell, units)
        return change
