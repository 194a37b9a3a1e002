"""Taguchi's L9 design: four factors at three levels in nine runs, where smaller is better."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from statistics import fmean

from cmsdsl.cells.result import Record

L9 = tuple(
    tuple(int(level) for level in run)
    for run in ("1111", "1222", "1333", "2123", "2231", "2312", "3132", "3213", "3321")
)


def signal_to_noise(costs: Sequence[float]) -> float:
    """In decibels. It needs positive costs."""
    return -10 * math.log10(fmean(cost * cost for cost in costs))


def response_table(levels: Mapping[str, Sequence[float]], costs: Sequence[Sequence[float]]) -> list[Record]:
    """A record for each factor, from the costs of each run's replicates. Equal deltas share a rank."""
    table: list[Record] = []
    for column, (factor, values) in enumerate(levels.items()):
        at_level = [[run for run, design in zip(costs, L9, strict=True) if design[column] == n] for n in (1, 2, 3)]
        ratios = [round(fmean(map(signal_to_noise, runs)), 10) for runs in at_level]
        means = [fmean(map(fmean, runs)) for runs in at_level]
        table.append(
            {
                "factor": factor,
                "levels": list(values),
                "signal_to_noise": ratios,
                "cost": means,
                "delta": round(max(ratios) - min(ratios), 10),
                "cost_delta": round(max(means) - min(means), 6),
                "best": values[ratios.index(max(ratios))],
            }
        )
    return [record | {"rank": 1 + sum(other["delta"] > record["delta"] for other in table)} for record in table]
