"""The value of a `param` statement, from data, settings, its default or its formula."""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.arrays import Bools, Floats, Ints, count_up
from cmsdsl.base.errors import DataError, ModelError
from cmsdsl.base.labels import entry_text, quoted
from cmsdsl.base.text import listed, nearest, number_text
from cmsdsl.binding.binder import takes_labels
from cmsdsl.binding.entries import Entries, LaidOut, Supply
from cmsdsl.evaluate import sets
from cmsdsl.evaluate.evaluator import Evaluator
from cmsdsl.evaluate.generators import index_of
from cmsdsl.evaluate.value_types import Indexed, Value, take
from cmsdsl.index.frame import Frame
from cmsdsl.index.label_codes import Labels
from cmsdsl.index.relation import Space
from cmsdsl.instance.givens import Givens
from cmsdsl.instance.supplied import encoded, entries_in_order, positions_of
from cmsdsl.syntax import nodes
from cmsdsl.tables.decimals import NumberReader

_RELATIONS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}


@dataclass
class Placed:
    """The values in some `rows` of supplied entries, and their `positions` in the index."""

    entries: Entries
    rows: Ints
    positions: Ints
    values: Floats | Labels


def place(
    givens: Givens, supply: Supply, declaration: nodes.Declaration, space: Space, numbers: NumberReader
) -> Placed:
    given = givens.read(supply)
    entries = entries_in_order(declaration.name, given, space, numbers) if isinstance(given, LaidOut) else given.entries
    filled = np.ones(len(entries.cells), dtype=bool)
    values: Floats | Labels
    if takes_labels(declaration):
        column = entries.labels()
        filled[column.blank_rows()] = False
        values = encoded(column.take(np.flatnonzero(filled)), givens.label_table)
    else:
        values = entries.numbers()
        filled = ~np.isnan(values)
        values = values if filled.all() else values[filled]
    rows = count_up(len(filled)) if filled.all() else np.flatnonzero(filled)
    if isinstance(given, LaidOut):
        return Placed(entries, rows, rows, values)
    key_sets = givens.program.signatures[declaration].key_sets
    if entries.is_grid or len(rows) == len(filled):
        return Placed(
            entries, rows, positions_of(entries, given.key, rows, space, key_sets, givens.label_table), values
        )
    positions = positions_of(entries, given.key, count_up(len(filled)), space, key_sets, givens.label_table)
    return Placed(entries, rows, positions[rows], values)


