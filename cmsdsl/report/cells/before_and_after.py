"""A plant as it is today beside its design: the floor of each, and the picture of both."""

from __future__ import annotations

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib.figure import Figure

from cmsdsl.base.errors import OutputError
from cmsdsl.cells import ShopDesign
from cmsdsl.cells.dividing.shop_design_view import outcome_of
from cmsdsl.cells.plant.division import Division
from cmsdsl.cells.spots.floor_tables import MOST_SPOTS
from cmsdsl.cells.spots.hall import FloorPlan
from cmsdsl.cells.spots.plant_floor import floor_of
from cmsdsl.report.cells.floor_drawing import draw_floor, largest_flow
from cmsdsl.report.cells.shop_design_summary import amount
from cmsdsl.report.charts import GREY
from cmsdsl.report.formatting import percent

NO_FLOOR = f"a floor is laid out only for 1 to {MOST_SPOTS:,} machines"

_WIDTH, _MARGIN, _ABOVE, _BELOW = 5.0, 0.08, 0.3, 0.7
"""In inches: a floor with its margins, and the room for its title and its legend."""
_LARGEST_SQUARE = 1.1


@dataclass(frozen=True)
class ShopState:
    """The plant today, or in the design."""

    title: str
    area: str
    """What its machines are grouped in: `cell`, `department` or `work centre`."""
    division: Division
    floor: FloorPlan | None

    @property
    def parts_inside(self) -> int:
        return sum(not journey.crossings for journey in self.division.journeys)

    @property
    def share_between(self) -> float:
        return self.division.inter_cell_moves / (self.division.moves or 1.0)


@dataclass(frozen=True)
class BeforeAndAfter:
    """Either both have a floor, or neither has."""

    before: ShopState
    after: ShopState

    @property
    def has_departments(self) -> bool:
        return self.before.area == "department"

    def draw(self, canvas: Figure, *states: ShopState) -> None:
        """These floors side by side. An arrow's width means the same in every drawing of this plant."""
        floors = [state.floor for state in (self.before, self.after) if state.floor]
        if not floors:
            raise OutputError(f"there is no picture of this design, because {NO_FLOOR}.")
        scale = max(map(largest_flow, floors))
        columns, rows = np.max([floor.hall.sketch.max(axis=0) for floor in floors], axis=0)
        depth = min((_WIDTH - 2 * _MARGIN) / columns, _LARGEST_SQUARE) * rows
        width, height = _WIDTH * len(states), _ABOVE + depth + _BELOW
        canvas.set_size_inches(width, height)
        canvas.set_layout_engine("none")  # it would shrink the floor that has the longer legend
        for number, state in enumerate(states):
            left = number * _WIDTH + _MARGIN
            axes = canvas.add_axes((left / width, _BELOW / height, (_WIDTH - 2 * _MARGIN) / width, depth / height))
            assert state.floor is not None
            draw_floor(axes, state.floor, scale)
            between = f"{amount(state.division.inter_cell_moves)} moves between {state.area}s"
            axes.set_title(f"{state.title}: {between} ({percent(state.share_between)})", size=9.5, weight="bold")
            legend = axes.get_legend()
            for text in [*legend.get_texts(), legend.get_title()] if legend else []:
                text.set_text(text.get_text().replace("cell", state.area))


_KNOWN: WeakKeyDictionary[ShopDesign, BeforeAndAfter] = WeakKeyDictionary()
"""A floor takes a search, which the page and the picture of one design share."""


def before_and_after(design: ShopDesign) -> BeforeAndAfter:
    """Raises `OutputError` if the result has no design."""
    outcome = outcome_of(design)
    if outcome.division is None:
        raise OutputError(f"there is no design to show, because the status is {design.status}.")
    if design not in _KNOWN:
        today, planned = Division.of_today(outcome.plant), outcome.division
        old_floor = new_floor = None
        if all(0 < sum(division.counts.values()) <= MOST_SPOTS for division in (today, planned)):
            old_floor, new_floor = _with_named_areas(floor_of(today, outcome.seed)), floor_of(planned, outcome.seed)
        has_departments = any(centre.department is not None for centre in outcome.plant.centres)
        title, area = ("Today", "department") if has_departments else ("Without cells", "work centre")
        _KNOWN[design] = BeforeAndAfter(
            ShopState(title, area, today, old_floor), ShopState("With cells", "cell", planned, new_floor)
        )
    return _KNOWN[design]


def _with_named_areas(floor: FloorPlan) -> FloorPlan:
    """Department 10 would be drawn as `Cell 10`."""
    machines = [
        replace(machine, cell=str(machine.cell), work_centre=str(machine.work_centre)) for machine in floor.machines
    ]
    return replace(floor, machines=machines)


def design_picture(canvas: Figure, design: ShopDesign) -> None:
    both = before_and_after(design)
    both.draw(canvas, both.before, both.after)
    remark = "Both floors are laid out by a search, on a made-up grid."
    canvas.text(0.5, 0.004, remark, size=8, color=GREY, ha="center", va="bottom")
