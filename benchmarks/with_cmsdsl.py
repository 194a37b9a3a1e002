"""From model text and arrays to a model loaded in HiGHS, with cmsdsl."""

from typing import Any

import scipy.sparse  # noqa: F401 (imports are not timed, and cmsdsl would import this on demand)

from benchmarks.workloads import MODELS, Data
from cmsdsl import parse
from cmsdsl.solvers.highs import loaded


def build(workload: str, data: Data) -> Any:
    return loaded(parse(MODELS[workload]).compile(data)._compiled.matrix)
