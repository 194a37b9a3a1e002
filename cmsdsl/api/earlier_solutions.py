"""A `Solution` as a plan to fix or to start from. The readers of data know nothing of that class."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from cmsdsl.api.solution import Solution
from cmsdsl.api.solution_view import variable_names
from cmsdsl.base.errors import DataError
from cmsdsl.instance.plans import no_such_variable
from cmsdsl.syntax import nodes
from cmsdsl.syntax.program import Program
from cmsdsl.tables.sources import Data

Plan = Data | Solution | Sequence[Data | Solution]
"""What `fix=` and `start=` take."""


def as_data(plan: Plan | None, program: Program, role: str) -> object:
    """The plan for this program, with a result document in the place of each `Solution`. `role` is `fix` or `start`."""
    if isinstance(plan, Solution):
        return _document_of(plan, program, role)
    if isinstance(plan, list | tuple):
        return [_document_of(part, program, role) if isinstance(part, Solution) else part for part in plan]
    return plan


def _document_of(solution: Solution, program: Program, role: str) -> dict[str, Any]:
    """It has the solution's variables, and those of its `let`s that are variables of the program."""
    if not solution.has_plan:
        verb = "fix" if role == "fix" else "start from"
        raise DataError(f"this solution has no plan to {verb}, because its status is {solution.status}.")
    own = variable_names(solution)
    wanted = [entry.name for entry in program.declarations if isinstance(entry, nodes.Var)]
    if role == "fix":
        # A file cannot show which of its names were variables, so the reader lets any declared name pass.
        known = {name.casefold() for name in wanted}
        for name in own:
            if name.casefold() not in known:
                raise no_such_variable(name, wanted, role, is_from_a_result=True)
    values = {name: solution[name] for name in solution if name in own or name in wanted}
    # A sweep hashes this to know its runs again, so it holds nothing of how the solve went.
    return {"format": 1, "status": "feasible", "values": values, "omitted_zeros": {}}
