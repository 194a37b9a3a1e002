"""The course of a search: a first plan, and then rounds of improvement, each from the coarse level to the exact one."""

from __future__ import annotations

import math

import numpy as np

from cmsdsl.base.arrays import Floats
from cmsdsl.search.clock import Clock
from cmsdsl.search.incumbent import Incumbent, Partner
from cmsdsl.search.level_search import LevelSearch
from cmsdsl.search.levels import Levels
from cmsdsl.search.neighbourhoods import with_implied_members
from cmsdsl.search.openings import Openings, mending
from cmsdsl.search.parts import Relaxation, Terrain
from cmsdsl.search.setting import SearchSetting, is_better
from cmsdsl.search.structure import Brief
from cmsdsl.solvers.protocol import SHORTEST_SOLVE

_FIRST_ROUND = 60.0
"""Seconds. Each round may be twice as long as the one before."""
_SHARE_FOR_THE_LP = 0.4
_MOST_SECONDS_FOR_THE_LP = 120.0
_SHARE_FOR_THE_COARSEST = 0.5
_SHARE_FOR_THE_MIDDLE = 0.94
"""Each of the time that is left."""
_SHARE_FOR_A_WHOLE_LEVEL = 0.3
_LEAST_SECONDS_OF_STALLING = 5.0
_STALLING_IN_LPS = 15.0
_NOTABLE_GAIN = 2e-4
"""A level is left once it has gained less than this share of the cost for a while."""
_TIMES_A_REFINEMENT = 8.0
"""A better point of a coarse level waits so long to be made a plan, since the next may come at once."""


def search(brief: Brief, partner: Partner, clock: Clock) -> None:
    """Give plans to the partner until the clock runs out, or the whole problem has been solved as one part."""
    exact = Terrain(brief.problem)
    best = Incumbent(exact, partner, clock)
    best.adopt(brief.start)
    lp = Relaxation(brief.problem)
    relaxed = None
    if not (brief.is_restart and best.plan is not None):
        relaxed = lp.solve(clock.limit(min(_SHARE_FOR_THE_LP * clock.left, _MOST_SECONDS_FOR_THE_LP)))
    best.hear_from_the_solver()
    typical = next(p for p in (relaxed, best.plan, exact.rounded(np.zeros(len(exact.integer)))) if p is not None)

    structure = with_implied_members(brief.structure, exact)
    bound = -math.inf if relaxed is None else exact.cost_of(relaxed)
    setting = SearchSetting(structure, brief.units, np.random.default_rng(brief.seed), bound)
    course = _Course(Levels(exact, structure, typical), setting, best, clock)
    point = course.opening(lp, relaxed, typical)
    del lp  # it is as large as the solver's own
    seconds = _FIRST_ROUND
    while point is not None and clock.left > 0 and not course.is_solved:
        point = course.round(point, clock if clock.left < 2 * seconds else clock.within(seconds))
        seconds *= 2


