"""The data of one compilation, read on demand and encoded once."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from cmsdsl.base.errors import CmsError, Diagnostic
from cmsdsl.base.labels import Label
from cmsdsl.binding.entries import Entries, KnownLabels, LaidOut, Supply
from cmsdsl.index.label_codes import Labels, LabelTable
from cmsdsl.instance.supplied import encoded
from cmsdsl.instance.unlisted import uses_of_sets
from cmsdsl.syntax.program import Program
from cmsdsl.tables.raw_values import is_blank


class UnavailableError(Exception):
    """A name has no value to give. There is nothing to report: whoever asked does without it, or gives up."""


class NotYetError(UnavailableError):
    """The value was asked for too early, as when a table asks for the set whose members it is to give."""


class AlreadyReportedError(UnavailableError):
    """There will never be a value, because of a mistake that is among the instance's errors."""


@dataclass
class Given:
    entries: Entries
    key: list[Labels]


class Givens:
    def __init__(
        self,
        program: Program,
        table: LabelTable,
        supplies: Mapping[str, Supply],
        listed_members: Callable[[str], list[Label] | None],
        diagnostics: list[Diagnostic],
    ) -> None:
        """`listed_members` gives None for a set that nothing lists. Each supply's warnings go to `diagnostics`."""
        self._diagnostics = diagnostics
        self.program, self.label_table, self.supplies = program, table, supplies
        self.warnings: list[Diagnostic] = []
        self._listed_members = listed_members
        self._read: dict[int, Given | LaidOut] = {}
        self._users: dict[str, list[tuple[str, tuple[int, ...]]]] = {}
        for declaration in program.declarations:
            if declaration.name in supplies and declaration is program.symbols.get(declaration.name):
                for set_name, positions in uses_of_sets(program, declaration):
                    self._users.setdefault(set_name, []).append((declaration.name, positions))

    def read(self, supply: Supply, known: KnownLabels | None = None) -> Given | LaidOut:
        if id(supply) not in self._read:
            try:
                found = supply.read(known or self._known_labels)
            finally:
                self._diagnostics += supply.warnings
            if isinstance(found, LaidOut):
                self._read[id(supply)] = found
            else:
                self._read[id(supply)] = Given(found, [encoded(column, self.label_table) for column in found.keys])
        return self._read[id(supply)]

    def forget(self) -> None:
        """Let go of the data, once every set and param has its value. Only the place of each supply stays."""
        self._read.clear()
        self.supplies = {name: supply.without_reader() for name, supply in self.supplies.items()}

    def used_as(self, set_name: str, known: KnownLabels | None = None) -> Iterator[list[Labels]]:
        """Each run of columns in the data that holds members of this set."""
        for user, positions in self._users.get(set_name, []):
            try:
                given = self.read(self.supplies[user], known)
            except (UnavailableError, CmsError):
                if known is None:
                    raise
                continue
            if isinstance(given, LaidOut):
                continue
            entries = given.entries
            if positions[-1] == len(given.key):
                values = entries.labels()
                rows = np.setdiff1d(np.arange(len(values)), values.blank_rows(), assume_unique=True)
                yield [encoded(values.take(rows), self.label_table)]
            elif entries.is_grid and len(positions) > 1:
                rows = np.flatnonzero([not is_blank(cell) for cell in entries.cells])
                yield [given.key[position].take(rows) for position in positions]
            else:
                yield [given.key[position] for position in positions]

    def _known_labels(self, set_name: str | None) -> tuple[Collection[Label], bool]:
        if set_name is None:
            return (), False
        with suppress(UnavailableError):
            if (members := self._listed_members(set_name)) is not None:
                return set(members), True

        def only_unambiguous(name: str | None) -> tuple[Collection[Label], bool]:
            raise NotYetError

        columns = [columns[0] for columns in self.used_as(set_name, only_unambiguous)]
        return {label for column in columns for label in self.label_table.labels(column.coded()[1].ids)}, False
