"""`size`, `first`, `last`, `ord`, `prev` and `next`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from cmsdsl.base.arrays import uniform
from cmsdsl.base.labels import key_text
from cmsdsl.evaluate import sets
from cmsdsl.evaluate.value_types import Failure, RowError, Value
from cmsdsl.index.frame import Frame
from cmsdsl.index.grouping import ABSENT
from cmsdsl.index.label_codes import LARGEST_NUMBER
from cmsdsl.syntax import nodes

if TYPE_CHECKING:
    from cmsdsl.evaluate.evaluator import Evaluator

FUNCTIONS = ("size", "first", "last", "ord", "prev", "next")


def call(evaluator: Evaluator, node: nodes.Call, frame: Frame) -> Value:
    function = node.function
    set_node = evaluator.program.implied_sets.get(node) or node.operands[-1]
    set_text = f"`{set_node.span.brief()}`"
    members = sets.evaluate(evaluator, set_node, frame)
    relation = members.space.factors[0]
    if members.owners is None:
        if function == "size":
            return uniform(members.space.size, frame.size)
        firsts, counts = np.zeros(frame.size, dtype=np.int64), np.full(frame.size, members.space.size)
    else:
        firsts, counts = relation.runs_of({0: members.owners})
        if function == "size":
            return counts.astype(np.float64)
    if function in ("first", "last"):
        if not counts.all():
            raise RowError(Failure.ABSENT, node, frame, counts == 0, f"{set_text} is empty, so it has no {function}.")
        return relation.column(relation.width - 1, firsts if function == "first" else firsts + counts - 1)

    key = [evaluator.labels(item, frame) for item in nodes.items_of(node.operands[0])]
    rows = members.space.find([members.owners, *key] if members.owners is not None else key, frame.size)
    if (outside := rows == ABSENT).any():
        raise RowError(
            Failure.ABSENT,
            node,
            frame,
            outside,
            lambda row: f"{key_text(evaluator.key_at(key, row))} is not in {set_text}.",
        )
    if function == "ord":
        return (rows - firsts + 1).astype(np.float64)

    axis = relation.axes[-1]
    if axis.unlisted and axis.unlisted == nodes.bare_name(set_node) and axis.extent[1] >= LARGEST_NUMBER:
        cause = f"nothing lists {set_text}, so its texts have no order for `{function}`. List its members."
        raise RowError(Failure.WRONG, node, frame, ~outside, cause)
    rows = rows + (1 if function == "next" else -1)
    if (off_the_end := (rows < firsts) | (rows >= firsts + counts)).any():

        def explain(row: int) -> str:
            return (
                f"{key_text(evaluator.key_at(key, row))} has no {function} in {set_text}. "
                f"Say what to use there with `??`, as in `(x[{node.span.brief()}] ?? 0)`."
            )

        raise RowError(Failure.ABSENT, node, frame, off_the_end, explain)
    return relation.column(relation.width - 1, rows)