class _Course:
    def __init__(self, levels: Levels, setting: SearchSetting, best: Incumbent, clock: Clock) -> None:
        self._levels, self._setting, self._best, self._clock = levels, setting, best, clock
        self._terrains = [terrain for terrain in levels.terrains if terrain.integer.any()]
        self._searches: dict[Terrain, LevelSearch] = {}
        self._next_refinement = 0.0
        self._stalling_time = _LEAST_SECONDS_OF_STALLING

    @property
    def is_solved(self) -> bool:
        """Whether there is no better plan to be found."""
        exact = self._searches.get(self._levels.exact)
        return exact is not None and exact.is_solved

    def opening(self, lp: Relaxation, relaxed: Floats | None, near: Floats) -> Floats | None:
        """A point of the coarsest level, or None if the time runs out first."""
        self._stalling_time = max(self._stalling_time, _STALLING_IN_LPS * lp.seconds)
        points = []
        if relaxed is not None:
            openings = Openings(self._levels, lp, relaxed, self._clock)
            for point in openings.points():
                points.append(point)
                self._make_plan_of(point)
                self._best.hear_from_the_solver()
            near = openings.nearest
        if self._best.plan is not None:
            points.append(self._best.plan)
        if points:
            return min(points, key=self._levels.exact.cost_of)
        return self._mended(self._terrains[0], near)

    def round(self, point: Floats, clock: Clock) -> Floats | None:
        """Improve a point on each level in turn. Returns where the next round starts."""
        for terrain in self._terrains:
            seconds = self._seconds_for(terrain, point, clock)
            if not seconds:
                continue
            start = self._start_on(terrain, point)
            if start is None:
                # What the coarser levels allow cannot be made whole, so they are of no use.
                self._terrains = [self._levels.exact]
                return self._mended(self._levels.exact, point)
            own_clock = clock.within(seconds)
            search = self._searches.get(terrain)
            if search is None:
                is_coarsest = terrain is self._terrains[0]
                search = self._searches[terrain] = LevelSearch(terrain, self._setting, start, is_coarsest)
                if is_coarsest and terrain is not self._levels.exact:
                    search.try_it_whole(clock.within(_SHARE_FOR_A_WHOLE_LEVEL * clock.left))
            elif not np.array_equal(start, search.point):
                search.go_to(start)
            self._improve(search, own_clock)
            point = search.point
        return self._best.plan

    def _seconds_for(self, terrain: Terrain, point: Floats, clock: Clock) -> float:
        """The most time that a level gets in this round. `point` is what the level above it has reached."""
        left = max(clock.left, SHORTEST_SOLVE)
        levels_below = len(self._terrains) - 1 - self._terrains.index(terrain)
        if levels_below == 2:
            # A new frame needs time to be filled in, before it can beat a plan that has been.
            is_too_late = terrain in self._searches and left < 4 * self._stalling_time
            return 0.0 if is_too_late else _SHARE_FOR_THE_COARSEST * left
        if levels_below == 1:
            return _SHARE_FOR_THE_MIDDLE * left
        if len(self._terrains) == 1 or self._best.plan is None:
            return left
        # Below others, the exact level can only win back what rounding has lost.
        lost = self._setting.share_gained(self._best.cost, terrain.cost_of(point))
        return min(left, self._stalling_time) if lost > _NOTABLE_GAIN / 10 else 0.0

    def _start_on(self, terrain: Terrain, point: Floats) -> Floats | None:
        """A point from a coarser level is followed even if the best plan costs less, since that one is polished."""
        refined = self._levels.refined(point, terrain, self._clock)
        if refined is not None and terrain is self._levels.exact:
            self._best.keep(refined)
            return self._best.plan
        return self._best.plan if refined is None else refined

    def _mended(self, terrain: Terrain, near: Floats) -> Floats | None:
        """A point of this level, or the solver's plan if that comes first."""
        for point in mending(terrain, self._setting, near, self._clock):
            if point is not None:
                self._make_plan_of(point)
                return point
            if self._best.hear_from_the_solver() or self._clock.left <= 0:
                break
        return self._best.plan

    def _improve(self, search: LevelSearch, clock: Clock) -> None:
        """Until the clock runs out, or the level has gained little for long and there is another to go to."""
        started = last_gain = clock.now()
        cost_at_last_gain, cost_at_last_plan = search.cost, math.inf
        while clock.left > 0 and not search.is_solved:
            if is_better(search.cost, cost_at_last_plan) and clock.now() >= self._next_refinement:
                self._make_plan_of(search.point)
                cost_at_last_plan = search.cost
            if self._best.hear_from_the_solver() and self._best.plan is not None and self._best.cost < search.cost:
                search.go_to(self._best.plan)
            search.step(clock)
            if cost_at_last_gain - search.cost > _NOTABLE_GAIN * self._setting.size_of(search.cost):
                last_gain, cost_at_last_gain = clock.now(), search.cost
            if len(self._terrains) > 1 and clock.now() - last_gain > max(self._stalling_time, last_gain - started):
                break
        if is_better(search.cost, cost_at_last_plan):
            self._make_plan_of(search.point)

    def _make_plan_of(self, point: Floats) -> None:
        exact, clock = self._levels.exact, self._clock
        if not is_better(exact.cost_of(point), self._best.cost):
            return
        started = clock.now()
        plan = self._levels.refined(point, exact, clock)
        self._next_refinement = clock.now() + _TIMES_A_REFINEMENT * (clock.now() - started)
        if plan is not None:
            self._best.keep(plan)
