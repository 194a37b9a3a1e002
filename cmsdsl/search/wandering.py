"""Leave a point that no part improves: force one integer to change, let the rest settle, and perhaps stay there."""

from __future__ import annotations

import math
import statistics

import numpy as np

from cmsdsl.base.arrays import Floats
from cmsdsl.search.clock import Clock
from cmsdsl.search.improvement import PartSolver
from cmsdsl.search.parts import Terrain
from cmsdsl.search.setting import SearchSetting, is_better

_FRUITLESS_PARTS = 3
"""After so many in a row, the point has settled."""
_MOST_PARTS = 20
_TEMPERATURE = 0.2
"""A loss of this share of the usual one is accepted about one time in three."""
_STEPS_BEFORE_GOING_BACK = 60
_STEPS_BEFORE_A_JUMP = 15
"""With no better point than the best. The region is then taken to be worked out."""
_CHANGES_IN_A_JUMP = 6


class Wanderer:
    """`point` is where it stands, which may be worse than the best."""

    def __init__(self, terrain: Terrain, setting: SearchSetting, parts: PartSolver, point: Floats) -> None:
        self._terrain, self._random = terrain, setting.random
        self._parts = parts
        self._losses: list[float] = []
        self._steps_away = self._fruitless_steps = 0
        self.point = point

    def step(self, best: Floats, clock: Clock) -> Floats:
        """Returns the point at which this step settles, whether or not the wanderer stays there."""
        terrain = self._terrain
        self._steps_away = self._steps_away + 1 if is_better(terrain.cost_of(best), terrain.cost_of(self.point)) else 0
        if self._steps_away > _STEPS_BEFORE_GOING_BACK:
            self.point = best
        if self._fruitless_steps >= _STEPS_BEFORE_A_JUMP:
            self._jump(clock)
        self._fruitless_steps += 1
        column, value = self._change()
        found = self._parts.forced(self.point, column, value, clock)
        if found is None:
            return self.point
        found = self._settled(found, column, clock)
        if is_better(terrain.cost_of(found), terrain.cost_of(best)):
            self._fruitless_steps = 0
        if self._accepts(terrain.cost_of(found) - terrain.cost_of(self.point)):
            self.point = found
        return found

    def _jump(self, clock: Clock) -> None:
        """Force several changes whatever they cost, since the usual losses never lead far."""
        self._fruitless_steps = self._steps_away = 0
        for _ in range(_CHANGES_IN_A_JUMP):
            found = self._parts.forced(self.point, *self._change(), clock)
            self.point = self.point if found is None else found

    def _change(self) -> tuple[int, float]:
        """Most integers are 0, so half of the time one is taken that is not."""
        terrain, problem, random = self._terrain, self._terrain.problem, self._random
        in_use = terrain.integer & (self.point > problem.col_lower)
        column = int(
            random.choice(np.flatnonzero(in_use if in_use.any() and random.random() < 0.5 else terrain.integer))
        )
        values = self.point[column] + np.array([-1.0, 1.0])
        allowed = values[(values >= problem.col_lower[column]) & (values <= problem.col_upper[column])]
        return column, float(random.choice(allowed)) if len(allowed) else float(self.point[column])

    def _settled(self, point: Floats, forced: int, clock: Clock) -> Floats:
        """The forced column stays as it is, or the first part would just undo the change."""
        terrain, fruitless = self._terrain, 0
        for _ in range(_MOST_PARTS):
            changed = np.flatnonzero(terrain.integer & (point != self.point))
            following = self._parts.step(point, clock, centres=changed, pinned=forced)
            fruitless = 0 if is_better(terrain.cost_of(following), terrain.cost_of(point)) else fruitless + 1
            point = following
            if fruitless >= _FRUITLESS_PARTS or clock.left <= 0:
                break
        return point

    def _accepts(self, loss: float) -> bool:
        if not is_better(0.0, loss):
            return True
        self._losses = [*self._losses[-50:], loss]
        return bool(self._random.random() < math.exp(-loss / (_TEMPERATURE * statistics.median(self._losses))))
