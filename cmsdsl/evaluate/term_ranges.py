"""The range of an expression that is to stand as a subscript, as far as the declared bounds show it.

Linearisation finds better bounds, but the entries that a subscript can reach must be known before that.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cmsdsl.base.affine import Affine, Piece
from cmsdsl.base.arrays import Bools, Floats, any_by, max_by, sum_by
from cmsdsl.base.term_kinds import RECURSION, TERM_KINDS, FlagRule
from cmsdsl.base.tolerances import snapped
from cmsdsl.evaluate.terms import TermBlock, TermStore


class ValueRange(NamedTuple):
    """For each row or column: its least and greatest value, and whether it is always a whole number."""

    lower: Floats
    upper: Floats
    is_whole: Bools


def range_of(expression: Affine, terms: TermStore) -> ValueRange:
    """A term of a kind that has no rule here may take any value."""
    domains = terms.domains
    known = ValueRange(domains.lower, domains.upper, domains.integer)
    _, columns, _ = expression.net()
    domains.relied_on.append(columns[columns < len(domains.integer)])
    term_count = terms.width - len(domains.integer)
    if (columns >= len(domains.integer)).any():
        fillers = (-np.inf, np.inf, False)
        known = ValueRange(
            *(np.pad(own, (0, term_count), constant_values=f) for own, f in zip(known, fillers, strict=True))
        )
        for block in terms.blocks:
            for of_all, of_block in zip(known, _of_term(block, _of_rows(block.arguments, known)), strict=True):
                of_all[block.columns] = of_block
        return _with_one_value_at_a_time(expression, known, terms)
    return _of_rows(expression, known)


def _with_one_value_at_a_time(expression: Affine, known: ValueRange, terms: TermStore) -> ValueRange:
    """Of the binaries of one variable, just one is 1. So `days[x] + 1` is not at most the sum of all days, plus 1."""
    variable_of = np.full(terms.width, -1)
    for block in terms.blocks:
        if block.kind == "equals":
            rows, columns, _ = block.arguments.net()
            is_alone = (block.arguments.merged().counts == 1)[rows]
            variable_of[block.columns[rows[is_alone]]] = columns[is_alone]
    rows, columns, coefficients = expression.net()
    is_binary = variable_of[columns] >= 0
    rest = Affine(expression.constant, [Piece(rows[~is_binary], columns[~is_binary], coefficients[~is_binary])])
    lower, upper, _ = _of_rows(rest, known)

    keys = rows[is_binary].astype(np.int64) * terms.width + variable_of[columns[is_binary]]
    distinct, groups, counts = np.unique(keys, return_inverse=True, return_counts=True)
    group_rows, variables = np.divmod(distinct, terms.width)
    least = -max_by(groups, -coefficients[is_binary], len(distinct))
    greatest = max_by(groups, coefficients[is_binary], len(distinct))
    may_be_none = counts < terms.domains.counts(variables)
    lower = lower + sum_by(group_rows, np.where(may_be_none, np.minimum(least, 0), least), len(expression))
    upper = upper + sum_by(group_rows, np.where(may_be_none, np.maximum(greatest, 0), greatest), len(expression))
    return ValueRange(lower, upper, _of_rows(expression, known).is_whole)


def _of_rows(expression: Affine, known: ValueRange) -> ValueRange:
    rows, columns, coefficients = expression.net()
    has_fractions = any_by(rows, ~known.is_whole[columns] | (coefficients != np.rint(coefficients)), len(expression))
    is_whole = ~has_fractions & (expression.constant == np.rint(expression.constant))
    return ValueRange(
        expression.lowest(known.lower, known.upper), expression.highest(known.lower, known.upper), is_whole
    )


def _of_term(block: TermBlock, arguments: ValueRange) -> ValueRange:
    kind, owners, size = TERM_KINDS[block.kind], block.owners, len(block.columns)
    lower, upper, _ = arguments
    are_whole = ~any_by(owners, ~arguments.is_whole, size)
    if kind.flag is FlagRule.ALWAYS:
        return ValueRange(np.zeros(size), np.ones(size), np.ones(size, dtype=bool))
    if kind.name in ("ceil", "floor"):
        rounded = np.ceil if kind.name == "ceil" else np.floor
        return ValueRange(rounded(snapped(lower)), rounded(snapped(upper)), np.ones(size, dtype=bool))
    if kind.name in ("max", "abs"):
        floor = 0.0 if kind.name == "abs" else -np.inf
        return ValueRange(np.maximum(max_by(owners, lower, size), floor), max_by(owners, upper, size), are_whole)
    if kind.name == RECURSION:
        return arguments
    if kind.name == "min":
        return ValueRange(-max_by(owners, -lower, size), -max_by(owners, -upper, size), are_whole)
    if kind.name == "product":
        corners = np.array([left[::2] * right[1::2] for left in (lower, upper) for right in (lower, upper)])
        corners[np.isnan(corners)] = 0  # zero times no bound
        return ValueRange(corners.min(axis=0), corners.max(axis=0), are_whole)
    return ValueRange(np.full(size, -np.inf), np.full(size, np.inf), np.zeros(size, dtype=bool))
