"""The search for a design: a first one, annealing on the main parts and then on all, and a last routing."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from cmsdsl.base.arrays import Ints
from cmsdsl.base.labels import Label
from cmsdsl.cells.dividing.annealing import Annealer, TriedDesign
from cmsdsl.cells.dividing.cell_rules import DEALER, SHARED_PLACE, DesignRules
from cmsdsl.cells.dividing.rerouting import overloads, rerouted
from cmsdsl.cells.dividing.router import Job, Router, jobs_of, journeys_of
from cmsdsl.cells.plant.description import Plant
from cmsdsl.cells.plant.division import SHARED, Division, Journey, Station
from cmsdsl.solvers.protocol import SolveOptions

Outcome = TypeVar("Outcome")

_MAIN_SHARE = 0.97
"""The parts that have this share of the volume decide a design. The many small ones are left for the second stage."""
_MOST_MAIN_JOBS = 250
_CHAINS, _TRIES = 16, 16
_ROUNDS_FOR_A_MACHINE, _MOST_ROUNDS = 9, 400
_MOST_RUNS = 3
_WORK = 2.5e9
"""The most of the first stage, counted in steps routed times places times designs. The second has a third of it."""
_HOT, _WARM, _COLD = 0.05, 0.012, 0.004
_MACHINES_OF_A_LARGE_PLANT = 30
_SHARE_BEFORE_CULLING = 0.2
_SHARE_FOR_ROUTING = 0.15
_LEEWAY = 0.1
"""The share of a stage's time by which it may be behind, before the clock and not the count sets its pace."""


@dataclass(frozen=True)
class _Stage:
    jobs: Sequence[Job]
    rounds: int
    chains: int
    heat: float


def despite_ctrl_c(work: Callable[[], Outcome], options: SolveOptions) -> Outcome:
    """For the short steps without which the best design would be lost. After Ctrl-C they begin again, to be brief."""
    try:
        return work()
    except KeyboardInterrupt:
        options.stop.set()
        return work()


def dealt(rules: DesignRules) -> Ints:
    """The machines dealt out like cards, so that each cell is a small copy of the plant. It may break a rule."""
    counts = np.zeros((len(rules.owned), rules.cell_count + 2), dtype=np.int32)
    counts[:, DEALER], counts[:, SHARED_PLACE] = rules.for_sale, rules.owned * rules.is_shared
    counts[:, : rules.cell_count] = rules.staying
    loose = np.repeat(np.arange(len(rules.owned)), rules.owned - counts[:, :DEALER].sum(axis=1))
    cell_count = min(max(math.ceil(rules.owned[~rules.is_shared].sum() / rules.max_machines), 1), rules.cell_count)
    for centre in loose:
        sizes = counts[:, :cell_count].sum(axis=0)
        counts[centre, np.lexsort((sizes, counts[centre, :cell_count], sizes >= rules.max_machines))[0]] += 1
    return counts


def routed(plant: Plant, rules: DesignRules, cells: Sequence[Label], counts: Ints) -> Division:
    """These counts, with the router's journeys."""
    jobs, places = jobs_of(plant.parts), [*cells, SHARED]
    routing = Router(counts[:, :DEALER, None], rules.capacity).route(jobs)
    journeys = [
        Journey(route, tuple(Station(centre, places[int(place)]) for centre, place in stations))
        for route, stations in journeys_of(jobs, routing)
    ]
    stations = np.argwhere(counts[:, :DEALER].T).tolist()
    return Division(plant, {Station(m, places[c]): int(counts[m, c]) for c, m in stations}, journeys)


