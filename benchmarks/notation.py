"""`python -m benchmarks.notation`: models that pick members, beside the same models written with binaries by hand.

The time is that of compiling and solving, summed over several instances, since one alone is much a matter of luck.
"""

import argparse
import time
from collections.abc import Callable
from random import Random
from typing import Any, NamedTuple

import cmsdsl
from benchmarks.__main__ import print_table


class Workload(NamedTuple):
    data: Callable[[Random], dict[str, Any]]
    common: str
    picking: str
    by_hand: str


def sudoku_clues(random: Random) -> dict[str, Any]:
    """26 cells of a shuffled full grid."""
    digits = random.sample(range(1, 10), 9)
    cells = random.sample([(row, column) for row in range(9) for column in range(9)], 26)
    return {"clue": {(r + 1, c + 1): digits[(3 * r + r // 3 + c) % 9] for r, c in cells}}


def one_queen(random: Random) -> dict[str, Any]:
    return {"first_column": random.randint(1, 30)}


def jobs_and_agents(random: Random) -> dict[str, Any]:
    agents, jobs = [f"agent {n}" for n in range(6)], range(40)
    hours = {(agent, job): random.randint(5, 25) for agent in agents for job in jobs}
    room = {agent: round(0.8 * sum(hours[agent, job] for job in jobs) / len(agents)) for agent in agents}
    return {"hours": hours, "room": room, "price": {key: random.randint(10, 50) for key in hours}}


WORKLOADS = {
    "Sudoku": Workload(
        sudoku_clues,
        "set N = 1..9  set Corners = {1, 4, 7}  param clue[N, N] default 0",
        """var digit[N, N] in N
        constraint given[r in N, c in N where clue[r, c] > 0]: digit[r, c] == clue[r, c]
        constraint rows[r in N]: alldifferent(digit[r, c] for c in N)
        constraint columns[c in N]: alldifferent(digit[r, c] for r in N)
        constraint boxes[i in Corners, j in Corners]: alldifferent(digit[r, c] for r in i..i + 2, c in j..j + 2)""",
        """var has[N, N, N] binary
        constraint given[r in N, c in N where clue[r, c] > 0]: has[r, c, clue[r, c]]
        constraint one[r in N, c in N]: sum(has[r, c, d] for d in N) == 1
        constraint rows[r in N, d in N]: sum(has[r, c, d] for c in N) == 1
        constraint columns[c in N, d in N]: sum(has[r, c, d] for r in N) == 1
        constraint boxes[i in Corners, j in Corners, d in N]:
            sum(has[r, c, d] for r in i..i + 2, c in j..j + 2) == 1""",
    ),
    "30 queens": Workload(
        one_queen,
        "set N = 1..30  param first_column",
        """var column[N] in N
        constraint given: column[1] == first_column
        constraint columns: alldifferent(column[r] for r in N)
        constraint rising: alldifferent(column[r] + r for r in N)
        constraint falling: alldifferent(column[r] - r for r in N)""",
        """var queen[N, N] binary
        constraint given: queen[1, first_column]
        constraint rows[r in N]: sum(queen[r, c] for c in N) == 1
        constraint columns[c in N]: sum(queen[r, c] for r in N) == 1
        constraint rising[d in 2..60]: sum(queen[r, d - r] ?? 0 for r in N) <= 1
        constraint falling[d in -29..29]: sum(queen[r, d + r] ?? 0 for r in N) <= 1""",
    ),
    "Generalised assignment": Workload(
        jobs_and_agents,
        "set Agents  set Jobs  param hours[Agents, Jobs]  param price[Agents, Jobs]  param room[Agents]",
        """var agent[Jobs] in Agents
        minimize cost = sum(price[agent[j], j] for j in Jobs)
        constraint fits[a in Agents]: sum(hours[a, j] * (agent[j] == a) for j in Jobs) <= room[a]""",
        """var does[Agents, Jobs] binary
        minimize cost = sum(price[a, j] * does[a, j] for a in Agents, j in Jobs)
        constraint one[j in Jobs]: sum(does[a, j] for a in Agents) == 1
        constraint fits[a in Agents]: sum(hours[a, j] * does[a, j] for j in Jobs) <= room[a]""",
    ),
}


def compare(workload: Workload, instances: int, solver: str) -> list[float]:
    """The seconds of each form. The two take turns, and must reach the same optimum."""
    models = [cmsdsl.parse(f"{workload.common}\n{form}") for form in (workload.picking, workload.by_hand)]
    seconds = [0.0, 0.0]
    for seed in range(-1, instances):  # the first is a rehearsal, which keeps imports out of the time
        data, objectives = workload.data(Random(seed)), []
        for number, model in enumerate(models):
            started = time.perf_counter()
            solution = model.compile(data).solve(solver)
            seconds[number] += (time.perf_counter() - started) * (seed >= 0)
            assert solution.status == "optimal"
            objectives.append(solution.objective)
        assert objectives[0] == objectives[1]
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=10)
    parser.add_argument("--solver", default="highs")
    options = parser.parse_args()
    rows = []
    for name, workload in WORKLOADS.items():
        picking, by_hand = compare(workload, options.instances, options.solver)
        rows.append([name, f"{picking:.2f}", f"{by_hand:.2f}", f"{picking / by_hand:.2f}"])
    print_table(["Model", "Seconds, picking members", "Seconds, binaries by hand", "Ratio"], rows)


if __name__ == "__main__":
    main()
