"""Turn a condition that has to hold into rows, reifying as little of it as possible.

To reify a condition is to give it a binary column that says whether it holds. That is often needless: in
`open or x <= 5`, the row `x <= 5` is simply enforced unless `open` is 1. Such an `escape` is passed down the
expression. It is a sum of conditions, and a row need not hold where it is at least 1.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Floats, Ints, times, uniform
from cmsdsl.evaluate import all_different, conditions, sameness
from cmsdsl.evaluate.conditions import Truth, as_flags, flipped, surely
from cmsdsl.evaluate.evaluator import Evaluator
from cmsdsl.evaluate.generators import extend, index_of
from cmsdsl.evaluate.value_types import Numeric, Value, as_affine
from cmsdsl.index.frame import Frame
from cmsdsl.index.relation import Space
from cmsdsl.syntax import nodes
from cmsdsl.syntax.nodes import Expr

_OPPOSITE = {"<=": ">", ">=": "<", "<": ">=", ">": "<=", "==": "!=", "!=": "=="}


@dataclass(eq=False)
class Rows:
    """`lower <= expression <= upper`. `entries` are positions in the constraint's index; None is all."""

    entries: Ints | None
    expression: Affine
    lower: Floats
    upper: Floats
    is_inner_link: bool = False
    """Whether these rows are a link of a chain that leads on to a limit, as `a <= b` is in `a <= b <= 10`."""
    is_logical: bool = False
    """Whether they count conditions that hold, so that their sides are no limits of the user's."""


@dataclass(eq=False)
class Requirement:
    """`excess <= 0`, or `< 0` if strict, unless `escape`, a sum of conditions, is at least 1."""

    entries: Ints
    node: Expr
    frame: Frame
    excess: Affine
    strict: bool
    escape: Affine


@dataclass(eq=False)
class ConstraintBlock:
    """One constraint: the rows that are linear already, and the requirements that linearisation has yet to write."""

    declaration: nodes.Declaration
    space: Space
    rows: list[Rows] = field(default_factory=list)
    requirements: list[Requirement] = field(default_factory=list)


def expand_constraint(evaluator: Evaluator, declaration: nodes.Declaration) -> ConstraintBlock:
    """Every entry of the constraint at once. Nonlinear terms are added to the evaluator's store."""
    space, frame = index_of(evaluator, declaration.index)
    block = ConstraintBlock(declaration, space)
    _Expander(evaluator, block, frame).require(declaration.formula, True, frame, None)
    return block


