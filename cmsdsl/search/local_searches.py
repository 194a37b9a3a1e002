"""The searches that need no solver, behind one face. Each suits some forms of problem, and is offered for those."""

from __future__ import annotations

from abc import ABC, abstractmethod
from contextlib import suppress
from graphlib import CycleError

import numpy as np

from cmsdsl.base.arrays import Floats
from cmsdsl.search.assignments import NO_COLUMN, Pricing, choices_in
from cmsdsl.search.clock import Clock
from cmsdsl.search.disjunctions import schedule_in
from cmsdsl.search.parts import Terrain
from cmsdsl.search.sequencing import TabuOnOrders
from cmsdsl.search.setting import SearchSetting
from cmsdsl.search.swapping import TabuOnAssignments

_MOVES_BETWEEN_LOOKS_AT_THE_CLOCK = 20


class PointSearch(ABC):
    """It keeps its state from turn to turn, and is made anew when something else finds a better point."""

    decides_everything: bool
    """Whether it can move every integer of the problem."""
    _tabu: TabuOnOrders | TabuOnAssignments

    @property
    def is_stuck(self) -> bool:
        """Whether no move is left to make."""
        return self._tabu.is_stuck

    @abstractmethod
    def run(self, turn: Clock, clock: Clock) -> Floats | None:
        """Search until the turn is over. Returns a point that meets every row, if it has found a better one."""


class _Orders(PointSearch):
    _tabu: TabuOnOrders

    def __init__(self, terrain: Terrain, setting: SearchSetting, point: Floats) -> None:
        units = setting.units
        schedule = schedule_in(terrain, units, point)
        if schedule is None:
            raise _DoesNotSuitError
        try:
            self._tabu = TabuOnOrders(schedule, int(setting.random.integers(2**30)))
        except CycleError:
            raise _DoesNotSuitError from None
        self._terrain, self._units, self._point, self._schedule = terrain, units, point, schedule
        self.decides_everything = not (terrain.is_binary & ~schedule.switches).any()

    def run(self, turn: Clock, clock: Clock) -> Floats | None:
        tabu, terrain, columns = self._tabu, self._terrain, self._schedule.columns
        before = tabu.best_length
        while turn.left > 0 and not tabu.is_stuck:
            tabu.run(_MOVES_BETWEEN_LOOKS_AT_THE_CLOCK)
        if tabu.best_length == before:
            return None
        timed = self._point.copy()
        timed[columns] = np.array(tabu.best_times) / self._units[columns]
        free = self._schedule.switches | (~terrain.is_binary & (terrain.problem.cost != 0))
        found = terrain.solve_part(free, timed, clock.limit(2.0)).point
        return None if found is None else terrain.settled(found, clock)


class _Assignments(PointSearch):
    _tabu: TabuOnAssignments

    def __init__(self, terrain: Terrain, setting: SearchSetting, point: Floats) -> None:
        choices = choices_in(terrain, setting.structure)
        if choices is None:
            raise _DoesNotSuitError
        pricing = Pricing(terrain, setting, choices[choices != NO_COLUMN], point)
        if not pricing.fits_in_memory:
            raise _DoesNotSuitError
        self._tabu = TabuOnAssignments(choices, pricing, point, setting.random)
        self._terrain, self._point = terrain, point
        self._followers = pricing.covers & ~terrain.is_binary
        self.decides_everything = bool(pricing.covers[terrain.is_movable].all())

    def run(self, turn: Clock, clock: Clock) -> Floats | None:
        tabu, terrain = self._tabu, self._terrain
        before = tabu.best_cost
        while turn.left > 0 and not tabu.is_stuck:
            tabu.run(_MOVES_BETWEEN_LOOKS_AT_THE_CLOCK)
        if tabu.best_cost == before:
            return None
        free = self._followers | ~terrain.integer
        found = terrain.solve_part(free, tabu.with_best_assignment(self._point), clock.limit(2.0)).point
        return None if found is None else terrain.settled(found, clock)


class _DoesNotSuitError(Exception):
    pass


def local_search_from(terrain: Terrain, setting: SearchSetting, point: Floats) -> PointSearch | None:
    """The first that suits the problem, set up at this point."""
    for kind in (_Orders, _Assignments):
        with suppress(_DoesNotSuitError):
            return kind(terrain, setting, point)
    return None
