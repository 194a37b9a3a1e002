"""Evaluate an expression over a frame: to affine rows when compiling, to numbers at a solution."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, Protocol

import numpy as np

from cmsdsl.base import arrays, tolerances
from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Bools, Floats, Ints
from cmsdsl.base.errors import Diagnostic
from cmsdsl.base.labels import Label
from cmsdsl.base.text import number_text
from cmsdsl.evaluate import (
    arithmetic,
    branches,
    cases,
    conditions,
    date_rules,
    functions,
    lookup,
    reductions,
    variable_keys,
)
from cmsdsl.evaluate.terms import TermStore
from cmsdsl.evaluate.value_types import (
    Cases,
    Columns,
    Failure,
    Indexed,
    Member,
    NotLinearError,
    Numeric,
    Quotient,
    RowError,
    SetValue,
    Value,
    as_affine,
)
from cmsdsl.index.frame import Frame
from cmsdsl.index.grouping import Grouping
from cmsdsl.index.label_codes import LARGEST_NUMBER, Axis, Labels, LabelTable
from cmsdsl.syntax import nodes
from cmsdsl.syntax.nodes import Expr
from cmsdsl.syntax.program import Program


class Noise(Protocol):
    """At a solution: how finely expressions of variables can be told apart."""

    names: set[str]
    """The continuous variables, and what depends on them."""

    def scale(self, sides: Sequence[Expr], frame: Frame) -> Floats:
        """For each row, what the absolute tolerance of these sides is multiplied by."""


class Evaluator:
    """`resolve` gives the value of a declared name. It has `terms` when compiling, and `noise` at a solution."""

    def __init__(
        self,
        program: Program,
        table: LabelTable,
        resolve: Callable[[str], Indexed | Columns],
        seed: int,
        terms: TermStore | None = None,
        noise: Noise | None = None,
    ) -> None:
        self.program = program
        self.label_table = table
        self.resolve = resolve
        self.seed = seed
        self._terms = terms
        self.noise = noise
        self.fixed_sets: dict[Expr, SetValue] = {}
        self.warnings: dict[Expr, Diagnostic] = {}
        self._assumed: dict[Expr, tuple[Labels, Frame]] = {}

    def terms(self, node: Expr) -> TermStore:
        """The store of nonlinear terms. Without one, `node` is blamed for needing it."""
        if self._terms is None:
            raise NotLinearError("this needs the values of the variables.", node.span)
        return self._terms

    @property
    def column_count(self) -> int:
        """How many columns the variables and terms have so far. It is 0 without a store of terms."""
        return 0 if self._terms is None else self._terms.width

    def value(self, node: Expr, frame: Frame) -> Value:
        """The expression in each row of the frame. The five methods after this one also check its kind."""
        if not frame.size:
            return np.empty(0)
        if node in self._assumed:
            labels, assumed_in = self._assumed[node]
            return labels.take(frame.rows_in(assumed_in))
        if variable_keys.has_a_variable_key(self, node):
            return variable_keys.evaluate(self, node, frame)
        return _RULES[type(node)](self, node, frame)

    def by_its_rule(self, node: Expr, frame: Frame) -> Value:
        """`value`, for an expression whose variable keys are being assumed."""
        return _RULES[type(node)](self, node, frame) if frame.size else np.empty(0)

    @contextmanager
    def assuming(self, keys: Mapping[Expr, Labels], frame: Frame) -> Iterator[None]:
        """Inside this block, these expressions have these labels in the rows of the frame."""
        outer = self._assumed
        self._assumed = outer | {node: (labels, frame) for node, labels in keys.items()}
        try:
            yield
        finally:
            self._assumed = outer

    def numeric(self, node: Expr, frame: Frame) -> Numeric:
        """Numbers, or an affine expression if it holds variables."""
        return self.as_numeric(self.value(node, frame), node, frame)

    def numbers(self, node: Expr, frame: Frame) -> Floats:
        """Numbers, where only data may stand."""
        value = self.numeric(node, frame)
        if isinstance(value, Affine):
            raise NotLinearError(f"`{node.span.brief()}` holds variables, but only data can stand here.", node.span)
        return value

    def labels(self, node: Expr, frame: Frame) -> Labels:
        """Labels, as for a subscript."""
        return self.as_labels(self.value(node, frame), node)

    def truth(self, node: Expr, frame: Frame) -> Bools | Affine:
        """A condition: true or false, or an expression that is 0 or 1 if it holds variables."""
        return self.as_truth(self.value(node, frame), node, frame)

    def holds(self, node: Expr, frame: Frame) -> Bools:
        """A condition, where only data may stand."""
        truth = self.truth(node, frame)
        if isinstance(truth, Affine):
            raise NotLinearError("this condition holds variables, but only data can stand here.", node.span)
        return truth

    def as_numeric(self, value: Value, node: Expr, frame: Frame) -> Numeric:
        """A value as numbers. An integer label is its own number, and a text is an error."""
        if isinstance(value, Quotient):
            raise arithmetic.misplaced_ratio(value)
        if isinstance(value, Affine):
            return value
        if isinstance(value, Member | Cases):
            return cases.as_number(self, value, node, frame)
        if isinstance(value, np.ndarray):
            return value.astype(np.float64, copy=False)
        if value.axis is not None and value.axis.extent[1] < LARGEST_NUMBER and len(value.axis) <= len(value):
            return arrays.take(value.axis.ids.astype(np.float64), value.codes)
        ids = value.ids
        if ids.max(initial=0) >= LARGEST_NUMBER:

            def explain(row: int) -> str:
                return date_rules.why_no_number(node, self.label_at(value, row))

            raise RowError(Failure.WRONG, node, frame, ids >= LARGEST_NUMBER, explain)
        return ids.astype(np.float64)

    def as_labels(self, value: Value, node: Expr) -> Labels:
        """A value as labels. A fraction gets an id too, so that a message can name it."""
        if isinstance(value, Labels):
            return value
        if not isinstance(value, np.ndarray):
            raise NotLinearError("a label cannot depend on variables.", node.span)
        numbers = value.astype(np.float64, copy=False)
        if arrays.is_uniform(numbers) and len(numbers) > 1:
            first = self.as_labels(numbers[:1].copy(), node)
            return Labels(np.zeros(len(numbers), dtype=np.int32), Axis(first.ids))
        ids = numbers.astype(np.int64)
        odd = (ids != numbers) | (np.abs(numbers) >= LARGEST_NUMBER)
        if odd.any():
            distinct, places = np.unique(tolerances.snapped(numbers[odd]), return_inverse=True)
            labels = [int(x) if x.is_integer() else x for x in distinct.tolist()]
            ids[odd] = np.array([self.label_table.ids([label])[0] for label in labels])[places]
        return Labels(ids)

    def as_truth(self, value: Value, node: Expr, frame: Frame) -> Bools | Affine:
        """A value as a condition. It must be 0 or 1."""
        if isinstance(value, np.ndarray) and value.dtype == bool:
            return value  # type: ignore[return-value]
        if isinstance(value, Member | Cases):
            return cases.as_condition(self, value, node, frame)
        number = self.as_numeric(value, node, frame)
        advice = f"Compare it, as in `{node.span.brief()} > 0`."
        if isinstance(number, Affine):
            if not self.terms(node).are_flags(number).all():
                raise NotLinearError(f"`{node.span.brief()}` is not a condition or a binary. {advice}", node.span)
            return number
        is_true: Bools = number == 1
        if (neither := ~is_true & (number != 0)).any():

            def explain(row: int) -> str:
                return f"`{node.span.brief()}` is {number_text(number[row])}, but a condition is 0 or 1. {advice}"

            raise RowError(Failure.WRONG, node, frame, neither, explain)
        return is_true

    def merge(self, parts: Sequence[tuple[Ints, Value]], node: Expr, frame: Frame) -> Value:
        """One value from values on disjoint rows of the frame. Rows that none covers get zero."""
        parts = [(rows, value) for rows, value in parts if len(rows)]
        if len(parts) == 1 and len(parts[0][0]) == frame.size and arrays.is_sorted(parts[0][0]):
            return parts[0][1]
        if any(isinstance(value, Member | Cases) for _, value in parts):
            in_cases = [(rows, cases.as_cases(self, value, node, frame.narrowed(rows))) for rows, value in parts]
            if len(uncovered := np.delete(arrays.count_up(frame.size), np.concatenate([rows for rows, _ in parts]))):
                zeros = np.zeros(len(uncovered))
                in_cases.append((uncovered, cases.as_cases(self, zeros, node, frame.narrowed(uncovered))))
            return cases.united(self, in_cases, node, frame)
        if any(isinstance(value, Affine | Quotient) for _, value in parts):
            return Affine.total(
                as_affine(self.as_numeric(value, node, frame.narrowed(rows))).summed_into(rows, frame.size)
                for rows, value in parts
            )
        if any(isinstance(value, Labels) and value.ids.max() >= LARGEST_NUMBER for _, value in parts):
            labels = Labels.concatenate([self.as_labels(value, node) for _, value in parts])
            codes = np.zeros(frame.size, dtype=labels.codes.dtype)
            codes[np.concatenate([rows for rows, _ in parts])] = labels.codes
            return Labels(codes, labels.axis)
        merged = np.zeros(frame.size)
        for rows, value in parts:
            merged[rows] = value.ids if isinstance(value, Labels) else np.asarray(value)
        return merged

    def distinct_for(self, node: Expr, frame: Frame) -> tuple[Frame, Ints | None]:
        """Rows that agree on the names which `node` uses need evaluating only once."""
        used = [name for name in frame.names if name in node.names]
        if len(used) == len(frame.names) or frame.size < 2 or nodes.RANDOM in node.names:
            return frame, None
        if used:
            codes, axes = zip(*(frame.labels(name).coded() for name in used), strict=True)
            grouping = Grouping(codes, [len(axis) for axis in axes])
            if grouping.count == frame.size:
                return frame, None
            first_rows, groups = grouping.first_rows, grouping.groups
        else:
            first_rows, groups = arrays.count_up(1), np.zeros(frame.size, dtype=np.int32)
        return frame.representatives(first_rows, groups), groups

    def are_close(self, sides: Sequence[Expr], distance: Floats, size: Floats, frame: Frame) -> Bools:
        """Whether values of two expressions, or of one and a whole number, count as equal."""
        if self.noise is None or not any(map(self.program.varies, sides)):
            return distance <= tolerances.on_data(size)
        is_noisy = not all(side.names.isdisjoint(self.noise.names) for side in sides)

        def tolerance(size: Floats, scale: Floats | float) -> Floats:
            return tolerances.at_step(size, scale) if is_noisy else tolerances.on_data(size + scale)

        # The scale is at most 1, and takes a while to find. So it is found only for the entries that need it.
        close = distance <= tolerance(size, 1.0)
        if len(doubtful := np.flatnonzero(close & (distance > tolerances.ROUNDING * size))):
            scale = self.noise.scale(sides, frame.narrowed(doubtful))
            distance, size = distance[doubtful], size[doubtful]
            # Two tiny values of one sign show their own size. Against a zero, only the model can.
            own_scale = np.clip(tolerances.fineness(size), tolerances.SOLVER * scale, scale)
            close[doubtful] = distance <= tolerance(size, np.where(distance < size, own_scale, scale))
        return close

    def label_at(self, labels: Labels, row: int) -> Label:
        return self.label_table.label(labels.id_at(row))

    def key_at(self, key: Sequence[Labels], row: int) -> tuple[Label, ...]:
        """One row of a key, for a message."""
        return tuple(self.label_at(labels, row) for labels in key)


def _number(evaluator: Evaluator, node: nodes.Number, frame: Frame) -> Value:
    return arrays.uniform(node.value, frame.size)


def _text(evaluator: Evaluator, node: nodes.Text, frame: Frame) -> Value:
    return Labels(np.zeros(frame.size, dtype=np.int32), Axis(evaluator.label_table.ids([node.label])))


_RULES: dict[type, Callable[[Evaluator, Any, Frame], Value]] = {
    nodes.Number: _number,
    nodes.Text: _text,
    nodes.Reference: lookup.reference,
    nodes.Sum: arithmetic.add,
    nodes.Product: arithmetic.multiply,
    nodes.Negative: arithmetic.negate,
    nodes.Power: arithmetic.power,
    nodes.Comparison: conditions.compare,
    nodes.Membership: conditions.is_member,
    nodes.And: conditions.connect,
    nodes.Or: conditions.connect,
    nodes.Not: conditions.negate,
    nodes.Choice: branches.choose,
    nodes.Fallback: branches.fall_back,
    nodes.Call: functions.call,
    nodes.Reduction: reductions.reduce,
}
