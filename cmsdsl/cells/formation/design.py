"""`cmsdsl.cells.form`: group machines and parts into cells."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from cmsdsl.api.problem import checked_options
from cmsdsl.api.solution import Progress, Solution
from cmsdsl.base import tolerances
from cmsdsl.base.arrays import Ints
from cmsdsl.base.errors import Diagnostic, diagnostic
from cmsdsl.base.labels import Label
from cmsdsl.cells import arguments
from cmsdsl.cells.formation import proof
from cmsdsl.cells.formation.cell_limits import CellLimits
from cmsdsl.cells.formation.incidence import Incidence, read_incidence
from cmsdsl.cells.formation.local_search import Designs, LocalSearch
from cmsdsl.cells.result import CellsResult, Record
from cmsdsl.export.tables import OutputTable
from cmsdsl.solvers.single import relative_gap

DEFAULT_PROOF_TIME = 60.0

_PATIENCES_IN_ALL = 4


@dataclass(frozen=True)
class Cell:
    """`routes` holds (part, route) pairs if the data has routes. A part is then in each cell that has one of its."""

    machines: list[Label]
    parts: list[Label]
    routes: list[tuple[Label, ...]]


class Design(CellsResult):
    """Cells are numbered from 1 in the order of `cells`. `objective` is the efficacy, or with `q` the cost."""

    def __init__(self, incidence: Incidence, q: float | None, machines: Ints, parts: Ints) -> None:
        super().__init__("feasible", [], [incidence.file])
        self._incidence, self.q = incidence, q
        # Cells go in the order of their first machine, with the residual ones last.
        order = sorted(dict.fromkeys([*machines, *parts]), key=lambda c: 2 * (c not in machines) + (c not in parts))
        numbers = np.zeros(max(order) + 1, dtype=np.int64)
        numbers[order] = np.arange(1, len(order) + 1)
        self._machines, self._parts = numbers[machines], numbers[parts]
        visits, inside = incidence.visits, np.equal.outer(machines, parts)
        self.voids, self.exceptional = int((inside & ~visits).sum()), int((visits & ~inside).sum())
        self.efficacy = int((visits & inside).sum()) / int((visits | inside).sum())
        self.objective = self.efficacy if q is None else round(q * self.voids + (1 - q) * self.exceptional, 10)
        self.cells = [self._cell(number) for number in range(1, len(order) + 1)]
        self.bound: float | None = None
        self.seconds: dict[str, float] = {}
        self.interrupted = False

    def _cell(self, number: int) -> Cell:
        machines = [self._incidence.machines[n] for n in np.flatnonzero(self._machines == number)]
        keys = [self._incidence.columns[n] for n in np.flatnonzero(self._parts == number)]
        return Cell(machines, list(dict.fromkeys(key[0] for key in keys)), keys if self._incidence.has_routes else [])

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)

    def _blocks(self) -> tuple[Ints, Ints, Ints]:
        """Rows and columns in block-diagonal order, and their entries: 0, 1 a void, 2 exceptional, 3 a visit."""
        rows, columns = np.argsort(self._machines, kind="stable"), np.argsort(self._parts, kind="stable")
        entries = np.equal.outer(self._machines, self._parts) + 2 * self._incidence.visits
        return rows, columns, entries[np.ix_(rows, columns)]

    def _column_name(self, column: int) -> Label:
        key = self._incidence.columns[column]
        return key[0] if len(key) == 1 else f"{key[0]}/{key[1]}"

    def _facts(self) -> Record:
        return {name: getattr(self, name) for name in ("objective", "bound", "gap", "efficacy", "voids", "exceptional")}

    def _assignments(self) -> list[OutputTable]:
        incidence = self._incidence
        keys = ["part", "route"] if incidence.has_routes else ["part"]
        placed = [[*key, cell] for key, cell in zip(incidence.columns, self._parts.tolist(), strict=True)]
        machines = [[*pair] for pair in zip(incidence.machines, self._machines.tolist(), strict=True)]
        name = f"{keys[-1]}_cell"
        return [OutputTable("cell", ["machine", "cell"], machines), OutputTable(name, [*keys, name], placed)]

    def _details(self) -> Record:
        return {
            "seconds": self.seconds,
            "values": {table.name: table.rows for table in self._assignments()},
            "cells": [asdict(cell) | {"routes": list(map(list, cell.routes))} for cell in self.cells],
        }

    def _tables(self) -> list[OutputTable]:
        scalars = [(name, getattr(self, name)) for name in ("efficacy", "voids", "exceptional")]
        return [*self._assignments(), OutputTable("design_totals", ["name", "value"], scalars)]


def form(
    data: Any,
    *,
    q: float | None = None,
    min_cells: int = 1,
    max_cells: int | None = None,
    min_machines: int = 0,
    max_machines: int | None = None,
    residual: bool = True,
    table: str | None = None,
    nonzero: bool = False,
    seed: int = 0,
    patience: int = 100,
    time_limit: float | None = None,
    prove: bool = False,
    solver: str = "highs",
    progress: Callable[[Progress], object] | None = None,
) -> Design:
    """Form cells from a machine-by-part matrix or a table of routings: a file, a DataFrame, records or an array.

    It maximises grouping efficacy, or minimises `q` * voids + (1 - `q`) * exceptional elements. The search ends
    after `patience` rounds with no gain. `time_limit` covers the proof too. Ctrl-C returns the best design so far.
    """
    started, diagnostics = time.monotonic(), list[Diagnostic]()
    q = None if q is None else arguments.amount("q", q, most=1)
    allowed, patience = arguments.seconds("time_limit", time_limit), arguments.whole("patience", patience)
    incidence = read_incidence(data, table, nonzero, diagnostics)
    count = len(incidence.machines)
    limits = CellLimits(
        arguments.whole("min_cells", min_cells),
        count + min_cells if max_cells is None else arguments.whole("max_cells", max_cells),
        arguments.whole("min_machines", min_machines, least=0),
        count if max_machines is None else min(arguments.whole("max_machines", max_machines), count),
        bool(residual),
    )
    if prove:
        checked_options(solver, None, 0.0, None)
        proof.check_provable(incidence.visits)

    def report(objective: float | None, bound: float | None = None) -> None:
        if progress:
            progress(Progress(time.monotonic() - started, objective, bound))

    search = LocalSearch(incidence.visits, q, limits, arguments.whole("seed", seed, least=None))
    best, interrupted = _search(search, patience, started + allowed / (2 if prove else 1), report)
    design, seconds = Design(incidence, q, best.machines[0], best.parts[0]), {"search": time.monotonic() - started}
    if design.objective == (1 if q is None else 0):
        design.status, design.bound = "optimal", design.objective
    elif prove and not interrupted:
        left = DEFAULT_PROOF_TIME if time_limit is None else max(allowed - seconds["search"], 0)
        solving = {"solver": solver, "time_limit": left, "progress": lambda state: report(state.objective, state.bound)}
        interrupted = True
        with suppress(KeyboardInterrupt):
            solution, machines, parts = proof.prove(
                incidence.visits, q, limits, design._machines, design._parts, solving
            )
            design = _with_proof(design, Design(incidence, q, machines, parts), solution)
            interrupted = solution.interrupted
        seconds["proof"] = time.monotonic() - started - seconds["search"]
    design.diagnostics[:0], design.seconds, design.interrupted = diagnostics, seconds, interrupted
    return design


def _search(
    search: LocalSearch, patience: int, deadline: float, report: Callable[[float], None]
) -> tuple[Designs, bool]:
    """The best design, and whether Ctrl-C ended the search."""
    rounds = search.rounds()
    best, found_in = next(rounds), 0
    try:
        for number, latest in enumerate(rounds):
            if latest is not best:
                best, found_in = latest, number
            report(abs(score := float(best.scores[0])))
            is_spent = number >= min(found_in + patience, _PATIENCES_IN_ALL * patience)
            if is_spent or score == (search.q is None) or time.monotonic() >= deadline:
                break
    except KeyboardInterrupt:
        return best, True
    return best, False


def _with_proof(searched: Design, solved: Design, solution: Solution) -> Design:
    sign = 1 if searched.q is None else -1
    design = solved if sign * (solved.objective - searched.objective) > tolerances.RELATIVE else searched
    is_refuted = solution.bound is not None and sign * (design.objective - solution.bound) > tolerances.SOLVER
    if is_refuted or solution.status not in ("optimal", "feasible", "stopped"):
        message = f"the solver's answer ({solution.status}) contradicts this design, so there is no bound."
        design.diagnostics.append(diagnostic("warning", f"{message} Try the other solver."))
    elif solution.status == "optimal":
        design.status, design.bound = "optimal", design.objective
    else:
        design.bound = solution.bound
    return design
