"""Find the loads in what the user passed: a table of them, a design, or a plant."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from cmsdsl.base.errors import DataError
from cmsdsl.base.files import read_bytes
from cmsdsl.base.labels import Label
from cmsdsl.cells.balance.control import MachineLoad
from cmsdsl.cells.balance.load_table import LOAD_COLUMNS, LOAD_ROLES, LoadData, names_loads, read_loads
from cmsdsl.cells.columns import files_of_table
from cmsdsl.cells.plant.description import Plant
from cmsdsl.cells.plant.division import Division
from cmsdsl.cells.plant.reader import read_plant
from cmsdsl.cells.plant.recognition import routings_among
from cmsdsl.cells.plant.stored_divisions import MACHINES_TABLE
from cmsdsl.cells.result import CellsResult
from cmsdsl.tables.headings import folded
from cmsdsl.tables.sources import one_table, open_sources
from cmsdsl.tables.text_files import read_text


def find_loads(
    data: Any, name: str | None, columns: Mapping[str, str] | None, decimal: str | None, encoding: str | None
) -> LoadData:
    """`name` is the table to read, if the user said so."""
    if columns is not None and not isinstance(columns, Mapping):
        raise DataError('columns maps roles to headings, as in {"load": "Hours"}.')
    chosen = {folded(str(role)): str(heading) for role, heading in (columns or {}).items()}
    source = _machines_of_a_design(data, encoding) if name in (None, "machines", MACHINES_TABLE) else None
    if source is not None:
        table = one_table(source, MACHINES_TABLE)
    elif name is None and _holds_tables(data):
        items = [item for part in open_sources(data, encoding) for item in part.items]
        names = {folded(item.name) for item in items}
        known = next((known for known in ("loads", MACHINES_TABLE) if known in names), None)
        routings = routings_among(items)
        is_plant = "part" in chosen or (routings and "load" not in chosen and not names_loads(routings.header))
        if is_plant and known is None:
            return _of_plant(read_plant(data, columns=columns, decimal=decimal, encoding=encoding))
        if isinstance(data, list | tuple):
            raise DataError("only a plant can be read from several files, and none of these has routings. Pass one.")
        single = next((v for k, v in data.items() if k == known), data) if isinstance(data, Mapping) else data
        table = one_table(single, known or "loads", header=LOAD_COLUMNS, encoding=encoding)
    else:
        table = one_table(data, name or "loads", header=LOAD_COLUMNS, insist=bool(name), encoding=encoding)
    if unknown := [role for role in chosen if role not in LOAD_ROLES]:
        raise DataError(f"`{unknown[0]}` is no role in a table of loads. The roles are {', '.join(LOAD_ROLES)}.")
    found = read_loads(table, chosen, decimal)
    found.inputs = files_of_table(data, table.place.file)
    return found


def _holds_tables(data: Any) -> bool:
    """Whether it is paths or a mapping of tables, and not one table given as records or as columns."""
    if isinstance(data, list | tuple):
        return bool(data) and all(map(_holds_tables, data))
    if isinstance(data, Mapping):
        return bool(data) and all(map(_is_table, data.values()))
    return isinstance(data, str | os.PathLike)


def _is_table(value: Any) -> bool:
    is_records = isinstance(value, list) and bool(value) and isinstance(value[0], Mapping)
    return is_records or isinstance(value, os.PathLike) or hasattr(value, "columns")


def _machines_of_a_design(data: Any, encoding: str | None) -> list[Any] | None:
    """The records under `machines`, if the data is a result of `design` or its JSON."""
    document = data.to_dict() if isinstance(data, CellsResult) else data
    if isinstance(data, str | os.PathLike) and Path(data).suffix.lower() == ".json":
        text, _ = read_text(Path(data), read_bytes(Path(data), DataError), encoding)
        try:
            document = json.loads(text.text)
        except (ValueError, RecursionError):  # the reader of tables says where
            return None
    machines = document.get("machines") if isinstance(document, Mapping) else None
    first = machines[0] if isinstance(machines, list) and machines else None
    return machines if isinstance(first, Mapping) and {"cell", "count", "hours"} <= first.keys() else None


def _of_plant(plant: Plant) -> LoadData:
    """The hours of each work centre today, by period if the plant has periods."""
    periods: list[Label] = plant.periods or [1]
    has_departments = any(centre.department is not None for centre in plant.centres)
    machines = []
    for period in periods:
        parts = plant.parts
        if plant.periods:
            parts = [replace(part, volume=part.demand.get(period, 0.0)) for part in parts]
        today = Division.of_today(replace(plant, parts=parts))
        for station, hours in sorted(today.hours().items(), key=lambda pair: pair[0].centre):
            centre = plant.centres[station.centre]
            capacity = centre.count * centre.hours / len(periods) if centre.count else 0.0
            limit = capacity if math.isfinite(capacity) else None
            cell = station.cell if has_departments else 1
            machines.append(MachineLoad(period, cell, None, None, centre.name, hours, None, limit, centre.count))
    return LoadData(machines, plant.readings, list(plant.assumptions), list(plant.diagnostics), plant.inputs)
