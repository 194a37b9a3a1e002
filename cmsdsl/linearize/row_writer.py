"""Collects the columns, rows and definitions that reformulations add, and who added each."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from cmsdsl.base import tolerances
from cmsdsl.base.affine import Affine, Piece
from cmsdsl.base.arrays import Bools, Floats, Ints, uniform
from cmsdsl.base.bounds import Box
from cmsdsl.base.matrix import RowBlock
from cmsdsl.linearize.batch import Form
from cmsdsl.linearize.big_m import BigMFinder
from cmsdsl.linearize.context import Context
from cmsdsl.linearize.origins import Origins


@dataclass
class BigM:
    """A big-M: `values` bound `expression` from above, or from below."""

    symbol: str
    origins: Ints
    values: Floats
    expression: Affine
    is_upper: bool
    by_lp: Bools
    """Which values an LP gave, where the bounds of the columns gave none or a looser one."""


@dataclass
class Ledger:
    """What was done for whom. Each array holds origins."""

    forms: list[tuple[Form, Ints]] = field(default_factory=list)
    constants: list[BigM] = field(default_factory=list)
    rows: list[Ints] = field(default_factory=list)
    columns: list[Ints] = field(default_factory=list)
    margins: list[tuple[Ints, Floats]] = field(default_factory=list)


class HelperColumns(NamedTuple):
    """Columns that a form adds beside those of its terms, such as the binary that chooses an argument."""

    lower: Floats
    upper: Floats
    integer: Bools


class RowWriter:
    """All that a form works with. A form may read `box`, `context` and `constants`, and changes things only by methods.

    Most methods take `origins`, which says for each row or column whom it serves: for a term, the entry's column.
    """

    def __init__(
        self, box: Box, context: Context, constants: BigMFinder, origins: Origins, skip_unbounded_rows: bool
    ) -> None:
        """With `skip_unbounded_rows`, a row whose constant has no bound is left out, and is no error."""
        self.box = box
        self.context = context
        self.constants = constants
        self.origins = origins
        self.skip_unbounded_rows = skip_unbounded_rows
        self.ledger = Ledger()
        self.width = len(box.lower)
        self.integer_terms = np.zeros(self.width, dtype=bool)
        self.whole_anyway = np.zeros(self.width, dtype=bool)
        self.helpers: list[HelperColumns] = []
        self.rows: list[RowBlock] = []
        # For each column, its row in `_definitions`, or -1 if it stays a column.
        self.definition_of = np.full(self.width, -1, dtype=np.int32)
        self._definitions = Affine(np.empty(0))

    def note(self, form: Form, origins: Ints) -> None:
        """Record, for `cmsdsl explain`, that these entries took this form."""
        if len(origins):
            self.ledger.forms.append((form, origins))

    def note_big_m(self, constant: BigM) -> None:
        """Record a constant that a form worked out by itself. `highest` and `lowest` record their own."""
        self.ledger.constants.append(constant)

    def note_margins(self, origins: Ints, margins: Floats) -> None:
        """Record that these entries are kept a margin from a boundary, which the user is warned of."""
        self.ledger.margins.append((origins, margins))

    def make_integer(self, columns: Ints) -> None:
        """Let these terms take whole values only. A term's column is continuous otherwise."""
        self.integer_terms[columns] = True

    def leave_continuous(self, columns: Ints) -> None:
        """The rows make these integer variables whole anyway. A solver that is not told so can take them out."""
        self.whole_anyway[columns] = True

    def narrow(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        """Tighten the bounds of these terms, in the matrix and for every form that comes later."""
        self.box.narrow(columns, lower, upper)

    def define(self, columns: Ints, values: Affine, form: Form) -> None:
        """The term equals an affine expression, which takes its place everywhere."""
        if len(columns):
            self.definition_of[columns] = len(self._definitions) + np.arange(len(columns))
            self._definitions = Affine.stack([self._definitions, values])
            self.note(form, columns)

    def substituted(self, expression: Affine) -> Affine:
        """The expression with each term that `define` was called for replaced by its definition."""
        if not len(self._definitions):
            return expression
        rows, columns, coefficients = expression.net()
        places = self.definition_of[columns]
        defined = places >= 0
        if not defined.any():
            return expression
        inserted = self._definitions.take(places[defined]) * coefficients[defined]
        rest = Affine(expression.constant, [Piece(rows[~defined], columns[~defined], coefficients[~defined])])
        return rest + inserted.summed_into(rows[defined], len(expression))

    def substituted_rows(self, expression: Affine, lower: Floats, upper: Floats) -> RowBlock:
        """`substituted` for the model's own rows. A limit that the definitions meet but for rounding error is met.

        With t defined as 0.1, `3 * t <= 0.3` would otherwise become `0 <= -6e-17`, which no plan satisfies.
        """
        result = self.substituted(expression)
        if result is expression:
            return expression, lower, upper
        rows, columns, coefficients = expression.net()
        places = self.definition_of[columns]
        defined = places >= 0
        parts = np.abs(coefficients[defined] * self._definitions.constant[places[defined]])
        rounding = tolerances.SHORT_FORMULA * np.bincount(rows[defined], parts, len(expression))
        lower, upper = (
            np.where(np.abs(side - result.constant) < rounding, result.constant, side) for side in (lower, upper)
        )
        return result, lower, upper

    def add_columns(self, origins: Ints, lower: Floats, upper: Floats, integer: bool = False) -> Affine:
        """A new helper column for each origin, as an expression."""
        first = self.width
        self.width += len(origins)
        self.helpers.append(HelperColumns(lower, upper, np.full(len(origins), integer)))
        self.ledger.columns.append(origins)
        return Affine.of_columns(np.arange(first, self.width, dtype=np.int32))

    def add_binaries(self, origins: Ints) -> Affine:
        """A new 0/1 column for each origin, as an expression."""
        return self.add_columns(origins, uniform(0, len(origins)), uniform(1, len(origins)), integer=True)

    def plus_switch(
        self, row: Affine, switch: Affine, big_m: Floats, origins: Ints, where: Bools | None = None
    ) -> Affine:
        """`row + big_m * switch`, for a switch that is a whole number from 0 up.

        With the switch `1 - z`, M is added to the row's constant, and an M of 1e12 would leave 0.033 only two digits.
        There the switch gets a column of its own.
        """
        added, own = np.abs(switch.constant * big_m), np.abs(row.constant)
        blurs = np.flatnonzero((own > 0) & (added > 1000 * own) & np.isfinite(added))
        blurs = blurs[tolerances.ONE_OPERATION * added[blurs] > tolerances.at_solution(own[blurs]) / 4]
        if where is not None:
            blurs = blurs[where[blurs]]
        if len(blurs):
            exact = switch.take(blurs)
            rows, _, coefficients = exact.net()
            most = np.maximum(exact.constant + np.bincount(rows, np.abs(coefficients), len(blurs)), 1)
            columns = self.add_columns(origins[blurs], uniform(0, len(blurs)), np.ceil(most), integer=True)
            self.equal_to_zero(columns - exact, origins[blurs])
            switch = switch + (columns - exact).summed_into(blurs, len(switch))
            switch.merged()  # the old switch must cancel before it is multiplied
        return row + switch * big_m

    def at_most_zero(self, expression: Affine, origins: Ints, where: Bools | None = None) -> None:
        """Add the rows `expression <= 0`, or only those that `where` marks."""
        if self.skip_unbounded_rows:
            rows, _, coefficients = expression.triplets()
            finite = np.isfinite(expression.constant + np.bincount(rows, coefficients, len(expression)))
            where = finite if where is None else where & finite
        if where is not None and not where.all():
            expression, origins = expression.take(np.flatnonzero(where)), origins[where]
        self._add_rows(expression, origins, -np.inf)

    def equal_to_zero(self, expression: Affine, origins: Ints) -> None:
        """Add the rows `expression == 0`."""
        self._add_rows(expression, origins, 0.0)

    def _add_rows(self, expression: Affine, origins: Ints, lower: float) -> None:
        if len(origins):
            self.rows.append((expression, lower, 0.0))
            self.ledger.rows.append(origins)

    def highest(self, expression: Affine, origins: Ints, symbol: str) -> Floats:
        """An upper bound on each row, for use as the big-M called `symbol`. Raises `NoBoundError` if there is none."""
        values = self.constants.highest(expression, self.needed_by(origins))
        by_lp = values < self.box.highest(expression)
        self.note_big_m(BigM(symbol, origins, values, expression, is_upper=True, by_lp=by_lp))
        return values

    def lowest(self, expression: Affine, origins: Ints, symbol: str) -> Floats:
        """A lower bound on each row; otherwise like `highest`."""
        values = self.constants.lowest(expression, self.needed_by(origins))
        by_lp = values > self.box.lowest(expression)
        self.note_big_m(BigM(symbol, origins, values, expression, is_upper=False, by_lp=by_lp))
        return values

    def needed_by(self, origins: Ints) -> Ints | None:
        """Whom `constants` should blame for a missing bound, or None if that is no error."""
        return None if self.skip_unbounded_rows else origins
