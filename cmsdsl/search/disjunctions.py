"""Recognise a schedule in a matrix: times that keep distances, and groups of them that must come one after another.

It is read from the rows, so it does not matter whether the model says `or` or has a big-M of its own.
`solvers/no_overlap.py` looks for the same shape, but must be exact since it replaces rows. This only suggests moves.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from cmsdsl.base.arrays import Bools, Floats, Ints, any_by, max_by, sum_by
from cmsdsl.search.parts import Terrain

_THE_END = -1
"""In place of a task's number, for the column that is minimised."""

Gaps = list[dict[int, float]]
"""`gaps[a][b]` is the least time from a to b."""


@dataclass(frozen=True)
class Schedule:
    """Tasks are numbered from 0. The time of task n is that of `columns[n]`, in the user's units."""

    columns: Ints
    releases: list[float]
    tails: list[float]
    """The least time from each task to the end, which is the column that is minimised."""
    fixed_gaps: Gaps
    """These always hold."""
    queue_gaps: Gaps
    """These hold if a comes before b in their queue."""
    queues: list[list[int]]
    """The tasks that share a resource, in their present order."""
    switches: Bools
    """The binaries that say which of two tasks comes first."""


@dataclass(frozen=True)
class _Arcs:
    """Each says that `later - earlier` is at least `gap`."""

    earlier: Ints
    later: Ints
    gap: Floats
    is_switched: Bools


@dataclass(frozen=True)
class _Differences:
    """For each row, whether its only times are `weight * (plus - minus)`, and if so those two columns."""

    is_difference: Bools
    plus: Ints
    minus: Ints
    weight: Floats


def schedule_in(terrain: Terrain, units: Floats, point: Floats) -> Schedule | None:
    """The schedule that is left when every binary that does not order two times is held. None if it is no schedule."""
    problem = terrain.problem
    is_time = terrain.is_movable & ~terrain.is_binary
    priced = np.flatnonzero(is_time & (problem.cost != 0))
    minimises_one_end = len(priced) == 1 and problem.cost[priced[0]] > 0
    differences = _differences(terrain, is_time, units) if minimises_one_end else None
    if differences is None:
        return None
    switches = _switches(terrain, differences)
    arcs = _arcs(terrain, differences, switches, point * ~is_time)

    columns = np.flatnonzero(is_time & (problem.cost == 0))
    lower, upper = problem.col_lower * units, problem.col_upper * units
    tails, fixed_gaps, queue_gaps = _sorted_arcs(arcs, columns, lower, upper)
    queues = _queues(queue_gaps, (point * units)[columns])
    if not queues or not np.isfinite(lower[columns]).all():
        return None
    return Schedule(columns, lower[columns].tolist(), tails, fixed_gaps, queue_gaps, queues, switches)


def _differences(terrain: Terrain, is_time: Bools, units: Floats) -> _Differences | None:
    """None if no row is a difference, or if a row ties times together in any other way."""
    rows, columns, count = terrain.entry_rows, terrain.entry_columns, terrain.problem.row_count
    on_time = is_time[columns]
    weights = on_time * terrain.matrix.data / units[columns]
    time_counts = np.bincount(rows[on_time], minlength=count)
    weight = max_by(rows, np.abs(weights), count, empty=0.0)
    weights_cancel = np.abs(sum_by(rows, weights, count)) <= 1e-9 * weight
    is_difference = (time_counts == 2) & weights_cancel
    if not is_difference.any() or (time_counts > 1)[~is_difference].any():
        return None
    plus, minus = np.full(count, -1), np.full(count, -1)
    plus[rows[weights > 0]] = columns[weights > 0]
    minus[rows[weights < 0]] = columns[weights < 0]
    return _Differences(is_difference, plus, minus, weight)


def _switches(terrain: Terrain, differences: _Differences) -> Bools:
    """The binaries that cost nothing, and whose rows with times are all about one pair of them."""
    problem, plus, minus = terrain.problem, differences.plus, differences.minus
    pair_of_row = (np.minimum(plus, minus) * problem.column_count + np.maximum(plus, minus)).astype(float)
    in_difference = differences.is_difference[terrain.entry_rows]
    columns, pairs = terrain.entry_columns[in_difference], pair_of_row[terrain.entry_rows[in_difference]]
    first_pair = -max_by(columns, -pairs, problem.column_count)
    last_pair = max_by(columns, pairs, problem.column_count)
    switches: Bools = terrain.is_binary & (first_pair == last_pair) & (problem.cost == 0)
    return switches


