"""How fully a plan uses each limit, from the constraints as they were written.

The **limit** of a comparison is its right-hand side, unless only its left side is free of variables. The **activity**
is the other side. So `load <= 40` and `40 >= load` read alike.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from functools import partial

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.arrays import Bools, Floats, Ints, sum_by
from cmsdsl.base.errors import CmsError
from cmsdsl.base.labels import Label
from cmsdsl.evaluate.evaluator import Evaluator
from cmsdsl.evaluate.generators import extend, index_of
from cmsdsl.evaluate.value_types import RowError
from cmsdsl.index.frame import Frame
from cmsdsl.instance.constraints import ConstraintBlock
from cmsdsl.results.evaluation import Evaluation
from cmsdsl.syntax import nodes
from cmsdsl.syntax.nodes import Expr

AT_MOST, EQUAL, AT_LEAST = 1, 0, -1
_RELATIONS = {"<=": AT_MOST, "==": EQUAL, ">=": AT_LEAST}


@dataclass(frozen=True)
class Limits:
    """Comparisons of one constraint. Each array has a place for each of them."""

    entries: Ints
    """Positions in the constraint's index."""
    activity: Floats
    limit: Floats
    relation: Ints
    """Whether the activity is AT_MOST, EQUAL to or AT_LEAST the limit."""
    slack: Floats
    is_on_the_left: Bools
    """Whether the limit is."""
    is_idle: Bools
    """Zero against a limit that variables have made zero, as in `make <= 500 * open` for a closed plant."""
    is_shared: Bools
    """Whether other comparisons have this very limit, as those of an `all(...)` do."""
    other_tight_counts: Ints
    """How many more comparisons of the entry have no slack."""

    def take(self, places: Ints) -> Limits:
        return Limits(*(getattr(self, field.name)[places] for field in fields(self)))

    @property
    def is_tight(self) -> Bools:
        """The inequalities that have no slack, and are worth a mention."""
        is_tight: Bools = (self.slack == 0) & (self.relation != EQUAL) & ~self.is_idle
        return is_tight


@dataclass(frozen=True)
class LimitUse:
    """The limits of one constraint, with what it takes to name their entries."""

    name: str
    size: int
    limits: Limits
    keys: Callable[[Ints], list[tuple[Label, ...]]]


def uses_of_limits(evaluation: Evaluation, blocks: Sequence[ConstraintBlock]) -> list[LimitUse]:
    """For each constraint that has a limit."""
    return [
        LimitUse(block.declaration.name, block.space.size, limits, partial(evaluation.instance.keys, block.space))
        for block in blocks
        if (limits := limits_at(evaluation, block)) is not None
    ]


def limits_at(evaluation: Evaluation, block: ConstraintBlock) -> Limits | None:
    """For each entry that has a limit in force, the one with the least slack. None if no entry has one."""
    evaluator = evaluation.evaluator
    _, top = index_of(evaluator, block.declaration.index)
    parts = list(_LimitFinder(evaluator, top).within(block.declaration.formula, top, is_shared=False))
    if not parts:
        return None
    every = Limits(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Limits)))
    order = np.lexsort((every.slack, every.entries))
    nearest = every.take(order[np.flatnonzero(np.diff(every.entries[order], prepend=-1))])
    tight_counts = sum_by(every.entries, 1.0 * (every.slack == 0), top.size)[nearest.entries]
    nearest.other_tight_counts[:] = tight_counts - (nearest.slack == 0)
    return nearest


class _LimitFinder:
    def __init__(self, evaluator: Evaluator, top: Frame) -> None:
        self._evaluator, self._top = evaluator, top

    def within(self, node: Expr, frame: Frame, is_shared: bool) -> Iterator[Limits]:
        """The comparisons that the plan must keep to. A comparison of labels, or a strict one, has no limit."""
        evaluator = self._evaluator
        if not frame.size or not evaluator.program.varies(node):
            return
        with suppress(RowError, CmsError):
            if isinstance(node, nodes.Comparison):
                yield from self._of_chain(node, frame, is_shared)
            elif isinstance(node, nodes.And):
                for operand in node.operands:
                    yield from self.within(operand, frame, is_shared)
            elif isinstance(node, nodes.Or):
                for operand in node.operands:
                    yield from self.within(operand, self._where_others_fail(node, operand, frame), is_shared)
            elif isinstance(node, nodes.Choice):
                condition, when_true, when_false = node.operands
                holds = evaluator.holds(condition, frame)
                yield from self.within(when_true, frame.narrowed(holds), is_shared)
                yield from self.within(when_false, frame.narrowed(~holds), is_shared)
            elif isinstance(node, nodes.Reduction) and node.function == "all":
                yield from self.within(node.body, extend(evaluator, frame, node.clauses), is_shared=True)

    def _where_others_fail(self, node: nodes.Or, operand: Expr, frame: Frame) -> Frame:
        if isinstance(operand, nodes.Not):  # the condition of a `=>`
            return frame.narrowed(np.zeros(frame.size, dtype=bool))
        for other in node.operands:
            if other is not operand:
                frame = frame.narrowed(~self._evaluator.holds(other, frame))
        return frame

    def _of_chain(self, node: nodes.Comparison, frame: Frame, is_shared: bool) -> Iterator[Limits]:
        varies = [self._evaluator.program.varies(side) for side in node.operands]
        positions = range(len(node.operators))
        is_a_range = varies == [False, True, False] and node.operators in (("<=", "<="), (">=", ">="))
        if not varies[-1] and not is_a_range:  # in `sell <= make <= 10`, the limit is the 10
            positions = positions[-1:]
        for position in positions:
            sides = node.operands[position : position + 2]
            left_varies, right_varies = varies[position : position + 2]
            if node.operators[position] not in _RELATIONS or not (left_varies or right_varies):
                continue
            is_on_the_left = not left_varies
            is_in_the_middle = 0 < position + (not is_on_the_left) < len(node.operators)
            is_data = not (left_varies and right_varies)
            relation = _RELATIONS[node.operators[position]] * (-1 if is_on_the_left else 1)
            in_order = sides[::-1] if is_on_the_left else sides
            yield self._limits(in_order, relation, frame, is_on_the_left, is_shared or (is_in_the_middle and is_data))

    def _limits(
        self, sides: tuple[Expr, ...], relation: int, frame: Frame, is_on_the_left: bool, is_shared: bool
    ) -> Limits:
        evaluator, size = self._evaluator, frame.size
        activity, limit = (evaluator.numbers(side, frame) + 0.0 for side in sides)
        distance, magnitude = np.abs(limit - activity), np.maximum(np.abs(limit), np.abs(activity))
        is_finite = np.isfinite(distance)
        is_met = evaluator.are_close(sides, distance, magnitude, frame) | (distance <= tolerances.MANY_ROWS * magnitude)
        is_met = is_finite & (is_met | (relation == EQUAL))
        is_noise = is_finite & (np.abs(activity) < tolerances.MANY_ROWS * magnitude)
        activity = np.where(is_met & (limit == 0), 0.0, np.where(is_noise, 0.0, activity))
        # The slack is negative where a softened constraint gives.
        slack = np.where(is_met, 0.0, relation * (limit - activity))
        return Limits(
            frame.rows_in(self._top),
            activity,
            limit,
            np.full(size, relation),
            slack,
            np.full(size, is_on_the_left),
            is_met & (limit == 0) & evaluator.program.varies(sides[1]),
            np.full(size, is_shared),
            np.zeros(size, dtype=np.int64),
        )
