"""Control limits over parallel machines, and clusters of overloaded ones."""

from __future__ import annotations

import statistics
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from cmsdsl.base import tolerances
from cmsdsl.base.labels import Label

DISTANCES: dict[str, Callable[[int, int], int]] = {"manhattan": lambda rows, columns: rows + columns, "square": max}


@dataclass(frozen=True)
class MachineLoad:
    """`machine` is the type. Row and column count from 1, and are None if the machine has no place on a grid."""

    period: Label
    cell: Label
    row: int | None
    column: int | None
    machine: Label
    load: float
    name: Label | None = None
    capacity: float | None = None
    count: int | None = None
    """Given where the load and the capacity are those of several machines together, as in a design or a plant."""

    @property
    def is_over_capacity(self) -> bool:
        return self.capacity is not None and self.load > self.capacity * (1 + tolerances.RELATIVE)

    @property
    def group(self) -> tuple[Label, Label, Label]:
        """Machines are compared only with those of the same period, cell and type."""
        return self.period, self.cell, self.machine


@dataclass(frozen=True)
class Spread:
    """The statistics of a group's loads. `sd` is the sample deviation, and 0 for one load."""

    count: int
    mean: float
    sd: float
    range: float

    @classmethod
    def of(cls, loads: Sequence[float]) -> Spread:
        sd = statistics.stdev(loads) if len(loads) > 1 else 0.0
        return cls(len(loads), statistics.fmean(loads), float(sd), max(loads) - min(loads))

    def limits(self, kappa: float) -> tuple[float, float]:
        """The lower and upper control limits."""
        return self.mean - kappa * self.sd, self.mean + kappa * self.sd

    def excess(self, load: float, kappa: float) -> float:
        """How far a load lies above the upper limit, or, as a negative number, below the lower one."""
        lower, upper = self.limits(kappa)
        excess = load - min(max(load, lower), upper)
        return excess if abs(excess) > tolerances.RELATIVE * self.mean else 0.0


def spreads(machines: Iterable[MachineLoad]) -> dict[tuple[Label, Label, Label], Spread]:
    """By period, cell and type, with idle machines left out."""
    groups: dict[tuple[Label, Label, Label], list[float]] = {}
    for machine in machines:
        if machine.load:
            groups.setdefault(machine.group, []).append(machine.load)
    return {key: Spread.of(loads) for key, loads in groups.items()}


def clusters(machines: Iterable[MachineLoad], radius: int, distance: str) -> list[list[MachineLoad]]:
    """Connected groups of two or more, where machines of one cell and period are linked within `radius`."""
    floors: dict[tuple[Label, Label], dict[tuple[int, int], MachineLoad]] = {}
    for machine in machines:
        if machine.row is not None and machine.column is not None:
            floors.setdefault((machine.period, machine.cell), {})[machine.row, machine.column] = machine
    found, measure = [], DISTANCES[distance]
    for floor in floors.values():
        left = sorted(floor)
        while left:
            cluster = [left.pop(0)]
            for row, column in cluster:  # it grows as we go
                near = {at for at in left if measure(abs(at[0] - row), abs(at[1] - column)) <= radius}
                cluster += near
                left = [at for at in left if at not in near]
            if len(cluster) > 1:
                found.append([floor[at] for at in sorted(cluster)])
    return found
