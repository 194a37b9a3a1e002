"""Free-format MPS."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from cmsdsl.base.arrays import Bools, stable_order
from cmsdsl.export.named_problem import NamedProblem
from cmsdsl.export.text_arrays import as_texts, chosen_texts, woven

_START_INTEGERS = " MARKER 'MARKER' 'INTORG'\n"
_END_INTEGERS = " MARKER 'MARKER' 'INTEND'\n"


def mps_text(problem: NamedProblem) -> Iterator[str]:
    """The file, in parts. A row with no finite side is left out."""
    matrix = problem.matrix
    is_written = np.isfinite(matrix.row_lower) | np.isfinite(matrix.row_upper)
    yield "* Written by cmsdsl\nNAME cmsdsl FREE\n"  # without FREE, CBC guesses at fixed columns
    if matrix.maximize:
        yield "OBJSENSE\n    MAX\n"
    yield from _rows(problem, is_written)
    yield from _columns(problem, is_written)
    yield from _sides(problem, is_written)
    yield from _bounds(problem)
    yield "ENDATA\n"


def _rows(problem: NamedProblem, is_written: Bools) -> Iterator[str]:
    lower, upper = problem.matrix.row_lower, problem.matrix.row_upper
    kinds = chosen_texts(len(lower), " G ", (np.isfinite(upper), " L "), (lower >= upper, " E "))
    yield f"ROWS\n N {problem.objective}\n"
    yield woven(kinds[is_written], problem.rows[is_written], "\n")


def _columns(problem: NamedProblem, is_written: Bools) -> Iterator[str]:
    """A line for each cost and each coefficient, column by column. Markers enclose each run of integer columns."""
    matrix = problem.matrix
    entries = matrix.by_column
    priced = problem.objective_columns(is_written)
    kept = is_written[entries.minor]
    column_of = np.concatenate([priced, entries.major[kept]])
    order = stable_order(column_of, matrix.column_count)
    column_of = column_of[order]
    objective_names = np.full(len(priced), problem.objective, dtype=object)
    row_names = np.concatenate([objective_names, problem.rows[entries.minor[kept]]])
    values = np.concatenate([matrix.cost[priced], entries.values[kept]])
    steps = np.diff(matrix.integer[column_of].astype(np.int8), prepend=0)
    starts = chosen_texts(len(steps), " ", (steps > 0, _START_INTEGERS + " "), (steps < 0, _END_INTEGERS + " "))
    yield "COLUMNS\n"
    yield woven(starts, problem.columns[column_of], " ", row_names[order], " ", as_texts(values[order]), "\n")
    if matrix.integer[-1]:
        yield _END_INTEGERS


def _sides(problem: NamedProblem, is_written: Bools) -> Iterator[str]:
    """A row with two sides is written with the upper one, and the distance down to the lower."""
    lower, upper = problem.matrix.row_lower, problem.matrix.row_upper
    sides = np.where(np.isfinite(upper), upper, lower)
    given = is_written & (sides != 0)
    yield "RHS\n" + woven(" RHS ", problem.rows[given], " ", as_texts(sides[given]), "\n")
    ranged = np.isfinite(lower) & np.isfinite(upper) & (lower < upper)
    if ranged.any():
        yield "RANGES\n" + woven(" RANGE ", problem.rows[ranged], " ", as_texts(upper[ranged] - lower[ranged]), "\n")


def _bounds(problem: NamedProblem) -> Iterator[str]:
    matrix = problem.matrix
    lower, upper = matrix.col_lower, matrix.col_upper
    free = np.isinf(lower) & np.isinf(upper)
    fixed = lower >= upper
    yield "BOUNDS\n"
    for kind, chosen, ends in (
        ("FR", free, None),
        ("FX", fixed, upper),
        ("MI", np.isinf(lower) & ~free, None),
        ("LO", np.isfinite(lower) & (lower != 0) & ~fixed, lower),
        ("UP", np.isfinite(upper) & ~fixed, upper),
        # An integer column with no stated upper bound is a binary to some readers.
        ("PL", np.isinf(upper) & matrix.integer & ~free, None),
    ):
        numbers = "" if ends is None else " " + as_texts(ends[chosen])
        yield woven(f" {kind} BOUND ", problem.columns[chosen], numbers, "\n")
