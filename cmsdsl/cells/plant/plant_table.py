"""One table of a plant, whose columns are asked for by their roles."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

from cmsdsl.base.errors import DataError, Diagnostic, Place
from cmsdsl.base.labels import Label
from cmsdsl.base.text import number_text
from cmsdsl.binding.entries import labels_or_blanks
from cmsdsl.cells.columns import labels_in, numbers_in
from cmsdsl.cells.plant.column_choices import Choices, ColumnChoice
from cmsdsl.cells.plant.description import ColumnReading
from cmsdsl.cells.plant.heading_words import Wording, wording_of
from cmsdsl.cells.plant.role_columns import candidates, doubt_between, fitting_columns
from cmsdsl.tables.decimals import NumberReader
from cmsdsl.tables.durations import counted_in
from cmsdsl.tables.raw_values import CellError
from cmsdsl.tables.table import HEADER, Table

_NO_VALUE = ("-", "--", "\u2013", "\u2014", "n/a", "na", "none", "null")
_NUMBER_ROLES = ("setup", "run", "base", "volume", "lot", "count", "hours", "price")
_LARGEST = 1e15


@dataclass
class ReadingContext:
    """What the tables of one plant share while they are read."""

    choices: Choices
    numbers: NumberReader
    diagnostics: list[Diagnostic]
    assumptions: list[str] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    """Those that have given numbers, which can show each other's decimal mark."""

    def choice(self, role: str) -> ColumnChoice:
        """One that states nothing, if the user made none."""
        return self.choices.get(role, ColumnChoice(None))


@dataclass(eq=False)
class PlantTable:
    """A doubt between columns is raised only when the role is asked for, so that a stray table does no harm."""

    table: Table
    context: ReadingContext
    readings: dict[str, ColumnReading] = field(default_factory=dict)
    columns: dict[str, int] = field(default_factory=dict)
    used: set[int] = field(default_factory=set)

    @property
    def name(self) -> str:
        return self.table.name

    def tier(self, role: str) -> int | None:
        """How well its best column fits the role, or None if none does."""
        return min(fitting_columns(self.table, role, self.context.choices).values(), default=None)

    def candidates(self, role: str) -> list[int]:
        if role in self.columns:
            return [self.columns[role]]
        return [n for n in candidates(self.table, role, self.context.choices) if self._is_free(n, role)]

    def _is_free(self, column: int, role: str) -> bool:
        return column not in self.used or role in self.context.choices or role == "lot"

    def take(self, role: str) -> int | None:
        """The role's column, which from now on counts as read."""
        found = self.candidates(role)
        if len(found) > 1:
            raise doubt_between(self.table, role, found)
        if found and role not in self.columns:
            self.assign(role, found[0])
        return self.columns.get(role)

    def assign(self, role: str, column: int) -> None:
        self.columns[role] = column
        self.used.add(column)
        self.readings[role] = ColumnReading(role, self.name, self.table.header[column])

    def remark(self, role: str, text: str) -> None:
        self.readings[role] = replace(self.readings[role], remark=text)

    def heading(self, role: str) -> str:
        return self.table.header[self.columns[role]]

    def wording(self, role: str) -> Wording:
        return self.context.choice(role).applied_to(wording_of(self.heading(role)))

    def place(self, role: str, row: int = HEADER) -> Place:
        return self.table.locate(row, self.columns[role])

    def labels(self, role: str) -> list[Label]:
        """None may be blank."""
        return labels_in(self.table, self.columns[role], self.context.diagnostics)

    def optional_labels(self, role: str) -> list[Label | None]:
        """None for a blank, and throughout if the role has no column."""
        column = self.take(role)
        if column is None:
            return [None] * self.table.row_count
        found = labels_or_blanks(self.heading(role), self.table.columns[column], lambda row: self.place(role, row))
        blanks = set(found.blank_rows().tolist())
        return [None if row in blanks else found[row] for row in range(len(found))]

    def amounts(self, role: str, unit: str | None = None) -> list[float | None]:
        """None for a blank, and throughout if the role has no column. Durations are counted in `unit`."""
        column = self.take(role)
        return [None] * self.table.row_count if column is None else self.amounts_in(column, unit)

    def amounts_in(self, column: int, unit: str | None = None) -> list[float | None]:
        title, cells = self.table.header[column], list(self.table.columns[column])
        cells = [None if isinstance(cell, str) and cell.strip().lower() in _NO_VALUE else cell for cell in cells]
        try:
            cells = counted_in(unit, cells, title) if unit else cells
        except CellError as error:
            raise DataError(f"`{title}`: {error.message}.", self.table.locate(error.row, column)) from None
        self.mark_number_columns()
        columns = [cells if n == column else other for n, other in enumerate(self.table.columns)]
        cleaned = replace(self.table, columns=columns)
        values = numbers_in(cleaned, column, self.context.numbers, self.context.tables).tolist()
        for row, value in enumerate(values):
            if value < 0 or value >= _LARGEST:
                raise DataError(f"`{title}` cannot be {number_text(value)}.", self.table.locate(row, column))
        return [None if math.isnan(value) else value for value in values]

    def mark_number_columns(self) -> None:
        """All at once, since `0,5` in one column settles `1,200` in another."""
        if self.table not in self.context.tables:
            self.context.tables.append(self.table)
            self.table.number_columns.update(n for role in _NUMBER_ROLES for n in self.candidates(role))


def named_ones(tables: Sequence[PlantTable], names: Collection[str]) -> list[PlantTable]:
    """The tables that have one of these names, in the singular or the plural."""
    return [table for table in tables if is_named(table.name, names)]


def is_named(name: str, names: Collection[str]) -> bool:
    return wording_of(name).subject.removesuffix("s") in names
