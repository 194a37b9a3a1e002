"""The range of an expression that is to stand as a subscript, as far as the declared bounds show it.

Linearisation finds better bounds, but the entries that a subscript can reach must be known before that.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Bools, Floats, any_by, max_by
from cmsdsl.base.term_kinds import TERM_KINDS, FlagRule
from cmsdsl.base.tolerances import snapped
from cmsdsl.evaluate.terms import TermBlock, TermStore


class Range(NamedTuple):
    """For each row or column: its least and greatest value, and whether it is always a whole number."""

    lower: Floats
    upper: Floats
    is_whole: Bools


def range_of(expression: Affine, terms: TermStore) -> Range:
    """A term of a kind that has no rule here may take any value."""
    domains = terms.domains
    known = Range(domains.lower, domains.upper, domains.integer)
    _, columns, _ = expression.net()
    domains.relied_on.append(columns[columns < len(domains.integer)])
    term_count = terms.width - len(domains.integer)
    if (columns >= len(domains.integer)).any():
        fillers = (-np.inf, np.inf, False)
        known = Range(*(np.pad(own, (0, term_count), constant_values=f) for own, f in zip(known, fillers, strict=True)))
        for block in terms.blocks:
            for of_all, of_block in zip(known, _of_term(block, _of_rows(block.arguments, known)), strict=True):
                of_all[block.columns] = of_block
    return _of_rows(expression, known)


def _of_rows(expression: Affine, known: Range) -> Range:
    rows, columns, coefficients = expression.net()
    has_fractions = any_by(rows, ~known.is_whole[columns] | (coefficients != np.rint(coefficients)), len(expression))
    is_whole = ~has_fractions & (expression.constant == np.rint(expression.constant))
    return Range(expression.lowest(known.lower, known.upper), expression.highest(known.lower, known.upper), is_whole)


def _of_term(block: TermBlock, arguments: Range) -> Range:
    kind, owners, size = TERM_KINDS[block.kind], block.owners, len(block.columns)
    lower, upper, _ = arguments
    are_whole = ~any_by(owners, ~arguments.is_whole, size)
    if kind.flag is FlagRule.ALWAYS:
        return Range(np.zeros(size), np.ones(size), np.ones(size, dtype=bool))
    if kind.name in ("ceil", "floor"):
        rounded = np.ceil if kind.name == "ceil" else np.floor
        return Range(rounded(snapped(lower)), rounded(snapped(upper)), np.ones(size, dtype=bool))
    if kind.name in ("max", "abs"):
        floor = 0.0 if kind.name == "abs" else -np.inf
        return Range(np.maximum(max_by(owners, lower, size), floor), max_by(owners, upper, size), are_whole)
    if kind.name == "min":
        return Range(-max_by(owners, -lower, size), -max_by(owners, -upper, size), are_whole)
    if kind.name == "product":
        corners = np.array([left[::2] * right[1::2] for left in (lower, upper) for right in (lower, upper)])
        corners[np.isnan(corners)] = 0  # zero times no bound
        return Range(corners.min(axis=0), corners.max(axis=0), are_whole)
    return Range(np.full(size, -np.inf), np.full(size, np.inf), np.zeros(size, dtype=bool))
