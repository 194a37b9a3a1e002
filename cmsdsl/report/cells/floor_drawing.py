"""A floor from above: its cells, its machines, and arrows as wide as the flow."""

from __future__ import annotations

import math
import textwrap
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from cmsdsl.base.arrays import Floats
from cmsdsl.base.labels import Label
from cmsdsl.cells import Placement
from cmsdsl.cells.plant.division import SHARED
from cmsdsl.cells.spots.hall import FloorPlan
from cmsdsl.cells.spots.placing_view import floor_behind
from cmsdsl.report.charts import BLUE, GREY, short
from cmsdsl.report.formatting import figure

_BETWEEN_CELLS = "#c2410c"
_INK = "#1f2933"
_TINTS = ("#dbe9f6", "#dff0d8", "#fdf0cd", "#e9e0f3", "#d5f0ec", "#fbe1e6", "#ece6d8", "#eef5c8", "#dfe2fa", "#fde5d0")
_PLAIN = "#eceff2"
_MOST_LABELLED = 120
_MOST_ARROWS = 70
_WIDEST = 7.0
"""In points, the arrow of a flow that equals the scale."""
_CORNERS = np.array([[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]])


class FlowArrow(NamedTuple):
    start: Floats
    end: Floats
    flow: float
    crosses: bool


def largest_flow(floor: FloorPlan) -> float:
    """That of the widest arrow. To compare floors, draw each with the largest of theirs as its `scale`."""
    return max((arrow.flow for arrow in _arrows(floor)), default=0.0)


def floor_inches(floor: FloorPlan) -> tuple[float, float]:
    """A width and a height for a figure of this floor, which fit a printed page."""
    width, depth = np.ptp(floor.hall.sketch, axis=0) + _tile(floor)
    return 7.5, float(np.clip(7.5 * depth / width, 1.2, 8)) + 0.7


def draw_floor(axes: Axes, floor: FloorPlan, scale: float | None = None) -> None:
    """`scale` is the flow that gets the full width, by default the largest. Size the figure first: labels fit to it."""
    points, tile = floor.hall.sketch, _tile(floor)
    low, high = points.min(axis=0) - 0.56 * tile, points.max(axis=0) + 0.56 * tile
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    if floor.hall.is_made_up:
        axes.invert_yaxis()
    axes.set_axis_off()
    canvas = axes.get_figure(root=True)
    assert canvas is not None
    _, _, *shares = axes.get_position(original=True).bounds
    points_in_a_unit = float((72 * canvas.get_size_inches() * shares / (high - low)).min())
    painter = _FloorPainter(axes, floor, tile, tile * points_in_a_unit)
    painter.spots()
    painter.cells()
    if _is_detailed(floor) or not _zones(floor):
        painter.machines()
    painter.arrows(scale or largest_flow(floor))


def placement_picture(canvas: Figure, placement: Placement) -> None:
    floor = floor_behind(placement)
    canvas.set_size_inches(*floor_inches(floor))
    axes = canvas.subplots()
    draw_floor(axes, floor)
    if floor.hall.points is None:
        axes.set_title("A sketch from the distances, as the spots have no coordinates", color=GREY, fontsize=8)


def _is_detailed(floor: FloorPlan) -> bool:
    return len(floor.machines) <= _MOST_LABELLED


def _zones(floor: FloorPlan) -> dict[Label, list[int]]:
    """The machines of each cell."""
    zones: dict[Label, list[int]] = {}
    for number, machine in enumerate(floor.machines):
        if machine.cell is not None:
            zones.setdefault(machine.cell, []).append(number)
    return zones


def _tile(floor: FloorPlan) -> Floats:
    """The width and depth that a spot is drawn with: those of the grid, or else the usual room around a spot."""
    points = floor.hall.sketch
    room = np.abs(points[:, None] - points).max(axis=2)
    usual = np.median(np.where(room > 0, room, np.inf).min(axis=1)) if room.any() else 1.0
    levels = [np.unique(axis) for axis in points.T]
    is_grid = len(levels[0]) * len(levels[1]) <= 3 * len(points)
    return np.array([max(np.diff(axis).min(), usual) if is_grid and len(axis) > 1 else usual for axis in levels])