def _arcs(terrain: Terrain, differences: _Differences, switches: Bools, others: Floats) -> _Arcs:
    """An arc for each side of a difference, with its switch turned on. `others` is the point with its times at 0."""
    problem, rows, columns = terrain.problem, terrain.entry_rows, terrain.entry_columns
    on_switch = switches[columns]
    switch_rows, switch_columns, big_ms = rows[on_switch], columns[on_switch], terrain.matrix.data[on_switch]
    at_lower, at_upper = big_ms * problem.col_lower[switch_columns], big_ms * problem.col_upper[switch_columns]
    held = terrain.matrix @ (others * ~switches)
    least = held + sum_by(switch_rows, np.minimum(at_lower, at_upper), problem.row_count)
    most = held + sum_by(switch_rows, np.maximum(at_lower, at_upper), problem.row_count)
    is_switched = any_by(rows, on_switch, problem.row_count)

    plus, minus, weight = differences.plus, differences.minus, differences.weight
    at_least = np.flatnonzero(differences.is_difference & np.isfinite(problem.row_lower))
    at_most = np.flatnonzero(differences.is_difference & np.isfinite(problem.row_upper))
    gaps_up = (problem.row_lower - least)[at_least] / weight[at_least]
    gaps_down = (most - problem.row_upper)[at_most] / weight[at_most]
    return _Arcs(
        earlier=np.concatenate([minus[at_least], plus[at_most]]),
        later=np.concatenate([plus[at_least], minus[at_most]]),
        gap=np.concatenate([gaps_up, gaps_down]),
        is_switched=np.concatenate([is_switched[at_least], is_switched[at_most]]),
    )


def _sorted_arcs(arcs: _Arcs, tasks: Ints, lower: Floats, upper: Floats) -> tuple[list[float], Gaps, Gaps]:
    """The tails, the fixed gaps and the queue gaps of a `Schedule`. Arcs that the bounds satisfy are left out."""
    task_of = np.full(len(lower), _THE_END)
    task_of[tasks] = np.arange(len(tasks))
    tails = [-np.inf] * len(tasks)
    fixed_gaps: Gaps = [{} for _ in tasks]
    switched_gaps: Gaps = [{} for _ in tasks]
    can_bind = (arcs.gap > lower[arcs.later] - upper[arcs.earlier]) & (task_of[arcs.earlier] != _THE_END)
    lists = (task_of[arcs.earlier], task_of[arcs.later], arcs.gap, arcs.is_switched)
    for earlier, later, gap, is_switched in zip(*(values[can_bind].tolist() for values in lists), strict=True):
        if later == _THE_END:
            tails[earlier] = max(tails[earlier], gap)
        else:
            gaps = switched_gaps[earlier] if is_switched else fixed_gaps[earlier]
            gaps[later] = max(gaps.get(later, -np.inf), gap)

    # Two tasks are in a queue only if their two orders cannot hold at once.
    queue_gaps = [
        {later: gap for later, gap in gaps.items() if gap + switched_gaps[later].get(earlier, -np.inf) > 0}
        for earlier, gaps in enumerate(switched_gaps)
    ]
    return tails, fixed_gaps, queue_gaps


def _queues(gaps: Gaps, times: Floats) -> list[list[int]]:
    """The groups in which every two tasks exclude each other. There are none if a task is in two such groups."""
    pairs = np.array([(a, b) for a, others in enumerate(gaps) for b in others], dtype=np.int64).reshape(-1, 2)
    graph = coo_array((np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), shape=(len(gaps), len(gaps)))
    _, groups = connected_components(graph, directed=False)
    members = defaultdict(list)
    for task in np.argsort(times, kind="stable").tolist():
        members[groups[task]].append(task)
    if any(len(gaps[task]) != len(queue) - 1 for queue in members.values() for task in queue):
        return []
    return [queue for queue in members.values() if len(queue) > 1]
