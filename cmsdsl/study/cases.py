"""What a sweep varies: a grid, a table of cases, or every combination of both."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal, DecimalException
from typing import Any

from cmsdsl.base.errors import DataError, Place, diagnostic
from cmsdsl.base.labels import Label
from cmsdsl.base.text import listed, nearest
from cmsdsl.binding.binder import takes_labels
from cmsdsl.binding.overrides import setting_target, split_setting
from cmsdsl.syntax import nodes
from cmsdsl.syntax.program import Program
from cmsdsl.tables.decimals import NumberReader
from cmsdsl.tables.headings import folded, match
from cmsdsl.tables.raw_values import CellError, Cells, is_blank, label_column
from cmsdsl.tables.sources import one_table
from cmsdsl.tables.table import HEADER, Table, heading

MOST_RUNS = 10_000_000

_UNIT = re.compile(r"\s*(\(.*\)|%)$")

Setting = float | Label | None


@dataclass
class Column:
    name: str
    values: list[Setting]
    """None leaves the param as it is."""
    is_param: bool = True


@dataclass
class Cases:
    """Each factor is some columns that change together. The last factor runs fastest."""

    factors: list[list[Column]]

    @property
    def columns(self) -> list[Column]:
        return [column for factor in self.factors for column in factor]

    @property
    def count(self) -> int:
        return math.prod(len(factor[0].values) for factor in self.factors)

    def values(self, case: int) -> list[Setting]:
        values: list[Setting] = []
        for factor in reversed(self.factors):
            case, row = divmod(case, len(factor[0].values))
            values[:0] = [column.values[row] for column in factor]
        return values

    def params(self, case: int) -> dict[str, Setting]:
        pairs = zip(self.columns, self.values(case), strict=True)
        return {column.name: value for column, value in pairs if column.is_param and value is not None}


def read_cases(
    program: Program, vary: Mapping[str, Any], table: object, also_set: Iterable[str], numbers: NumberReader
) -> Cases:
    factors = [] if table is None else [_table_columns(program, one_table(table, "cases"), numbers)]
    factors += [[_varied(program, name, values, numbers)] for name, values in vary.items()]
    cases, seen = Cases(factors), {split_setting(str(name)) for name in also_set}
    for column in filter(lambda column: column.is_param, cases.columns):
        if split_setting(column.name) in seen:
            raise DataError(f"`{column.name}` is set in two places among --set, --vary and --cases. Keep one.")
        seen.add(split_setting(column.name))
    return cases


def _target(program: Program, text: str, place: Place | None = None) -> nodes.Param:
    name, key = split_setting(text)
    try:
        target = setting_target(program, name, key)
    except DataError as error:
        raise DataError(error.diagnostics[0].message, place or error.diagnostics[0].place) from None
    if (signature := program.signatures[target]).homes and not key:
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
        is_range = ":" in values and "," not in values and (not takes_labels(target) or values.count(":") == 2)
        if not takes_labels(target) and re.search(r",0[0-9]", values):
            raise DataError(f"cannot vary `{name}` over {values}: commas separate values, so write none in a number.")
        values = _range(name, values) if is_range else values.split(",")
    cells = list(values) if isinstance(values, Iterable) else []
    if not cells or any(map(is_blank, cells)):
        raise DataError(f"cannot vary `{name}`: give values with none empty, as a,b,c or FROM:TO:STEP.")
    try:
        return Column(name, _settings(target, cells, numbers.of_values))
    except CellError as error:
        raise DataError(f"cannot vary `{name}`: {error.message}.") from None


def _range(name: str, text: str) -> list[float]:
    """In decimal arithmetic, so that 0:1:0.1 holds 0.3 and ends on 1."""
    try:
        first, last, step = map(Decimal, (text + ":1" * (text.count(":") == 1)).split(":"))
        count = math.floor((last - first) / step) + 1 if step.is_finite() else 0
    except (DecimalException, ValueError, OverflowError):
        count = 0
    if count < 1:
        raise DataError(f"cannot vary `{name}` over {text}: a range is FROM:TO:STEP, with a step that leads there.")
    if count > MOST_RUNS:
        raise DataError(f"cannot vary `{name}` over {text}: that is more than {MOST_RUNS:,} values.")
    return [float(first + n * step) for n in range(count)]


def _table_columns(program: Program, table: Table, numbers: NumberReader) -> list[Column]:
    if not table.row_count:
        raise DataError("the table of cases has no rows.", table.place)
    names = [_param_of(program, table, n) for n in range(len(table.header))]
    targets = {n: _target(program, name, table.locate(HEADER, n)) for n, name in enumerate(names) if name}
    if not targets:
        raise DataError("no column of the cases is named after a param, so all cases would be alike.", table.place)
    if carried := [f"`{title}`" for n, title in enumerate(table.header) if title and n not in targets]:
        message = f"columns that set nothing, and are only carried to the output: {listed(carried)}."
        numbers.diagnostics.append(diagnostic("note", message, Place(table.place.file)))
    table.number_columns.update(n for n, target in targets.items() if not takes_labels(target))

    def column(n: int) -> Column:
        if n not in targets:
            return Column(table.header[n] or f"column_{n + 1}", list(map(heading, table.columns[n])), is_param=False)
        try:
            read = numbers.of_table(table, [], lambda row: table.locate(row, n))
            return Column(names[n] or "", _settings(targets[n], table.columns[n], read))
        except CellError as error:
            raise DataError(f"`{names[n]}`: {error.message}.", table.locate(error.row, n)) from None

    return [column(n) for n in range(len(names))]


def _param_of(program: Program, table: Table, column: int) -> str | None:
    """What a column sets, or None if it is only carried through."""
    title, place = table.header[column], table.locate(HEADER, column)
    if title.count("[") != title.count("]"):
        raise DataError('a heading with a comma in it needs quotes: "demand[P1,2]".', place)
    params = [name for name, entry in program.symbols.items() if isinstance(entry, nodes.Param)]
    name, key = split_setting(title)
    if found := match(name, params, place):
        return found + title[title.index("[") :] if key else found
    if key:
        return title  # its error follows
    if name not in program.symbols and (close := nearest(folded(_UNIT.sub("", name)), params, cutoff=0.8)):
        message = f"the column `{title}` sets nothing. Did you mean `{close}`? If not, give it a less similar name."
        raise DataError(message, place)
    return None
