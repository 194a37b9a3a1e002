"""Read a plant from the tables of an ERP export."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from cmsdsl.base.errors import DataError
from cmsdsl.base.labels import Label
from cmsdsl.cells.columns import MACHINE_WORDS, find_columns, labels_in, numbers_in
from cmsdsl.cells.plant.description import ColumnReading, Operation, Part, Plant, Route, WorkCentre
from cmsdsl.tables.decimals import NumberReader
from cmsdsl.tables.sources import files_of, open_sources
from cmsdsl.tables.table import Table

_ROUTINGS = {
    "part": ("part",),
    "step": ("operation", "step"),
    "machine": MACHINE_WORDS,
    "setup": ("setup_hrs",),
    "run": ("run_hrs",),
    "volume": ("annual_qty", "volume"),
    "lot": ("lot_size",),
}
_CENTRES = {
    "machine": MACHINE_WORDS,
    "department": ("department",),
    "count": ("no_of_machines",),
    "hours": ("hours_per_year",),
}


def read_plant(
    data: object, *, columns: Mapping[str, str] | None = None, decimal: str | None = None, encoding: str | None = None
) -> Plant:
    """`data` is a folder or a workbook with routings and work centres."""
    plant = Plant([], [], inputs=files_of(data))
    tables = [item for source in open_sources(data, encoding) for item in source.items if isinstance(item, Table)]
    reader = NumberReader(decimal, plant.diagnostics)

    def rows(roles: Mapping[str, tuple[str, ...]]) -> list[dict[str, Any]]:
        for candidate in tables:
            table, found = find_columns(candidate, roles, list(roles))
            if len(found) < len(roles):
                continue
            values: dict[str, Any] = {}
            for role, n in found.items():
                plant.readings.append(ColumnReading(role, table.name, table.header[n]))
                if role in ("part", "step", "machine", "department"):
                    values[role] = labels_in(table, n, plant.diagnostics)
                else:
                    values[role] = numbers_in(table, n, reader).tolist()
            return [dict(zip(values, row, strict=True)) for row in zip(*values.values(), strict=True)]
        raise DataError(f"no table has the columns {', '.join(roles)}.")

    by_part: dict[Label, list[dict[str, Any]]] = {}
    for row in rows(_ROUTINGS):
        by_part.setdefault(row["part"], []).append(row)
    plant.centres = [WorkCentre(r["machine"], int(r["count"]), r["hours"], r["department"]) for r in rows(_CENTRES)]
    at = {centre.name: n for n, centre in enumerate(plant.centres)}
    for name, steps in by_part.items():
        operations = [Operation(r["step"], {at[r["machine"]]: r["run"] + r["setup"] / r["lot"]}) for r in steps]
        plant.parts.append(Part(name, steps[0]["volume"], (Route(1, tuple(operations)),), steps[0]["lot"]))
    return plant
