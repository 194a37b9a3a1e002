"""The CPLEX LP format, in the dialect that HiGHS, CBC and GLPK all read."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from cmsdsl.base.arrays import Floats, Ints, count_up, runs, starts_of
from cmsdsl.export.named_problem import NamedProblem
from cmsdsl.export.text_arrays import Texts, as_texts, chosen_texts, distinct_values, woven

_TERMS_TO_A_LINE = 4  # some readers stop at 560 characters


def lp_text(problem: NamedProblem) -> Iterator[str]:
    """The file, in parts. Each part is built from whole arrays, with no loop over rows or columns."""
    matrix, names = problem.matrix, problem.columns
    columns = problem.objective_columns(np.isfinite(matrix.row_lower) | np.isfinite(matrix.row_upper))
    yield f"\\ Written by cmsdsl\n{'Maximize' if matrix.maximize else 'Minimize'}\n {problem.objective}:"
    yield woven(_breaks(count_up(len(columns))), _factors(matrix.cost[columns]), names[columns])
    yield "\nSubject To\n"
    yield _constraints(problem) or f" {problem.objective}.always: 0 {names[0]} >= 0\n"  # GLPK wants one

    yield "Bounds\n"
    lower, upper = matrix.col_lower, matrix.col_upper
    free = np.isinf(lower) & np.isinf(upper)
    fixed = lower >= upper
    above = np.isfinite(lower) & np.isinf(upper) & ((lower != 0) | matrix.integer)
    between = np.isfinite(upper) & ~fixed
    yield woven(" ", names[free], " free\n")
    yield woven(" ", names[fixed], " = ", as_texts(upper[fixed]), "\n")
    yield woven(" ", names[above], " >= ", as_texts(lower[above]), "\n")
    yield woven(" ", as_texts(lower[between]), " <= ", names[between], " <= ", as_texts(upper[between]), "\n")
    if matrix.integer.any():
        yield "General\n" + woven(" ", names[matrix.integer], "\n")  # CBC takes `gen` and `bin` for variables
    yield "End\n"


def _constraints(problem: NamedProblem) -> str:
    """A range becomes two rows, since the readers have no notation for one in common."""
    matrix = problem.matrix
    lower, upper = matrix.row_lower, matrix.row_upper
    is_equal = lower >= upper
    sides = np.column_stack([np.isfinite(lower) & ~is_equal, np.isfinite(upper)])
    rows, side = np.nonzero(sides)  # a row of the file for each side, of which an equation has only the upper
    is_upper = side == 1
    names = problem.rows[rows]
    is_range = (sides[:, 0] & sides[:, 1])[rows]
    names[is_range & ~is_upper] += ".lo"
    names[is_range & is_upper] += ".hi"
    relations = chosen_texts(len(rows), " >= ", (is_upper, " <= "), (is_equal[rows], " = "))
    endings = relations + as_texts(np.where(is_upper, upper[rows], lower[rows])) + "\n"

    by_row = matrix.by_row()
    # An empty row gets a term of zero, which stands after all the others.
    columns, values = np.append(by_row.minor, 0), np.append(by_row.values, 0.0)
    first_entries = np.where(by_row.counts[rows] > 0, by_row.starts[rows], len(by_row.values))
    counts = np.maximum(by_row.counts[rows], 1)
    entries = runs(first_entries, counts)

    # The name of a row goes before its first term, and the relation after its last.
    starts = starts_of(counts)
    before = _breaks(runs(np.zeros_like(counts), counts))
    before[starts[:-1]] = " " + names + ":"
    after = np.full(len(entries), "", dtype=object)
    after[starts[1:] - 1] = endings
    return woven(before, _factors(values[entries]), problem.columns[columns[entries]], after)


def _breaks(ranks: Ints) -> Texts:
    """What goes before each term, given its position in its row: a new line, or nothing."""
    breaks = np.full(len(ranks), "", dtype=object)
    breaks[(ranks % _TERMS_TO_A_LINE == 0) & (ranks > 0)] = "\n   "
    return breaks


def _factors(values: Floats) -> Texts:
    """Coefficients with their signs, as ` + 2 ` or, for minus one, ` - `."""
    distinct, places = distinct_values(values)
    sizes = [" " if text == "1" else f" {text} " for text in as_texts(np.abs(distinct)).tolist()]
    signed = [(" -" if value < 0 else " +") + size for value, size in zip(distinct.tolist(), sizes, strict=True)]
    return np.array(signed, dtype=object)[places]
