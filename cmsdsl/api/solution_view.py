"""What the modules that `api_view.py` imports may know of a `Solution`. It is not part of the public API."""

from __future__ import annotations

from cmsdsl.api.solution import Solution


def variable_names(solution: Solution) -> list[str]:
    """Those of its names that are variables, and not `let`s or objectives."""
    return [variable.declaration.name for variable in solution._compiled.instance.variables]
