"""`size`, `first`, `last`, `ord`, `prev` and `next`."""

from __future__ import annotations

from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np

from cmsdsl.base.arrays import Ints, uniform
from cmsdsl.base.labels import key_text
from cmsdsl.evaluate import date_rules, sets
from cmsdsl.evaluate.value_types import Failure, RowError, SetValue, Value
from cmsdsl.index.frame import Frame
from cmsdsl.index.grouping import ABSENT
from cmsdsl.index.label_codes import LARGEST_NUMBER, Axis, Labels
from cmsdsl.syntax import nodes
from cmsdsl.syntax.nodes import Expr

if TYPE_CHECKING:
    from cmsdsl.evaluate.evaluator import Evaluator

FUNCTIONS = ("size", "first", "last", "ord", "prev", "next")

_HAS_AN_ORDER: WeakKeyDictionary[Axis, bool] = WeakKeyDictionary()
"""A recursion asks again in each of its waves."""


def call(evaluator: Evaluator, node: nodes.Call, frame: Frame) -> Value:
    """One of `FUNCTIONS`. Its set is its last argument, or else the one that its index name runs over."""
    set_node = evaluator.program.implied_sets.get(node) or node.operands[-1]
    members = sets.evaluate(evaluator, set_node, frame)
    if node.function == "size" and members.owners is None:
        return uniform(members.space.size, frame.size)
    call = _CallOnASet(evaluator, node, frame, set_node, members)
    if node.function == "size":
        return call.counts.astype(np.float64)
    if node.function in ("first", "last"):
        return call.end()
    if node.function == "ord":
        return (call.rows_of_the_key() - call.firsts + 1).astype(np.float64)
    return call.neighbour()


class _CallOnASet:
    """Each row's set is a run of rows in one relation: `counts` of them, from `firsts` on."""

    def __init__(self, evaluator: Evaluator, node: nodes.Call, frame: Frame, set_node: Expr, members: SetValue) -> None:
        self.evaluator, self.node, self.frame = evaluator, node, frame
        self.set_node, self.members = set_node, members
        self.set_text = f"`{set_node.span.brief()}`"
        self.relation = members.space.factors[0]
        if members.owners is None:
            self.firsts: Ints = np.zeros(frame.size, dtype=np.int64)
            self.counts: Ints = np.full(frame.size, members.space.size)
        else:
            self.firsts, self.counts = self.relation.runs_of({0: members.owners})

    @cached_property
    def _key(self) -> list[Labels]:
        return [self.evaluator.labels(item, self.frame) for item in nodes.items_of(self.node.operands[0])]

    def _key_text(self, row: int) -> str:
        return key_text(self.evaluator.key_at(self._key, row))

    def _member_at(self, rows: Ints) -> Labels:
        return self.relation.column(self.relation.width - 1, rows)

    def end(self) -> Labels:
        """`first` or `last`."""
        function = self.node.function
        if not self.counts.all():
            cause = f"{self.set_text} is empty, so it has no {function}."
            raise RowError(Failure.ABSENT, self.node, self.frame, self.counts == 0, cause)
        return self._member_at(self.firsts if function == "first" else self.firsts + self.counts - 1)

    def rows_of_the_key(self) -> Ints:
        """Where the first argument stands in the relation."""
        owners = self.members.owners
        rows = self.members.space.find(self._key if owners is None else [owners, *self._key], self.frame.size)
        outside = rows == ABSENT
        if outside.any():

            def explain(row: int) -> str:
                return f"{self._key_text(row)} is not in {self.set_text}."

            raise RowError(Failure.ABSENT, self.node, self.frame, outside, explain)
        return rows

    def neighbour(self) -> Labels:
        """`prev` or `next`."""
        node, function = self.node, self.node.function
        rows = self.rows_of_the_key() + (1 if function == "next" else -1)
        self._refuse_texts_with_no_order()
        off_the_end = (rows < self.firsts) | (rows >= self.firsts + self.counts)
        if off_the_end.any():

            def explain(row: int) -> str:
                return (
                    f"{self._key_text(row)} has no {function} in {self.set_text}. "
                    f"Say what to use there with `??`, as in `(x[{node.span.brief()}] ?? 0)`."
                )

            raise RowError(Failure.ABSENT, node, self.frame, off_the_end, explain)
        return self._member_at(rows)

    def _refuse_texts_with_no_order(self) -> None:
        """Members that were gathered from the data stand in the order of its rows, which means nothing."""
        axis = self.relation.axes[-1]
        is_unlisted = axis.unlisted and axis.unlisted == nodes.bare_name(self.set_node)
        if is_unlisted and axis.extent[1] >= LARGEST_NUMBER and not self._has_an_order(axis):
            function = self.node.function
            cause = f"nothing lists {self.set_text}, so its texts have no order for `{function}`. List its members."
            raise RowError(Failure.WRONG, self.node, self.frame, np.ones(self.frame.size, dtype=bool), cause)

    def _has_an_order(self, axis: Axis) -> bool:
        if axis not in _HAS_AN_ORDER:
            are_dates = date_rules.is_in_order_of_time(axis, self.evaluator.label_table)
            _HAS_AN_ORDER[axis] = are_dates or self._are_ascending_numbers(axis)
        return _HAS_AN_ORDER[axis]

    def _are_ascending_numbers(self, axis: Axis) -> bool:
        """`0010` and `0020` are texts, but have as good an order as 10 and 20."""
        texts = list(map(str, self.evaluator.label_table.labels(axis.ids)))
        if not all(text.isdecimal() and len(text) <= 100 for text in texts):
            return False
        return all(earlier < later for earlier, later in pairwise(map(int, texts)))
