"""Turn values into `Cases`, and cases back into numbers and conditions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Bools, Floats, Ints, any_by, count_up, runs, stable_order
from cmsdsl.base.day_numbers import TimeKind, moments_of
from cmsdsl.base.labels import quoted
from cmsdsl.base.resource_limits import check_size
from cmsdsl.evaluate import arithmetic, encoding
from cmsdsl.evaluate.reachable_values import reachable_values
from cmsdsl.evaluate.term_ranges import range_of
from cmsdsl.evaluate.terms import OneOfOptions, TermStore
from cmsdsl.evaluate.value_types import (
    ALWAYS,
    NO_VARIABLE,
    Cases,
    Failure,
    Member,
    NotLinearError,
    Numeric,
    Quotient,
    RowError,
    Value,
    as_affine,
)
from cmsdsl.index.frame import Frame
from cmsdsl.index.label_codes import LARGEST_NUMBER, Axis, Labels
from cmsdsl.syntax.nodes import Expr

if TYPE_CHECKING:
    from cmsdsl.evaluate.evaluator import Evaluator

FEW_VALUES = 256
"""An integer with no more values than this is small: it is worth a binary for each that the model asks about."""


def as_cases(evaluator: Evaluator, value: Value, node: Expr, frame: Frame) -> Cases:
    """A variable among texts has a case for each. Any other plain value is the only case of its row."""
    if isinstance(value, Cases):
        return value
    if isinstance(value, Member):
        cases = encoding.cases_of_columns(evaluator.terms(node), value.columns, node, frame)
        return replace(cases, values=Labels(np.asarray(cases.values, dtype=np.int32) - 1, value.axis))
    size = frame.size
    return Cases(size, count_up(size), np.full(size, ALWAYS), np.full(size, NO_VARIABLE), value)


def united(evaluator: Evaluator, parts: Sequence[tuple[Ints, Cases]], node: Expr, frame: Frame) -> Cases:
    """All the cases of several parts. Each part comes with the row of the frame that each of its own rows is."""
    rows = np.concatenate([own_rows[cases.rows] for own_rows, cases in parts])
    order = stable_order(rows, frame.size)
    places = np.split(np.argsort(order), np.cumsum([len(cases.rows) for _, cases in parts])[:-1])
    placed_values = [(own, cases.values) for own, (_, cases) in zip(places, parts, strict=True)]
    return Cases(
        frame.size,
        rows[order],
        np.concatenate([cases.flags for _, cases in parts])[order],
        np.concatenate([cases.variables for _, cases in parts])[order],
        evaluator.merge(placed_values, node, frame.narrowed(rows[order])),
    )


def holds_texts(value: Value) -> bool:
    """Whether some label in it is no number."""
    if isinstance(value, Cases):
        return holds_texts(value.values)
    return isinstance(value, Member) or (isinstance(value, Labels) and value.ids.max(initial=0) >= LARGEST_NUMBER)


def as_number(evaluator: Evaluator, value: Member | Cases, node: Expr, frame: Frame) -> Affine:
    """The sum of each case's flag times its value."""
    cases = as_cases(evaluator, value, node, frame)
    if isinstance(cases.values, Labels) and holds_texts(cases.values):
        _refuse_texts(evaluator, cases, cases.values, node, frame)
    numbers = evaluator.as_numeric(cases.values, node, frame.narrowed(cases.rows))
    total = _switched_sum(evaluator, cases, numbers, node, frame)
    evaluator.terms(node).selections.append(OneOfOptions(total, as_affine(numbers), cases.rows))
    return total


def _refuse_texts(evaluator: Evaluator, cases: Cases, labels: Labels, node: Expr, frame: Frame) -> None:
    is_text = labels.ids >= LARGEST_NUMBER
    label, text = evaluator.label_at(labels, int(np.argmax(is_text))), node.span.brief()
    if moments_of([label]).kinds[0] > TimeKind.OTHER_TEXT:
        advice = f"To compute with it, also in `min` and `max`, count days from a fixed date: `days(start, {text})`."
    else:
        advice = "Compare it with `==`, `!=` or `in`, use it as a subscript, or take its position with `ord`."
    cause = f"`{text}` picks among labels such as {quoted(label)}, so it is not a number. {advice}"
    raise RowError(Failure.WRONG, node, frame, any_by(cases.rows, is_text, frame.size), cause)