class ParamBuilder:
    def __init__(self, evaluator: Evaluator, declaration: nodes.Param) -> None:
        self.evaluator, self.declaration = evaluator, declaration
        self.space, self.frame = index_of(evaluator, declaration.index)
        self.layers: list[Placed] = []

    def build(self, givens: Givens, setting: Supply | None, numbers: NumberReader) -> Indexed:
        declaration, size = self.declaration, self.space.size
        supply = givens.supplies.get(declaration.name)
        self.layers = [self._placed(givens, s, numbers) for s in (setting, supply) if s]
        missing = np.ones(size, dtype=bool)
        parts: list[tuple[Ints, Value]] = []
        for layer in self.layers:
            positions, values = layer.positions, layer.values
            if parts:
                free = np.flatnonzero(missing[positions])
                parts.append((positions[free], take(values, free)))
            else:
                parts.append((positions, values))
            missing[positions] = False
        if declaration.body and (declaration.has_default or supply is None) and missing.any():
            parts.append(
                (np.flatnonzero(missing), self.evaluator.value(declaration.body, self.frame.narrowed(missing)))
            )
            missing[:] = False
        merged = self.evaluator.merge(parts, _blame(declaration), self.frame)
        if not missing.all():
            merged = self._checked(merged, ~missing)
        return Indexed(self.space, merged, missing if missing.any() else None)

    def _placed(self, givens: Givens, supply: Supply, numbers: NumberReader) -> Placed:
        try:
            return place(givens, supply, self.declaration, self.space, numbers)
        except DataError as error:
            if not supply.is_default or all(other.is_default for other in givens.supplies.values()):
                raise
            cause, name = error.diagnostics[0], self.declaration.name
            advice = f"This is the model's default data: give `{name}` in your own data too."
            raise DataError(f"{cause.message} {advice}", cause.place) from None

    def _checked(self, values: Value, present: Bools) -> Value:
        attributes, evaluator = self.declaration.attributes, self.evaluator
        if not any([*attributes.parts(), attributes.binary]):
            return values
        frame, positions = self.frame.narrowed(present), np.flatnonzero(present)
        known = values if frame is self.frame else take(values, positions)
        blame = _blame(self.declaration)

        def refuse(wrong: Bools, show: Callable[[int], str], rule: Callable[[int], str]) -> None:
            if wrong.any():
                row = int(np.argmax(wrong))
                raise self._error(int(positions[row]), f"is {show(row)}, but must be {rule(row)}")

        if attributes.member_of:
            labels = evaluator.as_labels(known, blame)
            values = self._on_axis(evaluator.as_labels(values, blame), labels, frame, positions)
        if not (attributes.bounds or attributes.binary or attributes.integer):
            return values
        numbers = evaluator.as_numeric(known, blame, frame)
        assert isinstance(numbers, np.ndarray)

        def show(row: int) -> str:
            return number_text(numbers[row])

        if attributes.binary:
            refuse((numbers != 0) & (numbers != 1), show, lambda _: "0 or 1 (false or true).")
        if attributes.integer:
            whole = evaluator.holds(attributes.integer, frame)
            snapped = tolerances.snapped(numbers)
            refuse(whole & (snapped != np.rint(numbers)), show, lambda _: "a whole number.")
            if isinstance(values, np.ndarray):
                values = evaluator.merge([(positions, np.where(whole, snapped, numbers))], blame, self.frame)
        for symbol, bound in attributes.bounds:
            limits = evaluator.numbers(bound, frame)
            holds = _RELATIONS[symbol](numbers, limits)
            if "=" in symbol and not holds.all():
                holds |= np.abs(numbers - limits) <= tolerances.on_data(numbers)
            refuse(~holds, show, lambda row, s=symbol, limits=limits: f"{s} {number_text(limits[row])}.")  # type: ignore[misc]
        return values

    def _on_axis(self, values: Labels, known: Labels, frame: Frame, positions: Ints) -> Labels:
        """Check membership, and code the values on their set."""
        evaluator, member_of = self.evaluator, self.declaration.attributes.member_of
        assert member_of is not None
        allowed = sets.evaluate(evaluator, member_of, frame)
        inside = sets.contains(allowed, [known])
        if not inside.all():
            row = int(np.argmin(inside))
            label = evaluator.label_at(known, row)
            members = evaluator.label_table.labels(
                sets.members_of(allowed.take(np.array([row])), 1, member_of)[1][0].ids
            )
            close = (
                nearest(label, (member for member in members if isinstance(member, str)))
                if isinstance(label, str)
                else None
            )
            choices = listed([quoted(member) for member in members], "or")
            advice = f" Did you mean {quoted(close)}?" if close else ""
            rule = f"in `{member_of.span.brief()}`: {choices}" if nodes.bare_name(member_of) else choices
            raise self._error(int(positions[row]), f"is {quoted(label)}, but must be {rule}.{advice}")
        axis = allowed.space.factors[0].axes[-1]
        return Labels(np.maximum(values.codes_on(axis), 0), axis)

    def _error(self, position: int, complaint: str) -> DataError | ModelError:
        key = self.evaluator.key_at(self.space.columns(np.array([position])), 0)
        message = f"{entry_text(self.declaration.name, key)} {complaint}"
        for layer in self.layers:
            for row in layer.rows[layer.positions == position]:
                return DataError(message, layer.entries.value_place(int(row)))
        return ModelError(message, self.declaration.formula.span)


def _blame(declaration: nodes.Declaration) -> nodes.Expr:
    return nodes.Reference(declaration.span, (), declaration.name)
