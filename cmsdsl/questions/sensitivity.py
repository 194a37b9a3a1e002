"""Duals, reduced costs and their ranges, in the model's own names and units.

Every figure that is given holds over all of its range. One that holds nowhere, or that we cannot tie to one limit, is
withheld with a note.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.arrays import Bools, Floats, Ints, any_by, count_up, sum_by
from cmsdsl.base.errors import CmsError, Diagnostic
from cmsdsl.base.labels import Label
from cmsdsl.base.term_kinds import RECURSION
from cmsdsl.base.text import listed
from cmsdsl.instance.constraints import ConstraintBlock
from cmsdsl.instance.variables import Variable
from cmsdsl.linearize.compiled import Compiled
from cmsdsl.questions.answers import Record, tidied
from cmsdsl.questions.held_model import HeldModel, as_relaxed, held_at
from cmsdsl.questions.limits import AT_LEAST, AT_MOST, EQUAL, Limits, limits_at
from cmsdsl.results.evaluation import Evaluation
from cmsdsl.results.run import Result, Status
from cmsdsl.results.verification import verify
from cmsdsl.solvers.numerics.prices import Prices, prices_of
from cmsdsl.solvers.protocol import SolveOptions

NOTES = {
    "held": "Only held integers are involved, so this says nothing of what a change in them would bring.",
    "upward": "Degenerate: this dual holds only if the limit rises. A fall has another price.",
    "downward": "Degenerate: this dual holds only if the limit falls. A rise has another price.",
    "degenerate": "Degenerate: no dual was found that holds for a move of this limit alone.",
    "at least": "Degenerate: moving the variable off its bound may cost more than this.",
    "several": "Several comparisons bind or share this limit. Write each as an entry of its own to have its dual.",
    "term": "A term stands between this and the objective, so it has no price of its own.",
    "unknown": "No figures were found.",
}
"""What each `note` of an entry means."""

_INTEGERS_HELD = (
    "These figures are with the integers held at their values in this plan. If integers may change too, more of a "
    "limit can be worth more, and a range can end sooner."
)
_BOXED = "A term needed bounds that the model lacks, so a range that ends far away may really have no end."
_DEGENERATE = "The optimum is degenerate, so a range may be wider than is shown."
_TIES = "Other plans may be as good as this one, and with them a dual can hold beyond its range."


def sensitivity_of(compiled: Compiled, result: Result, options: SolveOptions) -> tuple[Result, Record]:
    """Ranges belong to one corner of the LP. So if several plans tie, the result may come back with another."""
    assert result.evaluation is not None
    options = replace(options, progress=None, log=None, start=None, gap=0.0, companion=None)
    held, prices = _priced(compiled, result, options)
    corner = None if prices is None else _at_corner(compiled, result, prices.point)
    if held is None or prices is None or corner is None:
        figures = _Figures(compiled, result.evaluation, None, None)
        return result, figures.document([f"There are no duals or ranges, because {_why_none(options)}."], False)

    assert corner.evaluation is not None
    holds_integers = bool(held.is_held[: compiled.instance.column_count].any())
    terms = listed([f"`{text}`" for text in held.held_terms], most=3)
    applies = {
        _INTEGERS_HELD: holds_integers,
        f"Each of these is held on the piece that it has in this plan, so a range may be wider: {terms}.": terms,
        _BOXED: held.is_boxed,
        _DEGENERATE: prices.is_degenerate and not terms,  # their own rows make it so
        _TIES: prices.has_ties and not prices.is_degenerate,
    }
    remarks = [remark for remark, is_so in applies.items() if is_so]
    figures = _Figures(held.compiled, corner.evaluation, held, prices)
    return corner, figures.document(remarks, holds_integers or bool(terms))


def _why_none(options: SolveOptions) -> str:
    if options.stop.is_set():
        return "the solve was interrupted"
    return "the time ran out" if options.is_over else "the LP at this plan could not be solved reliably"


def _priced(compiled: Compiled, result: Result, options: SolveOptions) -> tuple[HeldModel | None, Prices | None]:
    assert result.evaluation is not None
    if options.is_over:
        return None, None
    try:
        is_relaxed = result.status is Status.RELAXED
        held = as_relaxed(compiled) if is_relaxed else held_at(compiled, result.evaluation.point, options)
        return held, None if held is None else prices_of(held.lp, held.is_held, options)
    except CmsError:  # some term has no linear form without the bounds that the rows imply
        return None, None
    except KeyboardInterrupt:
        options.stop.set()
        return None, None


def _at_corner(compiled: Compiled, result: Result, corner: Floats) -> Result | None:
    """The result with the LP's plan, or None if that is not valid or is worse."""
    assert result.evaluation is not None and result.objective is not None
    point = result.evaluation.point
    corner = corner[: len(point)]
    if np.allclose(corner, point, rtol=tolerances.RELATIVE, atol=0):
        return result
    faults: list[Diagnostic] = []
    if result.status is Status.RELAXED:
        evaluation = Evaluation(compiled.expansion, corner)
    else:
        evaluation, faults = verify(compiled.expansion, corner)
    goal = compiled.linearisation.goals[0].declaration
    objective = evaluation.scalar_named(goal)
    if faults or objective is None:
        return None
    gain = (objective - result.objective) * (1 if goal.maximize else -1)
    if gain < -tolerances.at_solution(np.array(objective)) - tolerances.CLAIMED_OBJECTIVE * abs(objective):
        return None
    bound = result.bound
    if bound is not None:
        bound = objective if bound == result.objective else (max if goal.maximize else min)(bound, objective)
    return replace(result, evaluation=evaluation, objective=objective, bound=bound)