def _middle(points: Floats) -> Floats:
    """The one that is nearest to their mean, and so within a zone of any shape."""
    middle: Floats = points[np.linalg.norm(points - points.mean(axis=0), axis=1).argmin()]
    return middle


def _arrows(floor: FloorPlan) -> list[FlowArrow]:
    """The largest first. They join stations, whose machines share the flow, or on a large floor cells."""
    by_cell = bool(_zones(floor)) and not _is_detailed(floor)
    groups: dict[tuple[Label | None, Label | None], list[int]] = {}
    for number, machine in enumerate(floor.machines):
        station = machine.name if machine.work_centre is None else machine.work_centre
        groups.setdefault((machine.cell, None if by_cell and machine.cell != SHARED else station), []).append(number)
    member = np.zeros((len(floor.machines), len(groups)))
    for number, group in enumerate(groups.values()):
        member[group, number] = 1
    flows = member.T @ floor.flows @ member
    np.fill_diagonal(flows, 0)
    cells = [cell for cell, _ in groups]
    ends = [_middle(floor.hall.sketch[floor.where[group]]) for group in groups.values()]
    pairs = np.argwhere(flows)[np.argsort(-flows[flows != 0], kind="stable")]
    return [FlowArrow(ends[a], ends[b], float(flows[a, b]), cells[a] != cells[b]) for a, b in pairs]


