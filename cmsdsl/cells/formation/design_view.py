"""What the rest of cmsdsl may know of a `Design`, beyond its public attributes. It is not part of the public API."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cmsdsl.base.arrays import Ints
from cmsdsl.base.labels import Label
from cmsdsl.cells.formation.design import Design
from cmsdsl.cells.plant.description import ColumnReading


@dataclass(frozen=True)
class Blocks:
    """The matrix in block-diagonal order. A row is a machine, and a column is a part or a route."""

    row_names: list[Label]
    column_names: list[Label]
    row_cells: Ints
    """The number of each row's cell."""
    column_cells: Ints
    entries: Ints
    """0 is nothing, 1 a void, 2 an exceptional element, and 3 a visit inside a cell."""


def blocks_of(design: Design) -> Blocks:
    """Sort rows and columns by cell. Within a cell they keep the order of the data."""
    incidence = design._incidence
    rows = np.argsort(design._machines, kind="stable")
    columns = np.argsort(design._parts, kind="stable")
    is_inside = np.equal.outer(design._machines, design._parts)
    entries = is_inside + 2 * incidence.visits
    return Blocks(
        row_names=[incidence.machines[row] for row in rows],
        column_names=[_column_name(incidence.columns[column]) for column in columns],
        row_cells=design._machines[rows],
        column_cells=design._parts[columns],
        entries=entries[np.ix_(rows, columns)],
    )


def has_routes(design: Design) -> bool:
    """Whether the data had alternative routes, so that routes were placed and not parts."""
    return design._incidence.has_routes


def readings_of(design: Design) -> list[ColumnReading]:
    """Which column of the routings was taken for what."""
    return design._incidence.readings


def _column_name(key: tuple[Label, ...]) -> Label:
    return key[0] if len(key) == 1 else f"{key[0]}/{key[1]}"
