"""The data of one compilation, read on demand and encoded once."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from cmsdsl.base.errors import CmsError, Diagnostic
from cmsdsl.base.labels import Label
from cmsdsl.binding.entries import Entries, KnownLabels, LaidOut, Supply
from cmsdsl.binding.origins import Origin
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
    """Entries, with their key columns encoded on the label table."""

    entries: Entries
    key: list[Labels]


class Givens:
    """Reads each supply once.

    The shape of a table can depend on the members of a set, and a set that nothing lists takes its members from
    tables. So reading a table may evaluate a set, which may read other tables. `NotYetError` breaks the circle.
    """

    def __init__(
        self,
        program: Program,
        table: LabelTable,
        supplies: Mapping[str, Supply],
        listed_members: Callable[[str], list[Label] | None],
        diagnostics: list[Diagnostic],
    ) -> None:
        """`listed_members` gives None for a set that nothing lists. Each supply's warnings go to `diagnostics`."""
        self.program = program
        self.label_table = table
        self.supplies = supplies
        self.warnings: list[Diagnostic] = []
        """About the members of sets. They are reported after everything that reading has to say."""
        self.origins: dict[str, Origin] = {}
        """Where the data of each name stands, if it was read from a table. They outlast the data."""
        self._diagnostics = diagnostics
        self._listed_members = listed_members
        self._read: dict[int, Given | LaidOut] = {}
        self._users: dict[str, list[tuple[str, tuple[int, ...]]]] = {}
        """For each set: the names whose data holds its members, and in which key columns."""
        for declaration in program.declarations:
            if declaration.name in supplies and declaration is program.symbols.get(declaration.name):
                for set_name, positions in uses_of_sets(program, declaration):
                    self._users.setdefault(set_name, []).append((declaration.name, positions))

    def read(self, supply: Supply, known: KnownLabels | None = None) -> Given | LaidOut:
        """`known` answers the reader's questions about sets. By default they are evaluated as far as need be."""
        if id(supply) not in self._read:
            try:
                found = supply.read(known or self._known_labels)
            finally:
                self._diagnostics += supply.warnings
            if isinstance(found, LaidOut):
                self._read[id(supply)] = found
            else:
                if found.origin:
                    self.origins[found.name] = found.origin
                self._read[id(supply)] = Given(found, [encoded(column, self.label_table) for column in found.keys])
        return self._read[id(supply)]

    def forget(self) -> None:
        """Let go of the data, once every set and param has its value. Only the place of each supply stays."""
        self._read.clear()
        self.supplies = {name: supply.without_reader() for name, supply in self.supplies.items()}

    def users_of(self, set_name: str) -> list[str]:
        """The names whose data holds members of this set."""
        return list(dict.fromkeys(user for user, _ in self._users.get(set_name, [])))

    def used_as(self, set_name: str, known: KnownLabels | None = None) -> Iterator[list[Labels]]:
        """Each run of columns in the data that holds members of this set.

        With `known` this is only a search for hints, so data that cannot be read is passed over.
        """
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
            is_in_the_values = positions[-1] == len(given.key)
            if is_in_the_values:
                values = entries.labels()
                rows = np.setdiff1d(np.arange(len(values)), values.blank_rows(), assume_unique=True)
                yield [encoded(values.take(rows), self.label_table)]
            elif entries.is_grid and len(positions) > 1:
                # In a matrix, a pair is a member only where its cell is filled.
                rows = np.flatnonzero([not is_blank(cell) for cell in entries.cells])
                yield [given.key[position].take(rows) for position in positions]
            else:
                yield [given.key[position] for position in positions]

    def _known_labels(self, set_name: str | None) -> tuple[Collection[Label], bool]:
        """All members of a set if they can be had, or else those in the tables whose shape is beyond doubt."""
        if set_name is None:
            return (), False
        with suppress(UnavailableError):
            members = self._listed_members(set_name)
            if members is not None:
                return set(members), True
        labels: set[Label] = set()
        for columns in self.used_as(set_name, _no_answer):
            _, axis = columns[0].coded()
            labels.update(self.label_table.labels(axis.ids))
        return labels, False


def _no_answer(set_name: str | None) -> tuple[Collection[Label], bool]:
    """Stops the reading of any table that has to ask about a set."""
    raise NotYetError