@dataclass
class _FloorPainter:
    axes: Axes
    floor: FloorPlan
    tile: Floats
    tile_points: Floats
    """The size of a spot on paper."""

    def _squares(self, spots: list[int], size: float, **style: Any) -> None:
        corners = self.floor.hall.sketch[spots][:, None] + _CORNERS * self.tile * size
        self.axes.add_collection(PolyCollection(list(corners), **style))

    def spots(self) -> None:
        hall, where = self.floor.hall, self.floor.where
        empty = np.setdiff1d(hall.free, where).tolist()
        self._squares(empty, 0.9, facecolor="none", edgecolor="#c5cbd3", linewidth=0.5, linestyle=":")
        self._squares(sorted(hall.blocked), 0.9, facecolor="none", edgecolor=GREY, linewidth=0.5, hatch="////")
        if not _zones(self.floor):
            self._squares(where.tolist(), 0.94, facecolor=_PLAIN, edgecolor="none")

    def cells(self) -> None:
        """Each has an outline as well as a tint, which a printer may lose."""
        floor, zones = self.floor, _zones(self.floor)
        for number, (cell, machines) in enumerate(zones.items()):
            spots = floor.where[machines].tolist()
            tint = _PLAIN if cell == SHARED else _TINTS[number % len(_TINTS)]
            self._squares(spots, 1, facecolor=tint, edgecolor="white", linewidth=0.5)
            points = floor.hall.sketch[spots]
            self.axes.add_collection(LineCollection(_outline(points, self.tile), color=_INK, linewidth=1.1, zorder=2))
            if len(machines) > 1 or floor.machines[machines[0]].work_centre != cell:
                self._name(f"Cell {cell}" if isinstance(cell, int) else short(cell, 16), points)

    def _name(self, name: str, points: Floats) -> None:
        """In the top left corner, or in the middle where no machine is labelled."""
        style = {"boxstyle": "square,pad=0.2", "facecolor": _INK, "edgecolor": "none"}
        if _is_detailed(self.floor):
            up = np.array([-1, -1 if self.floor.hall.is_made_up else 1])
            x, y = points[np.lexsort((-points * up).T)[0]] + up * self.tile * 0.46
            size, across, down = float(np.clip(self.tile_points.min() / 6, 5, 8)), "left", "top"
        else:
            (x, y), size, across, down = _middle(points), 8, "center", "center"
        self.axes.text(x, y, name, color="white", size=size, weight="bold", ha=across, va=down, bbox=style, zorder=6)

    def machines(self) -> None:
        # Narrow labels leave room for the arrows, so a machine's number gets a line of its own.
        names = (short(machine.name, 26).partition(" #") for machine in self.floor.machines)
        labels = [textwrap.wrap(name, 10) + (["#" + number] if number else []) for name, _, number in names]
        longest = max((len(line) for lines in labels for line in lines), default=1)
        size = min(8, self.tile_points[0] * 1.1 / longest, self.tile_points[1] / 3.5)
        if size < 3:
            return
        box = {"boxstyle": "round,pad=0.22", "facecolor": "white", "edgecolor": GREY, "linewidth": 0.4, "alpha": 0.92}
        for lines, (x, y) in zip(labels, self.floor.hall.sketch[self.floor.where], strict=True):
            self.axes.text(x, y, "\n".join(lines), size=size, color=_INK, ha="center", va="center", bbox=box, zorder=5)

    def arrows(self, scale: float) -> None:
        every = _arrows(self.floor)
        drawn = every[:_MOST_ARROWS]
        gap = min(self.tile_points.min() * 0.29, 18) if _is_detailed(self.floor) else 17
        for arrow in drawn:
            width = max(_WIDEST * arrow.flow / scale, 0.3)
            patch = FancyArrowPatch(
                tuple(arrow.start),
                tuple(arrow.end),
                arrowstyle=f"simple,tail_width={width},head_width={1.5 * width + 3},head_length={0.7 * width + 4}",
                connectionstyle="arc3,rad=0.2",  # so that the ways there and back are apart
                shrinkA=gap,
                shrinkB=gap,
                color=_BETWEEN_CELLS if arrow.crosses else BLUE,
                linewidth=0,
                alpha=0.75,
                zorder=3,
            )
            self.axes.add_patch(patch)
        if drawn:
            self._legend(scale, drawn, every)

    def _legend(self, scale: float, drawn: list[FlowArrow], every: list[FlowArrow]) -> None:
        power = 10.0 ** math.floor(math.log10(scale))
        sample = power * math.floor(scale / power)
        keys = {
            f"a flow of {sample:,.0f}" if sample >= 1 else f"a flow of {figure(sample)}": (
                GREY,
                _WIDEST * sample / scale,
            )
        }
        if _zones(self.floor):
            kinds = {arrow.crosses for arrow in drawn}
            keys |= {"within a cell": (BLUE, 3)} if False in kinds else {}
            keys |= {"between cells": (_BETWEEN_CELLS, 3)} if True in kinds else {}
        handles = [Line2D([], [], color=colour, lw=width, solid_capstyle="butt") for colour, width in keys.values()]
        remarks = []
        if len(drawn) < len(every):
            share = math.floor(100 * sum(arrow.flow for arrow in drawn) / sum(arrow.flow for arrow in every))
            remarks.append(f"The {len(drawn)} largest of {len(every):,} arrows, with {share}% of their flow.")
        stations = [(machine.cell, machine.work_centre) for machine in self.floor.machines if machine.cell is not None]
        if _is_detailed(self.floor) and len(set(stations)) < len(stations):
            remarks.append("Like machines in a cell share their arrows.")
        title = "\n".join(remarks) or None
        below: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 0.1}
        self.axes.legend(handles, list(keys), ncols=3, fontsize=8, title=title, title_fontsize=8, **below)


def _outline(points: Floats, tile: Floats) -> list[Floats]:
    """The sides of these tiles that no other of them lies against."""
    sides = []
    for point in points:
        for one, other in zip(_CORNERS, np.roll(_CORNERS, 1, axis=0), strict=True):
            beyond = point + (one + other) * tile
            if not (np.abs(points - beyond) < 0.3 * tile).all(axis=1).any():
                sides.append(point + np.array([one, other]) * tile)
    return sides
