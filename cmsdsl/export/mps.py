"""Free-format MPS."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from cmsdsl.base.arrays import stable_order
from cmsdsl.export.named_problem import NamedProblem
from cmsdsl.export.names import as_texts, woven


def mps_text(problem: NamedProblem) -> Iterator[str]:
    matrix, rows, columns = problem.matrix, problem.rows, problem.columns
    lower, upper = matrix.row_lower, matrix.row_upper
    is_written = np.isfinite(lower) | np.isfinite(upper)
    kinds = np.array([" G ", " L ", " E "], dtype=object)[np.where(lower >= upper, 2, np.isfinite(upper))]
    yield "* Written by cmsdsl\nNAME cmsdsl FREE\n"  # without FREE, CBC guesses at fixed columns
    if matrix.maximize:
        yield "OBJSENSE\n    MAX\n"
    yield f"ROWS\n N {problem.objective}\n" + woven(kinds[is_written], rows[is_written], "\n")

    yield "COLUMNS\n"
    entries, priced = matrix.by_column, problem.objective_columns(is_written)
    kept = is_written[entries.minor]
    column_of = np.concatenate([priced, entries.major[kept]])
    order = stable_order(column_of, matrix.column_count)
    column_of = column_of[order]
    row_names = np.concatenate([np.full(len(priced), problem.objective, dtype=object), rows[entries.minor[kept]]])
    values = np.concatenate([matrix.cost[priced], entries.values[kept]])
    switches = np.diff(matrix.integer[column_of].astype(np.int8), prepend=0)
    starts = np.array([" ", " MARKER 'MARKER' 'INTORG'\n ", " MARKER 'MARKER' 'INTEND'\n "], dtype=object)[switches]
    yield woven(starts, columns[column_of], " ", row_names[order], " ", as_texts(values[order]), "\n")
    if matrix.integer[-1]:
        yield " MARKER 'MARKER' 'INTEND'\n"

    sides = np.where(np.isfinite(upper), upper, lower)
    given, ranged = is_written & (sides != 0), np.isfinite(lower) & np.isfinite(upper) & (lower < upper)
    yield "RHS\n" + woven(" RHS ", rows[given], " ", as_texts(sides[given]), "\n")
    if ranged.any():
        yield "RANGES\n" + woven(" RANGE ", rows[ranged], " ", as_texts(upper[ranged] - lower[ranged]), "\n")

    # An integer column with no stated upper bound is a binary to some readers.
    yield "BOUNDS\n"
    lower, upper = matrix.col_lower, matrix.col_upper
    free, fixed = np.isinf(lower) & np.isinf(upper), lower >= upper
    for kind, chosen, ends in (
        ("FR", free, None),
        ("FX", fixed, upper),
        ("MI", np.isinf(lower) & ~free, None),
        ("LO", np.isfinite(lower) & (lower != 0) & ~fixed, lower),
        ("UP", np.isfinite(upper) & ~fixed, upper),
        ("PL", np.isinf(upper) & matrix.integer & ~free, None),
    ):
        yield woven(f" {kind} BOUND ", columns[chosen], "" if ends is None else " " + as_texts(ends[chosen]), "\n")
    yield "ENDATA\n"
