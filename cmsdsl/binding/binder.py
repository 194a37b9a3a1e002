"""Decide which table or value gives which declared name. docs/data.md states the rules."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

from cmsdsl.base.errors import CmsError, DataError, Diagnostic, Place, diagnostic
from cmsdsl.base.text import did_you_mean, nearest
from cmsdsl.binding.entries import Reader, Supply
from cmsdsl.binding.headers import HeaderFinder
from cmsdsl.binding.origins import PassedOver
from cmsdsl.binding.python_values import entries_of_value
from cmsdsl.binding.table_shapes import TableReading
from cmsdsl.syntax import nodes
from cmsdsl.syntax.nodes import Declaration
from cmsdsl.syntax.program import Program
from cmsdsl.tables.decimals import NumberReader
from cmsdsl.tables.headings import folded, match
from cmsdsl.tables.sources import DataSource
from cmsdsl.tables.table import HEADER, NamedValue, Table, Unreadable, heading

_ROWS_TO_SEARCH = 200
_MOST_STRANGERS = 2000
_LIKENESS_OF_A_MISSPELLING = 0.78


@dataclass
class Binding:
    """The data of each name that has some, and what was found wrong on the way."""

    supplies: dict[str, Supply] = field(default_factory=dict)
    key_checks: dict[str, Supply] = field(default_factory=dict)
    """Tables named after a set that a formula defines."""
    unused: list[Diagnostic] = field(default_factory=list)
    """Tables that give nothing. One folder may serve several models, so these are not among the `warnings`."""
    passed_over: list[PassedOver] = field(default_factory=list)
    """Reading a supply may add to these."""
    warnings: list[Diagnostic] = field(default_factory=list)
    errors: list[CmsError] = field(default_factory=list)
    lacking: dict[str, tuple[Place, str]] = field(default_factory=dict)
    """Params whose `from` table was there without their column, with a guess at what was meant."""
    spoilt: set[str] = field(default_factory=set)
    """Names whose data was in error, so that its absence is not reported too."""


def bind(program: Program, sources: Sequence[DataSource], kinds: tuple[type, ...], numbers: NumberReader) -> Binding:
    """Find data for the declarations of these kinds. A later source replaces an earlier one."""
    binding = Binding()
    targets = {entry.name: entry for entry in program.ordered if isinstance(entry, kinds)}
    for source in sources:
        binding.supplies |= _SourceBinder(program, source, targets, numbers, binding).run()
    has_data = any(source.items for source in sources)
    binding.warnings += _lacking_columns(targets.values(), binding, has_data)
    return binding


def _lacking_columns(targets: Iterable[Declaration], binding: Binding, has_data: bool) -> list[Diagnostic]:
    """Warn of each `from` that found nothing. Running on defaults, with no data at all, needs no warning."""
    warnings = []
    for entry in targets:
        if not entry.attributes.column or entry.name in binding.supplies:
            continue
        table, column = entry.attributes.column
        place, guess = binding.lacking.get(entry.name, (None, ""))
        if place or entry.body is None or has_data:
            message = f"`{entry.name}` is to come from the table `{table}`, column `{column}`, which the data lacks."
            warnings.append(diagnostic("warning", message + guess, place or entry.span))
    return warnings


def takes_labels(declaration: Declaration) -> bool:
    """Whether a param's values are labels and not numbers: it is `in` a set, or its default is a text."""
    body = declaration.body
    is_text = isinstance(body, nodes.Text) and isinstance(body.label, str)
    return isinstance(declaration, nodes.Param) and (declaration.attributes.member_of is not None or is_text)


@dataclass
class _Stranger:
    """The name of a table, a column or a scalar that matches nothing in the model, and may be misspelt."""

    word: str
    locate: Callable[[], Place]
    """Finding a place in a large file takes a while, and is seldom needed."""
    may_be_set: bool = False