def _switched_sum(evaluator: Evaluator, cases: Cases, numbers: Numeric, node: Expr, frame: Frame) -> Affine:
    inner, flags = frame.narrowed(cases.rows), encoding.as_expression(cases.flags)
    if not isinstance(numbers, Affine):
        return arithmetic.scaled(flags, numbers, node, inner).summed_into(cases.rows, frame.size)

    needs_a_product = (numbers.merged().counts > 0) & (cases.flags != ALWAYS)
    switched, certain = np.flatnonzero(needs_a_product), np.flatnonzero(cases.flags == ALWAYS)
    plain = np.flatnonzero(~needs_a_product & (cases.flags != ALWAYS))
    parts = [
        (certain, numbers.take(certain)),
        (plain, arithmetic.scaled(flags.take(plain), numbers.constant[plain], node, inner.narrowed(plain))),
    ]
    if len(switched):
        factors = flags.take(switched), numbers.take(switched)
        parts.append((switched, evaluator.terms(node).product(*factors, node, inner.narrowed(switched))))
    return Affine.total(part.summed_into(cases.rows[numbers_of], frame.size) for numbers_of, part in parts)


def as_condition(evaluator: Evaluator, value: Member | Cases, node: Expr, frame: Frame) -> Affine:
    """It holds if the case that comes true has a value that holds."""
    cases = as_cases(evaluator, value, node, frame)
    truth = evaluator.as_truth(cases.values, node, frame.narrowed(cases.rows))
    if isinstance(truth, Affine):
        total = as_number(evaluator, replace(cases, values=truth), node, frame)
    else:
        always = ~any_by(cases.rows, ~truth, frame.size)
        counted = np.flatnonzero(truth & ~always[cases.rows])
        total = encoding.as_expression(cases.flags[counted]).summed_into(cases.rows[counted], frame.size) + 1.0 * always
    return encoding.one_of(evaluator.terms(node), total, node, frame)


def label_cases(evaluator: Evaluator, value: Value, axis: Axis | None, node: Expr, frame: Frame) -> Cases:
    """Cases whose values are `Labels`. With an axis, all the values that are not on it may be given as one of them."""
    if isinstance(value, Quotient):
        raise arithmetic.misplaced_ratio(value)
    if isinstance(value, Affine):
        return _cases_of_integers(evaluator, value, axis, node, frame)
    cases = as_cases(evaluator, value, node, frame)
    if isinstance(cases.values, np.ndarray | Labels):
        return replace(cases, values=evaluator.as_labels(cases.values, node))
    inner = label_cases(evaluator, cases.values, axis, node, frame.narrowed(cases.rows))
    return encoding.flattened(evaluator.terms(node), cases, inner, node, frame)


def are_single_and_small(terms: TermStore, expression: Affine) -> Bools:
    """The rows that hold just one column, of a variable that picks a member or is an integer with few values."""
    rows, columns, _ = expression.net()
    is_single: Bools = expression.merged().counts == 1
    return is_single & any_by(rows, are_small(terms, columns, FEW_VALUES), len(expression))


def are_small(terms: TermStore, columns: Ints, most: int) -> Bools:
    """The columns of variables that pick a member, and of integers that have from 1 to `most` values."""
    counts = terms.domains.counts(columns)
    is_small: Bools = (counts >= 1) & (counts <= most)
    finite = np.flatnonzero(np.isfinite(counts))
    is_small[finite] |= terms.domains.picks_a_member[columns[finite]]
    return is_small


