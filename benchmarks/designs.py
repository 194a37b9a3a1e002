"""`python -m benchmarks.designs`: `cells design` on made-up shops, beside its library model given the same time."""

import tempfile
import time
from random import Random

import cmsdsl
from benchmarks.__main__ import print_table
from benchmarks.plants import LIBRARY

HOURS = 3600
SHOPS = [(60, 16, 4, 7), (150, 24, 6, 10), (600, 40, 10, 16)]
"""The numbers of parts, work centres and cells, and the most machines in a cell."""


def shop(random, part_count, centre_count, machine_count):
    """Families of like routes, with volumes over three powers of ten. Every work centre is about 70% loaded."""
    families = [random.sample(range(centre_count), random.randint(5, 8)) for _ in range(centre_count // 3)]
    rows = []
    for part in range(part_count):
        volume, family = round(10 ** random.uniform(1, 4)), random.choice(families)
        visits = [centre for centre in family if random.random() < 0.8] or family
        if random.random() < 0.2:
            visits.insert(random.randrange(len(visits)), random.randrange(centre_count))
        rows += [[part, step, centre, random.uniform(0.5, 1.5), volume] for step, centre in enumerate(visits)]
    work = [sum(row[3] * row[4] for row in rows if row[2] == centre) for centre in range(centre_count)]
    counts = [1 + int((machine_count - centre_count) * own / sum(work)) for own in work]
    routings = [
        {"part": part, "step": step, "machine": f"M{centre}", "volume": volume}
        | {"run hours": min(0.7 * HOURS * counts[centre] * weight / work[centre], 0.4 * HOURS / volume)}
        for part, step, centre, weight, volume in rows
    ]
    centres = [{"machine": f"M{centre}", "count": count, "hours": HOURS} for centre, count in enumerate(counts)]
    return {"routings": routings, "work centres": centres}


def trial(part_count, centre_count, max_cells, max_machines):
    plant = shop(Random(0), part_count, centre_count, int(0.95 * max_cells * max_machines))
    started = time.monotonic()
    design = cmsdsl.cells.design(plant, max_cells=max_cells, max_machines=max_machines)
    seconds = time.monotonic() - started
    with tempfile.TemporaryDirectory() as folder:
        design.write(folder)
        peer = cmsdsl.solve(LIBRARY / "plant_cells.cms", folder, time_limit=seconds).objective
    machine_count = sum(row["count"] for row in design.machines)
    return [
        f"{part_count} parts, {machine_count} machines, {max_cells} cells",
        f"{design.inter_cell_moves:,.0f} ({design.inter_cell_moves / design.moves:.1%})",
        f"{seconds:.0f} s",
        "no plan" if peer is None else f"{peer:,.0f}",
        f"{design.inter_cell_moves / peer:.2f}" if peer else "",
    ]


if __name__ == "__main__":
    header = ["Shop", "Moves between cells", "Time", "plant_cells.cms in that time", "Ratio"]
    print_table(header, [trial(*size) for size in SHOPS])
