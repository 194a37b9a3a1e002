"""Labels that are dates: `<` and its kin, `days`, `min` and `max`."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np

from cmsdsl.base.arrays import Bools, Floats, Ints, count_up
from cmsdsl.base.dates import written_date
from cmsdsl.base.day_numbers import MICROSECONDS_IN_A_DAY, Moments, TimeKind, moments_of, why_no_date, why_not_alike
from cmsdsl.base.errors import diagnostic
from cmsdsl.base.labels import Label, quoted
from cmsdsl.evaluate.value_types import Failure, NotLinearError, RowError, Value
from cmsdsl.index.frame import Frame
from cmsdsl.index.label_codes import LARGEST_NUMBER, Axis, Labels, LabelTable
from cmsdsl.syntax import nodes
from cmsdsl.syntax.nodes import Expr

if TYPE_CHECKING:
    from cmsdsl.evaluate.evaluator import Evaluator

_RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}

_MOMENTS: WeakKeyDictionary[Axis, Moments] = WeakKeyDictionary()
"""The labels of an axis are read once, however many rows and expressions use them."""


def moments_on(axis: Axis, table: LabelTable) -> Moments:
    """Each label of the axis as a point in time."""
    if axis not in _MOMENTS:
        _MOMENTS[axis] = moments_of(table.labels(axis.ids))
    return _MOMENTS[axis]


def is_in_order_of_time(axis: Axis, table: LabelTable) -> bool:
    """Whether its labels are dates, each later than the one before."""
    moments = moments_on(axis, table)
    return moments.are_comparable and bool((moments.microseconds[1:] > moments.microseconds[:-1]).all())


def has_dates(evaluator: Evaluator, values: Sequence[Value]) -> bool:
    """Whether some row is a date, or may be meant as one. Other texts are left to the rules for numbers to refuse."""
    for value in values:
        if not isinstance(value, Labels) or not _may_have_texts(value):
            continue
        codes, axis = value.coded()
        if (moments_on(axis, evaluator.label_table).kinds[codes] > TimeKind.OTHER_TEXT).any():
            return True
    return False


def _may_have_texts(labels: Labels) -> bool:
    largest = labels.codes.max(initial=0) if labels.axis is None else labels.axis.extent[1]
    return bool(largest >= LARGEST_NUMBER)


@dataclass(frozen=True)
class _Dates:
    """The value of an expression in which every row is a date."""

    labels: Labels
    moments: Moments

    def described(self, row: int, table: LabelTable) -> tuple[Label, TimeKind]:
        return table.label(self.labels.id_at(row)), TimeKind(self.moments.kinds[row])

    def take(self, rows: Ints) -> _Dates:
        return _Dates(self.labels.take(rows), self.moments.take(rows))


def _as_dates(evaluator: Evaluator, value: Value, node: Expr, frame: Frame) -> _Dates:
    if not isinstance(value, Labels | np.ndarray):
        advice = "Count days from a fixed date, as in `start >= days(first(Days), due)`."
        raise NotLinearError(f"`{node.span.brief()}` holds variables, so it is not a date. {advice}", node.span)
    table = evaluator.label_table
    labels = evaluator.as_labels(value, node)
    codes, axis = labels.coded()
    dates = _Dates(labels, moments_on(axis, table).take(codes))
    if (wrong := dates.moments.kinds < TimeKind.DATE).any():
        raise RowError(Failure.WRONG, node, frame, wrong, lambda row: why_no_date(*dates.described(row, table)))
    return dates


def _refuse_unlike(evaluator: Evaluator, one: _Dates, other: _Dates, node: Expr, frame: Frame) -> None:
    if (unlike := one.moments.kinds != other.moments.kinds).any():
        table = evaluator.label_table

        def explain(row: int) -> str:
            return why_not_alike(one.described(row, table), other.described(row, table))

        raise RowError(Failure.WRONG, node, frame, unlike, explain)


def _alike(evaluator: Evaluator, values: Sequence[Value], sides: Sequence[Expr], frame: Frame) -> list[_Dates]:
    dates = [_as_dates(evaluator, value, side, frame) for value, side in zip(values, sides, strict=True)]
    for other, side in zip(dates[1:], sides[1:], strict=True):
        _refuse_unlike(evaluator, dates[0], other, side, frame)
    return dates


def compare(evaluator: Evaluator, symbol: str, values: Sequence[Value], sides: Sequence[Expr], frame: Frame) -> Bools:
    """`<`, `<=`, `>` or `>=` between two dates. It is exact, with no tolerance."""
    left, right = _alike(evaluator, values, sides, frame)
    holds: Bools = _RELATIONS[symbol](left.moments.microseconds, right.moments.microseconds)
    return holds


def question_spellings(evaluator: Evaluator, node: Expr, one: Labels, other: Labels) -> None:
    """`==` compares labels as they are spelled. Warn if its two sides spell one date in different ways."""
    table = evaluator.label_table
    if (one.axis is not None and one.axis is other.axis) or node in evaluator.warnings:
        return
    if not (_starts_with_a_date(one, table) and _starts_with_a_date(other, table)):
        return
    (ids, times), (other_ids, other_times) = _distinct_dates(one, table), _distinct_dates(other, table)
    _, places, other_places = np.intersect1d(times, other_times, return_indices=True)
    ids, other_ids = ids[places], other_ids[other_places]
    if len(differing := np.flatnonzero(ids != other_ids)):
        first, second = (quoted(table.label(int(side[differing[0]]))) for side in (ids, other_ids))
        message = (
            f"{first} and {second} are one date, but two labels, so they are not equal here. "
            "Spell them alike, or write `days(a, b) == 0`."
        )
        evaluator.warnings[node] = diagnostic("warning", message, node.span)


def _starts_with_a_date(labels: Labels, table: LabelTable) -> bool:
    """A test that costs nothing beside a comparison of other labels."""
    first = table.label(labels.id_at(0)) if len(labels) else 0
    return isinstance(first, str) and written_date(first) is not None


def _distinct_dates(labels: Labels, table: LabelTable) -> tuple[Ints, Ints]:
    codes, axis = labels.coded()
    used = np.unique(codes)
    moments = moments_on(axis, table).take(used)
    is_date = moments.kinds == TimeKind.DATE
    return axis.ids[used[is_date]], moments.microseconds[is_date]


def days_between(evaluator: Evaluator, node: nodes.Call, frame: Frame) -> Floats:
    """`days(a, b)`, which is negative if b is the earlier."""
    values = [evaluator.value(operand, frame) for operand in node.operands]
    if node.function in evaluator.program.symbols and not has_dates(evaluator, values):
        subscripts = ", ".join(operand.span.brief() for operand in node.operands)
        cause = f"the function `days` takes two dates. For your own `days`, use square brackets: `days[{subscripts}]`."
        raise RowError(Failure.WRONG, node, frame, np.ones(frame.size, dtype=bool), cause)
    start, end = _alike(evaluator, values, node.operands, frame)
    return (end.moments.microseconds - start.moments.microseconds) / MICROSECONDS_IN_A_DAY


def extreme_of_list(evaluator: Evaluator, node: nodes.Call, values: Sequence[Value], frame: Frame) -> Labels:
    """`min(a, b, ...)` is the earliest date, and `max` the latest."""
    dates = _alike(evaluator, values, node.operands, frame)
    times = np.concatenate([entry.moments.microseconds for entry in dates])
    owners = np.tile(count_up(frame.size), len(dates))
    return Labels.concatenate([entry.labels for entry in dates]).take(_extreme_rows(node.function, times, owners))


def extreme_over(evaluator: Evaluator, node: nodes.Reduction, value: Value, owners: Ints, inner: Frame) -> Labels:
    """The same over a generator, whose rows are `inner`. Every owner has some."""
    dates = _as_dates(evaluator, value, node.body, inner)
    rows = _extreme_rows(node.function, dates.moments.microseconds, owners)
    _refuse_unlike(evaluator, dates, dates.take(rows[owners]), node.body, inner)
    return dates.labels.take(rows)


def _extreme_rows(function: str, times: Ints, owners: Ints) -> Ints:
    order = np.lexsort((times if function == "min" else -times, owners))
    return order[np.flatnonzero(np.diff(owners[order], prepend=-1))]


def why_no_number(node: Expr, label: Label) -> str:
    """For a text in arithmetic."""
    text = f"`{node.span.brief()}`"
    if moments_of([label]).kinds[0] > TimeKind.OTHER_TEXT:
        return (
            f"{text} is the date {quoted(label)}, not a number. `days(a, b)` is the number of days from a to b. "
            "To step through a set use `prev` and `next`."
        )
    return (
        f"{text} is the label {quoted(label)}, not a number. "
        "To step through a set use `prev` and `next`, and for a position use `ord`."
    )
