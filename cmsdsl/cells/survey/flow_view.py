"""What the rest of cmsdsl may know of a `Flow`, beyond its public attributes. It is not part of the public API."""

from cmsdsl.cells.plant.description import Plant
from cmsdsl.cells.survey.flow_analysis import Flow


def plant_of_flow(result: Flow) -> Plant:
    """Its assumptions include those of the analysis."""
    return result._plant