class _Expander:
    def __init__(self, evaluator: Evaluator, block: ConstraintBlock, top: Frame) -> None:
        """`top` has a row for each entry of the constraint's index."""
        self.evaluator = evaluator
        self.block = block
        self.top = top

    def require(self, node: Expr, wanted: bool, frame: Frame, escape: Affine | None) -> None:
        """Make `node` come out as `wanted` in every row where `escape` is zero."""
        if not frame.size:
            return
        if not self.evaluator.program.varies(node):
            self._flag(self._truth(node, wanted, frame), frame, escape)
        elif isinstance(node, nodes.Not):
            self.require(node.operands[0], not wanted, frame, escape)
        elif isinstance(node, nodes.And | nodes.Or):
            if _one_operand_is_enough(node, wanted):
                self._either(list(_alternatives(node, wanted)), frame, escape)
            else:
                self._each(node.operands, wanted, frame, escape)
        elif isinstance(node, nodes.Choice):
            condition, when_true, when_false = node.operands
            truth = self.evaluator.truth(condition, frame)
            self.require(when_true, wanted, *_excused(flipped(truth), frame, escape))
            self.require(when_false, wanted, *_excused(truth, frame, escape))
        elif isinstance(node, nodes.Reduction) and node.function in ("any", "all"):
            self._quantified(node, wanted, frame, escape)
        elif all_different.is_one(node) and wanted:
            self._all_different(node, frame, escape)
        elif isinstance(node, nodes.Comparison) and (wanted or len(node.operators) == 1):
            self._comparison(node, wanted, frame, escape)
        else:
            self._flag(self._truth(node, wanted, frame), frame, escape)

    def _truth(self, node: Expr, wanted: bool, frame: Frame) -> Truth:
        truth = self.evaluator.truth(node, frame)
        return truth if wanted else flipped(truth)

    def _each(self, operands: Sequence[Expr], wanted: bool, frame: Frame, escape: Affine | None) -> None:
        """Where an operand of data fails, the later ones are not evaluated, so it can guard them."""
        for operand in operands:
            if self.evaluator.program.varies(operand):
                self.require(operand, wanted, frame, escape)
            else:
                truth = self._truth(operand, wanted, frame)
                self._flag(truth, frame, escape)
                frame, escape = _excused(flipped(truth), frame, escape)

    def _either(self, ways: Sequence[tuple[Expr, bool]], frame: Frame, escape: Affine | None) -> None:
        """One way is enforced unless another holds, so it needs no indicator of its own."""
        # Enforce the way that would cost most to reify, and the last of several such.
        enforced = max(reversed(range(len(ways))), key=lambda n: self._cost_to_reify(ways[n][0]))
        for way in ways[:enforced]:
            frame, escape = _excused(self._truth(*way, frame), frame, escape)
        # Later ways excuse rows, but cannot guard the enforced one: evaluation runs left to right.
        still_open = np.ones(frame.size, dtype=bool)
        for way in ways[enforced + 1 :]:
            rows = np.flatnonzero(still_open)
            truth = self._truth(*way, frame.narrowed(still_open))
            still_open[rows[surely(truth, True)]] = False
            flags = as_flags(truth).summed_into(rows, frame.size)
            escape = flags if escape is None else escape + flags
        self.require(*ways[enforced], frame, escape)

    def _cost_to_reify(self, node: Expr) -> int:
        """0 for data, 1 for a condition that needs no comparison reified, and 2 for one that does."""
        program = self.evaluator.program
        variables = [program.symbols[name] for name in node.names & program.varying]
        if not variables:
            return 0
        compares = any(isinstance(part, nodes.Comparison) for part in node.walk())
        is_about_one_binary = len(variables) == 1 and variables[0].attributes.binary
        return 2 if compares and not is_about_one_binary else 1

    def _quantified(self, node: nodes.Reduction, wanted: bool, frame: Frame, escape: Affine | None) -> None:
        inner = extend(self.evaluator, frame, node.clauses)
        owners = inner.rows_in(frame)
        is_needed_of_each = node.function == ("all" if wanted else "any")
        if is_needed_of_each:
            self.require(node.body, wanted, inner, None if escape is None else escape.take(owners))
        else:
            flags = as_flags(self._truth(node.body, wanted, inner))
            self._flag(flags.summed_into(owners, frame.size), frame, escape)

    def _all_different(self, node: all_different.Written, frame: Frame, escape: Affine | None) -> None:
        rules = all_different.rules_of(self.evaluator, node, frame)
        if not isinstance(rules, all_different.DifferenceRules):
            self._flag(rules, frame, escape)
            return
        operator = "==" if rules.takes_every_value and escape is None else rules.operator
        escape = None if escape is None else escape.take(rules.owners)
        self._link(rules.excess, operator, node, frame.narrowed(rules.owners), escape)

    def _flag(self, truth: Truth, frame: Frame, escape: Affine | None) -> None:
        """At least one of `truth` and `escape` must be 1."""
        rows = np.flatnonzero(~surely(truth, True))
        total = as_flags(truth) if escape is None else as_flags(truth) + escape
        if len(rows):
            self._rows(total.take(rows) - 1.0, ">=", frame.narrowed(rows))
            self.block.rows[-1].is_logical = True

    def _comparison(self, node: nodes.Comparison, wanted: bool, frame: Frame, escape: Affine | None) -> None:
        evaluator = self.evaluator
        values = [evaluator.value(operand, frame) for operand in node.operands]
        if any(map(sameness.is_settled_by_cases, node.operators, values, values[1:])):
            self._links_by_cases(node, values, wanted, frame, escape)
            return
        sides = [evaluator.as_numeric(value, side, frame) for value, side in zip(values, node.operands, strict=True)]
        if escape is None and self._ranged(node.operators, sides, frame):
            return
        first_block = len(self.block.rows)
        for position, operator in enumerate(node.operators):
            left, right = sides[position : position + 2]
            if position == len(node.operators) - 1 and not isinstance(right, Affine):
                for rows in self.block.rows[first_block:]:
                    rows.is_inner_link = True
            if isinstance(left, Affine) or isinstance(right, Affine):
                excess = conditions.difference(left, right, node, frame)
                self._link(excess, operator if wanted else _OPPOSITE[operator], node, frame, escape)
            else:
                truth = conditions.compare_values(self.evaluator, node, position, left, right, frame)
                self._flag(truth if wanted else flipped(truth), frame, escape)

    def _links_by_cases(
        self, node: nodes.Comparison, values: list[Value], wanted: bool, frame: Frame, escape: Affine | None
    ) -> None:
        for position in range(len(node.operators)):
            truth = conditions.compare_values(
                self.evaluator, node, position, values[position], values[position + 1], frame
            )
            self._flag(truth if wanted else flipped(truth), frame, escape)

    def _ranged(self, operators: tuple[str, ...], sides: list[Numeric], frame: Frame) -> bool:
        """`low <= expression <= high` is one row. Returns whether the chain had that form, and is dealt with."""
        if operators not in (("<=", "<="), (">=", ">=")):
            return False
        low, middle, high = sides if operators[0] == "<=" else sides[::-1]
        if isinstance(low, Affine) or isinstance(high, Affine):
            return False
        expression = as_affine(middle)
        if not np.isfinite(expression.constant).all():
            return False
        lower, upper = (0.0 - conditions.without_noise(expression - end, end).constant for end in (low, high))
        self.block.rows.append(Rows(self._entries(frame), expression.with_constant(0.0), lower, upper))
        return True

    def _link(self, excess: Affine, operator: str, node: Expr, frame: Frame, escape: Affine | None) -> None:
        """Require one link of a chain, as `excess` compared with zero."""
        if escape is not None and not escape.pieces:  # it holds no variables, so it settles each row now
            rows = np.flatnonzero(escape.constant < 1)
            excess = excess.take(rows)
            frame = frame.narrowed(rows)
            escape = None
        if not frame.size:
            return
        # An equation with no escape is a plain row, and a plain integer is not worth new binaries for one with.
        may_use_values = operator == "!=" or (operator == "==" and escape is not None)
        same = sameness.is_zero(self.evaluator, excess, node, frame, operator == "==") if may_use_values else None
        if same is not None:
            self._flag(same if operator == "==" else 1.0 - same, frame, escape)
        elif operator == "!=":  # above zero, unless it is below
            below = conditions.compare_to_zero(self.evaluator, excess, "<", node, frame)
            self._link(excess, ">", node, frame, below if escape is None else below + escape)
        elif escape is None and operator not in ("<", ">"):
            self._rows(excess, operator, frame)
        else:
            escape = Affine(uniform(0, frame.size)) if escape is None else escape
            is_strict = operator in ("<", ">")
            for side in _sides_kept_down(excess, operator):
                requirement = Requirement(frame.rows_in(self.top), node, frame, side, is_strict, escape)
                self.block.requirements.append(requirement)

    def _rows(self, excess: Affine, operator: str, frame: Frame) -> None:
        bound = times(excess.constant, uniform(-1, frame.size))
        lower = uniform(-np.inf, frame.size) if operator == "<=" else bound
        upper = uniform(np.inf, frame.size) if operator == ">=" else bound
        self.block.rows.append(Rows(self._entries(frame), excess.with_constant(0.0), lower, upper))

    def _entries(self, frame: Frame) -> Ints | None:
        return None if frame is self.top else frame.rows_in(self.top)


