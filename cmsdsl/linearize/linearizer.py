"""From rows and terms to one matrix: context, then bounds, then the cheapest exact form of each term."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cmsdsl.base.affine import Affine, Piece, stacked_triplets
from cmsdsl.base.arrays import Floats, Ints, cache_sized, count_up, max_by
from cmsdsl.base.bounds import DECLARED, Box, propagate
from cmsdsl.base.errors import Diagnostic, diagnostic
from cmsdsl.base.matrix import MatrixProblem
from cmsdsl.instance.expansion import Expansion, Goal
from cmsdsl.linearize.batch import Reformulation, batches_of
from cmsdsl.linearize.big_m import BigMFinder, RangeSolver
from cmsdsl.linearize.context import Context
from cmsdsl.linearize.forms import requirement
from cmsdsl.linearize.forms.absolute import Absolute
from cmsdsl.linearize.forms.comparison import ComparisonAsValue
from cmsdsl.linearize.forms.extremum import Extremum
from cmsdsl.linearize.forms.product import ProductOfFactors
from cmsdsl.linearize.forms.rounding import Rounding
from cmsdsl.linearize.origins import Origins
from cmsdsl.linearize.row_writer import Ledger, RowWriter
from cmsdsl.syntax.nodes import Expr

REFORMULATIONS: dict[str, Reformulation] = {
    "max": Extremum(largest=True),
    "or": Extremum(largest=True),
    "min": Extremum(largest=False),
    "and": Extremum(largest=False),
    "abs": Absolute(),
    "ceil": Rounding(upward=True),
    "floor": Rounding(upward=False),
    "product": ProductOfFactors(),
    "comparison": ComparisonAsValue(),
}


@dataclass
class Linearisation:
    """The model's own columns and rows come first, in the order written. `goals` are over the same columns."""

    matrix: MatrixProblem
    goals: list[Goal]
    origins: Origins
    ledger: Ledger = field(default_factory=Ledger)
    column_origins: Ints = field(default_factory=lambda: count_up(0))
    """The origin of each added column."""
    box: Box | None = None
    reason_rows: Ints | None = None
    """The matrix row behind each row that propagation used. Those of terms follow, and have none."""
    bounds_moved: bool = False
    """Whether bounds implied by rows were put on columns, which would distort duals."""

    def margin_warnings(self) -> list[Diagnostic]:
        widest: dict[Expr, float] = {}
        for origins, margins in self.ledger.margins:
            by_site = max_by(self.origins.sites_of(origins), margins, len(self.origins.sites), empty=0.0)
            for site in np.flatnonzero(by_site):
                node = self.origins.sites[site].node
                widest[node] = max(widest.get(node, 0.0), by_site[site])
        return [
            diagnostic(
                "warning",
                f"`{node.span.brief()}` needs a strict inequality on a continuous value, so that is kept a margin "
                f"of {margin:.2g} from the boundary. With integer variables it would be exact.",
                node.span,
            )
            for node, margin in widest.items()
        ]


def linearize(
    expansion: Expansion, open_lp: Callable[[MatrixProblem], RangeSolver], skip_unbounded_rows: bool = False
) -> Linearisation:
    """With `skip_unbounded_rows`, a missing bound gives a relaxation of the model in place of an error."""
    linearizer = _Linearizer(expansion)
    if expansion.terms.blocks or linearizer.origins.requirements:
        result = linearizer.run(open_lp, skip_unbounded_rows)
    else:
        bounds = expansion.lower, expansion.upper
        matrix = MatrixProblem.of_rows(linearizer.blocks, bounds, expansion.integer)
        result = Linearisation(matrix, expansion.goals, linearizer.origins)
    if result.goals:
        first = result.goals[0]
        result.matrix = result.matrix.with_objective(first.numerator, first.declaration.maximize)
    return result


def _joined(parts: Sequence[Floats]) -> Floats:
    return np.concatenate([np.empty(0), *parts])


