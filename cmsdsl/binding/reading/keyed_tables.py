"""A table with its key found, and with only its rows of data."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

from cmsdsl.base.errors import DataError
from cmsdsl.base.text import counted, did_you_mean, listed
from cmsdsl.binding.entries import KnownLabels, NeedsMembersError, labels_or_blanks, refuse_blank_keys
from cmsdsl.binding.from_lines import from_line
from cmsdsl.binding.layout.blocks import Block
from cmsdsl.binding.reading.key_candidates import Candidate, Reading, has_repeats
from cmsdsl.binding.reading.key_columns import KeyChoice, KeyFinder
from cmsdsl.binding.reading.row_rules import rows_of_data
from cmsdsl.binding.reading.table_rows import TableRows
from cmsdsl.binding.reading_log import ReadingLog
from cmsdsl.binding.rules import column_headed
from cmsdsl.binding.vocabulary import KeySets, Vocabulary
from cmsdsl.syntax.nodes import ACROSS
from cmsdsl.tables.headings import hint_of_set
from cmsdsl.tables.raw_values import LabelColumn
from cmsdsl.tables.table import HEADER, Table

_ROWS_OF_A_SMALL_TABLE = 200


@dataclass(frozen=True)
class KeyRequest:
    """What a key is sought for."""

    name: str
    key_sets: KeySets
    stated: tuple[str, ...] = ()
    """The headings that a `from` gives."""
    adds_up: bool = False
    value_heading: str | None = None
    """For the `from` that a message suggests."""


@dataclass
class KeyedTable:
    table: Table
    labels: dict[int, LabelColumn]
    """For each key column."""
    is_filled_in: bool = False


class Keys:
    """Finds keys in one table. The work is shared by all that is read from it."""

    def __init__(self, block: Block, vocabulary: Vocabulary) -> None:
        self.block = block
        self.table = block.table
        self.vocabulary = vocabulary
        self._labels: dict[int, LabelColumn] = {}
        self.settled: dict[object, tuple[list[int], KeyedTable]] = {}
        """The key columns and the rows that an earlier reading has found, by what it asked for."""

    def candidates(self, columns: Sequence[int], first_value: int) -> list[Candidate]:
        """Those to the left of the column `first_value` are the leading ones."""
        table = self._without_lone_cells
        return [Candidate(n, table.header[n], table.columns[n], is_leading=n < first_value) for n in columns]

    @cached_property
    def _without_lone_cells(self) -> Table:
        """Notes and strays below a small table would make every column look patchy."""
        table = self.table
        if len(table.header) < 2 or table.row_count > _ROWS_OF_A_SMALL_TABLE:
            return table
        lone = [
            row for row in range(table.row_count) if table.gap_before(row) and len(table.row_as_title(row).cells) < 2
        ]
        return table.without_rows(lone) if 0 < len(lone) < table.row_count else table

    def chosen(self, request: KeyRequest, candidates: list[Candidate], known: KnownLabels, log: ReadingLog) -> Reading:
        """The candidate for each subscript."""
        if len(candidates) < len(request.key_sets):
            raise self.too_few_columns(request.name, len(request.key_sets))
        if request.stated:
            return self._stated(request, candidates)
        choice = KeyFinder(candidates, request.key_sets, known, self.vocabulary, request.adds_up).choose()
        self._report(request, choice, log)
        self._question_other_set(request, choice.reading, known, log)
        self._question_param_as_key(request, choice.reading, log)
        return choice.reading

    def too_few_columns(self, name: str, count: int) -> DataError:
        found = counted(len(self.table.header), "column") if self.table.header else "no header"
        message = f"the table of `{name}` needs at least {counted(count, 'column')} for its key, but has {found}."
        return DataError(message, self.table.place)

    def stated_column(self, name: str, heading: str) -> int:
        column = column_headed(self.table, heading)
        if column is None:
            message = f"the key of `{name}` is to come from the column `{heading}`, which `{self.block.name}` lacks."
            raise DataError(message + did_you_mean(heading, self.table.header), self.table.place)
        return column

    def _stated(self, request: KeyRequest, candidates: list[Candidate]) -> Reading:
        across = (candidate for candidate in candidates if candidate.column is None)
        reading = []
        for heading in request.stated:
            if heading == ACROSS:
                reading.append(next(across))
            else:
                reading += self.candidates([self.stated_column(request.name, heading)], len(self.table.header))
        return tuple(reading)

    def _report(self, request: KeyRequest, choice: KeyChoice, log: ReadingLog) -> None:
        name, taken = request.name, _headings_of(choice.reading)
        if choice.rival:
            lines = [f"`{self._line(request, reading)}`" for reading in (choice.reading, choice.rival)]
            both = f"{taken}, or by {_headings_of(choice.rival)}"
            if not choice.is_settled:
                message = f"`{name}` could be keyed by {both}. Add to its declaration either {lines[0]} or {lines[1]}."
                raise DataError(message, self.table.place)
            message = f"`{name}` is keyed by {taken}, but {_headings_of(choice.rival)} would fit too."
            log.warn(f"{message} Add to its declaration either {lines[0]} or {lines[1]}.", self.table.place)
        elif choice.displaced and not any(one.is_descriptive for one in choice.displaced):
            log.note(f"`{name}` is keyed by {taken}, and not by {_headings_of(choice.displaced)}.", self.table.place)

    def _line(self, request: KeyRequest, reading: Reading) -> str:
        keys = [None if candidate.column is None else candidate.heading for candidate in reading]
        must_add_up = request.value_heading is not None and has_repeats(reading)
        return from_line(self.block.name, request.value_heading, keys, request.adds_up or must_add_up)

    def _question_other_set(self, request: KeyRequest, reading: Reading, known: KnownLabels, log: ReadingLog) -> None:
        """A column `part` should not key a param over `Machines` just because it stands first."""
        for set_name, candidate in zip(request.key_sets, reading, strict=True):
            named = self.vocabulary.sets_named(candidate.heading) if candidate.column is not None else []
            if not named or set_name in (None, *named) or hint_of_set(candidate.heading, set_name):
                continue
            try:
                members, is_complete = known(set_name)
            except NeedsMembersError:
                return
            if members and not is_complete and not any(label in members for label in candidate.labels):
                log.warn(
                    f"`{request.name}` runs over `{set_name}`, but is keyed by `{candidate.heading}`, whose labels no "
                    f"other table has for that set. If that is meant, write `{self._line(request, reading)}`.",
                    self.table.locate(HEADER, candidate.column or 0),
                )

    def _question_param_as_key(self, request: KeyRequest, reading: Reading, log: ReadingLog) -> None:
        first = reading[0].heading if reading else ""
        param = self.vocabulary.indexed_param(first)
        is_its_only_column = self.table.header.count(first) == 1 and not self.vocabulary.sets_named(first)
        if param and self.vocabulary.key_sets(param) == request.key_sets and is_its_only_column:
            message = f"`{first}` is the first column, so it is read as the key and does not give `{param.name}`."
            log.warn(message, self.table.place)

    def rows(
        self,
        request: KeyRequest,
        key_columns: dict[int, str | None],
        value_columns: Sequence[int],
        known: KnownLabels,
        log: ReadingLog,
    ) -> KeyedTable:
        """`key_columns` gives the set of each column that keys the rows."""
        columns = sorted(key_columns)
        for column in columns:
            if column not in self._labels:
                locate = partial(self.table.locate, column=column)
                self._labels[column] = labels_or_blanks(request.name, self.table.columns[column], locate)
        rows = TableRows(
            self.table, columns, tuple(key_columns[n] for n in columns), value_columns, known, log, request.adds_up
        )
        table, is_filled_in = rows_of_data(rows, [self._labels[n] for n in columns])
        labels = {}
        for column in columns:
            locate = partial(table.locate, column=column)
            if table is self.table:
                labels[column] = self._labels[column]
            else:
                labels[column] = labels_or_blanks(request.name, table.columns[column], locate)
            refuse_blank_keys(request.name, labels[column], locate)
        return KeyedTable(table, labels, is_filled_in)


def _headings_of(reading: Reading) -> str:
    def text(candidate: Candidate) -> str:
        if candidate.column is None:
            return "the headings"
        return f"`{candidate.heading}`" if candidate.heading else f"column {candidate.column + 1}"

    return listed(list(map(text, reading)))