class _SourceBinder:
    """Binds the items of one source. `targets` are the declarations that data is sought for.

    The owner of a table is the declaration that it is named after, and a width is a number of labels in a key.
    """

    def __init__(
        self,
        program: Program,
        source: DataSource,
        targets: Mapping[str, Declaration],
        numbers: NumberReader,
        binding: Binding,
    ) -> None:
        self.program = program
        self.source = source
        self.targets = targets
        self.numbers = numbers
        self.binding = binding
        self.tables: list[Table] = []
        self.found: dict[str, Supply] = {}
        self.strangers: list[_Stranger] = []
        self.redirected = {name: entry.attributes.column for name, entry in targets.items() if entry.attributes.column}

    def run(self) -> dict[str, Supply]:
        """The supplies of this source. Errors and warnings are added to the binding."""
        for item in self.source.items:
            try:
                if isinstance(item, Table):
                    self._table(item)
                elif isinstance(item, NamedValue):
                    self._value(item)
                else:
                    self._unreadable(item)
            except DataError as error:
                self.binding.errors.append(error)
                words = [item.name, *(item.header if isinstance(item, Table) else [])]
                self.binding.spoilt.update(name for name in self.targets if folded(name) in map(folded, words))
        self._warn_of_near_misses()
        return self.found

    def _declared(self, name: str, place: Place) -> Declaration | None:
        """A name that can take data goes before one that only differs from it in case."""
        symbols = self.program.symbols
        found = name if name in symbols else match(name, self.targets, place)
        found = found or next((other for other in symbols if other.casefold() == folded(name)), None)
        return symbols[found] if found and symbols[found] in self.program.signatures else None

    def _owner(self, table: Table) -> Declaration | None:
        """A `let` never binds, so one called `machines` does not keep that table from the set `Machines`."""
        owner = self._declared(table.name, table.place)
        if isinstance(owner, nodes.Let) and not self._width(owner):
            names = [name for name, entry in self.targets.items() if self._width(entry)]
            return self.targets.get(match(table.name, names, table.place) or "", owner)
        return owner

    def _width(self, declaration: Declaration) -> int:
        return len(self.program.signatures[declaration].key_sets)

    def _give(self, target: Declaration, place: Place, read: Reader, warnings: Sequence[Diagnostic] = ()) -> None:
        supply = Supply(read, place, self.source.is_default, warnings)
        if target.name in self.found:
            message = f"`{target.name}` is given twice: here and at {self.found[target.name].place}. Keep one."
            raise DataError(message, place)
        if target.takes_data:
            self.found[target.name] = supply
        elif isinstance(target, nodes.SetDeclaration):
            self.binding.key_checks[target.name] = supply
        else:
            raise DataError(
                f"`{target.name}` is defined by a formula at {target.span.place()}, so data cannot give it. "
                "Remove the data, or write `default` in place of `=`.",
                place,
            )

    def _unreadable(self, item: Unreadable) -> None:
        cause = item.error.diagnostics[0]
        if self._declared(item.name, Place(item.name)):
            raise item.error
        self.binding.warnings.append(Diagnostic("warning", f"skipped: {cause.message}", cause.place))

    def _value(self, item: NamedValue) -> None:
        target = self._declared(item.name, item.place)
        if target is None:
            self._note_unused(item.name, item.place)
        elif target.name in self.targets:
            if isinstance(target, nodes.SetDeclaration) and not target.takes_data:
                message = f"`{target.name}` is defined by a formula at {target.span.place()}, so data cannot give it."
                raise DataError(f"{message} Change the params in that formula instead.", item.place)
            signature = self.program.signatures[target]
            self._give(
                target,
                item.place,
                lambda _: entries_of_value(target.name, signature, item.value, item.place, self.numbers),
            )

    def _note_unused(self, name: str, place: Place) -> None:
        self.strangers.append(_Stranger(name, lambda: place, may_be_set=True))
        self.binding.unused.append(diagnostic("warning", f"the table `{name}` gives nothing to the model.", place))

    def _reading(self, target: Declaration, table: Table) -> TableReading:
        if fault := table.fault or table.overlong_row:
            raise fault
        signature = self.program.signatures[target]
        return TableReading(target.name, signature, table, self.tables, self.numbers, takes_labels(target))

    def _table(self, table: Table) -> None:
        if [folded(word) for word in table.header[:2]] == ["name", "value"] and self._is_scalars(table):
            self.tables.append(table)
            self._scalars(table)
            return
        place = table.place
        owner = self._owner(table)
        is_keyed = owner is not None and owner.name in self.targets and self._width(owner) > 0
        finder = HeaderFinder(self.program, lambda word: self._declared(word, place), owner if is_keyed else None)
        table = finder.tidied(table)
        self.tables.append(table)
        columns = self._named_columns(table, owner)
        for target, column in columns:
            if target.name in self.targets:
                self._column(target, table, column)
        taken = {column for _, column in columns}
        if owner is None and not any(target.name in self.targets for target, _ in columns):
            self._note_unused(table.name, table.place)
            self._warn_if_settings(table)
        else:
            self.binding.warnings += finder.diagnostics
        self._note_unknown_columns(table, owner, columns)
        has_own_column = any(target is owner for target, _ in columns)
        if owner is not None and owner.name in self.targets and not has_own_column:
            self._own_table(owner, table, taken)

    def _note_unknown_columns(
        self, table: Table, owner: Declaration | None, columns: list[tuple[Declaration, int]]
    ) -> None:
        """The heading of a key may be anything, so only those after the key can be misspelt names."""
        if owner:
            key_count = self._width(owner)
        else:
            key_count = max([1, _columns_before_own(table), *(self._width(target) for target, _ in columns)])
        taken = {column for _, column in columns}
        for n in range(key_count, len(table.header)):
            if n not in taken:
                self.strangers.append(_Stranger(table.header[n], partial(table.locate, HEADER, n)))

    def _warn_if_settings(self, table: Table) -> None:
        """An unused table with a header such as `setting,value` was probably meant to give scalars."""
        if "value" not in map(folded, table.header[1:]):
            return
        scalars = {name.casefold(): name for name, entry in self.targets.items() if not self._width(entry)}
        for cell in table.columns[0][:_ROWS_TO_SEARCH]:
            if name := scalars.get(folded(heading(cell))):
                message = f"this table mentions `{name}`, but is ignored. Scalars need the header `name,value`."
                self.binding.warnings.append(diagnostic("warning", message, table.place))
                return

    def _own_table(self, owner: Declaration, table: Table, taken: set[int]) -> None:
        """Give a table to its owner, unless other params have `taken` every column after the key."""
        reading = self._reading(owner, table)
        if isinstance(owner, nodes.SetDeclaration):
            self._give(owner, table.place, lambda _: reading.members())
        elif not taken or len(table.header) - len(taken) > self._width(owner):
            self._give(owner, table.place, lambda known: reading.whole_table(taken, known), reading.warnings)

    def _column(self, target: Declaration, table: Table, column: int) -> None:
        reading = self._reading(target, table)
        if not reading.takes_labels:
            table.number_columns.add(column)
        self._give(target, table.locate(HEADER, column), lambda _: reading.column(column))

    def _named_columns(self, table: Table, owner: Declaration | None) -> list[tuple[Declaration, int]]:
        """The columns that are named after a declaration and stand beyond the table's key."""
        named = list(self._redirected_columns(table))
        claimed = {column for _, column in named}
        place = table.place
        for column, word in enumerate(table.header):
            target = None if column in claimed or not word else self._declared(word, place)
            if isinstance(target, nodes.SetDeclaration):  # a param may differ from a set only in case
                params = [name for name, entry in self.targets.items() if isinstance(entry, nodes.Param)]
                target = self.targets.get(match(word, params, place) or "") if word != target.name else None
            if target is None or column < self._width(target):
                continue
            if target.name not in self.redirected or target is owner:
                named.append((target, column))
        widths = [self._width(target) for target, _ in named if target.name in self.targets or target is owner]
        is_own_column = any(target is owner for target, _ in named)
        if isinstance(owner, nodes.Param | nodes.Var) and owner.name in self.targets and not is_own_column:
            # The headings of a matrix are labels. Only a param with the same rows can stand among them.
            fits = (self._width(owner) - 1, self._width(owner))
            named = [pair for pair in named if pair[1] in claimed or self._width(pair[0]) in fits]
            named = [pair for pair in named if pair[0].name in self.targets and self._width(pair[0])]
            widths = [self._width(target) for target, _ in named]
        elif owner is not None:
            widths.append(self._width(owner))
        else:
            widths.append(_columns_before_own(table))
        keys = max([*widths, int(table.row_count > 1)])  # several rows need a key, whatever it is called
        return [(target, column) for target, column in named if column >= keys or column in claimed]

    def _redirected_columns(self, table: Table) -> Iterable[tuple[Declaration, int]]:
        """The columns of this table that a param's `from` names."""
        for name, (table_name, column_name) in self.redirected.items():
            if folded(table_name) != folded(table.name):
                continue
            alike = [word for word in table.header if folded(word) == folded(column_name)]
            if alike:
                word = column_name if column_name in alike else alike[0]
                yield self.targets[name], table.header.index(word)
            else:
                self.binding.lacking[name] = (table.place, did_you_mean(column_name, table.header))

    def _is_scalars(self, table: Table) -> bool:
        """`name,value` may also be an ordinary table of a set, or of a param with one subscript."""
        owner = self._declared(table.name, table.place)
        if owner is not None and self._width(owner) > 0:
            return False
        value = self._declared("value", table.place)
        if value is None or self._width(value) != 1 or folded(table.name).startswith("scalars"):
            return True
        return any(self._declared(heading(cell), table.place) for cell in table.columns[0])

    def _scalars(self, table: Table) -> None:
        for row, cell in enumerate(table.columns[0]):
            place = table.locate(row, 0)
            target = self._declared(heading(cell), place)
            if target is None:
                self.strangers.append(_Stranger(heading(cell), partial(table.locate, row, 0)))
            elif target.name in self.targets:
                if not self._width(target):
                    self._scalar(target, table, row, place)
                elif heading(cell) == target.name:  # spelled exactly, since a count `cells` is not the set `Cells`
                    raise DataError(f"`{target.name}` is not a single value, so it needs a table.", place)

    def _scalar(self, target: Declaration, table: Table, row: int, place: Place) -> None:
        reading = self._reading(target, table)
        table.number_columns.add(1)
        self._give(target, place, lambda _: reading.row(row, 1))

    def _warn_of_near_misses(self) -> None:
        wanting = {
            name: entry
            for name, entry in self.targets.items()
            if name not in self.found and entry.takes_data and name not in self.redirected
        }
        without_sets = [name for name, entry in wanting.items() if not isinstance(entry, nodes.SetDeclaration)]
        for stranger in self.strangers[:_MOST_STRANGERS]:
            names = list(wanting) if stranger.may_be_set else without_sets
            close = nearest(folded(stranger.word), names, cutoff=_LIKENESS_OF_A_MISSPELLING)
            if close:
                message = f"`{stranger.word}` matches nothing in the model and is ignored. Did you mean `{close}`?"
                self.binding.warnings.append(diagnostic("warning", message, stranger.locate()))


def _columns_before_own(table: Table) -> int:
    """A table whose last column bears the table's name, as our results do, has only keys before it."""
    return len(table.header) - 1 if table.header[-1:] == [table.name] else 0
