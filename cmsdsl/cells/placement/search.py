"""`cmsdsl.cells.layout`: place machines on grids, and plan production on them."""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from cmsdsl.api.model import load
from cmsdsl.base.errors import DataError, Diagnostic, OutputError, diagnostic
from cmsdsl.base.files import PathLike, bundled
from cmsdsl.cells import arguments
from cmsdsl.cells.balance.control import MachineLoad
from cmsdsl.cells.balance.load_analysis import LoadAnalysis
from cmsdsl.cells.balance.load_table import LOAD_COLUMNS
from cmsdsl.cells.placement.genetic import Evolution, GeneticOptions, Member, is_dearer
from cmsdsl.cells.placement.metrics import metrics_of
from cmsdsl.cells.placement.planner import EMPTY, Plan
from cmsdsl.cells.placement.shop import Shop, read_shop
from cmsdsl.cells.result import CellsResult, Record, table_of
from cmsdsl.export.tables import OutputTable
from cmsdsl.solvers.single import relative_gap
from cmsdsl.tables.sources import Data

DEFAULT_BOUND_TIME = 10.0

_MACHINE_COLUMNS = ("position", "cell", "row", "column", "machine", "bought_in")
_QUANTITIES = ("made", "outsourced", "deferred")


@dataclass
class Task:
    """A shop, and what the multi-route model says about its cost."""

    shop: Shop
    bound: float | None
    optimum: float | None
    diagnostics: list[Diagnostic]
    inputs: list[str]
    interrupted: bool


def prepare(
    data: Any, params: Mapping[str, Any] | None, seed: int, decimal: str | None, solver: str, bound_time: float
) -> Task:
    problem = load(bundled("models") / "load_variation_multi_route.cms").compile(data, params, seed, decimal=decimal)
    instance = problem._compiled.instance
    shop, diagnostics = read_shop(instance), [*problem.diagnostics, *instance.binding.unused]
    solution = problem.solve(solver, bound_time, conflict_time=0)
    if any(kind.sale_price for kind in shop.types):
        diagnostics.append(diagnostic("note", "the search sells no machine, but the multi-route model may."))
    is_solved = solution.status in ("optimal", "feasible", "stopped")
    inputs = [supply.place.file for supply in instance.givens.supplies.values()]
    optimum = solution.objective if solution.status == "optimal" else None
    return Task(shop, solution.bound if is_solved else None, optimum, diagnostics, inputs, solution.interrupted)


class Layout(CellsResult):
    """`machines`, `production`, `routes`, `loads`, `groups` and `metrics` are lists of records.

    `bound` comes from the multi-route model, and so does `optimum`, which is None unless it was proven in time.
    """

    def __init__(self, task: Task, settings: GeneticOptions, plan: Plan, history: list[float], seconds: Record) -> None:
        shop = self._shop = task.shop
        self._grid_shape = shop.grid_rows, shop.grid_columns
        self.objective, self.parts = plan.cost, plan.costs
        is_optimal = task.bound is not None and not is_dearer(plan.cost, task.bound)
        super().__init__("optimal" if is_optimal else "feasible", task.diagnostics, task.inputs)
        self.bound, self.optimum = (plan.cost, plan.cost) if is_optimal else (task.bound, task.optimum)
        self.gap = relative_gap(self.objective, self.bound)
        self.settings, self.seconds, self.interrupted = asdict(settings), seconds, task.interrupted
        self.history = [None if cost == math.inf else cost for cost in history]
        """The best cost after each generation."""
        placed = {at: (*shop.place(at), shop.types[kind].name) for at, kind in enumerate(plan.grid) if kind != EMPTY}
        bought = {position: period + 1 for position, period in plan.bought_in.items()}
        self.machines = [
            dict(zip(_MACHINE_COLUMNS, (at + 1, *place, bought.get(at)), strict=True)) for at, place in placed.items()
        ]
        self.routes: list[Record] = [
            {
                "period": t + 1,
                "product": shop.products[p].name,
                "positions": [at + 1 for at in route],
                "quantity": units,
            }
            for t, p, route, units in plan.batches
        ]
        self.production = _production(shop, plan)
        loads = [
            MachineLoad(period, *place, by_position[at])
            for period, by_position in enumerate(plan.loads, 1)
            for at, place in placed.items()
            if bought.get(at, 0) <= period
        ]
        self._analysis = LoadAnalysis(loads)
        self.loads = [{name: getattr(entry, name) for name in LOAD_COLUMNS} for entry in loads]
        self.groups = self._analysis.groups
        self.metrics = [metrics_of(shop, plan, self._analysis, period) for period in range(shop.period_count)]

    def write(self, path: PathLike) -> None:
        if any(Path(path).resolve() == file.parent for file in self._inputs if file.is_file()):
            raise OutputError(f"{path} holds the shop's data, and these tables would be read with it. Choose another.")
        super().write(path)

    def _facts(self) -> Record:
        return {name: getattr(self, name) for name in ("objective", "bound", "gap", "optimum")}

    def _values(self) -> list[OutputTable]:
        """Those that the library's models have too bear their names, so they can be given to --fix."""
        shop, held = self._shop, Counter((e["machine"], e["cell"], e["period"]) for e in self.loads)
        counts = [
            [kind.name, cell, period, held[kind.name, cell, period]]
            for kind in shop.types
            for cell in range(1, shop.cell_count + 1)
            for period in range(1, shop.period_count + 1)
        ]
        return [
            table_of("loads", self.loads, LOAD_COLUMNS),
            *(table_of(name, self.production, ["product", "period", name]) for name in _QUANTITIES),
            OutputTable("held", ["machine", "cell", "period", "held"], counts),
        ]

    def _details(self) -> Record:
        names = ("seconds", "settings", "machines", "production", "routes", "groups", "metrics", "history")
        values = self.parts | {table.name: table.rows for table in self._values()}
        return {"values": values, "parts": self.parts} | {name: getattr(self, name) for name in names}

    def _tables(self) -> list[OutputTable]:
        steps = [
            (route["period"], route["product"], batch, step, position, route["quantity"])
            for batch, route in enumerate(self.routes, 1)
            for step, position in enumerate(route["positions"], 1)
        ]
        return [
            table_of("layout", self.machines, _MACHINE_COLUMNS),
            *self._values(),
            OutputTable("batch_routes", ["period", "product", "batch", "step", "position", "quantity"], steps),
            table_of("metrics", self.metrics),
            OutputTable("costs", ["component", "amount"], [("cost", self.objective), *self.parts.items()]),
        ]


