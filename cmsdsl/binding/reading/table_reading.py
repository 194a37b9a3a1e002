"""Entries from a table: a list of members, a column, a long table, a matrix or a scalar."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from cmsdsl.base.errors import DataError, Place
from cmsdsl.base.text import counted
from cmsdsl.binding.entries import Entries, KnownLabels, key_column, without_members
from cmsdsl.binding.from_lines import from_line
from cmsdsl.binding.layout.two_row_headings import upper_headings
from cmsdsl.binding.provenance import Origin
from cmsdsl.binding.reading.key_candidates import Candidate
from cmsdsl.binding.reading.keyed_tables import KeyedTable, KeyRequest, Keys
from cmsdsl.binding.reading.matrix_columns import MatrixColumns
from cmsdsl.binding.reading.repeated_lines import added_up, distinct_members, once_for_each_key
from cmsdsl.binding.reading.table_shapes import Long, Matrix, ShapeFinder, header_is_data
from cmsdsl.binding.reading_log import ReadingLog, shortened
from cmsdsl.binding.rules import Claim, stated_source
from cmsdsl.binding.vocabulary import KeySets, takes_labels
from cmsdsl.syntax import nodes
from cmsdsl.syntax.nodes import ACROSS
from cmsdsl.tables.areas import Area
from cmsdsl.tables.contents import period_kind
from cmsdsl.tables.decimals import NumberReader
from cmsdsl.tables.headings import look_alike
from cmsdsl.tables.numbers import is_number
from cmsdsl.tables.raw_values import Cells
from cmsdsl.tables.table import HEADER, Table, heading
from cmsdsl.tables.units import is_scaled, is_scaled_by_title, time_unit_of, without_unit

_ACROSS = "(across)"


class TableReading:
    """Reads one claim. `fellows` are all the claims on its table, and `neighbours` the tables of its source."""

    def __init__(
        self,
        claim: Claim,
        fellows: Sequence[Claim],
        keys: Keys,
        neighbours: Sequence[Table],
        numbers: NumberReader,
        log: ReadingLog,
    ) -> None:
        self.claim = claim
        self.fellows = fellows
        self.keys = keys
        self.neighbours = neighbours
        self.numbers = numbers
        self.log = log
        self.block = claim.block
        self.table = claim.block.table
        self.name = claim.target.name
        self.source = stated_source(claim.target, claim.block, keys.vocabulary)
        self.key_sets = keys.vocabulary.key_sets(claim.target, self.table.header)
        self.takes_labels = takes_labels(claim.target)

    def read(self, known: KnownLabels) -> Entries:
        """The entries, with their origin."""
        is_trial = known is without_members
        log = ReadingLog() if is_trial else self.log
        claim = self.claim
        if claim.row is not None:
            return self._scalar(claim.row)
        if isinstance(claim.target, nodes.SetDeclaration):
            return self._members(known, log)
        self._question_scale_in_title(log)
        if claim.columns and not claim.is_matrix:
            return self._column(claim.columns[0], known, log)
        shape = self._shape(known)
        if isinstance(shape, Matrix):
            return self._matrix(shape, known, log)
        if is_number(self.table.header[shape.value_column]) and not self._stated:
            raise self._no_header()
        return self._column(shape.value_column, known, log)

    @property
    def _adds_up(self) -> bool:
        return bool(self.source and self.source.adds_up)

    @property
    def _stated(self) -> tuple[str, ...]:
        """The key columns that a `from` gives: its own, or that of another name with the same sets in this table."""
        for claim in (self.claim, *self.fellows):
            source = stated_source(claim.target, self.block, self.keys.vocabulary)
            key_sets = self.keys.vocabulary.key_sets(claim.target, self.table.header)
            if source is None or key_sets != self.key_sets or (claim is not self.claim and ACROSS in source.keys):
                continue
            if isinstance(claim.target, nodes.SetDeclaration) and source.column:
                return (source.column,)
            if source.keys:
                return source.keys
        return ()

    def _request(self, value_column: int | None) -> KeyRequest:
        value_heading = None if value_column is None else self.table.header[value_column]
        return KeyRequest(self.name, self.key_sets, self._stated, self._adds_up, value_heading)

    def _no_header(self) -> DataError:
        message = f"the first row of `{self.name}` looks like data. Add a header row that names the columns."
        return DataError(message, self.table.place)

    def _use(self, columns: Sequence[int], row_sets: KeySets, known: KnownLabels) -> None:
        if known is not without_members:
            self.block.used_columns.update(columns)
            self.block.row_sets = max(self.block.row_sets or (), row_sets, key=len)

    # Rows with their keys

    def keyed(self, value_column: int | None, known: KnownLabels, log: ReadingLog) -> tuple[list[int], KeyedTable]:
        """The key column of each subscript, and the rows of data. Params with the same sets share them."""
        request = self._request(value_column)
        question = (request.key_sets, request.stated, request.adds_up)
        if question in self.keys.settled:
            return self.keys.settled[question]
        values = sorted(self.block.value_columns | ({value_column} if value_column is not None else set()))
        others = [n for n in range(len(self.table.header)) if n not in values]
        # If the values stand first, the key can only be after them.
        first_value = next(
            (n for n in values if sum(other < n for other in others) >= len(self.key_sets)), len(self.table.header)
        )
        reading = self.keys.chosen(request, self.keys.candidates(others, first_value), known, log)
        columns = [candidate.column or 0 for candidate in reading]
        answer = columns, self._rows_keyed_by(columns, request, values, known, log)
        if known is not without_members:
            self.keys.settled[question] = answer
        return answer

    def _rows_keyed_by(
        self, columns: list[int], request: KeyRequest, values: list[int], known: KnownLabels, log: ReadingLog
    ) -> KeyedTable:
        """An attribute of a part, in a table of parts and periods, has the rows of that wider key."""
        if wider := self._wider_reading():
            wider_columns, keyed = wider.keyed(wider.claim.columns[0] if wider.claim.columns else None, known, log)
            if set(columns) < set(wider_columns):
                return keyed
        return self.keys.rows(request, dict(zip(columns, self.key_sets, strict=True)), values, known, log)

    def _wider_reading(self) -> TableReading | None:
        vocabulary = self.keys.vocabulary
        long_ones = [
            claim
            for claim in self.fellows
            if not claim.is_matrix and (claim.columns or isinstance(claim.target, nodes.SetDeclaration))
        ]
        widest = max(long_ones, key=lambda claim: vocabulary.width(claim.target), default=self.claim)
        if not self.key_sets or vocabulary.width(widest.target) <= len(self.key_sets):
            return None
        return TableReading(widest, self.fellows, self.keys, self.neighbours, self.numbers, self.log)

    def _origin(self, table: Table, values: Sequence[int], keys: Sequence[str], remarks: Sequence[str]) -> Origin:
        cells = ""
        if table.row_count:
            columns = [table.column_numbers[n] for n in values]
            cells = table.locator.cells(Area(table.row_numbers[0], min(columns), table.row_numbers[-1], max(columns)))
        is_one_column = _ACROSS not in keys and isinstance(self.claim.target, nodes.Param | nodes.Var)
        value_column = table.header[values[0]] if is_one_column else ""
        return Origin(table.locator.file, table.locator.sheet, cells, tuple(keys), value_column, tuple(remarks))

    def _remarks(self, keyed: KeyedTable) -> list[str]:
        remarks = []
        if keyed.is_filled_in:
            remarks.append("a blank key takes the label above it")
        if self._adds_up:
            remarks.append("repeated lines are added up")
        return remarks

    # The shapes

    def _members(self, known: KnownLabels, log: ReadingLog) -> Entries:
        """A table named after a set has a member in each row."""
        table = self.table
        if not self._stated:
            self._refuse_what_is_no_list()
        columns, keyed = self.keyed(None, known, log)
        self._use(columns, self.key_sets, known)
        if not keyed.table.row_count and len(self.key_sets) == 1:
            log.note(f"this table has no rows, so `{self.name}` has no members.", table.place)
        if len(table.header) == 1 and table.row_count > 1 and table.gap_before(0) and not self._names_its_set():
            message = f"`{table.header[0]}` is read as the header, and `{heading(table.columns[0][0])}` as a member."
            log.warn(f"{message} If the first is a title, delete it.", table.place)
        entries = Entries(
            self.name,
            [keyed.labels[n] for n in columns],
            [],
            lambda row, position: keyed.table.locate(row, columns[min(position, len(columns) - 1)]),
            self.numbers.of_values,
            origin=self._origin(keyed.table, columns, [table.header[n] for n in columns], self._remarks(keyed)),
        )
        has_finer_rows = len(keyed.labels) > len(columns)
        return distinct_members(entries) if self.source or has_finer_rows else entries

    def _names_its_set(self) -> bool:
        return not set(self.keys.vocabulary.sets_named(self.table.header[0])).isdisjoint(self.key_sets)

    def _refuse_what_is_no_list(self) -> None:
        table, width = self.table, len(self.key_sets)
        if len(table.header) < width:
            raise self.keys.too_few_columns(self.name, width)
        is_one_row_of_labels = not table.row_count and any(map(look_alike, table.header, table.header[1:]))
        if (header_is_data(table, range(width)) and not self._names_its_set()) or is_one_row_of_labels:
            raise self._no_header()
        if _is_matrix_of_flags(table, width):
            raise DataError(
                f"this looks like a matrix of ones and zeros, but a table of the set `{self.name}` lists one member "
                f"in each row. Read it as a param, and define `{self.name}` by a formula over that.",
                table.place,
            )

    def _scalar(self, row: int) -> Entries:
        table = self.table
        place = table.locate(row, 1)
        cell = Area(table.row_numbers[row], table.column_numbers[1], table.row_numbers[row], table.column_numbers[1])
        label = heading(table.columns[0][row])
        self._question_unit(label, place, self.log)
        return Entries(
            self.name,
            [],
            [table.columns[1][row]],
            lambda *_: place,
            self.numbers.of_table(table, self.neighbours, lambda _: place),
            origin=Origin(table.locator.file, table.locator.sheet, table.locator.cells(cell)),
            heading=label if time_unit_of(label) else table.header[1],
        )

    def _column(self, value_column: int, known: KnownLabels, log: ReadingLog) -> Entries:
        columns, keyed = self.keyed(value_column, known, log)
        table, value_heading = keyed.table, self.table.header[value_column]
        self._use([*columns, value_column], self.key_sets, known)
        if not columns and table.row_count != 1 and not self._adds_up:
            message = f"`{self.name}` is a single value, but this column has {counted(table.row_count, 'row')}."
            raise DataError(message, table.locate(HEADER, value_column))
        if not self.takes_labels:
            self.table.number_columns.add(value_column)
            self._question_unit(value_heading, table.locate(HEADER, value_column), log)
        places = [*columns, value_column]
        key_headings = [table.header[n] for n in columns]
        entries = Entries(
            self.name,
            [keyed.labels[n] for n in columns],
            table.columns[value_column],
            lambda row, position: table.locate(row, places[position]),
            self.numbers.of_table(self.table, self.neighbours, lambda row: table.locate(row, value_column)),
            origin=self._origin(table, [value_column], key_headings, self._remarks(keyed)),
            heading=self._heading_with_unit(value_heading),
            time_unit=self.source.time_unit if self.source else None,
            sum_line="" if self.takes_labels else from_line(self.block.name, value_heading, self._stated, adds_up=True),
        )
        if self._adds_up:
            return added_up(entries)
        return once_for_each_key(entries) if len(keyed.labels) > len(columns) else entries

    def _heading_with_unit(self, own_heading: str) -> str:
        """The first of the texts above the values that states a unit of time."""
        texts = [own_heading, *self.block.own_names, self.table.name]
        return next((text for text in texts if time_unit_of(text)), own_heading)

    def _question_unit(self, text: str, place: Place, log: ReadingLog) -> None:
        """Units are not converted. A `from` that names the heading in full says that its numbers are wanted."""
        _, unit = without_unit(text)
        if not unit or (self.source and (self.source.column == text or self.source.time_unit)):
            return
        wanted, stated = time_unit_of(self.name), time_unit_of(text)
        cells = self.table.columns[self.claim.columns[0]] if self.claim.columns else []
        has_own_signs = any(isinstance(cell, str) and cell.strip().endswith("%") for cell in cells[:100])
        if is_scaled(unit) and not has_own_signs and not time_unit_of(self.name):
            cause = f"the numbers under `{text}` are read as they stand, and not scaled by their unit."
        elif wanted and stated and wanted != stated and any(map(is_number, cells[:100])):
            cause = f"the numbers under `{text}` are read as they stand, though `{self.name}` is in {wanted}."
        else:
            return
        log.warn(f"{cause} If the model expects them so, write `{from_line(self.block.name, text)}`.", place)

    def _shape(self, known: KnownLabels) -> Long | Matrix:
        table, claim = self.table, self.claim
        free = [n for n in range(len(table.header)) if n not in self.block.value_columns]
        if claim.is_matrix:
            return Matrix([n for n in free if n < min(self.block.value_columns)], list(claim.columns))
        if len(free) < max(len(self.key_sets), 1) and not any(upper_headings(table)):
            raise self.keys.too_few_columns(self.name, max(len(self.key_sets), 1))
        finder = ShapeFinder(self.name, table, free, self.key_sets, self.takes_labels, known)
        if not self._stated:
            return finder.shape()
        keys = [self.keys.stated_column(self.name, word) for word in self._stated if word != ACROSS]
        if ACROSS not in self._stated:
            return finder.long(keys)
        return Matrix([n for n in free if n <= max(keys, default=-1)], [n for n in free if n > max(keys, default=-1)])

    def _matrix(self, shape: Matrix, known: KnownLabels, log: ReadingLog) -> Entries:
        header = self.table.header
        if not shape.rest or (not self._stated and header_is_data(self.table, shape.leading[: len(self.key_sets) - 1])):
            raise self._no_header()
        uppers = upper_headings(self.table)
        across_count = self._stated.count(ACROSS) or (2 if len(shape.leading) < len(self.key_sets) - 1 else 1)
        across = [Candidate(None, "", [texts[n] for n in shape.rest]) for texts in (uppers, header)][-across_count:]
        beside = [n for n in shape.rest[:2] if header[n] and not is_number(header[n]) and len(shape.rest) > 2]
        candidates = self.keys.candidates(shape.leading + beside, shape.rest[0])
        request = self._request(None)
        reading = self.keys.chosen(request, [*candidates, *across], known, log)
        row_keys = {
            one.column: name for one, name in zip(reading, self.key_sets, strict=True) if one.column is not None
        }

        rest = [n for n in shape.rest if n not in row_keys]
        set_across = self.key_sets[reading.index(across[-1])]
        chooser = MatrixColumns(self.name, self.table, rest, set_across, self.takes_labels, known, log)
        columns = chooser.of_values()
        keyed = self.keys.rows(request, row_keys, sorted({*columns, *self.block.value_columns}), known, log)
        self._use([*row_keys, *columns, *chooser.totals], tuple(row_keys.values()), known)
        if not self.takes_labels:
            self.table.number_columns.update(columns)
        labels = [uppers, header] if across_count == 2 else [self._distinct_headings(columns, log)]
        subscripts = [labels[across.index(one)] if one.column is None else one.column for one in reading]
        entries = self._entries_of_matrix(keyed, subscripts, columns)
        return added_up(entries) if self._adds_up else entries

    def _distinct_headings(self, columns: list[int], log: ReadingLog) -> list[str]:
        """`Jan` under `2026` and again under `2027` are two labels, so each takes its year along."""
        header, uppers = self.table.header, upper_headings(self.table)
        if len({header[n] for n in columns}) == len(columns) or len({uppers[n] for n in columns}) == 1:
            return header
        labels = [f"{upper} {lower}".strip() for upper, lower in zip(uppers, header, strict=True)]
        if not all(period_kind(texts[n]) for n in columns for texts in (uppers, header)):
            message = f"two rows of headings are read as one label of `{self.name}`, such as `{labels[columns[0]]}`."
            advice = "If they are two subscripts, declare both; if some columns are not wanted, delete them."
            log.warn(f"{message} {advice}", self.table.locate(HEADER, columns[0]))
        return labels

    def _question_scale_in_title(self, log: ReadingLog) -> None:
        for title in self.table.titles:
            text = heading(title.cells[0]) if title.cells else ""
            if is_scaled_by_title(text) and not self.source:
                message = f"the title says `{shortened(text)}`, but the numbers are read as they stand."
                place = self.table.locator.place(title.row_number, title.column_numbers[0])
                log.warn(f"{message} If the model expects them so, name the table with `from`.", place)

    def _entries_of_matrix(self, keyed: KeyedTable, subscripts: list[int | list[str]], columns: list[int]) -> Entries:
        """Each cell becomes an entry, row by row. A subscript is a key column, or a heading for every column."""
        table = keyed.table
        rows, places = np.divmod(np.arange(table.row_count * len(columns)), len(columns))
        keys = []
        for subscript in subscripts:
            if isinstance(subscript, int):
                keys.append(keyed.labels[subscript].take(rows))
            else:
                headings = [subscript[n] for n in columns]
                labels = key_column(self.name, headings, lambda n: table.locate(HEADER, columns[n]))
                keys.append(replace(labels, order=table.heading_order).take(places))

        def locate(entry: int, position: int) -> Place:
            row, column = int(rows[entry]), columns[places[entry]]
            if position == len(subscripts):
                return table.locate(row, column)
            subscript = subscripts[position]
            return table.locate(row, subscript) if isinstance(subscript, int) else table.locate(HEADER, column)

        cells: Cells = list(chain.from_iterable(zip(*(table.columns[n] for n in columns), strict=True)))
        key_headings = [table.header[one] if isinstance(one, int) else _ACROSS for one in subscripts]
        return Entries(
            self.name,
            keys,
            cells,
            locate,
            self.numbers.of_table(self.table, self.neighbours, partial(locate, position=len(subscripts))),
            is_grid=True,
            origin=self._origin(table, columns, key_headings, self._remarks(keyed)),
            heading=self._heading_with_unit(upper_headings(table)[columns[0]]),
            time_unit=self.source.time_unit if self.source else None,
        )


def _is_matrix_of_flags(table: Table, width: int) -> bool:
    """Whether headings such as `M1, M2, M3` stand above nothing but ones, zeros and blanks."""
    across = range(width - 1, len(table.header))
    if width < 2 or len(across) < 2:
        return False
    if not all(look_alike(table.header[across[0]], table.header[n]) for n in across):
        return False
    return {heading(cell) for n in across for cell in table.columns[n]} <= {"0", "1", ""}