class _Figures:
    """Without `prices`, it gives only what the plan itself shows."""

    def __init__(self, compiled: Compiled, at: Evaluation, held: HeldModel | None, prices: Prices | None) -> None:
        self._compiled, self._at, self._held, self._prices = compiled, at, held, prices

    def document(self, remarks: list[str], holds_integers: bool) -> Record:
        blocks, variables = self._compiled.expansion.constraints, self._compiled.instance.variables
        return {
            "integers_held": holds_integers,
            "remarks": remarks,
            "constraints": [record for block in blocks for record in self._of_constraint(block)],
            "variables": [record for variable in variables for record in self._of_variable(variable)],
        }

    # Constraints

    def _of_constraint(self, block: ConstraintBlock) -> Iterator[Record]:
        limits = limits_at(self._at, block)
        if limits is None:
            return
        dual, lower, upper, notes = self._duals(block, limits)
        figures = {"activity": limits.activity, "limit": limits.limit, "slack": limits.slack}
        keys = self._compiled.instance.keys(block.space, limits.entries)
        yield from _records(
            block.declaration.name, keys, figures | {"dual": dual, "lower": lower, "upper": upper}, notes
        )

    def _duals(self, block: ConstraintBlock, limits: Limits) -> tuple[Floats, Floats, Floats, list[str | None]]:
        size, prices = len(limits.entries), self._prices
        if prices is None:
            return np.full(size, np.nan), np.full(size, np.nan), np.full(size, np.nan), ["unknown"] * size
        rows, entries = self._rows_of(block)

        def count(is_counted: Bools) -> Floats:
            return sum_by(entries, 1.0 * is_counted[rows], block.space.size)[limits.entries]

        # With no dual, a limit can move away from the plan for ever, and towards it until they meet.
        dual = np.zeros(size)
        nearest = np.where(limits.slack == 0, limits.limit, limits.activity)
        lower = np.where(limits.relation == AT_LEAST, -np.inf, nearest)
        upper = np.where(limits.relation == AT_MOST, np.inf, nearest)

        binds = (count(prices.duals != 0) > 0) | (limits.relation == EQUAL)
        has_one_row = (count(prices.is_tight) == 1) & (limits.other_tight_counts == 0) & ~limits.is_shared
        row_of_entry = np.zeros(block.space.size, dtype=np.int64)
        row_of_entry[entries[prices.is_tight[rows]]] = rows[prices.is_tight[rows]]
        priced = np.flatnonzero(binds & has_one_row)
        dual[priced], lower[priced], upper[priced] = _of_rows(
            prices, row_of_entry[limits.entries[priced]], limits.take(priced)
        )

        is_met = binds | (limits.slack == 0)
        is_switched = np.zeros(block.space.size, dtype=bool)
        for requirement in block.requirements:
            is_switched[requirement.entries] = True
        is_switched = is_switched[limits.entries]
        can_move = count(prices.has_free_columns) > 0
        withheld = {"term": is_met & is_switched, "several": binds & can_move & ~has_one_row}
        marked = {
            "held": is_met & ~can_move,
            "degenerate": is_met & (lower == upper),
            "upward": is_met & (lower == limits.limit),
            "downward": is_met & (upper == limits.limit),
        }
        is_withheld = withheld["term"] | withheld["several"] | marked["degenerate"]
        dual, lower, upper = (np.where(is_withheld, np.nan, figure) for figure in (dual, lower, upper))
        return dual, lower, upper, _first_that_applies(withheld | marked)

    def _rows_of(self, block: ConstraintBlock) -> tuple[Ints, Ints]:
        """The rows of the matrix that hold its limits, and the entry of each."""
        rows, entries = [count_up(0)], [count_up(0)]
        for first, (owner, part) in zip(self._compiled.row_starts, self._compiled.row_blocks, strict=False):
            if owner is block and not part.is_inner_link and not part.is_logical:
                rows.append(first + count_up(len(part.lower)))
                entries.append(count_up(len(part.lower)) if part.entries is None else part.entries)
        return np.concatenate(rows), np.concatenate(entries)

    # Variables

    def _of_variable(self, variable: Variable) -> Iterator[Record]:
        instance, span, prices = self._compiled.instance, variable.columns.span, self._prices
        size, value = variable.columns.space.size, self._at.point[span]
        direct, as_written = (costs[span] for costs in self._costs)
        if self._held is None or prices is None:
            cost, notes = as_written, _first_that_applies({"unknown": np.ones(size, dtype=bool)})
            reduced_cost = lower = upper = np.full(size, np.nan)
        else:
            lp, is_held = self._held.lp, self._held.is_held[span]
            is_lost_in_a_term = (lp.col_lower == lp.col_upper)[span] & self._stands_in_a_term[span]
            cost = np.where(is_held, as_written, lp.cost[span] + (as_written - direct))
            reduced_cost, lower, upper = (
                np.where(is_held | is_lost_in_a_term, np.nan, figure)
                for figure in (
                    prices.reduced_costs[span],
                    _moved(cost, -prices.cost_fall[span]),
                    _moved(cost, prices.cost_rise[span]),
                )
            )
            notes = _first_that_applies({"held": is_held, "term": is_lost_in_a_term, "at least": prices.is_stuck[span]})
        figures = {"value": value, "reduced_cost": reduced_cost, "cost": cost, "lower": lower, "upper": upper}
        keys = instance.keys(variable.columns.space, count_up(size))
        records = _records(variable.declaration.name, keys, figures, notes)
        if variable.columns.texts is None:
            yield from records
        else:
            labels = instance.label_table.labels(variable.labels_at(value).ids)
            yield from (record | {"value": label, "cost": None} for record, label in zip(records, labels, strict=True))

    @cached_property
    def _costs(self) -> tuple[Floats, Floats]:
        """Each column's coefficient in the objective, and that with what it adds by way of a recursive `let`."""
        expansion = self._compiled.expansion
        direct = expansion.goals[0].numerator.dense(expansion.terms.width)
        whole = direct.copy()
        for block in reversed(expansion.terms.blocks):
            if block.kind == RECURSION:
                rows, columns, coefficients = block.arguments.net()
                np.add.at(whole, columns, coefficients * whole[block.columns][block.owners][rows])
        return direct, whole

    @cached_property
    def _stands_in_a_term(self) -> Bools:
        terms = self._compiled.expansion.terms
        nonlinear = [block for block in terms.blocks if block.kind != RECURSION]
        columns = np.concatenate([count_up(0), *(block.arguments.net()[1] for block in nonlinear)])
        return any_by(columns, np.ones(len(columns), dtype=bool), terms.width)