def _production(shop: Shop, plan: Plan) -> list[Record]:
    made: Counter[tuple[int, int]] = Counter()
    for batch in plan.batches:
        made[batch.product, batch.period] += batch.quantity
    quantities = dict(zip(_QUANTITIES, (made, plan.outsourced, plan.deferred), strict=True))
    return [
        {"product": product.name, "period": period + 1, "demand": demand}
        | {name: units[number, period] for name, units in quantities.items()}
        for number, product in enumerate(shop.products)
        for period, demand in enumerate(product.demand)
    ]


def feasible(member: Member) -> Member:
    if member.failure:
        raise DataError(
            f"no layout that was tried meets the demand: {member.failure}. Raise max_machines or the size of the "
            "grids, or allow more subcontracting or backorders."
        )
    return member


def layout(
    data: Data | Sequence[Data] | None = None,
    params: Mapping[str, Any] | None = None,
    seed: int = 0,
    *,
    generations: int = 50,
    population: int = 50,
    mutation_rate: float = 0.1,
    escape_probability: float = 0.1,
    kappa: float | None = 1.0,
    time_limit: float | None = None,
    bound_time: float = DEFAULT_BOUND_TIME,
    solver: str = "highs",
    decimal: str | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Layout:
    """Search for the cheapest layout and plan. `data` and `params` are those of load_variation.cms.

    `kappa` sets the control limit in routing, and None turns it off. The multi-route model gets `bound_time`
    seconds. `progress` is called with the generations done, and the total. Ctrl-C returns the best plan so far.
    """
    started, allowed = time.monotonic(), arguments.seconds("time_limit", time_limit)
    settings = GeneticOptions.checked(generations, population, mutation_rate, escape_probability, kappa, seed)
    task = prepare(data, params, seed, decimal, solver, min(arguments.seconds("bound_time", bound_time), allowed / 2))
    evolution, bounded = Evolution(task.shop, settings), time.monotonic()
    members = evolution.run(task.bound)
    best = next(members)[1]
    history = [best.cost]
    try:
        for generation, best in () if task.interrupted else members:
            if progress and generation > len(history):
                progress(generation - 1, settings.generations)
            history[generation - 1 :] = [best.cost]
            if time.monotonic() - started >= allowed:
                break
    except KeyboardInterrupt:
        task.interrupted = True
    plan = evolution.planner.plan(feasible(best).grid)
    return Layout(task, settings, plan, history, {"bound": bounded - started, "search": time.monotonic() - bounded})
