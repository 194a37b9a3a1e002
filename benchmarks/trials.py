"""One measurement, in this process: `python -m benchmarks.trials NAME ARGUMENT...` prints it as JSON.

A trial prepares its data and returns the work to time. It is rehearsed at a small size, so imports are not timed.
"""

import importlib
import json
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.workloads import JOINS, MODELS, NETWORK, TERMS, data_for, feasible_point, network, terms_data, with_text

Work = Callable[[], Any]

REHEARSAL = 30_000


def build(size: int, tool: str, workload: str) -> Work:
    module, data = importlib.import_module(f"benchmarks.with_{tool}"), data_for(workload, size)
    return lambda: module.build(workload, data)


def text_labels(size: int, kind: str, workload: str) -> Work:
    from benchmarks import with_cmsdsl

    data = with_text(workload, data_for(workload, size), encoded=kind == "encoded")
    return lambda: with_cmsdsl.build(workload, data)


def csv_file(size: int) -> Work:
    import cmsdsl

    folder, random = tempfile.TemporaryDirectory(), np.random.default_rng(1)
    keys, values = random.permutation(size).tolist(), random.uniform(1, 100, size).tolist()
    lines = (f"part-{key // 100},site-{key % 100},{value:.2f}\n" for key, value in zip(keys, values, strict=True))
    Path(folder.name, "demand.csv").write_text("part,site,demand\n" + "".join(lines))
    return lambda: cmsdsl.parse("set Parts  set Sites  param demand[Parts, Sites]").compile(folder.name)


def join(size: int, name: str, form: str) -> Work:
    import cmsdsl

    text, data = NETWORK + JOINS[name][form == "filter"], network(size)
    return lambda: cmsdsl.parse(text).compile(data)


def compile_only(size: int, workload: str) -> Work:
    import cmsdsl

    text, data = (TERMS, terms_data(size)) if workload == "terms" else (MODELS[workload], data_for(workload, size))
    return lambda: cmsdsl.parse(text).compile(data)


def verify(size: int, workload: str) -> Work:
    from cmsdsl.results import verification

    expansion = compile_only(size, workload)()._compiled.expansion
    point = feasible_point(workload, data_for(workload, size), len(expansion.lower))

    def work() -> Any:
        evaluation, faults = verification.verify(expansion, point)
        assert not faults
        return evaluation.values()

    return work


def measure(name: str, size: str, *arguments: str) -> dict[str, Any]:
    trial = globals()[name]
    trial(REHEARSAL, *arguments)()
    work = trial(int(size), *arguments)
    started = time.process_time()
    built = work()
    seconds = time.process_time() - started
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    result = {"seconds": seconds, "megabytes": peak}
    if hasattr(built, "getNumNz"):
        result["shape"] = [built.getNumRow(), built.getNumCol(), built.getNumNz()]
        if int(size) < REHEARSAL:
            built.setOptionValue("solve_relaxation", True)
            built.run()
            result["optimum"] = built.getObjectiveValue()
    return result


if __name__ == "__main__":
    print(json.dumps(measure(*sys.argv[1:])))