def _cases_of_integers(evaluator: Evaluator, value: Affine, axis: Axis | None, node: Expr, frame: Frame) -> Cases:
    terms = evaluator.terms(node)
    is_constant = value.merged().counts == 0
    is_single = are_single_and_small(terms, value)
    parts = []
    if len(rows := np.flatnonzero(is_constant)):
        parts.append((rows, as_cases(evaluator, value.constant[rows], node, frame.narrowed(rows))))
    if len(rows := np.flatnonzero(is_single)):
        single = value.take(rows)
        _, columns, slopes = single.net()
        cases = encoding.cases_of_columns(terms, columns, node, frame.narrowed(rows))
        numbers = slopes[cases.rows] * np.asarray(cases.values) + single.constant[cases.rows]
        parts.append((rows, replace(cases, values=numbers)))
    if len(rows := np.flatnonzero(~is_constant & ~is_single)):
        parts += [(rows, cases) for cases in _cases_of_sums(terms, value.take(rows), axis, node, frame.narrowed(rows))]
    cases = united(evaluator, parts, node, frame)
    return replace(cases, values=evaluator.as_labels(cases.values, node))


def _cases_of_sums(terms: TermStore, value: Affine, axis: Axis | None, node: Expr, frame: Frame) -> list[Cases]:
    """For any expression that is a whole number: its cases on the axis, and then one for the rest of each row."""
    lower, upper, is_whole = range_of(value, terms)
    if not is_whole.all():
        raise NotLinearError(
            f"`{node.span.brief()}` stands for a label here, but it need not be a whole number. "
            "Declare its variables `integer` or `in` a set, or round it with `floor` or `ceil`.",
            node.span,
        )
    if axis is None:
        check_size(float((upper - lower).sum()), node.span)
        counts = (upper - lower + 1).clip(0).astype(np.int64)
        numbers = np.repeat(lower, counts) + runs(np.zeros_like(counts), counts)
    else:
        members = np.sort(axis.ids[axis.ids < LARGEST_NUMBER]).astype(np.float64)
        firsts = np.searchsorted(members, lower)
        counts = (np.searchsorted(members, upper, side="right") - firsts).clip(0)
        check_size(float(counts.sum()), node.span)
        numbers = members[runs(firsts, counts)]
    rows = np.repeat(count_up(frame.size), counts)
    found, reached = [], Affine(np.zeros(frame.size))
    if len(rows):
        flags = terms.apply("equals", [value.take(rows) - numbers], node, frame.narrowed(rows))
        found.append(Cases(frame.size, rows, encoding.columns_of(flags), np.full(len(rows), NO_VARIABLE), numbers))
        reached = flags.summed_into(rows, frame.size)
    if axis is not None and len(rows := np.flatnonzero(counts < upper - lower + 1)):
        strays = _strays(terms, value.take(rows), members, _values_off(members, lower[rows], upper[rows]))
        rows, strays = rows[~np.isnan(strays)], strays[~np.isnan(strays)]
        if len(rows):
            rest = encoding.column_for(terms, 1.0 - reached.take(rows), node, frame.narrowed(rows))
            found.append(Cases(frame.size, rows, rest, np.full(len(rows), NO_VARIABLE), strays))
    return found


def _strays(terms: TermStore, value: Affine, members: Floats, within_range: Floats) -> Floats:
    """For each row, a value that it can take and that is no member, or NaN if a closer look shows that it has none."""
    rows, columns, coefficients = value.net()
    is_plain = (columns < len(terms.domains.integer)) & (np.abs(coefficients) == 1)
    is_plain[is_plain] = ~terms.domains.has_holes(columns[is_plain])
    doubtful = np.unique(rows[~is_plain])  # a sum of plain integers takes every value in its range
    strays, allowed = within_range.copy(), set(members.tolist())
    for row, values in zip(doubtful, reachable_values(value.take(doubtful), terms), strict=True):
        if values is not None:
            strays[row] = min({round(number) for number in values} - allowed, default=np.nan)
    return strays


def _values_off(members: Floats, lower: Floats, upper: Floats) -> Floats:
    """For each range, a whole number in it that is none of the members, which ascend. There must be one."""
    start: Floats = np.clip(members[0] - 1 if len(members) else 0.0, lower, upper)
    if not len(members):
        return start
    ends_of_runs = members[np.diff(members, append=np.inf) > 1]
    past_the_run = ends_of_runs[np.searchsorted(ends_of_runs, start).clip(max=len(ends_of_runs) - 1)] + 1
    strays: Floats = np.where(np.isin(start, members), past_the_run, start)
    return strays
