"""The rows of a table that are not data, and keys that are written once for a group of rows."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from cmsdsl.base.arrays import Floats, Ints
from cmsdsl.base.labels import Label
from cmsdsl.base.text import listed
from cmsdsl.binding.entries import KnownLabels, NeedsMembersError, joined
from cmsdsl.binding.reading_log import ReadingLog, name_of_row, shortened
from cmsdsl.binding.vocabulary import KeySets
from cmsdsl.tables.contents import is_empty, is_word
from cmsdsl.tables.headings import (
    is_called_mean,
    is_footnote,
    is_total,
    look_alike,
    may_be_total,
    may_hold_totals,
    mentions_total,
    words_in,
)
from cmsdsl.tables.raw_values import BLANK, CellError, FailedFormula, LabelColumn, is_blank, label_column
from cmsdsl.tables.table import Table, heading, take_cells
from cmsdsl.tables.totals import Summands, agrees, rough_numbers

TOTAL = "it is a total"
_NOTE = "it is a note"
_HEADING = "it heads a group of rows"
_EMPTY = "it has no key and no value"
_STRAY = "it stands far below the table"

_ROWS_AT_THE_END = 30
_FAR = 10
"""So many empty rows part a stray cell from a table."""
_LONGEST_TAIL = 12
_ROWS_TO_JUDGE_BY = 200


class RowRules:
    """Clean tables are the rule, so each check starts from the distinct labels of the keys, and seldom visits a row."""

    def __init__(
        self,
        table: Table,
        key_columns: Sequence[int],
        key_sets: KeySets,
        value_columns: Sequence[int],
        known: KnownLabels,
        log: ReadingLog,
    ) -> None:
        """`key_columns` and their `key_sets` are in the order of the table."""
        self.table = table
        self.key_columns = key_columns
        self.key_sets = key_sets
        self.value_columns = value_columns
        self.known = known
        self.log = log
        self.dropped: dict[int, str] = {}
        """The reason for each row that is left out."""
        self.has_filled_in = False
        self._codes: dict[int, Ints] = {}

    def tidied(self, keys: Sequence[LabelColumn], adds_up: bool) -> Table:
        """The table with only its rows of data, and every key filled in. It is the same object if nothing changed."""
        self._drop_banners()
        self._drop_notes_and_strays()
        blank_rows = sorted({row for column in keys for row in column.blank_rows().tolist()} - self.dropped.keys())
        self._drop_totals(self._rows_called_total(keys, adds_up), blank_rows)
        self._drop_empty_rows(blank_rows)
        self._question_tail()
        table = self._with_keys_filled_in(keys) if set(blank_rows) - self.dropped.keys() else self.table
        self._record()
        return table.without_rows(list(self.dropped)) if self.dropped else table

    def _label(self, row: int, key: int = 0) -> str:
        return heading(self.table.columns[self.key_columns[key]][row])

    def _is_listed(self, row: int, key: int = 0) -> bool | None:
        """Whether a row's label is a member of its set. None if nothing lists the set."""
        with suppress(NeedsMembersError):
            members, is_complete = self.known(self.key_sets[key])
            if is_complete:
                return self._label(row, key) in members
        return None

    def _has_values(self, row: int) -> bool:
        return not is_empty(self.table.columns[column][row] for column in self.value_columns)

    def _record(self) -> None:
        by_reason = defaultdict(list)
        for row, reason in sorted(self.dropped.items()):
            by_reason[reason].append(row)
        for reason, rows in by_reason.items():
            self.log.pass_over_rows(self.table, rows, reason)
        if totals := by_reason.get(TOTAL):
            names = list(dict.fromkeys(f"`{self._name_of_total(row)}`" for row in totals[:_ROWS_TO_JUDGE_BY]))
            self.log.note(f"left out as totals: {listed(names, most=4)}.", self.table.locate(totals[0], 0))

    def _name_of_total(self, row: int) -> str:
        texts = map(heading, self.table.row(row))
        return next((shortened(text) for text in texts if may_be_total(text)), name_of_row(self.table, row))

    # Notes

    def _drop_banners(self) -> None:
        """A text that is merged across the table heads a section, or is a note."""
        if self.table.banners and self.value_columns:
            for row in np.flatnonzero(np.isin(self.table.row_numbers, list(self.table.banners))).tolist():
                if not self._has_values(row) and not (self.key_columns and self._is_listed(row)):
                    self.dropped[row] = _HEADING

    @cached_property
    def _rows_after_gaps(self) -> list[int]:
        numbers = self.table.row_numbers
        if not numbers or numbers[-1] - numbers[0] == len(numbers) - 1:
            return []
        return (np.flatnonzero(np.diff(numbers) > 1) + 1).tolist()

    def _drop_notes_and_strays(self) -> None:
        """A lone text at the end of the table, or after an empty row, is a note if it reads as one."""
        table = self.table
        if not self.key_columns or table.row_count < 2:
            return
        is_list = len(table.header) == 1
        row = table.row_count - 1
        while row > max(table.row_count - _ROWS_AT_THE_END, 0) and not is_list and self._lone_cell(row) is not None:
            row -= 1
        starts = [0] * (not is_list) + self._rows_after_gaps + [row + 1]
        for start in dict.fromkeys(starts):
            self._drop_notes_from(start)

    def _lone_cell(self, row: int) -> object:
        """The only filled cell of a row, if it has just one. What stands to the right of the data does not count."""
        last = max(*self.key_columns, *self.value_columns) if self.key_columns and self.value_columns else None
        cells = self.table.row(row) if last is None else self.table.row(row)[: last + 1]
        filled = [cell for cell in cells if not is_blank(cell)]
        return filled[0] if len(filled) == 1 else None

    def _drop_notes_from(self, start: int) -> None:
        table = self.table
        is_below_a_note = False
        for row in range(start, min(start + _ROWS_AT_THE_END, table.row_count)):
            cell = self._lone_cell(row)
            if cell is None or (not is_word(cell) and self._has_values(row)) or row in self.dropped:
                return
            is_a_note = isinstance(cell, str) and is_footnote(cell) and not self._have_wordy_labels
            is_a_note = is_a_note or (is_below_a_note and not table.gap_before(row) and len(table.header) > 1)
            is_stray = row > 0 and table.gap_before(row) >= _FAR and self._ends_alone(row)
            if (is_a_note or is_stray) and not self._is_listed(row):
                self.dropped[row] = _NOTE if is_a_note else _STRAY
                is_below_a_note = is_a_note
                if not is_a_note and self._label(row):
                    message = f"`{name_of_row(table, row)}` stands far below the table, and is left out."
                    self.log.warn(f"{message} Delete it, or move it up.", table.locate(row, 0))

    def _ends_alone(self, row: int) -> bool:
        return row == self.table.row_count - 1 or self.table.gap_before(row + 1) > 0

    @cached_property
    def _have_wordy_labels(self) -> bool:
        """Whether the labels of the data read as sentences too."""
        rows = range(min(self.table.row_count, _ROWS_TO_JUDGE_BY))
        if len(self.table.header) == 1:
            rows = range(min([*self._rows_after_gaps[:1], len(rows)]))
        with_data = [row for row in rows if len(self.table.header) == 1 or self._lone_cell(row) is None]
        return any(is_footnote(self._label(row)) for row in with_data)

    def _drop_empty_rows(self, blank_rows: list[int]) -> None:
        """With no value, a row that lacks a key holds nothing. It may have an outer key for the rows below it."""
        for row in blank_rows:
            if row in self.dropped or self._has_values(row):
                continue
            labels = [self._label(row, key) for key in range(len(self.key_columns))]
            if not any(labels):
                if self.value_columns or self._lone_cell(row) is not None:
                    self.dropped[row] = _EMPTY
            elif self._heads_a_group(row):
                self.dropped[row] = _HEADING

    def _heads_a_group(self, row: int) -> bool:
        is_last = row == self.table.row_count - 1
        return not is_last and not self._label(row, -1) and bool(self._label(row + 1, -1)) and not self._label(row + 1)

    def _question_tail(self) -> None:
        """A few rows after an empty one, which are unlike those above, may not belong to the table."""
        gaps = [row for row in self._rows_after_gaps if row not in self.dropped]
        if not gaps or not self.key_columns:
            return
        table, start = self.table, gaps[-1]
        tail = [row for row in range(start, min(table.row_count, start + _LONGEST_TAIL + 1)) if row not in self.dropped]
        above = [self._label(row) for row in range(min(start, _ROWS_TO_JUDGE_BY)) if row not in self.dropped]
        labels = [self._label(row) for row in tail]
        if not above or not labels[0] or self._is_known(labels[0]) or mentions_total(labels[0]):
            return
        lone_ones = [row for row in gaps if len(table.header) > 1 and self._lone_cell(row) is not None]
        if lone_ones:
            message = (
                f"`{name_of_row(table, lone_ones[0])}` is read as a label. If it is a footnote or a heading, delete it."
            )
            self.log.warn(message, table.locate(lone_ones[0], 0))
        elif len(gaps) == 1 and len(tail) <= _LONGEST_TAIL and _are_unlike(above, labels, table.gap_before(start)):
            message = f"`{shortened(labels[0])}` stands below an empty row, and is read as more of the table above."
            advice = "If it is not, give it a header of its own, such as `name,value`. If it is, close the gap."
            self.log.warn(f"{message} {advice}", table.locate(start, self.key_columns[0]))

    def _is_known(self, label: str) -> bool:
        """If the set is listed, a label that is no member gets its error later."""
        with suppress(NeedsMembersError):
            members, is_complete = self.known(self.key_sets[0])
            return is_complete or label in members
        return False

    # Totals

    def _rows_called_total(self, keys: Sequence[LabelColumn], adds_up: bool) -> dict[int, int | None]:
        """Each row that has a word for totals, with the key that has it. Where lines are added up, any column may."""
        found: dict[int, int | None] = {}
        if adds_up:
            for column in range(len(self.table.header)):
                if column not in (*self.key_columns, *self.value_columns):
                    with suppress(CellError):
                        found |= dict.fromkeys(_rows_that_may_be_totals(label_column(self.table.columns[column])))
        for key, labels in enumerate(keys):
            found |= dict.fromkeys(_rows_that_may_be_totals(labels), key)
        return {row: key for row, key in found.items() if row not in self.dropped}

    @cached_property
    def _numbers(self) -> Floats:
        others = [n for n in range(len(self.table.header)) if n not in self.key_columns]
        columns = self.value_columns or others
        if not columns:
            return np.full((self.table.row_count, 1), np.nan)
        return rough_numbers([self.table.columns[column] for column in columns])

    def _drop_totals(self, called: dict[int, int | None], blank_rows: list[int]) -> None:
        """A row is a total if it says so and lacks a key, is no member of its set, or adds up. Else it stays."""
        for row in blank_rows:
            if any(isinstance(cell, str) and mentions_total(cell) for cell in self.table.row(row)):
                is_group_name = self._label(row, -1) and not mentions_total(self._label(row, -1))
                if not is_group_name:
                    self.dropped[row] = TOTAL
        keyless = [row for row in blank_rows if not self._label(row, -1)]
        unnamed = [row for row in keyless if row not in self.dropped and self._has_values(row)]
        listed_ones = {row: self._is_listed(row, key) for row, key in called.items() if key is not None}
        called = {row: key for row, key in called.items() if not listed_ones.get(row) and row not in self.dropped}
        if not called and not unnamed:
            return
        summands = Summands(self._numbers, sorted({*called, *keyless, *self.dropped}))
        for row in unnamed:
            if summands.count_summed_by(row, is_rounded=False) > (0 if self._heads_a_group(row) else 1):
                self.dropped[row] = TOTAL
        for row, key in called.items():
            label = self._name_of_total(row) if key is None else self._label(row, key)
            is_no_member = listed_ones.get(row) is False and _is_surely_called_total(label)
            if is_no_member or self._adds_up(row, key, label, summands):
                self.dropped[row] = TOTAL
            elif row not in self.dropped and listed_ones.get(row) is None:
                self._question_total(row, key, label)

    def _adds_up(self, row: int, key: int | None, label: str, summands: Summands) -> bool:
        if _is_surely_called_total(label):
            cells = [self.table.columns[column][row] for column in self.value_columns]
            is_uncalculated = any(isinstance(cell, FailedFormula) for cell in cells)
            if is_uncalculated or summands.count_summed_by(row) or summands.ends_a_run(row):
                return True
        elif summands.count_summed_by(row, is_rounded=False) > 1:
            if summands.is_beyond_chance(row):
                return True
            self._warn_of_total(row, f"`{shortened(label)}` is read as data, though it is the sum of other rows.")
        if is_called_mean(label) and summands.is_mean_of_those_above(row):
            return True
        return key is not None and self._sums_its_kind(row, key, summands)

    def _sums_its_kind(self, row: int, key: int, summands: Summands) -> bool:
        """In a long table, `Total, week 3` adds up all the rows of week 3, wherever they stand."""
        others = [self.table.columns[column] for n, column in enumerate(self.key_columns) if n != key]
        if not others or not is_total(self._label(row, key)):
            return False
        alike = np.ones(self.table.row_count, dtype=bool)
        for codes in map(self._codes_of, (column for n, column in enumerate(self.key_columns) if n != key)):
            alike &= codes == codes[row]
        return bool(agrees(self._numbers[row], summands.summands[alike].sum(axis=0)).any())

    def _codes_of(self, column: int) -> Ints:
        if column not in self._codes:
            labels = label_column(self.table.columns[column])
            self._codes[column] = np.asarray(labels.labels) if labels.codes is None else labels.codes
        return self._codes[column]

    def _question_total(self, row: int, key: int | None, label: str) -> None:
        """A bare `Total` that becomes a member is questioned with its set. `Total Care` is, if it could be a sum."""
        if not mentions_total(label) or (is_total(label) and key is not None):
            return
        numbers = self._numbers[max(row - 2, 0) : row + 1]
        could_be_a_sum = len(numbers) > 2 and (numbers[-1] >= numbers[:-1].sum(axis=0)).any()
        if _is_surely_called_total(label) or could_be_a_sum:
            self._warn_of_total(row, f"`{shortened(label)}` is read as data, since it is not the sum of other rows.")

    def _warn_of_total(self, row: int, message: str) -> None:
        self.log.warn(f"{message} If it is a total, delete it.", self.table.locate(row, 0))

    # Keys that are written once

    def _with_keys_filled_in(self, keys: Sequence[LabelColumn]) -> Table:
        """A blank in an outer key takes the label above it, if that column never repeats a label to say the same."""
        table = self.table
        is_skipped = np.zeros(table.row_count, dtype=bool)
        is_skipped[
            [row for row in self.dropped if not self._heads_a_group(row) or mentions_total(self._label(row))]
        ] = True
        rows = np.flatnonzero(~is_skipped)
        columns = list(table.columns)
        starts_group = np.zeros(len(rows), dtype=bool)
        starts_group[:1] = True
        for column, labels in zip(self.key_columns[:-1], keys, strict=False):
            codes = (np.asarray(labels.labels) if labels.codes is None else labels.codes)[rows]
            is_written = np.ones(len(rows), dtype=bool) if labels.codes is None else codes != BLANK
            last_written = np.maximum.accumulate(np.where(is_written, np.arange(len(rows)), 0))
            filled = codes[last_written]
            is_the_same = np.concatenate([[False], filled[1:] == filled[:-1]]) & ~starts_group
            if not is_written.all():
                if (starts_group & ~is_written).any() or (is_written & is_the_same).any():
                    return table  # a key was forgotten, and the error that follows says where
                sources = np.arange(table.row_count)
                sources[rows] = rows[last_written]
                columns[column] = take_cells(table.columns[column], sources)
                self.has_filled_in = True
            starts_group |= ~is_the_same
        return replace(table, columns=columns)


