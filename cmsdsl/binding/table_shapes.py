"""Entries from a table: a list of members, a column, a long table or a matrix."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import chain

import numpy as np

from cmsdsl.base.errors import DataError, Diagnostic, Place, diagnostic
from cmsdsl.base.labels import Label, label_from_text
from cmsdsl.base.text import counted
from cmsdsl.binding.entries import Entries, KnownLabels, key_column
from cmsdsl.syntax.program import Signature
from cmsdsl.tables.decimals import NumberReader
from cmsdsl.tables.headings import NOTE_WORDS, VALUE_WORDS, folded, key_order, look_alike, names_set
from cmsdsl.tables.numbers import is_number
from cmsdsl.tables.raw_values import Cells, FailedFormula, LabelColumn, is_blank
from cmsdsl.tables.table import HEADER, Table, heading

_ROWS_TO_SEARCH = 1000


@dataclass
class TableReading:
    """One table read for one declared name.

    A param with two subscripts may come as a long table, or as a matrix whose headings are labels:

        part,period,qty        part,1,2
        gear,1,5               gear,5,6
        gear,2,6
    """

    name: str
    signature: Signature
    table: Table
    neighbours: Sequence[Table]
    """The tables of the same source, whose numbers may show the decimal mark."""
    numbers: NumberReader
    takes_labels: bool
    warnings: list[Diagnostic] = field(default_factory=list)

    @property
    def width(self) -> int:
        """How many labels make a key."""
        return len(self.signature.key_sets)

    def members(self) -> Entries:
        """A table named after a set, with a member in each row."""
        self._need_columns(self.width)
        table = self.table
        is_one_row_of_labels = not table.row_count and any(map(look_alike, table.header, table.header[1:]))
        if self._header_is_data(self.width) or is_one_row_of_labels:
            raise self._no_header()
        if self._is_matrix_of_flags():
            raise DataError(
                f"this looks like a matrix of ones and zeros, but a table of the set `{self.name}` lists one member "
                f"in each row. Read it as a param, and define `{self.name}` by a formula over that.",
                table.place,
            )
        return self.column(None)

    def _is_matrix_of_flags(self) -> bool:
        """Whether headings such as `M1, M2, M3` stand above nothing but ones, zeros and blanks."""
        table = self.table
        across = range(self.width - 1, len(table.header))
        if self.width < 2 or len(across) < 2:
            return False
        if not all(look_alike(table.header[across[0]], table.header[n]) for n in across):
            return False
        return {heading(cell) for n in across for cell in table.columns[n]} <= {"0", "1", ""}

    def column(self, value_column: int | None) -> Entries:
        """The key in the first columns, with the values of one later column. A set has no values."""
        table = self.table
        order = key_order(table.header[: self.width], self.signature.key_sets)
        places = [*order, value_column or 0]
        if self.width == 0 and table.row_count != 1:
            message = f"`{self.name}` is a single value, but this column has {counted(table.row_count, 'row')}."
            raise DataError(message, table.locate(HEADER, places[-1]))
        return Entries(
            self.name,
            [self._keys(n) for n in order],
            [] if value_column is None else table.columns[value_column],
            lambda row, position: table.locate(row, places[position]),
            self.numbers.of_table(table, self.neighbours, lambda row: table.locate(row, places[-1])),
        )

    def row(self, row: int, value_column: int) -> Entries:
        """A scalar from a `name,value` table."""
        place = self.table.locate(row, value_column)
        read = self.numbers.of_table(self.table, self.neighbours, lambda _: place)
        return Entries(self.name, [], [self.table.columns[value_column][row]], lambda *_: place, read)

    def whole_table(self, taken: set[int], known: KnownLabels) -> Entries:
        """A table named after the param: long or a matrix. `taken` columns give other params."""
        table, width = self.table, self.width
        self._need_columns(max(width, 1))
        # The columns before these hold keys in either shape.
        candidates = [n for n in range(max(width - 1, 0), len(table.header)) if n not in taken]
        columns = self._without_notes(candidates, known)
        if width == 0 and len(columns) > 1:
            raise DataError(f"`{self.name}` is a single value, so its table has one column.", table.place)
        # Only the last key and a value may follow the other keys of a long table.
        may_be_long = len(columns) == 2 and columns[0] == width - 1
        is_long = width == 0 or (may_be_long and self._is_long(columns, known))
        if not self.takes_labels:
            table.number_columns.update(columns[-1:] if is_long else columns)
        if not is_long:
            return self._matrix(columns, known)
        if is_number(table.header[columns[-1]]):
            raise self._no_header()
        return self.column(columns[-1])

    def _keys(self, column: int) -> LabelColumn:
        return key_column(self.name, self.table.columns[column], lambda row: self.table.locate(row, column))

    def _need_columns(self, count: int) -> None:
        if len(self.table.header) < count:
            found = counted(len(self.table.header), "column") if self.table.header else "no header"
            message = f"the table of `{self.name}` needs at least {counted(count, 'column')}, but has {found}."
            raise DataError(message, self.table.place)

    def _header_is_data(self, key_count: int) -> bool:
        """Whether the heading of every key turns up among the labels too, or looks like the label below it."""
        table = self.table
        if not key_count or not table.row_count:
            return False
        labels = {heading(cell) for cells in table.columns[:key_count] for cell in cells[:_ROWS_TO_SEARCH]}
        return all(
            table.header[n] in labels or look_alike(table.header[n], table.columns[n][0]) for n in range(key_count)
        )

    def _no_header(self) -> DataError:
        message = f"the first row of `{self.name}` looks like data. Add a header row that names the columns."
        return DataError(message, self.table.place)

    def _matrix_order(self) -> list[int]:
        """Where each subscript stands in a matrix: in a key column, or, at `width - 1`, across the header.

        The last subscript runs across, unless the headings of the key columns say otherwise.
        """
        return key_order([*self.table.header[: self.width - 1], ""], self.signature.key_sets)

    def _known_across(self, known: KnownLabels) -> tuple[Collection[Label], bool]:
        """The labels known to be in the set that would run across a matrix, and whether those are all."""
        subscript = self._matrix_order().index(self.width - 1)
        return known(self.signature.key_sets[subscript])

    # Columns of notes

    def _without_notes(self, columns: list[int], known: KnownLabels) -> list[int]:
        """Drop columns of words from among the columns of numbers."""
        if self.width == 0:
            first, rest = [], columns
        else:
            # The first column may be the last key of a long table, so it stays unless a matrix evidently follows it.
            if len(columns) > 2 and self._is_notes(columns[0]) and self._are_labels(columns[1:], known):
                columns = columns[1:]
            first, rest = columns[:1], columns[1:]
        wordy = [n for n in rest if self._is_notes(n)]
        # If words are all there is, they are meant as the values, and reading them gives the better message.
        are_the_values = wordy == rest and (self.width < 2 or len(rest) == 1)
        if not wordy or are_the_values:
            return columns
        notes = self._notes_among(wordy, known)
        return first + [n for n in rest if n not in notes]

    def _notes_among(self, wordy: list[int], known: KnownLabels) -> list[int]:
        """A column whose heading is a known label is no note. One whose heading might be a label gets a warning."""
        if self.width == 0:
            return wordy
        labels, is_complete = self._known_across(known)
        notes = [n for n in wordy if label_from_text(self.table.header[n]) not in labels]
        for n in notes:
            title = self.table.header[n]
            if title and not is_complete and not folded(title).startswith(NOTE_WORDS):
                message = f"the column `{title}` holds no numbers, so it is left out of `{self.name}`."
                self.warnings.append(diagnostic("warning", message, self.table.locate(HEADER, n)))
        return notes

    def _are_labels(self, columns: list[int], known: KnownLabels) -> bool:
        """Whether the first two of these headings would do as those of a matrix."""
        members, _ = self._known_across(known)
        labels = [label_from_text(self.table.header[n]) for n in columns[:2]]
        return all(isinstance(label, int) or label in members for label in labels)

    def _is_notes(self, column: int) -> bool:
        title, cells = self.table.header[column], self.table.columns[column]
        if folded(title).rstrip("s") in NOTE_WORDS:
            return True
        if is_number(title) or (self.takes_labels and title):
            return False
        has_values = any(is_number(cell) or isinstance(cell, FailedFormula) for cell in cells)
        return not has_values and not all(map(is_blank, cells))

    # Long tables and matrices

    def _is_long(self, columns: list[int], known: KnownLabels) -> bool:
        """Tell a long table from a matrix that is two labels wide. The surest signs are tried first."""
        table = self.table
        if table.is_matrix:
            return False
        headings = [table.header[n] for n in columns]
        as_labels = [label_from_text(title) for title in headings]
        if any(names_set(headings[0], name) for name in self.signature.key_sets):
            return True
        labels, is_complete = self._known_across(known)
        member_count = sum(label in labels for label in as_labels)
        are_integers = all(isinstance(label, int) for label in as_labels)
        if member_count == 2 or (self.width > 1 and are_integers):
            return False
        if member_count == 0 and (is_complete or folded(headings[1]) in VALUE_WORDS):
            return True
        if self._cannot_be_matrix(columns[0]):
            return True
        if member_count == 0 and look_alike(*headings):
            return False
        raise DataError(
            f"cannot tell whether the table of `{self.name}` is long, with `{headings[0]}` as a key, or a "
            f"matrix with `{headings[0]}` and `{headings[1]}` as labels. If it is long, call its last column "
            f"`{self.name}`; if not, list the members of the last set.",
            table.locate(HEADER, columns[0]),
        )

    def _cannot_be_matrix(self, column: int) -> bool:
        """A matrix has each key in one row only, and values in `column`, where a long table has its last key."""
        table = self.table
        has_words = not all(is_number(cell) or is_blank(cell) for cell in table.columns[column])
        keys = set(zip(*(map(str, cells) for cells in table.columns[:column]), strict=True))
        has_repeats = max(len(keys), 1) < table.row_count
        return has_repeats or (has_words and not self.takes_labels) or not table.row_count

    def _refuse_odd_labels(self, columns: list[int], known: KnownLabels) -> None:
        """Where nothing lists the set, any heading would become a member: `weight` beside periods 1 and 2."""
        labels = {n: label_from_text(self.table.header[n]) for n in columns}
        has_numbers = any(isinstance(label, int) for label in labels.values())
        texts = {n: label for n, label in labels.items() if isinstance(label, str) and label}
        odd = [n for n, text in texts.items() if has_numbers or folded(text) in VALUE_WORDS]
        if not odd:
            return
        members, is_complete = self._known_across(known)
        if is_complete:
            return  # a heading that is no member is reported when the entries meet their set
        strangers = [n for n in odd if labels[n] not in members]
        if strangers:
            n = strangers[0]
            raise DataError(
                f"the table of `{self.name}` reads as a matrix, but `{labels[n]}` does not look like a label. "
                f"If the table is long, call its column of values `{self.name}`; else list the last set's members.",
                self.table.locate(HEADER, n),
            )

    def _matrix(self, columns: list[int], known: KnownLabels) -> Entries:
        table, width = self.table, self.width
        if any(names_set(table.header[columns[0]], name) for name in self.signature.key_sets):
            raise DataError(
                f"the table of `{self.name}` has its {counted(width, 'key column')}, so it needs exactly one "
                f"column of values after them. Call that column `{self.name}`.",
                table.locate(HEADER, columns[-1]),
            )
        if self._header_is_data(width - 1):
            raise self._no_header()
        self._refuse_odd_labels(columns, known)
        across = key_column(self.name, [table.header[n] for n in columns], lambda n: table.locate(HEADER, columns[n]))
        # Each cell becomes an entry, row by row.
        rows, places = np.divmod(np.arange(table.row_count * len(columns)), len(columns))
        keys = [*(self._keys(n).take(rows) for n in range(width - 1)), across.take(places)]
        order = self._matrix_order()

        def locate(entry: int, position: int) -> Place:
            row, column = int(rows[entry]), columns[places[entry]]
            if position == width:
                return table.locate(row, column)
            runs_across = order[position] == width - 1
            return table.locate(HEADER, column) if runs_across else table.locate(row, order[position])

        cells: Cells = list(chain.from_iterable(zip(*(table.columns[n] for n in columns), strict=True)))
        read = self.numbers.of_table(table, self.neighbours, partial(locate, position=width))
        return Entries(self.name, [keys[n] for n in order], cells, locate, read, is_grid=True)
