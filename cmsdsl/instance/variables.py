"""The columns of a `var` statement: their bounds, and which of them are integers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.arrays import Bools, Floats, count_up, end_to_end, is_uniform, max_by, uniform
from cmsdsl.base.errors import ModelError
from cmsdsl.base.resource_limits import INDEX_SIZE, check_size
from cmsdsl.evaluate import sets
from cmsdsl.evaluate.cases import holds_texts
from cmsdsl.evaluate.declared_values import DeclaredValues, ListedValues
from cmsdsl.evaluate.evaluator import Evaluator
from cmsdsl.evaluate.generators import index_of
from cmsdsl.evaluate.value_types import Columns, Failure, RowError
from cmsdsl.index.frame import Frame
from cmsdsl.index.label_codes import LARGEST_NUMBER, Labels
from cmsdsl.syntax import nodes


@dataclass(eq=False)
class Variable:
    """The arrays have an entry for each of the `columns`."""

    declaration: nodes.Declaration
    columns: Columns
    lower: Floats
    upper: Floats
    integer: Bools
    listed: ListedValues | None = None
    """If it is declared `in` a set: the values of the entries whose members have holes between them."""

    @property
    def picks_a_member(self) -> bool:
        """Whether it is declared `in` a set."""
        return self.listed is not None

    def labels_at(self, values: Floats) -> Labels:
        """The members that these values of its columns stand for."""
        whole = np.rint(values).astype(np.int64)
        return Labels(whole) if self.columns.texts is None else Labels(whole - 1, self.columns.texts)

    def values_for(self, labels: Labels) -> Floats:
        """The opposite of `labels_at`. A label that is no member gets a value that no column can take."""
        if self.columns.texts is None:
            return np.where(labels.ids < LARGEST_NUMBER, labels.ids, np.inf)
        return labels.codes_on(self.columns.texts) + 1.0


def domains_of(variables: Sequence[Variable]) -> DeclaredValues:
    """The declared values of all columns."""
    listed = [variable.listed for variable in variables if variable.listed is not None]
    return DeclaredValues(
        end_to_end([variable.lower for variable in variables]),
        end_to_end([variable.upper for variable in variables]),
        np.concatenate([np.empty(0, dtype=bool), *(variable.integer for variable in variables)]),
        [variable.columns.span for variable in variables if variable.picks_a_member],
        ListedValues(
            np.concatenate([count_up(0), *(own.columns for own in listed)]),
            np.concatenate([np.empty(0), *(own.values for own in listed)]),
        ),
    )


def build_variable(evaluator: Evaluator, declaration: nodes.Var, first_column: int) -> Variable:
    """Of several bounds on one side the tightest holds, and an integer's bounds are rounded inwards."""
    attributes = declaration.attributes
    space, frame = index_of(evaluator, declaration.index)
    check_size(first_column + space.size, declaration.span)
    integer = np.full(space.size, attributes.binary)
    if attributes.integer:
        integer |= evaluator.holds(attributes.integer, frame)
    lower = uniform(0.0 if attributes.binary else -np.inf, space.size)
    upper = uniform(1.0 if attributes.binary else np.inf, space.size)
    for symbol, bound in attributes.bounds:
        limits = evaluator.numbers(bound, frame)
        if symbol == ">=":
            lower = _tightened(lower, _whole_for_integers(limits, integer, np.ceil), np.maximum)
        else:
            upper = _tightened(upper, _whole_for_integers(limits, integer, np.floor), np.minimum)
    variable = Variable(declaration, Columns(space, first_column), lower, upper, integer)
    return _among_members(evaluator, variable, attributes.member_of, frame) if attributes.member_of else variable


def _among_members(evaluator: Evaluator, variable: Variable, member_of: nodes.Expr, frame: Frame) -> Variable:
    """Its columns hold the member itself if all are numbers, and otherwise its position. Bounds rule members out."""
    declaration, size = variable.declaration, frame.size
    _refuse_fractions(member_of)
    _refuse_a_huge_range(member_of, size)
    rows, members = count_up(0), Labels(count_up(0))
    if size:
        rows, (members,) = sets.members_of(sets.evaluate(evaluator, member_of, frame), size, member_of)
    if holds_texts(members):
        if declaration.attributes.bounds or declaration.attributes.binary:
            message = f"`{declaration.name}` picks among texts, so it cannot have bounds. Give it a smaller set."
            raise ModelError(message, declaration.span)
        codes, axis = members.coded()
        values, columns = codes + 1.0, replace(variable.columns, texts=axis)
    else:
        values, columns = members.ids.astype(np.float64), variable.columns
        lower, upper = tolerances.snapped(variable.lower), tolerances.snapped(variable.upper)
        is_within_bounds = (lower[rows] <= values) & (values <= upper[rows])
        rows, values = rows[is_within_bounds], values[is_within_bounds]

    counts = np.bincount(rows, minlength=size)
    if not counts.all():
        within = " within its bounds" if declaration.attributes.bounds else ""
        cause = f"`{declaration.name}` has nothing to pick: `{member_of.span.brief()}` has no member{within}."
        raise RowError(Failure.WRONG, member_of, frame, counts == 0, cause)
    lower, upper = -max_by(rows, -values, size) + 0.0, max_by(rows, values, size)
    has_holes = (counts < upper - lower + 1)[rows]
    listed = ListedValues(rows[has_holes] + columns.first, values[has_holes])
    return Variable(declaration, columns, lower, upper, np.ones(size, dtype=bool), listed)


def _refuse_fractions(member_of: nodes.Expr) -> None:
    items = member_of.operands if isinstance(member_of, nodes.SetLiteral) else ()
    for item in items:
        if isinstance(item, nodes.Number) and not item.value.is_integer():
            raise ModelError(
                f"a set holds whole numbers and texts, not {item.span.brief()}. Pick from a set of options and look "
                "the number up: `var choice in Options`, `param width[Options]`, and then `width[choice]`.",
                item.span,
            )


def _refuse_a_huge_range(member_of: nodes.Expr, entry_count: int) -> None:
    """Its members would be written out for each entry. Bounds say the same and cost nothing."""
    ends = [end.value for end in member_of.children() if isinstance(end, nodes.Number)]
    if isinstance(member_of, nodes.Range) and len(ends) == 2 and (ends[1] - ends[0]) * entry_count > INDEX_SIZE.value:
        first, last = (end.span.brief() for end in member_of.children())
        message = f"these are too many members to pick from. Write `integer >= {first}, <= {last}`."
        raise ModelError(message, member_of.span)


def _whole_for_integers(limits: Floats, integer: Bools, inward: np.ufunc) -> Floats:
    sample = limits[:1] if is_uniform(limits) else limits
    has_fractions = (sample != np.rint(sample)).any()
    if has_fractions and integer.any():
        return np.where(integer, inward(tolerances.snapped(limits)), limits)
    return limits


def _tightened(bounds: Floats, limits: Floats, tighter: np.ufunc) -> Floats:
    """A bound that is the same for every column stays a uniform array, which takes no memory."""
    if is_uniform(limits) and is_uniform(bounds):
        return uniform(tighter(limits[0], bounds[0]), len(bounds))
    tightest: Floats = tighter(limits, bounds)
    return tightest
