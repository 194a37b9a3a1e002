"""The default method of `layout`. Every plan that any step finds goes to `offer`, which keeps the cheapest.

1. Start from the paper's first layout, and from the multi-route model's plan if that is a layout.
2. If that model was solved in time, the shop is small: solve it exactly with machines that stay where they are.
3. Otherwise decide what to make, subcontract, defer and buy, for all products at once, as if there were one cell.
4. Anneal the cells of the machines.
5. On the best layout, decide the quantities and the routes again, exactly.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cmsdsl.api.solution import Solution
from cmsdsl.base.arrays import Ints
from cmsdsl.cells.placement import exact
from cmsdsl.cells.placement.allocation import Allocation
from cmsdsl.cells.placement.genetic import Evolution, GeneticOptions, is_dearer
from cmsdsl.cells.placement.machine_moves import LayoutAnnealing
from cmsdsl.cells.placement.planner import NoRoomError, Plan, Planner
from cmsdsl.cells.placement.shop import Shop

_MOST_TRIALS = 60
"""For one member of a generation. A smaller shop gets one for each machine."""

# A step with an exact model ends by its gap, which gives the same plan each time. The seconds are a last resort.
_GAP = 1e-5
_GAP_WITH_WHOLE_BATCHES = 5e-3
_MOST_SECONDS = 10.0
_LEAST_SECONDS = 1.0

_SHARE_FOR_ANNEALING = 0.8
"""Of the time that is left. The last step gets the rest."""


class DefaultMethod:
    """One search. `deadline` is by `time.monotonic`."""

    def __init__(self, shop: Shop, settings: GeneticOptions, bound: float | None, deadline: float) -> None:
        self.shop = shop
        self.settings = settings
        self.bound = bound
        self.deadline = deadline
        self.planner = Planner(shop, settings.kappa)
        self.history: list[float] = []
        self.failure = ""
        """Why the paper's first layout cannot meet the demand, if so."""
        self.is_proven = False
        """Whether no layout is cheaper, even if the bound is lower."""
        self._best: tuple[float, Plan | Allocation | None] = (math.inf, None)

    @property
    def cost(self) -> float:
        return self._best[0]

    def plan(self) -> Plan | None:
        """The cheapest that was offered."""
        best = self._best[1]
        return best.plan(self.planner) if isinstance(best, Allocation) else best

    def offer(self, found: Plan | Allocation | None) -> None:
        if found is not None:
            cost = found.cost if isinstance(found, Plan) else found.cost(self.planner)
            if is_dearer(self.cost, cost):
                self._best = (cost, found)

    def start(self, multi_route: Solution) -> None:
        """Step 1, which is quick, so that there is a plan even after Ctrl-C."""
        try:
            self.offer(self.planner.plan(Evolution(self.shop, self.settings).seed_grid()))
        except NoRoomError as error:
            self.failure = str(error)
        self.offer(exact.allocation_in(multi_route, self.shop, has_standing=False))

    def run(self, multi_route: Solution, exact_time: float, progress: Callable[[int, int], object] | None) -> None:
        """The other steps. Ctrl-C raises `KeyboardInterrupt`, and leaves the best plan in place."""
        if multi_route.status == "optimal" and not self._is_done():
            solution = exact.layout_problem(self.shop).solve(
                time_limit=min(exact_time, max(self.deadline - time.monotonic(), 0) / 2), search=False, conflict_time=0
            )
            allocation = self._taken(solution)
            self.is_proven = solution.status == "optimal" and allocation is not None
        if not self._is_done():
            self._search(progress)
        # Last, since a plan that the clock cut short differs from run to run, and should not steer the search.
        if multi_route.objective is not None and not self.is_proven:
            held = exact.held_in(multi_route, self.shop)
            for counts in np.unique(held, axis=2).transpose(2, 0, 1):
                if is_dearer(self.cost, multi_route.objective):
                    self._plan_exactly(counts)
                if time.monotonic() >= self.deadline:
                    break
        if not self.history:
            self._end_generation(progress)

    def _is_done(self) -> bool:
        return self.is_proven or (self.bound is not None and not is_dearer(self.cost, self.bound))

    def _seconds(self) -> float:
        """For one step with an exact model."""
        return min(max(self.deadline - time.monotonic(), _LEAST_SECONDS), _MOST_SECONDS)

    def _solved(self, shop: Shop, most: Ints | None, seconds: float) -> Solution:
        gap = _GAP_WITH_WHOLE_BATCHES if shop.whole_batches else _GAP
        problem = exact.layout_problem(shop, most)
        return problem.solve(time_limit=seconds, gap=gap, search=False, conflict_time=0)

    def _taken(self, solution: Solution) -> Allocation | None:
        allocation = exact.allocation_in(solution, self.shop)
        self.offer(allocation)
        if solution.interrupted:
            raise KeyboardInterrupt
        return allocation

    def _plan_exactly(self, counts: Ints) -> None:
        self._taken(self._solved(self.shop, counts, self._seconds()))

    def _search(self, progress: Callable[[int, int], object] | None) -> None:
        one_cell = exact.as_one_cell(self.shop)
        if self.shop.cell_count > 1:  # whole batches are slow to solve for, and the last step counts them
            one_cell = replace(one_cell, whole_batches=False)
        solution = self._solved(one_cell, None, max(self._seconds() / 2, _LEAST_SECONDS))
        outline = exact.allocation_in(solution, one_cell)
        annealing = LayoutAnnealing(self.shop, outline, self.settings) if outline else None
        if annealing:
            self.offer(annealing.best())
        if solution.interrupted:
            raise KeyboardInterrupt
        if annealing is None or self.shop.cell_count == 1 or not annealing.machines:
            return
        try:
            self._anneal(annealing, progress)
        finally:
            best = annealing.best()
            self.offer(best)
        if not self._is_done():
            counts = np.zeros((len(self.shop.types), self.shop.cell_count), dtype=np.int64)
            for machine in best.machines:
                counts[machine.kind, machine.cell] += 1
            self._plan_exactly(counts)

    def _anneal(self, annealing: LayoutAnnealing, progress: Callable[[int, int], object] | None) -> None:
        generations, population = self.settings.generations, self.settings.population
        started = time.monotonic()
        allowed = max(_SHARE_FOR_ANNEALING * (self.deadline - started), 1e-9)
        for generation in range(generations):
            spent = 0.0
            for member in range(population):
                spent = (time.monotonic() - started) / allowed
                if spent >= 1 or annealing.is_perfect:
                    break
                # Where the time limit will cut in, the clock takes over, so that the search still ends cold.
                done = max((generation * population + member) / (generations * population), 1.5 * spent - 0.5)
                annealing.run(min(annealing.needed, _MOST_TRIALS), done)
            self.offer(annealing.best())
            self._end_generation(progress)
            if spent >= 1 or annealing.is_perfect or self._is_done():
                return

    def _end_generation(self, progress: Callable[[int, int], object] | None) -> None:
        self.history.append(self.cost)
        if progress:
            progress(len(self.history), self.settings.generations)
