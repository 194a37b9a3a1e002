"""The genetic algorithm of Delgoshaei, Ariffin, Baharudin and Leman (2016), over layouts."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

from cmsdsl.base import tolerances
from cmsdsl.cells import arguments
from cmsdsl.cells.placement.planner import EMPTY, Grid, NoRoomError, Planner
from cmsdsl.cells.placement.shop import Shop

_POSITIONS_REMEMBERED = 200_000


@dataclass(frozen=True)
class GeneticOptions:
    """The settings of one search. `cmsdsl.cells.layout` says what each means."""

    generations: int
    population: int
    mutation_rate: float
    escape_probability: float
    kappa: float | None
    seed: int

    @classmethod
    def checked(
        cls, generations: int, population: int, mutation: float, escape: float, kappa: float | None, seed: int
    ) -> GeneticOptions:
        """The options from a caller's arguments. Raises `DataError` if one is not valid."""
        return cls(
            arguments.whole("generations", generations),
            arguments.whole("population", population),
            arguments.amount("mutation_rate", mutation, most=1),
            arguments.amount("escape_probability", escape, most=1),
            None if kappa is None else arguments.amount("kappa", kappa),
            arguments.whole("seed", seed, least=None),
        )


@dataclass(frozen=True)
class Individual:
    """A layout, with what crossover needs to know of its plan."""

    grid: Grid
    cost: float
    idle: tuple[int, ...] = ()
    """The positions of the machines that are idle in every period."""
    routes: tuple[dict[int, int], ...] = ()
    """The distinct routes, cheapest first, each as the machine type at each of its positions."""
    failure: str = ""
    """Why the layout cannot meet the demand, if so. Its cost is then infinite."""


