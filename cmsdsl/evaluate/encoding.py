"""One binary for each value of a variable, shared by all that asks which value it has.

The binary for `x == k` is the term `equals` on `x - k`. Equal entries of a term share a column, so a comparison, a
subscript and an `alldifferent` all come to the same one. `linearize/forms/value_binaries.py` ties them to the variable.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.affine import Affine, Piece
from cmsdsl.base.arrays import Floats, Ints, count_up, runs
from cmsdsl.base.resource_limits import check_size
from cmsdsl.evaluate.terms import TermStore
from cmsdsl.evaluate.value_types import ALWAYS, NO_VARIABLE, Cases
from cmsdsl.index.frame import Frame
from cmsdsl.syntax.nodes import Expr


def columns_of(term: Affine) -> Ints:
    """The column in each row of a term that has just been made."""
    return term.triplets()[1]


def as_expression(flags: Ints) -> Affine:
    """The flags of some cases, each as an expression that is 0 or 1."""
    rows = np.flatnonzero(flags != ALWAYS)
    return Affine(1.0 * (flags == ALWAYS), [Piece(rows, flags[rows], np.ones(len(rows)))])


def has_value(terms: TermStore, columns: Ints, values: Floats, node: Expr, frame: Frame) -> Affine:
    """1 where the integer column has the value beside it. It is plain 0 for a value that the column cannot take."""
    values = tolerances.snapped(values, tolerances.on_data(np.abs(values) + 1))
    rows = np.flatnonzero(terms.domains.allow(columns, values))
    if len(rows) < len(columns):
        terms.domains.relied_on.append(np.delete(columns, rows))
    if not len(rows):
        return Affine(np.zeros(frame.size))
    flags = terms.apply("equals", [Affine.of_columns(columns[rows]) - values[rows]], node, frame.narrowed(rows))
    return flags if len(rows) == frame.size else flags.summed_into(rows, frame.size)


def cases_of_columns(terms: TermStore, columns: Ints, node: Expr, frame: Frame) -> Cases:
    """A case for each value of the column in each row."""
    check_size(float(terms.domains.counts(columns).sum()), node.span)
    rows, values = terms.domains.values_of(columns)
    flags = terms.apply("equals", [Affine.of_columns(columns[rows]) - values], node, frame.narrowed(rows))
    return Cases(frame.size, rows, columns_of(flags), columns[rows], values)


def keep_to_listed_values(terms: TermStore, columns: Ints, node: Expr, frame: Frame) -> None:
    """Let these columns, whose values have holes between them, take no others."""
    cases = cases_of_columns(terms, columns, node, frame)
    assert isinstance(cases.values, np.ndarray)
    flags, size = as_expression(cases.flags), frame.size
    origins = cases.flags[cases.starts[:-1]]
    terms.identities.append((flags.summed_into(cases.rows, size) - 1.0, origins))
    value = (flags * cases.values.astype(np.float64)).summed_into(cases.rows, size)
    terms.identities.append((value - Affine.of_columns(columns), origins))


def one_of(terms: TermStore, total: Affine, node: Expr, frame: Frame) -> Affine:
    """A sum of conditions that exclude each other, as a condition. Only a row with several needs a column."""
    rows = np.flatnonzero(~terms.are_flags(total))
    if not len(rows):
        return total
    term = terms.apply("one_of", [total.take(rows)], node, frame.narrowed(rows))
    others = np.delete(count_up(frame.size), rows)
    return term.summed_into(rows, frame.size) + total.take(others).summed_into(others, frame.size)


def column_for(terms: TermStore, condition: Affine, node: Expr, frame: Frame) -> Ints:
    """A column for the condition in each row, to be the flag of a case."""
    return columns_of(terms.apply("one_of", [condition], node, frame))


def flattened(terms: TermStore, outer: Cases, inner: Cases, node: Expr, frame: Frame) -> Cases:
    """`inner` has cases for each case of `outer`. Each of them holds if its outer one does too."""
    cases, _, _ = _joined(terms, "and", (outer, inner.rows), (inner, count_up(len(inner.rows))), node, frame)
    return cases


def crossed(terms: TermStore, first: Cases, second: Cases, node: Expr, frame: Frame) -> tuple[Cases, Ints]:
    """Each case of `first` with each of `second` in its row, and with the value of that. Also gives the first's number.

    The pairs of a case add up to its own flag. That is tighter than an `and` for each pair, and takes fewer rows.
    """
    counts = np.diff(second.starts)[first.rows]
    check_size(float(counts.sum()), node.span)
    left = np.repeat(count_up(len(first.rows)), counts)
    right = runs(second.starts[first.rows], counts)
    pairs, left, right = _joined(terms, "pair", (first, left), (second, right), node, frame)
    is_new = (pairs.flags != first.flags[left]) & (pairs.flags != second.flags[right])
    for cases, numbers in ((first, left), (second, right)):
        tied, places = np.unique(numbers[is_new], return_index=True)
        if len(tied):
            rest = as_expression(pairs.flags).summed_into(numbers, len(cases.rows)) - as_expression(cases.flags)
            terms.identities.append((rest.take(tied), pairs.flags[is_new][places]))
    return pairs, left


def _joined(
    terms: TermStore, kind: str, ones: tuple[Cases, Ints], others: tuple[Cases, Ints], node: Expr, frame: Frame
) -> tuple[Cases, Ints, Ints]:
    """Pairs of cases, each given by its number, less those that need two values of one variable."""
    (first, left), (second, right) = ones, others
    is_same_variable = (first.variables[left] == second.variables[right]) & (first.variables[left] != NO_VARIABLE)
    possible = np.flatnonzero(~is_same_variable | (first.flags[left] == second.flags[right]))
    left, right = left[possible], right[possible]
    rows, own, other = first.rows[left], first.flags[left], second.flags[right]
    flags = np.where(own == ALWAYS, other, own)
    variables = np.where(own == ALWAYS, second.variables[right], first.variables[left])
    needs_a_term = np.flatnonzero((own != ALWAYS) & (other != ALWAYS) & (own != other))
    if len(needs_a_term):
        arguments = [Affine.of_columns(side[needs_a_term]) for side in (own, other)]
        flags[needs_a_term] = columns_of(terms.apply(kind, arguments, node, frame.narrowed(rows[needs_a_term])))
        variables[needs_a_term] = NO_VARIABLE
    return replace(second.only(right), size=first.size, rows=rows, flags=flags, variables=variables), left, right
