"""What a sweep varies: a grid, a table of cases, or every combination of both."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal, DecimalException
from typing import Any

from cmsdsl.base.errors import DataError, Diagnostic, Place, diagnostic
from cmsdsl.base.labels import Label
from cmsdsl.base.text import listed, nearest
from cmsdsl.binding.overrides import setting_target, split_setting
from cmsdsl.binding.vocabulary import takes_labels
from cmsdsl.syntax import nodes
from cmsdsl.syntax.program import Program
from cmsdsl.tables.data_frames import column_cells
from cmsdsl.tables.decimals import NumberReader
from cmsdsl.tables.headings import folded, match
from cmsdsl.tables.numpy_cells import plain_cells
from cmsdsl.tables.raw_values import CellError, Cells, is_blank, label_column
from cmsdsl.tables.sources import one_table
from cmsdsl.tables.table import HEADER, Table, heading

MOST_RUNS = 10_000_000

_UNIT = re.compile(r"\s*(\(.*\)|%)$")

Setting = float | Label | None


@dataclass
class Column:
    """The values that one param takes. If it is not a param, it is only carried to the output."""

    name: str
    values: list[Setting]
    """None leaves the param as it is."""
    is_param: bool = True


@dataclass
class CaseList:
    """Each factor is some columns that change together. The last factor runs fastest."""

    factors: list[list[Column]]

    @property
    def columns(self) -> list[Column]:
        return [column for factor in self.factors for column in factor]

    @property
    def count(self) -> int:
        return math.prod(len(factor[0].values) for factor in self.factors)

    def values(self, case: int) -> list[Setting]:
        """A value for each of `columns`. Cases count from 0."""
        values: list[Setting] = []
        for factor in reversed(self.factors):
            case, row = divmod(case, len(factor[0].values))
            values[:0] = [column.values[row] for column in factor]
        return values

    def params(self, case: int) -> dict[str, Setting]:
        """What the case sets, as `Model.compile` takes it."""
        pairs = zip(self.columns, self.values(case), strict=True)
        return {column.name: value for column, value in pairs if column.is_param and value is not None}


def read_cases(
    program: Program,
    vary: Mapping[str, Any],
    table: object,
    also_set: Iterable[str],
    decimal: str | None,
    encoding: str | None,
) -> tuple[CaseList, list[Diagnostic]]:
    """Combine a table of cases with the values in `vary`, and say what is worth knowing about them.

    No param may be set twice, or be among `also_set`.
    """
    numbers = NumberReader(decimal, [])
    factors = []
    notes: list[Diagnostic] = []
    if table is not None:
        found = one_table(table, "cases", encoding=encoding)
        columns, notes = _table_columns(program, found, numbers)
        notes += found.warnings
        factors.append(columns)
    factors += [[_varied(program, name, values, numbers)] for name, values in vary.items()]
    cases = CaseList(factors)
    seen = {split_setting(str(name)) for name in also_set}
    for column in cases.columns:
        if not column.is_param:
            continue
        if split_setting(column.name) in seen:
            raise DataError(f"`{column.name}` is set in two places among --set, --vary and --cases. Keep one.")
        seen.add(split_setting(column.name))
    return cases, notes + numbers.diagnostics


def _target(program: Program, text: str, place: Place | None = None) -> nodes.Param:
    name, key = split_setting(text)
    try:
        target = setting_target(program, name, key)
    except DataError as error:
        raise DataError(error.diagnostics[0].message, place or error.diagnostics[0].place) from None
    signature = program.signatures[target]
    if signature.homes and not key:
        raise DataError(f"`{name}` has subscripts, so name one entry: `{name}[{','.join(signature.headings)}]`.", place)
    return target


def _settings(target: nodes.Param, cells: Cells, read_numbers: Any) -> list[Setting]:
    if takes_labels(target):
        labels = label_column(cells)
        return [None if is_blank(cell) else labels[row] for row, cell in enumerate(cells)]
    return [None if math.isnan(value) else value for value in read_numbers(cells).tolist()]


def _varied(program: Program, name: str, values: Any, numbers: NumberReader) -> Column:
    target = _target(program, name)
    if isinstance(values, str):
        values = _values_in_text(name, values, takes_labels(target))
    cells = column_cells(values)
    if cells is None:
        cells = plain_cells(list(values)) if isinstance(values, Iterable) else []
    if not len(cells) or any(map(is_blank, cells)):
        raise DataError(f"cannot vary `{name}`: give values with none empty, as a,b,c or FROM:TO:STEP.")
    try:
        return Column(name, _settings(target, cells, numbers.of_values))
    except CellError as error:
        raise DataError(f"cannot vary `{name}`: {error.message}.") from None


def _values_in_text(name: str, text: str, are_labels: bool) -> list[float] | list[str]:
    """The values of `a,b,c` or of `FROM:TO:STEP`."""
    if not are_labels and re.search(r",0[0-9]", text):  # as in 1,000
        raise DataError(f"cannot vary `{name}` over {text}: commas separate values, so write none in a number.")
    # A label may hold a colon, as 8:30 does, so a range of labels must give its step.
    has_colons = text.count(":") == 2 if are_labels else ":" in text
    if has_colons and "," not in text:
        return _range(name, text)
    return text.split(",")


def _range(name: str, text: str) -> list[float]:
    """In decimal arithmetic, so that 0:1:0.1 holds 0.3 and ends on 1."""
    fields = text.split(":")
    if len(fields) == 2:
        fields.append("1")
    try:
        first, last, step = map(Decimal, fields)
        count = math.floor((last - first) / step) + 1 if step.is_finite() else 0
    except (DecimalException, ValueError, OverflowError):
        count = 0
    if count < 1:
        raise DataError(f"cannot vary `{name}` over {text}: a range is FROM:TO:STEP, with a step that leads there.")
    if count > MOST_RUNS:
        raise DataError(f"cannot vary `{name}` over {text}: that is more than {MOST_RUNS:,} values.")
    return [float(first + n * step) for n in range(count)]


def _table_columns(program: Program, table: Table, numbers: NumberReader) -> tuple[list[Column], list[Diagnostic]]:
    if not table.row_count:
        raise DataError("the table of cases has no rows.", table.place)
    names = [_param_of(program, table, n) for n in range(len(table.header))]
    targets = {n: _target(program, name, table.locate(HEADER, n)) for n, name in enumerate(names) if name}
    if not targets:
        raise DataError("no column of the cases is named after a param, so all cases would be alike.", table.place)
    carried = [f"`{title}`" for n, title in enumerate(table.header) if title and n not in targets]
    notes = []
    if carried:
        message = f"columns that set nothing, and are only carried to the output: {listed(carried)}."
        notes.append(diagnostic("note", message, Place(table.place.file)))
    table.number_columns.update(n for n, target in targets.items() if not takes_labels(target))

    def column(n: int) -> Column:
        if n not in targets:
            return Column(table.header[n] or f"column_{n + 1}", list(map(heading, table.columns[n])), is_param=False)
        try:
            read = numbers.of_table(table, [], lambda row: table.locate(row, n))
            return Column(names[n] or "", _settings(targets[n], table.columns[n], read))
        except CellError as error:
            raise DataError(f"`{names[n]}`: {error.message}.", table.locate(error.row, n)) from None

    return [column(n) for n in range(len(names))], notes


def _param_of(program: Program, table: Table, column: int) -> str | None:
    """What a column sets, or None if it is only carried through."""
    title = table.header[column]
    place = table.locate(HEADER, column)
    if title.count("[") != title.count("]"):
        raise DataError('a heading with a comma in it needs quotes: "demand[P1,2]".', place)
    params = [name for name, entry in program.symbols.items() if isinstance(entry, nodes.Param)]
    name, key = split_setting(title)
    if found := match(name, params, place):
        subscripts = title[title.index("[") :] if key else ""
        return found + subscripts
    if key:
        return title  # its error follows
    # A misspelt param must not be carried through in silence, or every case would use the default.
    close = nearest(folded(_UNIT.sub("", name)), params, cutoff=0.8)
    if close and name not in program.symbols:
        message = f"the column `{title}` sets nothing. Did you mean `{close}`? If not, give it a less similar name."
        raise DataError(message, place)
    return None
