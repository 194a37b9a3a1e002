"""Which columns of a matrix hold its values, and which are totals, attributes or notes beside them."""

from __future__ import annotations

from collections.abc import Collection
from functools import cached_property

import numpy as np

from cmsdsl.base.errors import DataError
from cmsdsl.base.labels import Label, label_from_text
from cmsdsl.base.text import listed
from cmsdsl.binding.entries import KnownLabels, NeedsMembersError
from cmsdsl.binding.from_lines import from_line
from cmsdsl.binding.layout.two_row_headings import upper_headings
from cmsdsl.binding.reading.table_rows import TOTAL
from cmsdsl.binding.reading_log import ReadingLog
from cmsdsl.tables.contents import commonest_period_kind, is_wordy, period_kind
from cmsdsl.tables.headings import (
    BUCKET_WORDS,
    PANDAS_MARGIN,
    SYNONYMS,
    VALUE_WORDS,
    folded,
    is_attribute_heading,
    is_called_mean,
    is_note_heading,
    is_total,
    look_alike,
    may_be_total,
    mentions_total,
    suggests_set,
    words_in,
)
from cmsdsl.tables.raw_values import FailedFormula
from cmsdsl.tables.table import HEADER, Table
from cmsdsl.tables.totals import Summands, rough_numbers
from cmsdsl.tables.units import without_unit

_WORDS = "it holds no numbers"
_ATTRIBUTE = "its heading is no label"

_ROWS_TO_ADD_UP = 2000