class DesignSearch:
    """`effort` scales the counts of rounds. `report` is given the fewest inter-cell moves so far."""

    def __init__(
        self, plant: Plant, rules: DesignRules, seed: int, options: SolveOptions, report: Callable[[float | None], None]
    ) -> None:
        self._plant, self._rules, self._options, self._report = plant, rules, options, report
        self._random = np.random.default_rng(seed % 2**64)
        self._jobs = jobs_of(plant.parts)
        self._annealers: list[Annealer] = []
        self._is_in_the_last_stage = False
        self.was_hurried = False
        """Whether the clock cut in."""

    def run(self, start: Ints, effort: float = 1.0) -> Division:
        """The best design, which has overloads if none was found without. Ctrl-C only ends the search."""
        options = self._options
        *first_stages, last_stage = self._stages(effort)
        annealing_ends = options.deadline - _SHARE_FOR_ROUTING * min(options.deadline - time.monotonic(), 1e9)
        try:
            for number, stage in enumerate(first_stages):
                self._anneal(stage, [start], annealing_ends, share=1 / (len(first_stages) + 1 - number))
                if any(not best.cost for best in self._bests()):
                    break
            self._anneal(last_stage, [best.counts for best in self._bests()] or [start], annealing_ends, share=1.0)
        except KeyboardInterrupt:
            options.stop.set()
        finalists = self._finalists() or [start]
        return despite_ctrl_c(lambda: min(map(self._finished, finalists), key=self._badness), options)

    def _bests(self) -> list[TriedDesign]:
        return [annealer.best for annealer in self._annealers if annealer.best]

    def _finalists(self) -> list[Ints]:
        """The last stage's best, and its best that fits. Before that stage, the best of the runs, which are alike."""
        last = self._annealers[-1] if self._annealers else None
        if last is None or last.best is None or not self._is_in_the_last_stage:
            return [best.counts for best in sorted(self._bests(), key=lambda best: best.cost)[:1]]
        fitting = None if last.best.fits else last.best_that_fits
        return [design.counts for design in (last.best, fitting) if design]

    def _stages(self, effort: float) -> list[_Stage]:
        volumes = np.cumsum([job.volume for job in self._jobs])
        main_jobs = self._jobs[: min(int(np.searchsorted(volumes, _MAIN_SHARE * volumes[-1])) + 1, _MOST_MAIN_JOBS)]
        rounds = min(_ROUNDS_FOR_A_MACHINE * (self._plant.machine_count + 2), _MOST_ROUNDS)

        def stage(jobs: Sequence[Job], rounds: int, work: float, heat: float) -> _Stage:
            """If the work does not suffice, there are fewer chains, and then fewer rounds."""
            chain_rounds = work / (jobs[-1].ways[-1].steps.stop * (self._rules.cell_count + 1) * _TRIES)
            chains = int(np.clip(chain_rounds / rounds, 4, _CHAINS))
            return _Stage(jobs, max(min(rounds, int(chain_rounds / chains)), 10), chains, heat)

        runs = int(np.clip(effort * self._plant.machine_count / 12, 1, _MOST_RUNS))
        # In a small plant every change is a large share of the cost.
        heat = _HOT * float(np.clip(_MACHINES_OF_A_LARGE_PLANT / max(self._plant.machine_count, 1), 1, 4)) ** 2
        first = stage(main_jobs, int(rounds * min(2 * effort, 1)), effort * _WORK / runs, heat)
        return [*[first] * runs, stage(self._jobs, max(int(effort * rounds / 2), 1), effort * _WORK / 3, _WARM)]

    def _anneal(self, stage: _Stage, starts: Sequence[Ints], ends: float, share: float) -> None:
        began = time.monotonic()
        seconds = max(share * (ends - began), 1e-9)
        chains = [starts[number % len(starts)] for number in range(stage.chains)]
        annealer = Annealer(stage.jobs, self._rules, chains, _TRIES, self._random)
        self._annealers.append(annealer)
        self._is_in_the_last_stage = share == 1
        for number in range(stage.rounds):
            by_the_clock = ((time.monotonic() - began) / seconds - _LEEWAY) / (1 - _LEEWAY)
            done = max(number / stage.rounds, by_the_clock)
            self.was_hurried |= done > number / stage.rounds
            if done >= 1 or self._options.is_over or (annealer.best and not annealer.best.cost):
                break
            annealer.step(stage.heat * (_COLD / stage.heat) ** done, done > _SHARE_BEFORE_CULLING)
            fitting = annealer.best_that_fits
            self._report(fitting.crossings if fitting and self._is_in_the_last_stage else None)

    def _finished(self, counts: Ints) -> Division:
        rules = self._rules
        division = routed(self._plant, rules, range(1, rules.cell_count + 1), counts)
        return rerouted(division, rules.capacity, self._time_to_mend(division))[0]

    def _time_to_mend(self, division: Division) -> SolveOptions:
        """A design with an overload is of no use, so mending that gets a second even when the time is up."""
        if not overloads(division, self._rules.capacity) or not self._options.is_over:
            return self._options
        return replace(SolveOptions(), deadline=time.monotonic() + 1.0)

    def _badness(self, division: Division) -> tuple[float, float]:
        excess = overloads(division, self._rules.capacity)
        return len(excess) and sum(excess.values()) + 1, division.inter_cell_moves
