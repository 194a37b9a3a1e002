"""`python -m benchmarks.cells [FOLDER]`: the searches of `cmsdsl cells` with their default settings.

FOLDER holds the published matrices, as docs/models.md describes. Times are of whole processes.
"""

import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import fmean

import numpy as np

from cmsdsl import cells

DATA = Path(__file__).parent.parent / "models" / "data"


def planted(machines, parts, cell_count, seed):
    """A shuffled matrix that is 60% full inside its cells and 2% outside, and the machines of each cell."""
    random = np.random.default_rng(seed)
    rows, columns = (random.permutation(count) % cell_count for count in (machines, parts))
    matrix = random.random((machines, parts)) < np.where(np.equal.outer(rows, columns), 0.6, 0.02)
    return matrix, {frozenset((np.flatnonzero(rows == cell) + 1).tolist()) for cell in range(cell_count)}


def run(*arguments):
    """The JSON result, the seconds, and the peak megabytes."""
    started = time.perf_counter()
    command = [sys.executable, "-m", "cmsdsl", "cells", *map(str, arguments), "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        result, usage = json.load(process.stdout), os.wait4(process.pid, 0)[2]
    return result, time.perf_counter() - started, usage.ru_maxrss / 1024


def form(matrix, *options):
    with tempfile.TemporaryDirectory() as folder:
        rows = [
            ["machine", *range(1, matrix.shape[1] + 1)],
            *([n, *row] for n, row in enumerate(matrix.astype(int), 1)),
        ]
        (path := Path(folder, "matrix.csv")).write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
        return run("form", path, *options)


def records(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))


def shuffled(path, seed):
    random = np.random.default_rng(seed)
    matrix = np.array([list(row.values())[1:] for row in records(path)], dtype=int)
    return random.permutation(random.permutation(matrix), axis=1)


def tally(title, outcomes):
    hits, seconds = zip(*outcomes, strict=True)
    print(f"{title}: {sum(hits)} of {len(hits)}, in {fmean(seconds):.1f} s on average and {max(seconds):.1f} s at most")


def published(folder):
    def efficacy(row, seed, column, *options):
        result, seconds, _ = form(shuffled(folder / "efficacy" / f"{row['name']}.csv", seed), *options)
        return result["efficacy"] >= float(row[column]) - 1e-4, seconds

    def boctor(row):
        limits = "--q", 0, "--max-cells", row["cells"], "--max-machines", row["max_machines"]
        result, seconds, _ = run("form", folder / "boctor" / f"{row['name']}.csv", *limits)
        return result["exceptional"] == int(row["exceptional_elements"]), seconds

    rows = records(folder / "efficacy.csv")
    tally("Best known efficacy, in 3 orders", [efficacy(row, seed, "best_known") for row in rows for seed in range(3)])
    tally("With no residual cells", [efficacy(row, 0, "best_known_no_residual", "--no-residual") for row in rows])
    tally("Boctor's optima", map(boctor, records(folder / "boctor.csv")))


def large():
    for cell_count in (5, 20, 40):
        matrix, groups = planted(200, 2000, cell_count, seed=0)
        result, seconds, megabytes = form(matrix)
        found = sum(frozenset(cell["machines"]) in groups for cell in result["cells"])
        print(f"Planted 200 by 2,000: {found} of {cell_count} cells, in {seconds:.1f} s and {megabytes:.0f} MB")


def large_shop(seed):
    """Ten times the paper's: 40 products of 3 to 5 steps, on 160 machines of 30 types that are 80% loaded."""
    random = np.random.default_rng(seed)
    fixed = {"demand_sd": 0, "backorder_limit": 20, "backorder_cost": 4}
    fixed |= {"subcontract_capacity": 50, "subcontract_cost": 150}
    ranges = {"demand_mean": (60, 201), "batch_size": (8, 16), "intra_cost": (1, 5), "inter_cost": (10, 21)}
    products, operations, loads = [], [], np.zeros(30)
    for name in range(40):
        products.append({"product": name} | fixed | {key: int(random.integers(*span)) for key, span in ranges.items()})
        for step, kind in enumerate(random.choice(30, random.integers(3, 6), replace=False).tolist(), 1):
            operations.append({"product": name, "step": step, "machine": kind, "operating_cost": 8})
            loads[kind] += products[-1]["demand_mean"]
    machines = [
        {"machine": kind, "initial_number": count, "capacity": max(50, int(loads[kind] / count / 0.8))}
        | {"setup_cost": 100, "purchase_cost": 8000}
        for kind, count in enumerate([6] * 10 + [5] * 20)
    ]
    return {"machines": machines, "products": products, "operations": operations}


def layouts():
    for method in ("anneal", "paper"):
        for case in ("", "_d", "_e"):
            result, seconds, _ = run("layout", DATA / f"load_variation{case}", "--method", method)
            outcome = f"{result['objective']:.2f}, gap {result['gap']:.2%}, {seconds:.1f} s"
            print(f"Layout of load_variation{case} by {method}: {outcome}")
        found = cells.layout(large_shop(0), {"cell_count": 10, "grid_columns": 4}, method=method)
        outcome = f"{found.objective:.2f}, bound {found.bound}, {sum(found.seconds.values()):.1f} s"
        print(f"Layout of 160 machines in 10 cells by {method}: {outcome}")
    print("Case D with random demand, seeds 0 to 9: the mean (least to most) over the seeds")
    for kappa in (None, 2, 1, 0.5):
        runs = [
            cells.layout(DATA / "load_variation_d", {"random_demand": True}, seed, kappa=kappa) for seed in range(10)
        ]
        spreads = {
            name: [fmean(g[name] for g in run.groups if g["count"] > 1) for run in runs] for name in ("sd", "range")
        }
        texts = [f"{name} {fmean(v):.1f} ({min(v):.1f} to {max(v):.1f})" for name, v in spreads.items()]
        print(f"  kappa {kappa or 'off'}: {', '.join(texts)}, cost {fmean(run.objective for run in runs):.2f}")


if __name__ == "__main__":
    for folder in sys.argv[1:]:
        published(Path(folder))
    large()
    layouts()
