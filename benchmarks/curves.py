"""`python -m benchmarks.curves`: the time to compile curves of 5 points, against their number."""

import time

import numpy as np

import cmsdsl

MODEL = """
set Items
set Points
param quantity[Items, Points]
param cost[Items, Points]
var buy[i in Items] >= 0, <= quantity[i, last(Points)]
minimize total = sum(piecewise(buy[i], (quantity[i, k], cost[i, k]) for k in Points) for i in Items)
constraint need: sum(buy[i] for i in Items) >= 50 * size(Items)
"""
POINTS = 5
COUNTS = (12_500, 25_000, 50_000, 100_000)
REPEATS = 3


def data_for(count: int, is_convex: bool) -> dict[str, object]:
    """Each item has a curve of its own. Prices that rise make it convex, and prices that fall need binaries."""
    random = np.random.default_rng(1)
    widths = random.uniform(10, 50, (count, POINTS - 1))
    prices = np.sort(random.uniform(1, 10, (count, POINTS - 1)), axis=1)
    if not is_convex:
        prices = prices[:, ::-1]
    quantity, cost = (np.pad(np.cumsum(steps, axis=1), ((0, 0), (1, 0))) for steps in (widths, widths * prices))
    return {"Items": np.arange(count), "Points": np.arange(POINTS), "quantity": quantity, "cost": cost}


def compile_once(data: dict[str, object]) -> tuple[float, dict[str, int]]:
    """Seconds from the text to the matrix, and the size of that."""
    started = time.perf_counter()
    problem = cmsdsl.parse(MODEL).compile(data)
    return time.perf_counter() - started, problem.size


def main() -> None:
    for name, is_convex in (("convex", True), ("concave", False)):
        compile_once(data_for(100, is_convex))  # so that imports are not timed
        for count in COUNTS:
            data = data_for(count, is_convex)
            seconds, size = min((compile_once(data) for _ in range(REPEATS)), key=lambda trial: trial[0])
            matrix = ", ".join(f"{number:,} {what}" for what, number in size.items())
            print(f"{count:,} {name} curves: {seconds:.2f} s, {1e6 * seconds / count:.1f} us each; {matrix}")


if __name__ == "__main__":
    main()
