"""Large neighbourhood search: solve one part of the problem after another, from the present point."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from cmsdsl.base.arrays import Bools, Floats, Ints
from cmsdsl.search.clock import Clock
from cmsdsl.search.parts import Terrain
from cmsdsl.search.payoffs import Chooser
from cmsdsl.search.recipes import Counts, RecipeBook
from cmsdsl.search.setting import SearchSetting

TIME_LIMITS = (0.15, 0.5, 1.5, 4.0)
"""Seconds for a part. Each longer one frees about twice as much."""

_TIMES_A_LONG_PART = 7.0
_GAP = 2e-5
_FEW_INTEGERS = 400
_FEW_ENTRIES = 20_000

_FOR_A_SHORT_PART: dict[str, Any] = {"mip_heuristic_run_rens": False}
"""RENS ignores the start, and pays only on a whole level."""
_FOR_A_WHOLE_LEVEL: dict[str, Any] = {"mip_heuristic_effort": 0.8, "mip_pool_soft_limit": 1000}
"""We want plans and no proof, so the first cuts should end soon and the heuristics have most of the time."""


class PartSolver:
    """It learns as it goes which parts pay, and how much time to give them."""

    def __init__(self, terrain: Terrain, setting: SearchSetting) -> None:
        self._terrain, self._setting = terrain, setting
        self._recipes = RecipeBook(terrain, setting)
        self._efforts = Chooser(range(len(TIME_LIMITS)), setting.random, seconds=TIME_LIMITS)
        self._seconds_so_far = 0.0
        self.has_solved_it_all = False

    def step(self, point: Floats, clock: Clock, centres: Ints | None = None, pinned: int | None = None) -> Floats:
        """A point that is no worse. The part lies around one of the `centres`.

        With a column `pinned`, that stays as it is, and the part is a small one.
        """
        terrain, started = self._terrain, clock.now()
        recipe = self._recipes.draw()
        effort = self._drawn_effort() if pinned is None else 0
        free = self._recipes.free_columns(recipe, 2**effort, point, centres)
        if pinned is not None:
            free[pinned] = False
        found, is_proven = self._solved(free, recipe.counts, point, TIME_LIMITS[effort], clock)

        seconds = clock.now() - started
        gain = self._setting.share_gained(terrain.cost_of(point), terrain.cost_of(found))
        self._recipes.record(recipe, gain, seconds, seconds / TIME_LIMITS[effort] if is_proven else None)
        if pinned is None:
            self._efforts.record(effort, gain, seconds)
            self._seconds_so_far += seconds
        return found

    def whole_step(self, point: Floats, clock: Clock) -> Floats:
        """Free all but the switches, if the solver can get anywhere with that. Its cuts see what no part shows."""
        terrain, free = self._terrain, ~self._recipes.is_switch
        count = (free & terrain.integer).sum()
        if not count or (count > _FEW_INTEGERS and len(terrain.entry_rows) > _FEW_ENTRIES):
            return point
        return self._solved(free, Counts.ANYWHERE, point, math.inf, clock)[0]

    def forced(self, point: Floats, column: int, value: float, clock: Clock) -> Floats | None:
        """The best point with this value in the column, where only a part around it may change. None if none is."""
        terrain = self._terrain
        free = self._recipes.free_columns(self._recipes.draw(), 1.0, point, np.array([column]))
        free[column] = False
        changed = point.copy()
        changed[column] = value
        found = terrain.solve_part(free, changed, clock.limit(TIME_LIMITS[0])).point
        return None if found is None else terrain.settled(found, clock)

    def _drawn_effort(self) -> int:
        """At first short parts gain the most, so a long one waits until the search has run several times as long."""
        effort = self._efforts.draw()
        return effort if self._seconds_so_far >= _TIMES_A_LONG_PART * TIME_LIMITS[effort] else 0

    def _solved(self, free: Bools, counts: Counts, point: Floats, seconds: float, clock: Clock) -> tuple[Floats, bool]:
        """A point that is no worse, and whether it is the best of the part."""
        terrain, cost = self._terrain, self._terrain.cost_of(point)
        for_this_size = _FOR_A_WHOLE_LEVEL if seconds > TIME_LIMITS[-1] else _FOR_A_SHORT_PART
        answer = terrain.solve_part(
            free,
            point,
            clock.limit(seconds),
            self._bounds_near(point) if counts is Counts.NEAR else None,
            is_start=True,
            mip_rel_gap=0.0,
            mip_abs_gap=_GAP * self._setting.size_of(cost),
            mip_heuristic_run_feasibility_jump=False,
            random_seed=int(self._setting.random.integers(2**30)),
            **for_this_size,
        )
        self.has_solved_it_all = answer.is_proven and counts is Counts.ANYWHERE and bool(free[terrain.is_movable].all())
        found = None if answer.point is None else terrain.settled(answer.point, clock)
        if found is None or terrain.cost_of(found) > cost:
            return point, answer.is_proven
        return found, answer.is_proven

    def _bounds_near(self, point: Floats) -> tuple[Floats, Floats]:
        problem = self._terrain.problem
        reach = np.where(self._terrain.integer, 1 + np.abs(point) // 8, np.inf)
        return np.maximum(problem.col_lower, point - reach), np.minimum(problem.col_upper, point + reach)