def _sides_kept_down(excess: Affine, operator: str) -> list[Affine]:
    """What may not be above zero, if `excess` is to compare with zero in this way."""
    if operator in ("<", "<="):
        return [excess]
    if operator in (">", ">="):
        return [-excess]
    return [excess, -excess]


def _one_operand_is_enough(node: Expr, wanted: bool) -> bool:
    """It is for an `or` that is to be true, and for an `and` that is to be false."""
    return isinstance(node, nodes.Or if wanted else nodes.And)


def _alternatives(node: Expr, wanted: bool) -> Iterator[tuple[Expr, bool]]:
    """The ways for `node` to come out as wanted. `a and b => c` has three, and so is a single row."""
    if isinstance(node, nodes.Not):
        yield from _alternatives(node.operands[0], not wanted)
    elif _one_operand_is_enough(node, wanted):
        for operand in node.children():
            yield from _alternatives(operand, wanted)
    else:
        yield node, wanted


def _excused(excuse: Truth, frame: Frame, escape: Affine | None) -> tuple[Frame, Affine | None]:
    """Drop the rows that data excuses, and let variables excuse the others."""
    if isinstance(excuse, Affine):
        escape = excuse if escape is None else escape + excuse
    kept = ~surely(excuse, True)
    remaining = frame.narrowed(kept)
    if escape is not None and remaining is not frame:
        escape = escape.take(np.flatnonzero(kept))
    return remaining, escape