class Evolution:
    """One search. Each child is bred from the main layout and one that the generation before accepted.

    A child that is no dearer becomes the main layout, and now and then so does a dearer one.
    """

    def __init__(self, shop: Shop, settings: GeneticOptions) -> None:
        self.shop = shop
        self.settings = settings
        self.planner = Planner(shop, settings.kappa)
        self.random = random.Random(settings.seed)
        # Most children are a copy of a parent.
        self._member = lru_cache(_POSITIONS_REMEMBERED // shop.position_count)(self._assess)

    def run(self, bound: float | None) -> Iterator[tuple[int, Individual]]:
        """The generation and the best member so far, after each member. Nothing beats `bound`, so it ends there."""
        settings = self.settings
        main = self._member(self.seed_grid())
        best = main
        previous: list[Individual] = []
        for generation in range(1, settings.generations + 1):
            tournament = []
            for number in range(settings.population):
                if previous:
                    member = self._member(self.mutated(self.crossed(main, self.random.choice(previous))))
                elif number == 0:
                    member = main
                else:
                    member = self._member(self.random_grid())
                if not is_dearer(member.cost, main.cost) or self.random.random() < settings.escape_probability:
                    main = member
                    tournament.append(member)
                if is_dearer(best.cost, member.cost):
                    best = member
                yield generation, best
                if bound is not None and not is_dearer(best.cost, bound):
                    return
            if not tournament:  # there is no parent for another generation
                return
            previous = tournament

    def _assess(self, grid: Grid) -> Individual:
        planner = self.planner
        try:
            plan = planner.plan(grid)
        except NoRoomError as error:
            return Individual(grid, math.inf, failure=str(error))
        idle = [at for at, kind in enumerate(grid) if kind != EMPTY and not any(loads[at] for loads in plan.loads)]
        ranked = []
        for number, route in {(batch.product, batch.route) for batch in plan.batches}:
            cost = planner.movement_cost(self.shop.products[number], route)
            length = sum(map(planner.distance, route, route[1:]))
            ranked.append((cost, length, route))
        routes = dict.fromkeys(route for _, _, route in sorted(ranked))
        return Individual(grid, plan.cost, tuple(idle), tuple({at: plan.grid[at] for at in route} for route in routes))

    def seed_grid(self) -> Grid:
        """The types in turn, from the first position on."""
        return self._filled(range(self.shop.position_count), self._machines())

    def random_grid(self) -> Grid:
        """The machines in random order, at random positions."""
        count = self.shop.position_count
        machines = self._machines()
        return self._filled(self.random.sample(range(count), count), self.random.sample(machines, len(machines)))

    def _machines(self) -> list[int]:
        """The type of each initial machine: one of every type, then a second of every type, and so on."""
        copies = [(copy, kind) for kind, entry in enumerate(self.shop.types) for copy in range(entry.initial_number)]
        return [kind for _, kind in sorted(copies)]

    def _filled(self, positions: range | list[int], machines: list[int]) -> Grid:
        """Fill positions in order, passing over those that would break a limit on the size of a cell."""
        shop = self.shop
        waiting = iter(machines)
        grid = [EMPTY] * shop.position_count
        held = [0] * shop.cell_count
        spare = len(machines) - shop.cell_count * shop.min_machines
        for position in positions:
            cell = position // shop.cell_size
            is_needed = held[cell] < shop.min_machines
            if is_needed or (spare and held[cell] < shop.max_machines):
                grid[position] = next(waiting)
                held[cell] += 1
                if not is_needed:
                    spare -= 1
        return tuple(grid)

    def crossed(self, main: Individual, other: Individual) -> Grid:
        """Move the main layout's idle machines so as to complete the other's best routes."""
        if not main.idle:
            return main.grid
        grid = list(main.grid)
        spares = {position: main.grid[position] for position in main.idle}
        for position in spares:
            grid[position] = EMPTY
        for route in other.routes:
            _complete(route, grid, spares)
        self._put_back(spares, grid)
        return tuple(grid) if self._keeps_limits(grid) else main.grid

    def _put_back(self, spares: dict[int, int], grid: list[int]) -> None:
        """Machines whose old position is still free return to it first. The others go to random free ones."""
        for position in sorted(spares, key=lambda at: grid[at] != EMPTY):
            if grid[position] == EMPTY:
                target = position
            else:
                target = self.random.choice([at for at, kind in enumerate(grid) if kind == EMPTY])
            grid[target] = spares[position]

    def _keeps_limits(self, grid: list[int]) -> bool:
        shop = self.shop
        size = shop.cell_size
        held = (size - grid[first : first + size].count(EMPTY) for first in range(0, len(grid), size))
        return all(shop.min_machines <= count <= shop.max_machines for count in held)

    def mutated(self, grid: Grid) -> Grid:
        """At times, swap two rows of one cell."""
        rows, size = self.shop.grid_rows, self.shop.cell_size
        if rows < 2 or self.random.random() >= self.settings.mutation_rate:
            return grid
        first = size * self.random.randrange(self.shop.cell_count)
        swapped = list(grid)
        # Positions run down each column, so those of one row are `rows` apart.
        one, other = (slice(first + row, first + size, rows) for row in self.random.sample(range(rows), 2))
        swapped[one], swapped[other] = grid[other], grid[one]
        return tuple(swapped)


def _complete(route: dict[int, int], grid: list[int], spares: dict[int, int]) -> None:
    """Put spare machines where the route lacks them, if all its gaps can be filled. `spares` is by old position."""
    gaps = {position: kind for position, kind in route.items() if grid[position] != kind}
    wanted, in_hand = list(gaps.values()), list(spares.values())
    for position, kind in gaps.items():
        if grid[position] != EMPTY or wanted.count(kind) > in_hand.count(kind):
            return
    for position, kind in gaps.items():
        # The machine that stood here is the first choice.
        origin = position if spares.get(position) == kind else next(at for at in spares if spares[at] == kind)
        grid[position] = spares.pop(origin)


def is_dearer(cost: float, other: float) -> bool:
    """Whether `cost` is above `other` by more than rounding."""
    return cost > other and not math.isclose(cost, other, rel_tol=tolerances.MANY_ROWS, abs_tol=tolerances.RELATIVE)
