"""`python -m benchmarks.stray_cells`: reading a workbook, with and without a far stray cell, beside calamine alone.

The peer turns the same table, with no stray, into lists and does nothing more. Each trial has a process of its own.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import xlsxwriter

from benchmarks.__main__ import ROOT, print_table

MODEL = "set Parts  set Sites  param demand[Parts, Sites]"
STRAYS = (None, "AZ900000", "XFD1048576")


def save(path: Path, rows: int, stray: str | None) -> Path:
    with xlsxwriter.Workbook(path) as workbook:
        sheet = workbook.add_worksheet("demand")
        sheet.write_row(0, 0, ["part", "site", "demand"])
        for row in range(rows):
            sheet.write_row(row + 1, 0, [f"part-{row // 100}", f"site-{row % 100}", row % 997 / 4])
        if stray:
            sheet.write(stray, "x")
    return path


def with_cmsdsl(path: str) -> None:
    import cmsdsl

    cmsdsl.parse(MODEL).compile(path)


def with_calamine(path: str) -> None:
    from python_calamine import CalamineWorkbook

    CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()


def peak_megabytes() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, `ru_maxrss` starts from the peak of the parent process
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def measure(tool: str, rehearsal: str, path: str) -> dict[str, float]:
    """The rehearsal on a tiny file keeps imports out of the time."""
    read = {"cmsdsl": with_cmsdsl, "calamine": with_calamine}[tool]
    read(rehearsal)
    started = time.process_time()
    read(path)
    return {"seconds": time.process_time() - started, "megabytes": peak_megabytes()}


def in_a_process(*arguments: object) -> Any:
    command = [sys.executable, "-m", "benchmarks.stray_cells", "--trial", *map(str, arguments)]
    return json.loads(subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout)


def compare(folder: Path, rows: int, runs: int) -> list[list[str]]:
    rehearsal = save(folder / "tiny.xlsx", 100, None)
    paths = {stray: save(folder / f"{stray}.xlsx", rows, stray) for stray in STRAYS}
    trials = [("calamine", None), *(("cmsdsl", stray) for stray in STRAYS)]
    # Runs take turns, so that a noisy minute hits all alike.
    rounds = [[in_a_process(tool, rehearsal, paths[stray]) for tool, stray in trials] for _ in range(runs)]
    peer, *ours = (min(results, key=lambda result: result["seconds"]) for results in zip(*rounds, strict=True))
    clean = ours[0]
    return [
        [
            f"{rows:,}",
            stray or "none",
            f"{result['seconds']:.3g} s, {result['megabytes']:.0f} MB",
            f"{result['seconds'] / peer['seconds']:.1f}x",
            f"{result['seconds'] / clean['seconds']:.2f}x time, {result['megabytes'] / clean['megabytes']:.2f}x memory",
        ]
        for stray, result in zip(STRAYS, ours, strict=True)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--rows", type=int, default=10_000, help="the usual size; ten times that is measured too")
    parser.add_argument("--trial", nargs=3, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.trial:
        print(json.dumps(measure(*options.trial)))
        return
    with tempfile.TemporaryDirectory() as folder:
        lines = [line for size in (1, 10) for line in compare(Path(folder), size * options.rows, options.runs)]
    print_table(["Rows", "Stray cell", "Reading and binding", "Against calamine alone", "Against no stray"], lines)


if __name__ == "__main__":
    main()
