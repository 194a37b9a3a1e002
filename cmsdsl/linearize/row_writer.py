"""Collects the columns, rows and definitions that reformulations add, and who added each."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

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


@dataclass
class Ledger:
    """What was done for whom. Each array holds origins."""

    forms: list[tuple[Form, Ints]] = field(default_factory=list)
    constants: list[BigM] = field(default_factory=list)
    rows: list[Ints] = field(default_factory=list)
    columns: list[Ints] = field(default_factory=list)
    margins: list[tuple[Ints, Floats]] = field(default_factory=list)


class RowWriter:
    def __init__(
        self, box: Box, context: Context, constants: BigMFinder, origins: Origins, skip_unbounded_rows: bool
    ) -> None:
        """With `skip_unbounded_rows`, a row whose constant has no bound is left out, and is no error."""
        self.box, self.context, self.constants, self.origins = box, context, constants, origins
        self.skip_unbounded_rows = skip_unbounded_rows
        self.ledger = Ledger()
        self.width = len(box.lower)
        self.integer_terms = np.zeros(self.width, dtype=bool)
        self.helpers: list[tuple[Floats, Floats, Bools]] = []
        self.rows: list[RowBlock] = []
        self.definition_of = np.full(self.width, -1, dtype=np.int32)
        self._definitions = Affine(np.empty(0))

    def note(self, form: Form, origins: Ints) -> None:
        if len(origins):
            self.ledger.forms.append((form, origins))

    def define(self, columns: Ints, values: Affine, form: Form) -> None:
        """The term equals an affine expression, which takes its place everywhere."""
        if len(columns):
            self.definition_of[columns] = len(self._definitions) + np.arange(len(columns))
            self._definitions = Affine.stack([self._definitions, values])
            self.note(form, columns)

    def substituted(self, expression: Affine) -> Affine:
        if not len(self._definitions):
            return expression
        rows, columns, coefficients = expression.net()
        places = self.definition_of[columns]
        if not (defined := places >= 0).any():
            return expression
        inserted = self._definitions.take(places[defined]) * coefficients[defined]
        rest = Affine(expression.constant, [Piece(rows[~defined], columns[~defined], coefficients[~defined])])
        return rest + inserted.summed_into(rows[defined], len(expression))

    def add_columns(self, origins: Ints, lower: Floats, upper: Floats, integer: bool = False) -> Affine:
        first, self.width = self.width, self.width + len(origins)
        self.helpers.append((lower, upper, np.full(len(origins), integer)))
        self.ledger.columns.append(origins)
        return Affine.of_columns(np.arange(first, self.width, dtype=np.int32))

    def add_binaries(self, origins: Ints) -> Affine:
        return self.add_columns(origins, uniform(0, len(origins)), uniform(1, len(origins)), integer=True)

    def at_most_zero(self, expression: Affine, origins: Ints, where: Bools | None = None) -> None:
        if self.skip_unbounded_rows:
            rows, _, coefficients = expression.triplets()
            finite = np.isfinite(expression.constant + np.bincount(rows, coefficients, len(expression)))
            where = finite if where is None else where & finite
        if where is not None and not where.all():
            expression, origins = expression.take(np.flatnonzero(where)), origins[where]
        self._add_rows(expression, origins, -np.inf)

    def equal_to_zero(self, expression: Affine, origins: Ints) -> None:
        self._add_rows(expression, origins, 0.0)

    def _add_rows(self, expression: Affine, origins: Ints, lower: float) -> None:
        if len(origins):
            self.rows.append((expression, lower, 0.0))
            self.ledger.rows.append(origins)

    def highest(self, expression: Affine, origins: Ints, symbol: str) -> Floats:
        values = self.constants.highest(expression, None if self.skip_unbounded_rows else origins)
        self.ledger.constants.append(
            BigM(symbol, origins, values, expression, True, values < self.box.highest(expression))
        )
        return values

    def lowest(self, expression: Affine, origins: Ints, symbol: str) -> Floats:
        values = self.constants.lowest(expression, None if self.skip_unbounded_rows else origins)
        self.ledger.constants.append(
            BigM(symbol, origins, values, expression, False, values > self.box.lowest(expression))
        )
        return values
