"""`==` and `!=` on variables that have a binary for each value. These need no big-M."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.affine import Affine, Piece
from cmsdsl.base.arrays import Ints, count_up
from cmsdsl.evaluate import cases as case_rules
from cmsdsl.evaluate import encoding
from cmsdsl.evaluate.value_types import Cases, Member, Value
from cmsdsl.index.frame import Frame
from cmsdsl.index.grouping import ABSENT
from cmsdsl.index.label_codes import Labels
from cmsdsl.index.relation import Relation
from cmsdsl.syntax.nodes import Expr

if TYPE_CHECKING:
    from cmsdsl.evaluate.evaluator import Evaluator

_FEW_VALUES_FOR_TWO = 32
"""Comparing two plain integers takes a row for each value. With more values than this, two big-M rows are better."""


@dataclass(frozen=True)
class Takers:
    """Each distinct pair of an owner and a label, and how many of the owner's cases take that label."""

    pairs: Relation
    owners: Ints
    taken: Affine
    case_counts: Ints


def takers_of(cases: Cases, owners: Ints, size: int) -> Takers:
    """`owners` has a number below `size` for each row of the cases, whose values must be labels."""
    assert isinstance(cases.values, Labels)
    owners = owners[cases.rows]
    every_pair = Relation.of([Labels.numbering(owners, size), cases.values])
    grouping = every_pair.grouping()
    taken = encoding.as_expression(cases.flags).summed_into(grouping.groups, grouping.count)
    pairs = Relation.of(every_pair.columns(grouping.first_rows))
    return Takers(pairs, owners[grouping.first_rows], taken, np.bincount(grouping.groups, minlength=grouping.count))


def is_label(evaluator: Evaluator, member: Member, labels: Labels, node: Expr, frame: Frame) -> Affine:
    """Whether a variable among texts has the label in its row."""
    positions = labels.codes_on(member.axis) + 1.0  # 0, which no variable takes, for a label that is not there
    return encoding.has_value(evaluator.terms(node), member.columns, positions, node, frame)


def are_same(evaluator: Evaluator, left: Value, right: Value, node: Expr, frame: Frame) -> Affine:
    """Two values with few cases are equal if they share a label."""
    terms, rows = evaluator.terms(node), count_up(frame.size)
    first, second = (
        takers_of(case_rules.label_cases(evaluator, side, None, node, frame), rows, frame.size)
        for side in (left, right)
    )
    partners = second.pairs.find(first.pairs.columns())
    shared = np.flatnonzero(partners != ABSENT)
    owners = first.owners[shared]
    if not len(owners):
        return Affine(np.zeros(frame.size))
    inner = frame.narrowed(owners)
    sides = (first.taken.take(shared), second.taken.take(partners[shared]))
    both = terms.extremum_of("and", [encoding.one_of(terms, side, node, inner) for side in sides], node, inner)
    return encoding.one_of(terms, both.summed_into(owners, frame.size), node, frame)


def is_zero(evaluator: Evaluator, excess: Affine, node: Expr, frame: Frame, only_picks: bool = False) -> Affine | None:
    """`excess == 0`, if each row holds at most two small integers, and otherwise None.

    With `only_picks`, they must be declared `in` a set.
    """
    terms = evaluator.terms(node)
    rows, columns, coefficients = excess.net()
    widest = int(excess.merged().counts.max(initial=0))
    if widest not in (1, 2) or not np.isfinite(excess.constant).all():
        return None
    most_values = case_rules.FEW_VALUES if widest == 1 else _FEW_VALUES_FOR_TWO
    if not case_rules.are_small(terms, columns, 0 if only_picks else most_values).all():
        return None
    # A binary is its own indicator.
    if (terms.domains.counts(columns) <= 2).all() and not terms.domains.has_holes(columns).any():
        return None

    if widest == 1:
        is_zero_anyway = np.abs(excess.constant) <= tolerances.on_data(np.abs(excess.constant) + 1)
        is_zero_anyway[rows] = False
        flags = encoding.has_value(terms, columns, -excess.constant[rows] / coefficients, node, frame.narrowed(rows))
        return flags.summed_into(rows, frame.size) + 1.0 * is_zero_anyway
    is_whole = (coefficients == np.rint(coefficients)).all() and (excess.constant == np.rint(excess.constant)).all()
    if not is_whole or (terms.domains.counts(columns) > case_rules.FEW_VALUES).any():
        return None
    is_first = np.diff(rows, prepend=-1) > 0
    left = Affine(excess.constant, [Piece(rows[is_first], columns[is_first], coefficients[is_first])])
    right = Affine(np.zeros(frame.size), [Piece(rows[~is_first], columns[~is_first], -coefficients[~is_first])])
    return are_same(evaluator, left, right, node, frame)


def is_settled_by_cases(operator: str, left: Value, right: Value) -> bool:
    """Whether a comparison is best made case by case, and not between two numbers."""
    picked = [side for side in (left, right) if isinstance(side, Member | Cases)]
    if not picked:
        return False
    if case_rules.holds_texts(left) or case_rules.holds_texts(right):
        return True
    if not all(isinstance(_innermost(side), np.ndarray | Labels) for side in (left, right)):
        return False
    return len(picked) == 1 or (operator in ("==", "!=") and all(map(_is_whole, picked)))


def _innermost(value: Value) -> Value:
    return _innermost(value.values) if isinstance(value, Cases) else value


def _is_whole(value: Value) -> bool:
    values = _innermost(value)
    return not isinstance(values, np.ndarray) or bool((values % 1 == 0).all())
