"""`python -m benchmarks.placement FOLDER [SEEDS]`: `cmsdsl cells place` with its default settings.

FOLDER holds placement.csv, with the columns `name` and `optimum`, and the tables of each instance in placement/NAME.
Times are of whole processes.
"""

import sys
from pathlib import Path

from benchmarks.cells import records, run, tally


def published(folder, seeds):
    for row in records(folder / "placement.csv"):
        runs = [run("place", folder / "placement" / row["name"], "--seed", seed) for seed in range(seeds)]
        outcomes = [(result["objective"] <= float(row["optimum"]), seconds) for result, seconds, _ in runs]
        worst = max(result["objective"] for result, _, _ in runs)
        tally(f"{row['name']} at {row['optimum']} (the worst is {worst:.10g})", outcomes)


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    published(Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 5)
