"""`python -m benchmarks.sweeps`: the speed-up from a second worker, and memory against the number of runs."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

MODELS = Path(__file__).parent.parent / "models"
SMALL = "param d = uniform(1, 2)  var x >= 0  var y >= 0  minimize z = x + 2 * y  constraint c: x + y >= d"


def sweep(*arguments: object) -> tuple[float, float]:
    """Wall-clock seconds, and the peak megabytes of the command and its workers together."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "small.cms").write_text(SMALL)
        command = [sys.executable, "-m", "cmsdsl", "sweep", *map(str, arguments), "--out", "runs.csv"]
        started, peak = time.perf_counter(), 0
        with psutil.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
            while process.poll() is None:
                with suppress(psutil.NoSuchProcess):
                    peak = max(peak, sum(p.memory_info().rss for p in (process, *process.children(recursive=True))))
                time.sleep(0.1)
        if process.returncode:
            sys.exit(f"failed: {command}")
        return time.perf_counter() - started, peak / 2**20


def main() -> None:
    one, two = (sweep(MODELS / "cell_loading.cms", "--replicates", 16, "--jobs", jobs)[0] for jobs in (1, 2))
    print(f"16 runs of cell_loading: one worker {one:.1f} s, two {two:.1f} s, {one / two:.2f} times as fast")
    few, many = (sweep("small.cms", "--replicates", count, "--jobs", 2) for count in (1000, 10_000))
    print(f"1,000 small runs: {few[0]:.1f} s, {few[1]:.0f} MB; 10,000: {many[0]:.1f} s, {many[1]:.0f} MB")
    cases = MODELS / "data" / "load_regulation_studies" / "tables_9_and_10.csv"
    seconds = sweep(MODELS / "load_regulation_calibrated.cms", "--cases", cases, "--jobs", 2)[0]
    print(f"The 100 published instances of load regulation on two workers: {seconds:.1f} s")


if __name__ == "__main__":
    main()
