"""How a plant was read, for a JSON result."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict

from cmsdsl.cells.plant.description import ColumnReading, Plant
from cmsdsl.cells.result import Record


def reading_details(plant: Plant) -> Record:
    """The keys `columns` and `assumptions`."""
    return {"columns": column_records(plant.readings), "assumptions": list(plant.assumptions)}


def column_records(readings: Sequence[ColumnReading]) -> list[Record]:
    """Each has `role`, `table`, `heading` and `remark`."""
    return [asdict(reading) for reading in readings]