class MatrixColumns:
    """`columns` stand after the keys of the rows. `set_name` is the set whose labels run across them."""

    def __init__(
        self,
        name: str,
        table: Table,
        columns: list[int],
        set_name: str | None,
        takes_labels: bool,
        known: KnownLabels,
        log: ReadingLog,
    ) -> None:
        self.name = name
        self.table = table
        self.columns = columns
        self.set_name = set_name
        self.takes_labels = takes_labels
        self.known = known
        self.log = log
        self.kind = commonest_period_kind([table.header[n] for n in columns])
        """The kind of period that the headings are, if they are periods."""
        self.periods = [n for n in columns if self.kind and period_kind(table.header[n]) == self.kind]
        self.totals: list[int] = []

    def of_values(self) -> list[int]:
        """The columns whose headings are labels. The others are recorded as passed over."""
        uppers = upper_headings(self.table)
        doubtful = [n for n in self.columns if n not in self.periods or mentions_total(uppers[n])]
        doubtful = [n for n in doubtful if self._is_doubtful(n, uppers[n])]
        reasons = {column: self._reason_to_leave_out(column, doubtful) for column in doubtful}
        kept = [n for n in self.columns if not reasons.get(n)]
        if not kept:
            return self.columns  # they are meant as the values, and reading them gives the better message
        for column, reason in reasons.items():
            if reason:
                self.log.pass_over_column(self.table, column, reason)
        self.totals = [column for column, reason in reasons.items() if reason == TOTAL]
        if self.totals:
            names = list(dict.fromkeys(f"`{self.table.header[n]}`" for n in self.totals if self.table.header[n]))
            message = f"left out as totals: {listed(names or ['a column with no heading'], most=4)}."
            self.log.note(message, self.table.locate(HEADER, self.totals[0]))
        return kept

    @cached_property
    def _members(self) -> tuple[Collection[Label], bool]:
        return self.known(self.set_name)

    def _is_doubtful(self, column: int, upper: str) -> bool:
        """Among headings that are plain words, most are labels without a second look."""
        word = self.table.header[column]
        is_odd = self.kind or not word or may_be_total(word) or mentions_total(upper) or folded(word) in VALUE_WORDS
        if is_odd or self._may_be_a_key(column) or self._is_called_attribute(word) or self._is_notes(column):
            return label_from_text(word) not in self._members[0] or mentions_total(upper)
        try:
            members, is_complete = self._members
        except NeedsMembersError:
            return False
        return bool(members) and not is_complete and label_from_text(word) not in members

    def _reason_to_leave_out(self, column: int, doubtful: list[int]) -> str | None:
        word = self.table.header[column]
        if self._is_notes(column):
            if word and not (
                self.kind or self._members[1] or is_note_heading(word) or self._is_beside_a_series(column)
            ):
                self._warn(column, f"the column `{word}` holds no numbers, so it is left out of `{self.name}`.")
            return _WORDS
        if self._is_total(column, doubtful):
            return TOTAL
        if not word:
            return self._without_heading(column)
        if mentions_total(word):
            if not is_total(word):  # a bare `Total` that becomes a member is questioned with its set
                self._warn(column, f"`{word}` is read as a label, since it is not the sum of other columns.")
            return None
        if self.kind:
            return self._beside_periods(column)
        if self._may_be_a_key(column) and not self._members[1]:
            line = from_line(self.table.name, self.table.header[self.columns[1]])
            self._warn(column, f"`{word}` is read as a member of {self._set_text}. If it is a key, write `{line}`.")
        return self._beside_words(column, doubtful)

    def _may_be_a_key(self, column: int) -> bool:
        """In `item, week, hours, rate`, the first label may be the heading of a long table's last key."""
        is_first = len(self.columns) > 1 and column == self.columns[0]
        return is_first and suggests_set(self.table.header[column], self.set_name)

    def _warn(self, column: int, message: str) -> None:
        self.log.warn(message, self.table.locate(HEADER, column))

    def _is_notes(self, column: int) -> bool:
        word = self.table.header[column]
        if is_note_heading(word):
            return True
        is_beside_periods = self.kind is not None and period_kind(word) is None
        return (
            (not self.takes_labels or not word)
            and is_wordy(self.table.columns[column])
            and (is_beside_periods or not period_kind(word))
        )

    def _is_called_attribute(self, word: str) -> bool:
        return is_attribute_heading(without_unit(word)[0])

    def _is_beside_a_series(self, column: int) -> bool:
        others = [self.table.header[n] for n in self.columns if n != column]
        return any(map(look_alike, others, others[1:])) and not any(
            look_alike(self.table.header[column], other) for other in others
        )

    # Totals

    def _is_total(self, column: int, doubtful: list[int]) -> bool:
        word = self.table.header[column]
        is_called_so = mentions_total(word) or mentions_total(upper_headings(self.table)[column])
        if is_called_so and (self._members[1] or self.kind == "number" or self._is_uncalculated(column)):
            return True
        if self.takes_labels or not (self.kind or is_called_so or may_be_total(word) or not word):
            return False
        summands = self._summands(doubtful)
        position = self.columns.index(column)
        if is_called_so and (summands.count_summed_by(position) or summands.ends_a_run(position)):
            return True
        if is_called_mean(word) and summands.is_mean_of_those_above(position):
            return True
        if summands.count_summed_by(position, is_rounded=False) > 1:
            is_margin = word == PANDAS_MARGIN and column == self.columns[-1]
            if self.kind or not word or is_margin or summands.is_beyond_chance(position):
                return True
            self._warn(column, f"`{word}` is read as a label, though it is the sum of other columns.")
        return self._sums_its_kind(column, summands)

    def _is_uncalculated(self, column: int) -> bool:
        return any(isinstance(cell, FailedFormula) for cell in self.table.columns[column][:_ROWS_TO_ADD_UP])

    def _summands(self, doubtful: list[int]) -> Summands:
        """The columns, turned into rows."""
        beside = [n for n in doubtful if self.kind or self._may_be_no_label(n)]
        return Summands(self._numbers.T, [self.columns.index(column) for column in beside])

    def _may_be_no_label(self, column: int) -> bool:
        word = self.table.header[column]
        is_total_above = mentions_total(upper_headings(self.table)[column])
        return not word or may_be_total(word) or is_total_above or self._is_called_attribute(word)

    @cached_property
    def _numbers(self) -> np.ndarray:
        return rough_numbers([self.table.columns[n][:_ROWS_TO_ADD_UP] for n in self.columns])

    def _sums_its_kind(self, column: int, summands: Summands) -> bool:
        """Under an upper heading `Total`, each column adds up those with the same lower heading."""
        word = self.table.header[column]
        alike = [position for position, n in enumerate(self.columns) if self.table.header[n] == word and n != column]
        own = self._numbers[:, self.columns.index(column)]
        return bool(alike) and bool(np.allclose(np.nan_to_num(own), summands.summands[alike].sum(axis=0)))

    # Attributes

    def _without_heading(self, column: int) -> str | None:
        """Numbers next to the matrix have lost their heading, which is an error. Further off they are jottings."""
        numbers = self.table.column_numbers
        if not any(numbers[n] - numbers[n - 1] > 1 for n in range(self.columns[0] + 1, column + 1)):
            return None
        self._warn(column, f"this column has numbers but no heading, so it is left out of `{self.name}`.")
        return _ATTRIBUTE

    def _beside_periods(self, column: int) -> str | None:
        """`On hand` is no period. `Past due` may be one, and so may a word among or after named periods."""
        word = self.table.header[column]
        members, is_complete = self._members
        is_bucket = any(part in BUCKET_WORDS for part in words_in(word))
        if self._is_called_attribute(word) and not is_bucket:
            return _ATTRIBUTE
        if is_complete and len(self.periods) < len(members):
            return None  # it may be a member that is misspelt, and the error that follows says so
        is_between = self.periods[0] < column < self.periods[-1]
        if self.kind == "number" and not is_complete and (is_between or is_bucket):
            raise self._no_label(column)
        could_be_a_period = is_bucket or column > self.periods[0] or period_kind(word) is not None
        if could_be_a_period and self.kind != "number" and not is_complete:
            message = f"`{word}` is read as a member of {self._set_text}, like `{self.table.header[self.periods[0]]}`."
            self._warn(column, f"{message} List the members of that set, to settle whether it is one.")
            return None
        self._warn_left_out(column)
        return _ATTRIBUTE

    def _warn_left_out(self, column: int) -> None:
        message = f"the column `{self.table.header[column]}` is left out of `{self.name}`"
        advice = "If it should be one, add it." if self._members[1] else "If it is one, list the members of that set."
        self._warn(column, f"{message}, as no member of {self._set_text}. {advice}")

    def _beside_words(self, column: int, doubtful: list[int]) -> str | None:
        """`Weight` is no machine, but it may be one of `Properties`."""
        word = self.table.header[column]
        members, is_complete = self._members
        if folded(word) in VALUE_WORDS and not is_complete and not self._is_beside_a_series(column):
            raise self._no_label(column)
        others = [n for n in self.columns if n not in doubtful]
        are_others_members = bool(others) and all(label_from_text(self.table.header[n]) in members for n in others)
        is_beside_a_series = self._is_beside_a_series(column)
        if not others or not self._is_called_attribute(word):
            if are_others_members and len(others) == len(members) > 1 and is_beside_a_series and not is_complete:
                self._warn(column, f"`{word}` is read as a member of {self._set_text}, though no other table has it.")
            return None
        is_at_an_edge = not others[0] < column < others[-1] and len(others) > 1
        if is_complete or is_beside_a_series:
            return _ATTRIBUTE
        if is_at_an_edge and self._is_set_of_things() and not any(map(self._is_called_attribute, map(str, members))):
            if not are_others_members:
                self._warn_left_out(column)
            return _ATTRIBUTE
        if are_others_members:
            self._warn(column, f"`{word}` is read as a member of {self._set_text}, though no other table has it.")
        return None

    def _is_set_of_things(self) -> bool:
        return any(suggests_set(row[0], self.set_name) for row in SYNONYMS)

    @property
    def _set_text(self) -> str:
        return f"`{self.set_name}`" if self.set_name else "its set"

    def _no_label(self, column: int) -> DataError:
        word = self.table.header[column]
        return DataError(
            f"the table of `{self.name}` reads as a matrix, but `{word}` does not look like a label. If the table is "
            f"long, name its column of values, as in `{from_line(self.table.name, word)}`. If not, list the members "
            f"of {self._set_text}.",
            self.table.locate(HEADER, column),
        )
