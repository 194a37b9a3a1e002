"""`cmsdsl.cells.loads`: control charts and complex dummy sub-cells."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict
from itertools import count
from typing import Any

from cmsdsl.base.errors import DataError, Diagnostic, diagnostic
from cmsdsl.base.labels import natural
from cmsdsl.cells import arguments
from cmsdsl.cells.balance.control import DISTANCES, MachineLoad, Spread, clusters, spreads
from cmsdsl.cells.balance.load_table import read_loads
from cmsdsl.cells.result import CellsResult, Record, table_of
from cmsdsl.export.tables import OutputTable

_GROUP_COLUMNS = ("period", "cell", "machine", "count", "mean", "sd", "range", "lcl", "ucl")


class LoadAnalysis(CellsResult):
    """`groups`, `machines`, `overloaded`, `underloaded`, `idle`, `flagged` and `sub_cells` are lists of records."""

    def __init__(
        self,
        loads: list[MachineLoad],
        kappa: float = 2.0,
        sub_cell_kappa: float = 1.0,
        radius: int = 1,
        distance: str = "manhattan",
        inputs: Iterable[str] = (),
    ) -> None:
        super().__init__("ok", [], inputs)
        self.kappa, self.sub_cell_kappa, self.radius, self.distance = kappa, sub_cell_kappa, radius, distance
        by_group = spreads(loads)
        periods = {period: n for n, period in enumerate(dict.fromkeys(entry.period for entry in loads))}
        self.groups: list[Record] = [
            dict(
                zip(_GROUP_COLUMNS, (*key, *asdict(by_group[key]).values(), *by_group[key].limits(kappa)), strict=True)
            )
            for key in sorted(by_group, key=lambda key: (periods[key[0]], natural(key[1]), natural(key[2])))
        ]
        totals: defaultdict[Any, float] = defaultdict(float)
        for entry in loads:
            totals[entry.period, entry.machine] += entry.load
        self.machines = [self._record(e, by_group.get(e.group), totals[e.period, e.machine]) for e in loads]
        self.overloaded, self.underloaded, self.idle = (
            [record for record in self.machines if record["state"] == state]
            for state in ("overloaded", "underloaded", "idle")
        )
        flagged = {entry: record for entry, record in zip(loads, self.machines, strict=True) if record["flagged"]}
        self.flagged = [record for record in self.machines if record["flagged"]]
        self.sub_cells: list[Record] = []
        for number, cluster in enumerate(clusters(flagged, radius, distance), 1):
            members = [flagged[entry] for entry in cluster]
            for record in members:
                record["sub_cell"] = number
            self.sub_cells.append({"period": cluster[0].period, "cell": cluster[0].cell, "machines": members})

    def _record(self, entry: MachineLoad, spread: Spread | None, total: float) -> Record:
        excess, state, is_flagged = 0.0, "idle", False
        if entry.load and spread:
            excess = spread.excess(entry.load, self.kappa)
            state = "overloaded" if excess > 0 else "underloaded" if excess < 0 else "in control"
            is_flagged = spread.excess(entry.load, self.sub_cell_kappa) > 0
        share = entry.load / total if total else 0.0
        return asdict(entry) | {
            "share": share,
            "state": state,
            "excess": excess,
            "flagged": is_flagged,
            "sub_cell": None,
        }

    @property
    def _has_grid(self) -> bool:
        return any(record["row"] is not None for record in self.machines)

    def _facts(self) -> Record:
        return {name: getattr(self, name) for name in ("kappa", "sub_cell_kappa", "radius", "distance")}

    def _details(self) -> Record:
        names = ("groups", "machines", "overloaded", "underloaded", "idle", "flagged", "sub_cells")
        return {name: getattr(self, name) for name in names}

    def _tables(self) -> list[OutputTable]:
        return [table_of("control_limits", self.groups, _GROUP_COLUMNS), table_of("machine_states", self.machines)]

    def _cautions(self) -> Iterable[Diagnostic]:
        sizes = [group["count"] for group in self.groups]
        if len(sizes) > 1 and max(sizes) == 1:
            message = "no two working machines of a cell are of one type, so there is nothing to compare."
            yield diagnostic("warning", f"{message} If `machine` holds their names, add a column `type`.")
        elif small := [size for size in sizes if _is_too_small(size, self.kappa)]:
            enough = next(size for size in count(1) if not _is_too_small(size, self.kappa))
            yield diagnostic(
                "note",
                f"with kappa = {self.kappa:g}, a load can lie outside its limits only among {enough:,} or more working "
                f"machines, and {len(small):,} of {len(sizes):,} groups have fewer. Compare their sd and range too.",
            )
        if not self._has_grid:
            yield diagnostic("note", "sub-cells need each machine's place, in the columns `row` and `column`.")


def _is_too_small(size: int, kappa: float) -> bool:
    """Among n values, none lies more than (n - 1) / sqrt(n) sample deviations from their mean."""
    return size - 1 <= kappa * math.sqrt(size)


def loads(
    data: Any,
    *,
    kappa: float = 2.0,
    sub_cell_kappa: float = 1.0,
    radius: int = 1,
    distance: str = "manhattan",
    table: str | None = None,
    decimal: str | None = None,
) -> LoadAnalysis:
    """Chart a table of loads (a file, a DataFrame or records), such as `Layout.loads` or what `layout` wrote.

    Limits lie `kappa` sample deviations from the mean of each period, cell and type. Machines more than
    `sub_cell_kappa` above it are flagged, and those within `radius` of each other form sub-cells.
    """
    if not isinstance(distance, str) or distance not in DISTANCES:
        raise DataError(f'distance is "manhattan" or "square", not {distance!r}.')
    factors = arguments.amount("kappa", kappa, most=100), arguments.amount("sub_cell_kappa", sub_cell_kappa, most=100)
    diagnostics: list[Diagnostic] = []
    machines, file = read_loads(data, table, decimal, diagnostics)
    analysis = LoadAnalysis(machines, *factors, arguments.whole("radius", radius), distance, [file])
    analysis.diagnostics += [*diagnostics, *analysis._cautions()]
    return analysis
