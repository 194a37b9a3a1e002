"""The floor: each matrix written by hand in numpy, and passed straight to HiGHS."""

from typing import Any

import highspy
import numpy as np
from scipy.sparse import coo_array

from benchmarks.workloads import Data

COLUMN_WISE, ROW_WISE = 1, 2


def build(workload: str, data: Data) -> Any:
    return {"A": p_median, "B": paths, "C": cellular}[workload](data)


def load(layout: int, entries: Any, cost: Any, upper: Any, row_lower: Any, row_upper: Any, integer: Any) -> Any:
    starts, indices, values = entries
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.passModel(
        *(len(cost), len(row_lower), len(values), layout, 1, 0.0),
        *(cost, np.zeros(len(cost)), upper, row_lower, row_upper),
        *(starts.astype(np.int32, copy=False), indices.astype(np.int32, copy=False), values, integer),
    )
    return highs


def p_median(data: Data) -> Any:
    n = len(data["Sites"])
    pairs = np.arange(n * n, dtype=np.int32)
    opens = n * n + np.arange(n, dtype=np.int32)
    indices = np.concatenate([np.column_stack([pairs, np.tile(opens, n)]).ravel(), pairs, opens])
    values = np.ones(len(indices))
    values[1 : 2 * n * n : 2] = -1
    starts = np.concatenate([2 * pairs, 2 * n * n + n * np.arange(n + 2, dtype=np.int32)])
    sides = np.concatenate([np.ones(n), [data["p"]]])
    row_lower, row_upper = (np.concatenate([np.full(n * n, -np.inf), sides]), np.concatenate([np.zeros(n * n), sides]))
    cost = np.concatenate([data["distance"].ravel(), np.zeros(n)])
    integer = np.zeros(n * n + n, dtype=np.int32)
    integer[opens] = 1
    return load(ROW_WISE, (starts, indices, values), cost, np.ones(n * n + n), row_lower, row_upper, integer)


def join(left_keys: Any, right_keys: Any, span: int) -> tuple[Any, Any]:
    """The right keys are sorted."""
    counts = np.bincount(right_keys, minlength=span)
    firsts, matches = (np.cumsum(counts) - counts)[left_keys], counts[left_keys]
    left = np.repeat(np.arange(len(left_keys)), matches)
    return left, np.arange(len(left)) + np.repeat(firsts - (np.cumsum(matches) - matches), matches)


def paths(data: Data) -> Any:
    ijk, jkl, klm = data["IJK"], data["JKL"], data["KLM"]
    k_count, l_count = len(data["K"]), len(data["L"])
    first, second = join(ijk[:, 1] * k_count + ijk[:, 2], jkl[:, 0] * k_count + jkl[:, 1], len(data["J"]) * k_count)
    kept, third = join((jkl[:, 1] * l_count + jkl[:, 2])[second], klm[:, 0] * l_count + klm[:, 1], k_count * l_count)
    counts = np.bincount(ijk[:, 0][first[kept]])
    starts, n = np.concatenate([[0], np.cumsum(counts[counts > 0])]), len(kept)
    cost, rows = data["price"].astype(float)[klm[:, 2]][third], len(starts) - 1
    entries = starts, np.arange(n, dtype=np.int32), np.ones(n)
    return load(
        ROW_WISE, entries, cost, np.full(n, np.inf), np.ones(rows), np.full(rows, np.inf), np.zeros(n, np.int32)
    )


def cellular(data: Data) -> Any:
    parts, ops, machines, cells, periods = (
        len(data[name]) for name in ("Parts", "Ops", "Machines", "Cells", "Periods")
    )
    part, op, machine = data["Routes"].T.astype(np.int32)
    hours = data["hours"][:, None, None]

    def numbered(shapes: list[tuple[int, ...]]) -> list[Any]:
        ends = np.cumsum([np.prod(shape) for shape in shapes])
        return [
            np.arange(end - np.prod(s), end, dtype=np.int32).reshape(s) for s, end in zip(shapes, ends, strict=True)
        ]

    fleet_shape, stock_shape = (machines, cells, periods), (parts, ops, periods)
    make, stock, held, added, removed = numbered([(len(part), cells, periods), stock_shape, *[fleet_shape] * 3])
    fits, flow, fleet = numbered([fleet_shape, stock_shape, fleet_shape])
    later = op > 0
    blocks = [
        (fits[machine], make, hours),
        (fits, held, -160.0),
        (flow[part[later], op[later] - 1][:, None, :], make[later], -1.0),
        (flow[part, op][:, None, :], make, 1.0),
        (flow, stock, -1.0),
        (flow[..., 1:], stock[..., :-1], 1.0),
        (fleet, held, 1.0),
        (fleet[..., 1:], held[..., :-1], -1.0),
        (fleet, added, -1.0),
        (fleet, removed, 1.0),
    ]
    rows, columns, values = (
        np.concatenate([np.broadcast_to(block[n], block[1].shape).ravel() for block in blocks]) for n in range(3)
    )
    row_upper, cost = np.zeros(fleet.max() + 1), np.empty(removed.max() + 1)
    matrix = coo_array((values, (rows, columns)), shape=(len(row_upper), len(cost))).tocsc()
    row_upper[flow[:, -1]] = data["demand"]
    row_lower = row_upper.copy()
    row_lower[: fits.size] = -np.inf
    cost[: make.size] = np.repeat(data["hours"], cells * periods)
    cost[stock], cost[held], cost[added], cost[removed] = 0.5, 100, 50, 20
    integer = np.zeros(len(cost), dtype=np.int32)
    integer[held.min() :] = 1
    entries = matrix.indptr, matrix.indices, matrix.data
    return load(COLUMN_WISE, entries, cost, np.full(len(cost), np.inf), row_lower, row_upper, integer)
