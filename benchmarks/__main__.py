"""`python -m benchmarks`: every trial in a process of its own, as Markdown tables of CPU time, memory and ratios."""

import argparse
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from benchmarks.workloads import JOINS, MODELS

ROOT = Path(__file__).parent.parent
TOOLS = ("numpy", "cmsdsl", "linopy", "pyomo")
SIZES = (10**4, 10**5, 10**6, 10**7)
MILLION = 10**6

TINY_MODEL = "var x >= 0  var y >= 0  maximize z = 3 * x + 2 * y  constraint c: x + y <= 4"
TINY_LINOPY = """
import linopy
model = linopy.Model()
x, y = model.add_variables(0), model.add_variables(0)
model.add_objective(3 * x + 2 * y, sense="max")
model.add_constraints(x + y <= 4)
model.solve("highs", io_api="direct", output_flag=False)
"""


def best(runs: int, trials: dict[Any, tuple[Any, ...]]) -> dict[Any, dict[str, Any]]:
    """The fastest run of each. Runs take turns, so that a noisy minute hits all alike."""
    results: dict[Any, list[dict[str, Any]]] = {key: [] for key in trials}
    for _ in range(runs):
        for key, arguments in trials.items():
            if "pyomo" not in arguments or not results[key]:  # it is slow enough to be steady
                command = [sys.executable, "-m", "benchmarks.trials", *map(str, arguments)]
                output = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True).stdout
                results[key].append(json.loads(output.splitlines()[-1]))
    return {key: min(found, key=lambda result: result["seconds"]) for key, found in results.items()}


def print_table(header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    header = list(header)
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row), "|")
    print(flush=True)


def side_by_side(runs: int, largest: int, chart: Path | None) -> None:
    sizes = [size for size in SIZES if size <= largest]
    keys = [(w, size, tool) for w in MODELS for size in sizes for tool in TOOLS if tool != "pyomo" or size <= MILLION]
    results = best(runs, {(w, size, tool): ("build", size, tool, w) for w, size, tool in keys})
    for (workload, size, tool), result in results.items():
        floor = results[workload, size, "numpy"]
        if result["shape"] != floor["shape"] or not math.isclose(result.get("optimum", 0), floor.get("optimum", 0)):
            sys.exit(f"{tool} builds another problem than numpy for {workload}: {result} against {floor}")

    def seconds(workload: str, size: int, tool: str) -> float:
        return results[workload, size, tool]["seconds"]

    def cell(workload: str, size: int, tool: str) -> str:
        if (result := results.get((workload, size, tool))) is None:
            return ""
        ratio = result["seconds"] / seconds(workload, size, "numpy")
        return f"{result['seconds']:.3g} s ({ratio:.1f}x), {result['megabytes']:.0f} MB"

    shown = sizes[-2:]
    rows = [[w, f"{size:,}", *(cell(w, size, tool) for tool in TOOLS)] for size in shown for w in MODELS]
    print_table(["Workload", "Non-zeros", *TOOLS], rows)
    for size in shown:
        means = {
            tool: statistics.geometric_mean(seconds(w, size, tool) / seconds(w, size, "numpy") for w in MODELS)
            for tool in TOOLS[1:]
            if ("A", size, tool) in results
        }
        print(f"Geometric mean over numpy at {size:,}:", ", ".join(f"{t} {mean:.1f}x" for t, mean in means.items()))
    for tool in TOOLS[:3] if len(shown) == 2 else ():
        growth = (f"{w} {seconds(w, shown[1], tool) / seconds(w, shown[0], tool):.1f}x" for w in MODELS)
        print(f"Growth of {tool} for ten times the size:", ", ".join(growth))
    print()
    if chart:
        draw(results, chart)


def draw(results: dict[Any, dict[str, Any]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.2), layout="constrained")
    for axes, workload in zip(figure.subplots(1, 3, sharey=True), MODELS, strict=True):
        for tool, colour in zip(TOOLS, ("#888888", "#0b6bcb", "#d9822b", "#9c4dcc"), strict=True):
            points = [(r["shape"][2], r["seconds"]) for (w, _, t), r in results.items() if (w, t) == (workload, tool)]
            axes.loglog(*zip(*points, strict=True), "o-", color=colour, label=tool, markersize=4)
        axes.set(title=f"Workload {workload}", xlabel="non-zeros")
        axes.grid(alpha=0.25)
    figure.axes[0].set_ylabel("CPU seconds")
    figure.axes[0].legend()
    figure.savefig(path, dpi=110)


def ways_of_writing(runs: int, largest: int) -> None:
    size, nodes = min(MILLION, largest), min(100_000, largest // 10)
    pairs = {
        **{
            f"{w}, {kind} text labels and shuffled rows, against integers": (
                ("text_labels", size, kind, w),
                ("build", size, "cmsdsl", w),
            )
            for kind in ("encoded", "plain")
            for w in "BC"
        },
        **{
            f"`{name}` as a filter, against a slice": (("join", nodes, name, "filter"), ("join", nodes, name, "slice"))
            for name in JOINS
        },
        **{
            f"{w}, verifying and collecting, against compiling": (("verify", size, w), ("compile_only", size, w))
            for w in MODELS
        },
        f"{size:,} `min` and `ceil` terms each, against a tenth of that": (
            ("compile_only", size, "terms"),
            ("compile_only", size // 10, "terms"),
        ),
    }
    csv_file = ("csv_file", size)
    results = best(runs, {trial: trial for pair in (*pairs.values(), [csv_file]) for trial in pair})
    rows = [
        [
            title,
            *(f"{r['seconds']:.3g} s, {r['megabytes']:.0f} MB" for r in (a, b)),
            f"{a['seconds'] / b['seconds']:.1f}x",
        ]
        for title, pair in pairs.items()
        for a, b in [map(results.get, pair)]
    ]
    print_table(["Trial", "It takes", "Against", "Ratio"], rows)
    print(f"Reading and binding a CSV file of {size:,} rows with text labels: {results[csv_file]['seconds']:.2f} s\n")


def cold_start(runs: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "tiny.cms").write_text(TINY_MODEL)
        commands = {"cmsdsl": ["-m", "cmsdsl", "solve", "tiny.cms"], "linopy": ["-c", TINY_LINOPY]}
        # Both run from compiled bytecode, as an installed package does.
        environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": folder}
        times: dict[str, list[float]] = {name: [] for name in commands}
        for _ in range(runs + 2):
            for name, command in commands.items():
                started = time.perf_counter()
                subprocess.run([sys.executable, *command], cwd=folder, env=environment, capture_output=True, check=True)
                times[name].append(time.perf_counter() - started)
    ours, theirs = (min(times[name]) for name in commands)
    print(
        f"Two variables, whole process, wall clock: cmsdsl {ours:.2f} s, linopy {theirs:.2f} s ({ours / theirs:.2f}x)"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--largest", type=float, default=SIZES[-1], help="most non-zeros, from 1e5")
    parser.add_argument("--chart", type=Path, help="draw time against size into this file")
    options = parser.parse_args()
    side_by_side(options.runs, int(options.largest), options.chart)
    ways_of_writing(options.runs, int(options.largest))
    cold_start(options.runs)


if __name__ == "__main__":
    main()
