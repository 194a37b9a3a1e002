"""Which table of a template holds which set and param. `template_sheets.py` fills the tables."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from cmsdsl.base.errors import OutputError
from cmsdsl.base.labels import Label
from cmsdsl.binding.vocabulary import takes_labels
from cmsdsl.evaluate.value_types import SetValue
from cmsdsl.index.label_codes import Labels
from cmsdsl.instance.data_instance import DataInstance
from cmsdsl.instance.inputs import given_by_data, value_of
from cmsdsl.instance.sheet_names import LONGEST_SHEET_NAME, stand_ins, table_names
from cmsdsl.syntax import nodes
from cmsdsl.syntax.nodes import Declaration, bare_name
from cmsdsl.syntax.program import Program
from cmsdsl.tables.headings import NOTE_WORDS, VALUE_WORDS, folded, is_total, names_set

MOST_TO_FILL_IN = 10_000
"""An index up to this size is written out in full. Of a larger one, only the entries that the data gave are."""

_MOST_ACROSS = 400
_PLAIN_HEADING = re.compile(r"[\w-]+")

IndexKey = tuple[str, ...]
"""Params with equal keys have the same entries in the same order, so they can share rows."""


@dataclass
class PlannedTable:
    """A set with its params, some params with one index, a matrix, or the scalars."""

    name: str
    index: IndexKey | None
    """None if no other param can join it."""
    listed_set: Declaration | None = None
    params: list[tuple[str, Declaration]] = field(default_factory=list)
    """Each with its heading."""
    is_matrix: bool = False
    is_name_value: bool = False

    def has_heading(self, heading: str) -> bool:
        """Whether a `from` would claim a column with this heading."""
        return any(entry.attributes.source and folded(word) == folded(heading) for word, entry in self.params)


def exported_tables(program: Program) -> set[str]:
    """The tables of which some `from` asks for more than a column of values. A template cannot have their form."""
    sources = [(entry, entry.attributes.source) for entry in program.declarations]
    return {
        folded(source.table)
        for entry, source in sources
        if source and (isinstance(entry, nodes.SetDeclaration) or not source.is_just_a_column)
    }


def redirection(declaration: Declaration, exported: set[str]) -> tuple[str, str] | None:
    """The table and the heading that a param's `from` asks for.

    A `from` with key columns or a sum describes an export. A table that is named after the param does in its place.
    So it must for the other params of that export, or the first would look for its columns in their sheet.
    """
    source = declaration.attributes.source
    if source is None:
        return None
    if source.column and folded(source.table) not in exported:
        return source.table, source.column
    return declaration.name, declaration.name


def random_names(program: Program) -> set[str]:
    """The names whose value may change with the seed."""
    names = {nodes.RANDOM}
    for declaration in program.ordered:
        if declaration is program.symbols.get(declaration.name) and not names.isdisjoint(declaration.names()):
            names.update(member.name for member in program.group_of(declaration))
    return names


def is_literal_in_force(instance: DataInstance, declaration: Declaration) -> bool:
    """Whether it has its value from `= 4`. Unlike a default, that does not fill in for an empty cell."""
    has_default = isinstance(declaration, nodes.Param) and declaration.has_default
    return declaration.body is not None and not has_default and declaration.name not in instance.givens.supplies


class TemplateLayout:
    """`tables` are in the order of the sheets: the scalars, the sets, and then the other params."""

    def __init__(self, instance: DataInstance) -> None:
        self.instance = instance
        self.program = instance.program
        self.random_names = random_names(self.program)
        self._names = table_names(self.program)
        self._stand_ins = stand_ins(self.program)
        self._exported = exported_tables(self.program)
        self._tables: dict[str, PlannedTable] = {}

        declarations = [entry for entry in given_by_data(self.program) if not self._stays_in_the_model(entry)]
        params = [entry for entry in declarations if isinstance(entry, nodes.Param)]
        for entry in declarations:
            if isinstance(entry, nodes.SetDeclaration):
                self._tables[entry.name] = PlannedTable(entry.name, None if entry.index else (entry.name,), entry)
        # A `from` leaves no choice of table and heading, so those params go first.
        for entry in sorted(params, key=lambda entry: entry.attributes.source is None):
            self._add_param(entry)
        self.tables = sorted(self._tables.values(), key=lambda table: not table.is_name_value)
        for table in self.tables:
            table.name = self._stand_ins.get(table.name, table.name)
            table.params.sort(key=lambda pair: declarations.index(pair[1]))

    def has_random_index(self, declaration: Declaration) -> bool:
        """Whether another seed may give it other entries."""
        return any(part.names & self.random_names for clause in declaration.index for part in clause.parts())

    def _stays_in_the_model(self, declaration: Declaration) -> bool:
        """A literal is written out, unless that would freeze a random draw, be very long, or not read back."""
        if not is_literal_in_force(self.instance, declaration):
            return False
        if declaration.name in self.random_names:
            return True
        value = value_of(self.instance, declaration.name)
        if value is None:
            return True  # its index is not known yet, and an empty column would switch the literal off
        if isinstance(value.values, SetValue):
            return value.values.space.size > MOST_TO_FILL_IN
        is_unreadable = isinstance(value.values, Labels) and not takes_labels(declaration)
        return is_unreadable or value.space.size > MOST_TO_FILL_IN

    # Choosing a table

    def _add_param(self, param: Declaration) -> None:
        index = self._index_key(param)
        if redirected := redirection(param, self._exported):
            self._add_redirected(param, *redirected)
        elif not param.index:
            self._scalars().params.append((param.name, param))
        elif self._suits_a_matrix(param):
            self._tables[param.name] = PlannedTable(param.name, None, params=[(param.name, param)], is_matrix=True)
        else:
            fitting = (t for t in self._tables.values() if t.index == index and not t.has_heading(param.name))
            table = next(fitting, None) or self._new_table(self._name_for_index(param), index)
            table.params.append((param.name, param))

    def _add_redirected(self, param: Declaration, table_name: str, heading: str) -> None:
        index = self._index_key(param)
        if table_name not in self._names:
            table_name = next(name for name in self._names if folded(name) == folded(table_name))
        table = self._tables.get(table_name) or self._new_table(table_name, index)
        if table.index != index:
            # That table has other rows. One that is named after the param gives it in spite of its `from`.
            table = self._tables.get(param.name) or self._new_table(param.name, index)
            heading = param.name
        if table.index != index:
            message = f"there is no sheet for `{param.name}`: its `from` asks for a table that has other rows."
            raise OutputError(message, param.span)
        if not table.has_heading(heading):  # two params may come from one column
            table.params.append((heading, param))

    def _scalars(self) -> PlannedTable:
        table = next((table for table in self._tables.values() if table.is_name_value), None)
        if table is None:
            table = self._new_table(self._free_name("scalars"), None)
            table.is_name_value = True
        return table

    def _new_table(self, name: str, index: IndexKey | None) -> PlannedTable:
        self._tables[name] = PlannedTable(name, index)
        return self._tables[name]

    def _index_key(self, param: Declaration) -> IndexKey:
        """The sets of the index as written, if it is their whole product. Any other index is the param's own."""
        names = self.program.signatures[param].names
        has_slices = len(names) < sum(len(clause.pattern) for clause in param.index)
        is_narrowed = any(clause.condition or clause.members.names & {*names, nodes.RANDOM} for clause in param.index)
        if has_slices or is_narrowed:
            return ("the index of", param.name)
        return tuple(bare_name(clause.members) or clause.members.span.text for clause in param.index)

    def _name_for_index(self, param: Declaration) -> str:
        """Such as `by Operations, Periods`."""
        words = [bare_name(clause.members) or "" for clause in param.index]
        if not all(words):
            words = self.program.signatures[param].headings
        return self._free_name(f"by {', '.join(words)}")

    def _free_name(self, wish: str) -> str:
        """A name for a sheet that no other has, and that means nothing to the model."""
        taken = set(map(folded, [*self.program.symbols, *self._names, *self._tables]))
        name = wish[:LONGEST_SHEET_NAME].rstrip(", ")
        copy = 1
        while folded(name) in taken:
            copy += 1
            ending = f" {copy}"
            name = wish[: LONGEST_SHEET_NAME - len(ending)] + ending
        return name

    # Matrices

    def _suits_a_matrix(self, param: Declaration) -> bool:
        """It is a param of numbers over two plain sets, and the members of the second will do as headings."""
        key_sets = self.program.signatures[param].key_sets
        if len(key_sets) != 2 or self._index_key(param) != key_sets:
            return False
        if takes_labels(param) or self.has_random_index(param) or param.name in self._tables:
            return False
        across = key_sets[1]
        if across not in self.instance.values or self._is_large_and_sparse(param):
            return False
        labels = self.instance.members(across)
        return 2 <= len(labels) <= _MOST_ACROSS and self._are_safe_headings(labels, key_sets)

    def _is_large_and_sparse(self, param: Declaration) -> bool:
        is_given = self.instance.is_given.get(param.name)
        return is_given is not None and len(is_given) > max(MOST_TO_FILL_IN, 4 * int(is_given.sum()))

    def _are_safe_headings(self, labels: Sequence[Label], key_sets: Sequence[str | None]) -> bool:
        """A label such as `cost`, `notes` or `Total` means something else above a column."""
        meaningful = set(map(folded, [*self.program.symbols, *VALUE_WORDS]))
        for text in map(str, labels):
            is_a_word_of_ours = folded(text) in meaningful or folded(text).startswith(NOTE_WORDS) or is_total(text)
            if is_a_word_of_ours or not _PLAIN_HEADING.fullmatch(text):
                return False
            if any(names_set(text, name) for name in key_sets):
                return False
        return True
