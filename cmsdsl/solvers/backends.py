"""The solvers that a user can choose."""

from __future__ import annotations

from cmsdsl.base.errors import SolverError
from cmsdsl.base.text import did_you_mean
from cmsdsl.solvers.protocol import SolverJob

SOLVERS = ("highs", "cbc")

REFEREE = "highs"
"""The solver that polishes points and gives second opinions. It is always installed."""


def backend(name: str) -> type[SolverJob]:
    if name == "highs":
        from cmsdsl.solvers.highs import HighsJob

        return HighsJob
    if name == "cbc":
        from cmsdsl.solvers.cbc import CbcJob, require_cbc

        require_cbc()
        return CbcJob
    raise SolverError(f'the solver is "highs" or "cbc", not {name!r}.{did_you_mean(str(name), SOLVERS)}')
