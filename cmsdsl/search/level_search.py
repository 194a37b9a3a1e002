"""The search on one level of the problem. It shares the time among parts, dives, moves and wandering."""

from __future__ import annotations

from collections.abc import Callable

from cmsdsl.base.arrays import Floats
from cmsdsl.search.clock import Clock
from cmsdsl.search.improvement import PartSolver
from cmsdsl.search.local_searches import PointSearch, local_search_from
from cmsdsl.search.parts import Terrain
from cmsdsl.search.payoffs import Chooser
from cmsdsl.search.rediving import Rediver
from cmsdsl.search.setting import SearchSetting, is_better
from cmsdsl.search.wandering import Wanderer

_SECONDS_FOR_MOVES = 0.7
_PARTS_BEFORE_WANDERING = 25
"""In a row, with no gain."""

_TIME_FOR_MOVES_THAT_DECIDE_ALL = 6.0
"""Times that of the parts."""
_TIME_FOR_OTHER_MOVES = 0.3
"""Of what they would get by their gains. They seldom find much that parts do not."""
_TIME_FOR_WANDERING = 3.0
"""Likewise. It gains seldom, but where nothing else does."""

Way = Callable[[Clock], None]


class LevelSearch:
    """`point` is the best that it has."""

    def __init__(self, terrain: Terrain, setting: SearchSetting, point: Floats, is_coarsest: bool) -> None:
        """Dives choose the frame of a plan, so only the coarsest level has them."""
        self._is_coarsest = is_coarsest
        self.terrain, self._setting, self.point = terrain, setting, point
        self._parts = PartSolver(terrain, setting)
        self._local: PointSearch | None = local_search_from(terrain, setting, point)
        self._has_moves = self._local is not None
        self._moves_decide_all = self._local is not None and self._local.decides_everything
        self._wanderer: Wanderer | None = None
        self._fruitless_parts = 0
        self._rediver = Rediver(terrain, setting)
        ways = [self._solve_a_part, self._dive_again, self._make_moves, self._wander]
        self._payoffs: Chooser[Way] = Chooser(ways, setting.random)
        self._turns: dict[Way, float] = {}
        """For each way in use, the time that it has had, over its weight. The one that is behind goes next."""

    @property
    def cost(self) -> float:
        """That of `point`."""
        return self.terrain.cost_of(self.point)

    @property
    def is_solved(self) -> bool:
        """Whether `point` is the best of the whole level."""
        return self._parts.has_solved_it_all

    def go_to(self, point: Floats) -> None:
        """Go on from a point that was found elsewhere."""
        self.point, self._local = point, None

    def try_it_whole(self, clock: Clock) -> None:
        """Give the solver the whole level for a while, unless moves suit it better."""
        if not self._moves_decide_all:
            self.go_to(self._parts.whole_step(self.point, clock))

    def step(self, clock: Clock) -> None:
        """Work for about a second, or a few."""
        weights = self._weights()
        earliest = min(self._turns.values(), default=0.0)
        self._turns = {way: self._turns.get(way, earliest) for way in weights}
        way = min(self._turns, key=self._turns.__getitem__)
        started, cost = clock.now(), self.cost
        way(clock)
        seconds = clock.now() - started
        self._turns[way] += max(seconds, _SECONDS_FOR_MOVES if self._are_moves_stuck(way) else 0.0) / weights[way]
        self._payoffs.record(way, self._setting.share_gained(cost, self.cost), seconds)

    def _weights(self) -> dict[Way, float]:
        weights = self._payoffs.time_shares()
        for_moves = weights.pop(self._make_moves)
        if self._moves_decide_all:
            for_parts = weights[self._solve_a_part]
            return {self._make_moves: _TIME_FOR_MOVES_THAT_DECIDE_ALL * for_parts, self._solve_a_part: for_parts}
        if self._has_moves:
            weights[self._make_moves] = _TIME_FOR_OTHER_MOVES * for_moves
        weights[self._wander] *= _TIME_FOR_WANDERING
        if self._wanderer is None and self._fruitless_parts < _PARTS_BEFORE_WANDERING:
            del weights[self._wander]
        if not self._is_coarsest:
            del weights[self._dive_again]
        return weights

    def _dive_again(self, clock: Clock) -> None:
        self.go_to(self._rediver.step(self.point, clock))

    def _solve_a_part(self, clock: Clock) -> None:
        cost = self.cost
        self.point = self._parts.step(self.point, clock)
        self._fruitless_parts = 0 if is_better(self.cost, cost) else self._fruitless_parts + 1
        if is_better(self.cost, cost) or not self._moves_decide_all:
            self._local = None

    def _make_moves(self, clock: Clock) -> None:
        self._local = self._local or local_search_from(self.terrain, self._setting, self.point)
        seconds = _SECONDS_FOR_MOVES if self._moves_decide_all else _SECONDS_FOR_MOVES / 4
        found = self._local.run(clock.within(seconds), clock) if self._local else None
        if found is not None and is_better(self.terrain.cost_of(found), self.cost):
            self.point = found

    def _are_moves_stuck(self, way: Way) -> bool:
        return way == self._make_moves and (self._local is None or self._local.is_stuck)

    def _wander(self, clock: Clock) -> None:
        self._wanderer = self._wanderer or Wanderer(self.terrain, self._setting, self._parts, self.point)
        found = self._wanderer.step(self.point, clock)
        if is_better(self.terrain.cost_of(found), self.cost):
            self.go_to(found)
