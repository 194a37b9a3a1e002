"""The library's plant_cells.cms, which checks every design, and proves small ones."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from cmsdsl.api.model import load, parse
from cmsdsl.api.problem import Problem
from cmsdsl.api.solution import Solution
from cmsdsl.base.arrays import Ints
from cmsdsl.base.files import bundled
from cmsdsl.base.labels import Label
from cmsdsl.cells.dividing import model_data
from cmsdsl.cells.dividing.cell_rules import DEALER, DesignRules
from cmsdsl.cells.plant.description import Plant
from cmsdsl.cells.plant.division import SHARED, Division, Journey, Station

_NEAREST_COUNTS = """
param max_utilisation
param wanted[Machines, Cells] default 0
minimize distance = sum(max(count[m, c] - wanted[m, c], 0) for m in Machines, c in Cells)
"""


class ExactModel:
    """`cells` has a label for each cell of the rules."""

    def __init__(self, plant: Plant, rules: DesignRules, cells: Sequence[Label]) -> None:
        self._plant, self._rules = plant, rules
        self._places = [*cells, *[SHARED] * bool(rules.is_shared.any())]
        self._rule_data = model_data.as_python_data(model_data.rule_tables(plant, rules, cells))

    def nearest_allowed(self, wanted: Ints, **solving: Any) -> tuple[Ints | None, Solution]:
        """Counts that keep to the limits and rules, whatever the hours, and move the fewest machines from `wanted`."""
        text = (bundled("models") / "common" / "cell_machines.cms").read_text("utf-8") + _NEAREST_COUNTS
        data = self._rule_data | {"wanted": wanted[:, : len(self._places)]}
        solution = parse(text, "cell_machines.cms").compile(data).solve(search=False, threads=1, **solving)
        if not solution.has_plan:
            return None, solution
        counts = np.zeros_like(wanted)
        counts[:, : len(self._places)] = np.reshape(solution["count"].values(), (len(counts), -1))
        counts[:, DEALER] = self._rules.owned + self._rules.for_sale - counts.sum(axis=1)
        return counts, solution

    def check(self, division: Division) -> Solution:
        """The model with the design fixed. It is infeasible if the design breaks anything."""
        solution = self._problem(self._plan_of(division)).solve(search=False)
        if solution.interrupted:  # which is no verdict
            raise KeyboardInterrupt
        return solution

    def solve(self, start: Division | None, **solving: Any) -> tuple[Division | None, Solution]:
        plan = None if start is None else self._plan_of(start)
        solution = self._problem(None).solve(start=plan, conflict_time=0, **solving)
        return (self._division_of(solution) if solution.has_plan else None), solution

    def _problem(self, fix: dict[str, Any] | None) -> Problem:
        data = self._rule_data | model_data.as_python_data(model_data.routing_tables(self._plant))
        return load(bundled("models") / "plant_cells.cms").compile(data, fix=fix)

    def _plan_of(self, division: Division) -> dict[str, Any]:
        counts = [
            (centre.name, place, division.counts.get(Station(position, place), 0))
            for position, centre in enumerate(self._plant.centres)
            for place in self._places
        ]
        chosen = {tuple(record.values()) for record in model_data.operation_records(division)}
        options = [
            (part.name, route.name, operation.step, self._plant.centres[centre].name, place)
            for part, route, operation in self._plant.operations()
            for centre in operation.unit_hours
            for place in self._places
        ]
        return {"count": counts, "done": [(*option, int(option in chosen)) for option in options]}

    def _division_of(self, solution: Solution) -> Division:
        centres = {centre.name: position for position, centre in enumerate(self._plant.centres)}
        counts = {
            Station(centres[name], cell): round(count) for name, cell, count in solution["count"].rows(zeros=False)
        }
        stations = {
            (part, route, step): Station(centres[name], cell)
            for part, route, step, name, cell, _ in solution["done"].rows(zeros=False)
        }
        journeys = [
            Journey(number, tuple(stations[part.name, route.name, operation.step] for operation in route.operations))
            for part in self._plant.parts
            for number, route in enumerate(part.routes)
            if (part.name, route.name, route.operations[0].step) in stations
        ]
        return Division(self._plant, counts, journeys)
