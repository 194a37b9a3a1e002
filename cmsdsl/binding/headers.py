"""Use the model's own names to find a table's header and key, where its shape alone would mislead."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from cmsdsl.base.errors import DataError, Diagnostic, diagnostic
from cmsdsl.syntax import nodes
from cmsdsl.syntax.nodes import Declaration
from cmsdsl.syntax.program import Program
from cmsdsl.tables.headings import folded, names_set
from cmsdsl.tables.numbers import is_number
from cmsdsl.tables.raw_values import is_blank
from cmsdsl.tables.table import HEADER, Table, heading

_MOST_COLUMNS = 60


class HeaderFinder:
    """Tidies one table. Its `diagnostics` matter only if the table turns out to give something."""

    def __init__(
        self, program: Program, declared: Callable[[str], Declaration | None], owner: Declaration | None
    ) -> None:
        """`owner` is what the table is named after, if it has subscripts or members."""
        self.program = program
        self.declared = declared
        self.owner = owner
        self.diagnostics: list[Diagnostic] = []

    def tidied(self, table: Table) -> Table:
        """The table with its real header on top and its key in the first columns."""
        table = self._below_titles(table)
        table = self._with_index(table)
        table = self._with_keys_first(table)
        self.diagnostics += self._doubts(table)
        return table

    def _key_sets(self, declaration: Declaration) -> tuple[str | None, ...]:
        key_sets = self.program.signatures[declaration].key_sets
        if isinstance(declaration, nodes.SetDeclaration) and key_sets == (None,):
            return (declaration.name,)  # the column of a plain set's members is named after the set itself
        return key_sets

    def _params(self, header: list[str]) -> dict[int, Declaration]:
        """The columns that are named after something with subscripts and values."""
        params: dict[int, Declaration] = {}
        for column, word in enumerate(header[:_MOST_COLUMNS]):
            declaration = self.declared(word) if word else None
            if isinstance(declaration, nodes.Param | nodes.Var) and self._key_sets(declaration):
                params[column] = declaration
        return params

    def _keys(self, header: list[str]) -> tuple[tuple[str | None, ...], list[int]]:
        """The sets of the table's key, and the columns whose headings name one of them."""
        subject = self.owner or next(iter(self._params(header).values()), None)
        key_sets = self._key_sets(subject) if subject else ()
        columns = enumerate(header[:_MOST_COLUMNS])
        is_subset = isinstance(subject, nodes.SetDeclaration) and len(key_sets) == 1
        names = (*key_sets, subject.name) if subject and is_subset else key_sets
        return key_sets, [n for n, word in columns if any(names_set(word, name) for name in names)]

    def _weight(self, header: list[str]) -> int:
        """How many of these headings are words of the model."""
        return len({*self._params(header), *self._keys(header)[1]})

    def _below_titles(self, table: Table) -> Table:
        """A row that speaks the model's words is the header, rather than one above it that does not."""
        filled = [word for word in table.header if word]
        # A title often repeats the table's name, so that word is no sign of a header.
        starts_with_own_name = bool(filled) and folded(filled[0]) == folded(table.name)
        words_to_discount = 1 if starts_with_own_name else 0
        if self._weight(table.header) > words_to_discount:
            return table
        return table.below_titles(self._is_header)

    def _is_header(self, words: list[str]) -> bool:
        """A header has a word of the model. Only that of a matrix has numbers too, beside the name of a key."""
        if not self._weight(words):
            return False
        if not any(map(is_number, words)):
            return True
        may_be_matrix = isinstance(self.owner, nodes.Param) and len(self._key_sets(self.owner)) > 1
        return may_be_matrix and bool(self._keys(words)[1])

    def _with_index(self, table: Table) -> Table:
        """A DataFrame's unnamed integer index is the key if its columns evidently hold none."""
        if table.index is None or not table.header or self._keys(table.header)[1]:
            return table
        if 0 in self._params(table.header):
            return table.with_index_as_key()
        is_matrix = isinstance(self.owner, nodes.Param) and len(table.header) > len(self._key_sets(self.owner)) + 1
        # An index other than 0, 1, 2... may hold the labels of the rows, or be what a filter left behind.
        if is_matrix and list(table.index) != list(range(table.row_count)) and is_number(table.columns[0][0]):
            message = "cannot tell whether this DataFrame's index or its first column is the key."
            raise DataError(f"{message} Name the index, or drop it with reset_index(drop=True).", table.place)
        return table

    def _with_keys_first(self, table: Table) -> Table:
        """Headings that name the whole key are followed, wherever they stand."""
        key_sets, keys = self._keys(table.header)
        params = self._params(table.header)
        if len(keys) != len(key_sets) or keys == list(range(len(keys))):
            return table
        if isinstance(self.owner, nodes.Param) and not params and keys[-1] == len(table.header) - 1:
            return table  # the last column holds the values, which may well be labels of that set
        passed_over = [n for n in range(keys[-1]) if n not in keys and n not in params]
        if passed_over:
            n = passed_over[0]
            message = f"the key of this table is in the columns that name its sets, not in `{table.header[n]}`."
            self.diagnostics.append(diagnostic("note", message, table.locate(HEADER, n)))
        others = [n for n in range(len(table.header)) if n not in keys + passed_over]
        return table.reordered(keys + others)

    def _doubts(self, table: Table) -> Iterator[Diagnostic]:
        """Warn of what is read as a key, a header or a label, but may be meant as something else."""
        key_sets, keys = self._keys(table.header)
        if not key_sets or table.row_count < 2:
            return
        if not keys:
            yield from self._param_read_as_key(table, key_sets)
            yield from _title_read_as_header(table)
        yield from _footnote_read_as_label(table)

    def _param_read_as_key(self, table: Table, key_sets: tuple[str | None, ...]) -> Iterator[Diagnostic]:
        params = self._params(table.header)
        first = params.get(0)
        if first is None or self._key_sets(first) != key_sets:
            return
        if self.owner or len(params) == 1:
            message = (
                f"`{table.header[0]}` is the first column, so it is read as the key and does not give `{first.name}`."
            )
            yield diagnostic("warning", message, table.place)


def _title_read_as_header(table: Table) -> Iterator[Diagnostic]:
    """In a single column, only a blank line tells a title from a heading."""
    if len(table.header) == 1 and table.has_gap_before(0):
        message = f"`{table.header[0]}` is read as the header, and `{heading(table.columns[0][0])}` as a member."
        yield diagnostic("warning", f"{message} If the first is a title, delete it.", table.place)


def _footnote_read_as_label(table: Table) -> Iterator[Diagnostic]:
    last = table.row_count - 1
    stands_alone = len(table.header) > 1 and all(is_blank(column[last]) for column in table.columns[1:])
    if stands_alone and table.has_gap_before(last):
        message = f"`{heading(table.columns[0][last])}` is read as a label. If it is a footnote, delete it."
        yield diagnostic("warning", message, table.locate(last, 0))