class _Linearizer:
    def __init__(self, expansion: Expansion) -> None:
        self.expansion = expansion
        self.blocks = [
            (r.expression, r.lower, r.upper) for constraint in expansion.constraints for r in constraint.rows
        ]
        requirements = [entry for constraint in expansion.constraints for entry in constraint.requirements]
        self.origins = Origins(expansion.instance, expansion.terms, requirements)
        self.own = len(expansion.lower)

    def run(self, open_lp: Callable[[MatrixProblem], RangeSolver], skip_unbounded_rows: bool) -> Linearisation:
        expansion = self.expansion
        self.rows = Affine.stack([block[0] for block in self.blocks])
        self.row_range = (_joined([block[1] for block in self.blocks]), _joined([block[2] for block in self.blocks]))
        self.batches = batches_of(expansion.terms.blocks)
        self.box = Box.declared(
            expansion.lower, expansion.upper, expansion.integer, expansion.terms.width, expansion.sizes.of_all_columns
        )
        for batch in self.batches:
            self.box.steps[batch.columns] = REFORMULATIONS[batch.kind].step(batch, self.box.steps)
        self._bound_terms()
        context = self._context()
        self.batches = [part for b in self.batches if len(part := b.only(context.used[b.columns]))]
        needs_bounds = bool(self.origins.requirements) or any(
            REFORMULATIONS[b.kind].needs_bounds(context.up[b.columns], context.down[b.columns]) for b in self.batches
        )
        if needs_bounds:
            propagate(self.box, self._valid_rows[0], self._bound_terms)
            context = self._context() if any(batch.kind == "product" for batch in self.batches) else context

        constants = BigMFinder(
            self.box, lambda: self._valid_rows[0], open_lp, self.batches, REFORMULATIONS, self.origins
        )
        writer = RowWriter(self.box, context, constants, self.origins, skip_unbounded_rows)
        for batch in self.batches:
            batch = batch.only(context.used[batch.columns])
            REFORMULATIONS[batch.kind].formulate(replace(batch, arguments=writer.substituted(batch.arguments)), writer)
        for strict, excess, escape, origins in self._requirements:
            requirement.formulate(writer, writer.substituted(excess), strict, writer.substituted(escape), origins)
        reason_rows = self._valid_rows[1] if needs_bounds else None
        vars(self).pop("_valid_rows", None)  # free them before the matrix is built
        return replace(self._assemble(writer), reason_rows=reason_rows)

    @cached_property
    def _requirements(self) -> list[tuple[bool, Affine, Affine, Ints]]:
        """All the closed ones in one block, and all the strict ones in another."""
        firsts, blocks = self.origins.firsts[len(self.expansion.terms.blocks) :], []
        for strict in (False, True):
            chosen = [(n, entry) for n, entry in enumerate(self.origins.requirements) if entry.strict == strict]
            if chosen:
                origins = np.concatenate([np.arange(firsts[n], firsts[n + 1]) for n, _ in chosen])
                excess = Affine.stack([entry.excess for _, entry in chosen]).with_finite_constants()
                blocks.append((strict, excess, Affine.stack([entry.escape for _, entry in chosen]), origins))
        return blocks

    def _bound_terms(self) -> None:
        for batch in self.batches:
            self.box.narrow(batch.columns, *REFORMULATIONS[batch.kind].extent(batch, self.box))

    @cached_property
    def _valid_rows(self) -> tuple[list[Affine], Ints]:
        """Everything known to be at most 0, and the matrix row behind each of the first of those rows."""
        parts, sources = [], [count_up(0)]
        for run in cache_sized(len(self.rows)):
            for sign, ends in zip((-1.0, 1.0), self.row_range, strict=True):
                rows = np.flatnonzero(np.isfinite(ends[run]))
                parts.append((self.rows.run(run).take(rows) - ends[run][rows]) * sign)
                sources.append(rows + run.start)
        for strict, excess, escape, _ in self._requirements:
            certain = np.flatnonzero(~escape.mentions_columns() & (escape.constant < 1))
            parts.append(requirement.closed(excess.take(certain), strict, self.box.steps)[0])
        parts += [row for batch in self.batches for row in REFORMULATIONS[batch.kind].valid_rows(batch)]
        return parts, np.concatenate(sources)

    def _context(self) -> Context:
        context = Context(len(self.box.lower))
        context.push(self.rows, self.row_range[0] > -np.inf, self.row_range[1] < np.inf)
        for _, excess, escape, _ in self._requirements:
            context.push(excess, False, True)
            context.push(escape, True, False)
        for goal in self.expansion.goals:
            maximize = goal.declaration.maximize
            context.push(goal.numerator, maximize, not maximize)
            if goal.denominator is not None:
                is_plain = self.box.lowest(goal.numerator)[0] >= 0 and self.box.lowest(goal.denominator)[0] > 0
                context.push(goal.denominator, not (maximize and is_plain), maximize or not is_plain)
        for batch in reversed(self.batches):
            raises, lowers = REFORMULATIONS[batch.kind].slopes(batch, self.box)
            up, down = (flags[batch.columns][batch.owners] for flags in (context.up, context.down))
            context.push(batch.arguments, (up & raises) | (down & lowers), (down & raises) | (up & lowers))
        return context

    def _assemble(self, writer: RowWriter) -> Linearisation:
        expansion, box, own = self.expansion, self.box, self.own
        kept_terms = own + np.flatnonzero((writer.context.used & (writer.definition_of < 0))[own:])
        kept = np.concatenate([count_up(own), kept_terms, np.arange(len(box.lower), writer.width)])
        numbers = np.full(writer.width, -1, dtype=np.int32)
        numbers[kept] = count_up(len(kept))

        def renumbered(expression: Affine) -> Affine:
            # A term with no context has no number, and its net coefficient here is zero.
            return Affine(expression.constant, [Piece(*stacked_triplets([expression], numbers))])

        # A form may rely on any bound of a column in its arguments, so the solver must keep those too.
        relied_on = np.zeros(len(box.lower), dtype=bool)
        for expression in [b.arguments for b in self.batches] + [e for _, *pair, _ in self._requirements for e in pair]:
            relied_on[expression.net()[1]] = True
        lower = np.where(relied_on[:own], box.lower[:own], expansion.lower)
        upper = np.where(relied_on[:own], box.upper[:own], expansion.upper)
        moved = bool((lower != expansion.lower).any() or (upper != expansion.upper).any())
        moved |= any((reasons[kept_terms] != DECLARED).any() for reasons in (box.lower_reason, box.upper_reason))

        helpers = writer.helpers
        matrix = MatrixProblem.of_rows(
            [(writer.substituted(self.rows), *self.row_range), *writer.rows],
            (
                _joined([lower, box.lower[kept_terms], *(helper[0] for helper in helpers)]),
                _joined([upper, box.upper[kept_terms], *(helper[1] for helper in helpers)]),
            ),
            np.concatenate([expansion.integer, writer.integer_terms[kept_terms], *(helper[2] for helper in helpers)]),
            numbers,
        )
        goals = [
            Goal(
                goal.declaration,
                renumbered(writer.substituted(goal.numerator)),
                None if goal.denominator is None else renumbered(writer.substituted(goal.denominator)),
            )
            for goal in expansion.goals
        ]
        column_origins = np.concatenate([kept_terms, *writer.ledger.columns])
        return Linearisation(matrix, goals, self.origins, writer.ledger, column_origins, box, bounds_moved=moved)
