"""Route the parts through many designs at once, to see what each design is worth.

Parts go one after another, the largest volume first. Each takes the way with the fewest crossings through the
stations that still have the hours for it, and of equal ways the least loaded.
The last axis of every array is the design.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cmsdsl.base.arrays import Floats, Ints
from cmsdsl.cells.plant.description import Part
from cmsdsl.cells.plant.division import Journey, Station

MOST_PLACES = 64
"""The price of a way has its place in the lowest bits, so that one `min` finds both."""
NOWHERE = -1

_FULL_STATION = 32 * MOST_PLACES
_CROSSING = 16 * _FULL_STATION
_OVERLOAD = 16 * _CROSSING
_NO_MACHINE = 8 * _OVERLOAD
_NO_TIME = 1e-200
"""The hours of a step that takes none, so that it still overloads a place with no machine."""


@dataclass(frozen=True)
class JobRoute:
    """One route of a job. An **option** is a work centre that can do a step. They are in the order of the steps."""

    centres: Ints
    hours: Floats
    hours_so_far: Floats
    """With those of the earlier steps on the same work centre, which are likely to be done in the same cell."""
    starts: Ints
    """The first option of each step."""
    steps: slice
    """Its rows in `Routing.places`."""
    revisits: bool


@dataclass(frozen=True)
class Job:
    """A part's work, as arrays."""

    part: int
    volume: float
    ways: list[JobRoute]


@dataclass(frozen=True)
class Routing:
    crossings: Floats
    """In unit moves."""
    room: Floats
    """The hours left at each work centre and place. It is negative where they do not suffice."""
    places: Ints
    """For each step of each way. It is NOWHERE on a way that is not taken."""
    centres: Ints


def jobs_of(parts: Sequence[Part]) -> list[Job]:
    """The largest volume first."""
    jobs, first_step = [], 0
    for position, part in sorted(enumerate(parts), key=lambda pair: -pair[1].volume):
        ways = []
        for route in part.routes:
            options = [operation.unit_hours for operation in route.operations]
            centres = np.array([centre for option in options for centre in option])
            hours = part.volume * np.array([hours for option in options for hours in option.values()])
            starts = np.cumsum([0, *map(len, options[:-1])])
            steps = slice(first_step, first_step + len(options))
            revisits = len(set(centres.tolist())) < len(centres)
            hours = np.maximum(hours, _NO_TIME)
            hours_so_far = np.tril(centres[:, None] == centres) @ hours
            ways.append(JobRoute(centres, hours, hours_so_far, starts, steps, revisits))
            first_step = steps.stop
        jobs.append(Job(position, part.volume, ways))
    return jobs


def journeys_of(jobs: Sequence[Job], routing: Routing) -> list[Journey]:
    """For the first design, in the order of the plant's parts. The cells of their stations are places."""
    journeys = {}
    for job in jobs:
        for number, way in enumerate(job.ways):
            centres, places = routing.centres[way.steps, 0].tolist(), routing.places[way.steps, 0].tolist()
            if places[0] != NOWHERE:
                journeys[job.part] = Journey(number, tuple(map(Station, centres, places)))
    return [journeys[part] for part in sorted(journeys)]


class Router:
    """It uses up the hours of these designs, so it routes only once."""

    def __init__(self, counts: Ints, capacity: Floats) -> None:
        """`counts` is work centres by places by designs, and `capacity` has finite hours for one machine."""
        _, self._place_count, self._size = counts.shape
        self._room = counts * capacity[:, None, None]
        self._price_per_hour = np.divide(
            _FULL_STATION / MOST_PLACES, self._room, out=np.zeros_like(self._room), where=self._room > 0
        )
        self._place_bits = np.arange(self._place_count, dtype=np.int32)[:, None]
        self._prices = np.where(counts > 0, 0, _NO_MACHINE).astype(np.int32)
        self._designs = np.arange(self._size)

    def route(self, jobs: Sequence[Job]) -> Routing:
        step_count = jobs[-1].ways[-1].steps.stop if jobs else 0
        places = np.full((step_count, self._size), NOWHERE, dtype=np.int8)
        centres = np.zeros((step_count, self._size), dtype=np.int16)
        crossings = np.zeros(self._size)
        for job in jobs:
            paths = [self._cheapest(way) for way in job.ways]
            best = np.argmin([price for price, _, _ in paths], axis=0) if len(paths) > 1 else None
            for number, (way, (_, path, options)) in enumerate(zip(job.ways, paths, strict=True)):
                count = (path[1:] != path[:-1]).sum(axis=0)
                hours = way.hours[options]
                places[way.steps], centres[way.steps] = path, way.centres[options]
                if best is not None:
                    count, hours = count * (best == number), hours * (best == number)
                    places[way.steps, best != number] = NOWHERE
                crossings += job.volume * count
                self._use(way, way.centres[options], path, hours)
        return Routing(crossings, self._room, places, centres)

    def _cheapest(self, way: JobRoute) -> tuple[Ints, Ints, Ints]:
        """The price of the cheapest path, and the place and the option of each of its steps."""
        by_option = self._prices.take(way.centres, axis=0)
        by_option += (self._room.take(way.centres, axis=0) < way.hours_so_far[:, None, None]) * np.int32(_OVERLOAD)
        step_count = len(way.starts)
        has_choices = step_count < len(way.centres)
        totals = np.minimum.reduceat(by_option, way.starts) if has_choices else by_option

        # Going forward, `totals` becomes the price of the best path that ends in each place.
        totals[0] += self._place_bits
        least = np.empty((step_count, self._size), dtype=np.int32)
        after_crossing = self._place_bits + _CROSSING
        for step in range(step_count):
            if step:
                totals[step] += np.minimum(totals[step - 1], (least[step - 1] & -MOST_PLACES) + after_crossing)
            totals[step].min(axis=0, out=least[step])

        path = (least & (MOST_PLACES - 1)).astype(np.intp)
        stays = (totals <= (least + _CROSSING)[:, None]).reshape(step_count, -1)
        for step in range(step_count - 2, -1, -1):
            np.copyto(path[step], path[step + 1], where=stays[step].take(path[step + 1] * self._size + self._designs))
        options = self._options_at(way, by_option, path) if has_choices else way.starts[:, None]
        return least[-1] & -MOST_PLACES, path, options

    def _options_at(self, way: JobRoute, by_option: Ints, path: Ints) -> Ints:
        ends = [*way.starts[1:], len(way.centres)]
        return np.array(
            [
                start + by_option[start:end, places, self._designs].argmin(axis=0)
                for start, end, places in zip(way.starts, ends, path, strict=True)
            ]
        )

    def _use(self, way: JobRoute, centres: Ints, path: Ints, hours: Floats) -> None:
        stations = (centres * self._place_count + path) * self._size + self._designs
        room, prices = self._room.reshape(-1), self._prices.reshape(-1)
        if way.revisits:
            np.subtract.at(room, stations, hours)
        else:
            room[stations] -= hours
        used = np.minimum(hours * self._price_per_hour.take(stations), _FULL_STATION / MOST_PLACES)
        prices[stations] += (used + 0.5).astype(np.int32) * MOST_PLACES
