"""The spots that machines can stand on, and a floor with machines on them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from cmsdsl.base.arrays import Floats, Ints
from cmsdsl.base.labels import Label
from cmsdsl.cells.spots.quadratic import travel_of

_NEAREST = 12


@dataclass
class Hall:
    """Everywhere else a spot is its position in `spots`."""

    spots: list[Label]
    distances: Floats
    points: Floats | None = None
    """The x and y of each spot, if they are known."""
    blocked: set[int] = field(default_factory=set)
    is_made_up: bool = False

    @classmethod
    def made_up(cls, squares: int, spare: int = 0, is_straight: bool = False) -> Hall:
        """A grid of unit squares, R1C1 at its top left. `spare` only adds rows, so that no square changes its name."""
        columns = int(math.sqrt(1.3 * squares)) | 1  # if odd, a path up and down them ends next to the rows below
        rows, within = np.divmod(np.arange(math.ceil((squares + spare) / columns) * columns), columns)
        names: list[Label] = [f"R{row + 1}C{column + 1}" for row, column in zip(rows, within, strict=True)]
        points = np.column_stack([within + 1.0, rows + 1.0])
        return cls(names, distances_between(points, is_straight), points, is_made_up=True)

    @property
    def free(self) -> Ints:
        """The spots that are not blocked."""
        return np.setdiff1d(np.arange(len(self.spots)), np.array(list(self.blocked), dtype=int))

    @cached_property
    def apart(self) -> Floats:
        """The mean of the distances there and back."""
        apart: Floats = (self.distances + self.distances.T) / 2
        np.fill_diagonal(apart, 0)
        return apart

    @cached_property
    def sketch(self) -> Floats:
        """The coordinates, or else points that are roughly as far apart as the spots (classical scaling)."""
        if self.points is not None:
            return self.points
        squares = self.apart**2
        centred = squares.mean(axis=0) + squares.mean(axis=1)[:, None] - squares.mean() - squares
        values, vectors = np.linalg.eigh(centred / 2)
        points = (vectors * np.sqrt(np.maximum(values, 0)))[:, :-3:-1]
        grain = self.apart.max() / 1000 or 1.0  # spots in one row get one coordinate, whatever the rounding errors
        points = np.round(points / grain) * grain
        return np.pad(points, ((0, 0), (0, 2 - points.shape[1])))

    @cached_property
    def neighbours(self) -> list[set[int]]:
        """Two spots touch if no third is nearer to both than they are to each other. On a grid, they share a side."""
        touching: list[set[int]] = [set() for _ in self.spots]
        for spot, reach in enumerate(self.apart):
            near = np.argsort(reach, kind="stable")[: _NEAREST + 1]
            longer_leg = np.maximum(reach[near][:, None], self.apart[np.ix_(near, near)])
            for other in near[(longer_leg.min(axis=0) >= reach[near]) & (near != spot)].tolist():
                touching[spot].add(other)
                touching[other].add(spot)
        return touching

    def pieces(self, spots: Sequence[int] | set[int]) -> list[list[int]]:
        """These spots, in groups that hang together."""
        left, pieces = set(spots), []
        while left:
            piece = [left.pop()]
            for spot in piece:
                reached = self.neighbours[spot] & left
                left -= reached
                piece += reached
            pieces.append(piece)
        return pieces


def distances_between(points: Floats, is_straight: bool) -> Floats:
    across, along = (np.abs(axis[:, None] - axis) for axis in points.T)
    distances: Floats = np.hypot(across, along) if is_straight else across + along
    return distances


@dataclass(frozen=True)
class PlacedMachine:
    name: Label
    work_centre: Label | None = None
    cell: Label | None = None
    """This and the work centre are None unless the machine is a plant's."""


@dataclass(frozen=True)
class FloorPlan:
    hall: Hall
    machines: list[PlacedMachine]
    flows: Floats
    """From each machine to each."""
    where: Ints
    """The spot of each machine."""

    @property
    def distance(self) -> float:
        """Flow times distance, in all."""
        return travel_of(self.flows, self.hall.distances, self.where)

    @property
    def distance_between_cells(self) -> float:
        """The part of `distance` whose flow goes from one cell to another."""
        cells = np.array([machine.cell for machine in self.machines], dtype=object)
        return travel_of(self.flows * (cells[:, None] != cells), self.hall.distances, self.where)
