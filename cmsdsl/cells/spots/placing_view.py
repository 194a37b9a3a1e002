"""What the rest of cmsdsl may know of a `Placement`, beyond its public attributes."""

from cmsdsl.cells.plant.description import Plant
from cmsdsl.cells.spots.hall import FloorPlan
from cmsdsl.cells.spots.placing import Placement


def floor_behind(placement: Placement) -> FloorPlan:
    return placement._floor


def plant_behind(placement: Placement) -> Plant | None:
    """None unless a design was placed."""
    return placement._plant