def _rows_that_may_be_totals(column: LabelColumn) -> list[int]:
    if column.codes is None or not may_hold_totals(joined(column.labels)):
        return []
    labels: Sequence[Label] = column.labels  # type: ignore[assignment]
    codes = [code for code, label in enumerate(labels) if isinstance(label, str) and _may_be_total(label)]
    return np.flatnonzero(np.isin(column.codes, codes)).tolist()


def _may_be_total(label: str) -> bool:
    return may_hold_totals(label) and may_be_total(label)


def _is_surely_called_total(label: str) -> bool:
    """`Gears Total`, `Subtotal gears` and `Total for gears` are no names of things, but `Total Care` could be."""
    words = words_in(label)
    if is_total(label) or is_total(words[-1]) or "_".join(words[:2]) in ("grand_total", "sub_total"):
        return True
    return mentions_total(label) and (words[0] != "total" or words[1] in ("for", "of", "all") or ":" in label)


def _are_unlike(above: list[str], below: list[str], gap: int) -> bool:
    if any(look_alike(label, below[0]) for label in above) or below[0] in above:
        return False
    has_one_pattern = len(above) > 1 and all(look_alike(above[0], label) for label in above)
    has_longer_names = any(" " in label for label in below) and not any(" " in label for label in above)
    return gap > 1 or has_one_pattern or has_longer_names