def _of_rows(prices: Prices, rows: Ints, limits: Limits) -> tuple[Floats, Floats, Floats]:
    """The dual of each limit, and the ends of its range. A row's side may fall as the limit rises."""
    rise_together = np.where(
        limits.relation == EQUAL, ~limits.is_on_the_left, prices.is_at_upper[rows] == (limits.relation == AT_MOST)
    )
    fall = np.where(rise_together, prices.side_fall[rows], prices.side_rise[rows])
    rise = np.where(rise_together, prices.side_rise[rows], prices.side_fall[rows])
    dual = np.where(rise_together, prices.duals[rows], -prices.duals[rows])
    return dual, _moved(limits.limit, -fall), _moved(limits.limit, rise)


def _moved(start: Floats, step: Floats) -> Floats:
    """What is left where the two cancel is 0."""
    end = start + step
    return np.where(np.abs(end) < tolerances.MANY_ROWS * np.abs(start), 0.0, end)


def _first_that_applies(notes: dict[str, Bools]) -> list[str | None]:
    names, table = list(notes), np.array(list(notes.values()))
    firsts = np.where(table.any(axis=0), table.argmax(axis=0), -1)
    return [names[first] if first >= 0 else None for first in firsts.tolist()]


def _records(
    name: str, keys: list[tuple[Label, ...]], figures: dict[str, Floats], notes: list[str | None]
) -> Iterator[Record]:
    columns = [map(tidied, values.tolist()) for values in figures.values()]
    for key, note, *numbers in zip(keys, notes, *columns, strict=True):
        yield {"name": name, "index": list(key), **dict(zip(figures, numbers, strict=True)), "note": note}
