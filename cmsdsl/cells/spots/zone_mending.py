"""Give each cell the spots that its machines are pinned to, and join the pieces that pins and obstacles leave."""

from __future__ import annotations

import math
import time

import numpy as np

from cmsdsl.cells.spots.hall import Hall

_MOST_TRIES = 2_500
_TEMPERATURE = 0.15
_SPRAWL_WEIGHT = 0.15


class ZoneMender:
    """Changes `zones` by trading one spot for another, so that each keeps its size."""

    def __init__(self, hall: Hall, zones: list[set[int]], pins: dict[int, int]) -> None:
        self.hall, self.zones, self.pins = hall, zones, pins
        self.owners: dict[int, int | None] = dict.fromkeys(hall.free.tolist())
        self.owners |= {spot: cell for cell, zone in enumerate(zones) for spot in zone}
        steps = [hall.apart[spot, list(others)].min() for spot, others in enumerate(hall.neighbours) if others]
        self.step = float(np.median(steps or [1.0])) or 1.0

    def mend(self, random: np.random.Generator, deadline: float) -> int:
        """Anneal until every zone is in one piece, or the tries run out. It returns how many pieces are too many."""
        for spot, cell in self.pins.items():
            if self.owners[spot] != cell:
                loose = sorted(own for own in self.zones[cell] if self.pins.get(own) != cell)
                self._trade(spot, loose[self.hall.apart[spot, loose].argmax()])
        faults = {cell: self._fault(cell) for cell in range(len(self.zones))}
        for _ in range(_MOST_TRIES):
            broken = [cell for cell, (extra, _) in faults.items() if extra and not self.zones[cell] <= self.pins.keys()]
            if not broken or time.monotonic() >= deadline:
                break
            if not (spots := self._proposal(broken[random.integers(len(broken))], random)):
                continue
            cells = [owner for spot in spots if (owner := self.owners[spot]) is not None]
            self._trade(*spots)
            after = {cell: self._fault(cell) for cell in cells}
            rise = sum(after[cell][1] - faults[cell][1] for cell in cells)
            if rise <= 0 or random.random() < math.exp(-rise / _TEMPERATURE):
                faults |= after
            else:
                self._trade(*spots)
        return sum(extra for extra, _ in faults.values())

    def _proposal(self, cell: int, random: np.random.Generator) -> tuple[int, int] | None:
        """A spot to give up, most often of the smallest piece, and one beside the zone to take for it."""
        zone = self.zones[cell]
        beside = {other for spot in zone for other in self.hall.neighbours[spot]} - zone
        wanted = sorted(spot for spot in beside if spot in self.owners and spot not in self.pins)
        smallest = min(self.hall.pieces(zone), key=len)
        stray = set(smallest) - self.pins.keys()
        offered = sorted(stray if stray and random.random() < 0.5 else zone - self.pins.keys())
        if not wanted:
            return None
        return offered[random.integers(len(offered))], wanted[random.integers(len(wanted))]

    def _trade(self, one: int, other: int) -> None:
        for cell in (self.owners[one], self.owners[other]):
            if cell is not None:
                self.zones[cell] ^= {one, other}
        self.owners[one], self.owners[other] = self.owners[other], self.owners[one]

    def _fault(self, cell: int) -> tuple[int, float]:
        """The pieces beyond one, and a measure of how far they are from the largest and of how the zone sprawls."""
        apart, spots = self.hall.apart, sorted(self.zones[cell])
        *strays, largest = sorted(self.hall.pieces(spots), key=len)
        gaps = sum(apart[np.ix_(stray, largest)].min() / self.step + len(stray) ** 0.5 for stray in strays)
        sprawl = apart[np.ix_(spots, spots)].sum() / len(spots) / self.step
        return len(strays), gaps + _SPRAWL_WEIGHT * sprawl
