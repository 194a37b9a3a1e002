"""`cmsdsl.cells.flow`: the from-to chart, the parts by volume, and the loads of a shop as it is."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cmsdsl.base import tolerances
from cmsdsl.base.labels import Label
from cmsdsl.cells.plant.description import Plant, WorkCentre
from cmsdsl.cells.plant.division import Division
from cmsdsl.cells.plant.reader import read_plant
from cmsdsl.cells.plant.reading_records import reading_details
from cmsdsl.cells.result import CellsResult, Record, table_of
from cmsdsl.cells.survey.load_spreading import capacity_of, spread_hours
from cmsdsl.tables.output_tables import OutputTable

_KINDS = (("runner", 0.8), ("repeater", 0.95))
"""A part is of the first kind whose share of all volume the parts before it have not yet reached."""


class Flow(CellsResult):
    """What `flow` found. Volumes, moves and hours are for the whole horizon of the demand.

    Attributes:
        status: Always "ok".
        moves: How many times a unit goes from an operation to its next.
        inter_department_moves: Those that go to another department.
        flows: The from-to chart, with the largest first. Each record has `from`, `to` and `flow`.
        parts: A record for each, by falling volume: `part`, `description`, `volume`, `cumulative_share`, `kind`,
            `moves` and `inter_department_moves`.
        machines: A record for each work centre: `machine`, `department`, `count`, `hours`, `capacity`, `utilisation`
            and `overloaded`. The capacity is that of all its machines, or None if there is no limit.
        assumptions: A sentence for each thing that the data does not say.
        diagnostics: Warnings and notes.

    >>> import cmsdsl
    >>> steps = [{"part": "pin", "machine": name, "volume": 50} for name in ("saw", "lathe")]
    >>> cmsdsl.cells.flow(steps).flows
    [{'from': 'saw', 'to': 'lathe', 'flow': 50.0}]
    """

    def __init__(self, plant: Plant) -> None:
        super().__init__("ok", plant.diagnostics, plant.inputs)
        self.assumptions = [*plant.assumptions, *_ways_of_counting(plant)]
        self._plant = replace(plant, assumptions=self.assumptions)
        today = _today(plant)
        self.moves = float(today.moves)
        self.inter_department_moves = float(today.inter_cell_moves)
        names = [centre.name for centre in plant.centres]
        largest_first = sorted(today.flows().items(), key=lambda pair: -pair[1])
        self.flows: list[Record] = [
            {"from": names[one.centre], "to": names[other.centre], "flow": amount}
            for (one, other), amount in largest_first
            if amount
        ]
        self.parts = _ranked_parts(today)
        self.machines = list(map(_load_record, plant.centres, spread_hours(plant)))

    def _facts(self) -> Record:
        return {"moves": self.moves, "inter_department_moves": self.inter_department_moves}

    def _details(self) -> Record:
        return {"flows": self.flows, "parts": self.parts, "machines": self.machines} | reading_details(self._plant)

    def _tables(self) -> list[OutputTable]:
        names, amounts = from_to_chart(self)
        return [
            table_of("flow_machines", [record | {"overloaded": int(record["overloaded"])} for record in self.machines]),
            table_of("flow_parts", self.parts),
            table_of("flows", self.flows, ("from", "to", "flow")),
            OutputTable(
                "flow_chart", ["from", *map(str, names)], [[n, *row] for n, row in zip(names, amounts, strict=True)]
            ),
            OutputTable("flow_totals", ["name", "value"], list(self._facts().items())),
        ]


def _today(plant: Plant) -> Division:
    """A work centre with no department stands alone, even if some department has its name."""
    numbers: dict[tuple[Label | None, Label | None], int] = {}
    keys = [(centre.department, centre.name if centre.department is None else None) for centre in plant.centres]
    centres = [
        replace(centre, department=numbers.setdefault(key, len(numbers)))
        for centre, key in zip(plant.centres, keys, strict=True)
    ]
    return Division.of_today(replace(plant, centres=centres))


def from_to_chart(result: Flow) -> tuple[list[Label], list[list[float]]]:
    """The work centres, and a row of flows from each."""
    names = [record["machine"] for record in result.machines]
    amounts = {(record["from"], record["to"]): record["flow"] for record in result.flows}
    return names, [[amounts.get((one, other), 0.0) for other in names] for one in names]


def _ways_of_counting(plant: Plant) -> list[str]:
    sentences = []
    if any(len(part.routes) > 1 for part in plant.parts):
        sentences.append("A part with several routes takes its first, for moves and for loads.")
    if any(len(operation.unit_hours) > 1 for part in plant.parts for operation in part.routes[0].operations):
        sentence = "Where several work centres can do an operation, its moves go to the first"
        if any(math.isfinite(centre.hours) for centre in plant.centres):
            sentences.append(f"{sentence}, and its hours are shared among them so as to even out their loads.")
        else:
            sentences.append(f"{sentence}, and so do its hours.")
    return sentences


def _ranked_parts(today: Division) -> list[Record]:
    total = sum(part.volume for part in today.plant.parts) or 1.0
    records = []
    so_far = 0.0
    for part, journey in sorted(today.parts(), key=lambda pair: -pair[0].volume):
        kinds = (kind for kind, share in _KINDS if part.volume and so_far / total < share)
        kind = next(kinds, "stranger")
        so_far += part.volume
        records.append(
            {
                "part": part.name,
                "description": part.description,
                "volume": part.volume,
                "cumulative_share": min(so_far / total, 1.0),
                "kind": kind,
                "moves": part.volume * (len(journey.stations) - 1),
                "inter_department_moves": part.volume * journey.crossings,
            }
        )
    return records


def _load_record(centre: WorkCentre, hours: float) -> Record:
    capacity = capacity_of(centre)
    return {
        "machine": centre.name,
        "department": centre.department,
        "count": centre.count,
        "hours": hours,
        "capacity": capacity if math.isfinite(capacity) else None,
        "utilisation": hours / capacity if 0 < capacity < math.inf else None,
        "overloaded": hours > capacity + tolerances.SOLVER * max(capacity, 1),
    }


def flow(
    data: Any,
    *,
    columns: Mapping[str, str | None] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Flow:
    """Show a shop as it is: what moves between its work centres, which parts matter, and how loaded it is.

    Args:
        data: A plant: a folder, a workbook, a file of routings, a DataFrame, records, a mapping of names to tables,
            or a list of these.
        columns: The heading for a role, where it is not found or in doubt: {"machine": "WC", "run": "Time:minutes"}.
            None says that a role has no column.
        decimal: "point" or "comma", for numbers such as 1,200.
        encoding: That of text files which do not show their own, such as "cp1251".

    Returns:
        A `Flow`.

    Raises:
        DataError: The plant cannot be read, or something in it is in doubt.

    >>> import cmsdsl
    >>> steps = [{"part": "pin", "machine": name, "volume": 50} for name in ("saw", "lathe", "grinder")]
    >>> cmsdsl.cells.flow(steps).moves
    100.0
    """
    return Flow(read_plant(data, columns=columns, decimal=decimal, encoding=encoding))
