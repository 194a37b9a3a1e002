"""Which parts visit which machines, from a matrix or from a long table of routings."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from cmsdsl.base.arrays import Bools
from cmsdsl.base.errors import DataError, Diagnostic, Place, diagnostic
from cmsdsl.base.input_files import NO_FILES, InputFiles
from cmsdsl.base.labels import Label, natural, quoted
from cmsdsl.base.resource_limits import INDEX_SIZE
from cmsdsl.base.text import counted, listed
from cmsdsl.cells.columns import (
    checked_labels,
    files_of_table,
    labels_in,
    rank_of,
    unused_columns,
)
from cmsdsl.cells.formation.routing_columns import FORM_ROLES, PART_WORDS, form_context, routing_columns, table_to_read
from cmsdsl.cells.plant.description import ColumnReading
from cmsdsl.cells.plant.eligible_machines import are_surely_several, machines_in
from cmsdsl.cells.plant.plant_table import PlantTable
from cmsdsl.cells.plant.routing_rows import route_names
from cmsdsl.tables.numbers import is_number, reading
from cmsdsl.tables.raw_values import CellError, Cells, FailedFormula, described, factorised, is_blank
from cmsdsl.tables.table import HEADER, Table

_MARKS = {"x": 1.0, "*": 1.0, "\u2713": 1.0, "\u2714": 1.0, "-": 0.0, ".": 0.0, "\u00b7": 0.0}
_SHAPES = (
    "A matrix has machines down its first column and parts along its header. "
    "A table of routings has the columns `part` and `machine`, and `route` if a part has several."
)


@dataclass
class Incidence:
    """`visits[m, n]` says whether column n, a part or a route, visits machine m."""

    machines: list[Label]
    columns: list[tuple[Label, ...]]
    """(part,), or (part, route): each alternative route is placed by itself."""
    visits: Bools
    inputs: InputFiles = NO_FILES
    readings: list[ColumnReading] = field(default_factory=list)
    """A matrix has none."""

    @property
    def has_routes(self) -> bool:
        return len(self.columns[0]) > 1


def read_incidence(
    data: Any,
    name: str | None,
    nonzero: bool,
    encoding: str | None,
    diagnostics: list[Diagnostic],
    choices: object = None,
) -> Incidence:
    """Read a matrix or a table of routings. `name` picks the table. With `nonzero`, any number above 0 is a visit."""
    is_array = isinstance(data, np.ndarray) and not data.dtype.names
    if is_array or (isinstance(data, list) and all(isinstance(row, list) for row in data)):
        data = _numbered(data)
    context = form_context(choices, diagnostics)
    table = table_to_read(data, name, encoding, context)
    diagnostics += table.warnings
    table, columns, readings = routing_columns(table, context)
    diagnostics += [
        diagnostic("note", text[0].lower() + text[1:], Place(table.place.file)) for text in context.assumptions
    ]
    if not table.row_count or len(table.header) < 2:
        raise DataError(f"the matrix is empty. {_SHAPES}", table.place)
    if {"part", "machine"} <= columns.keys():
        incidence = _from_routings(table, columns, nonzero, diagnostics)
    else:
        incidence = _from_matrix(table, nonzero, diagnostics)
    if not incidence.visits.any():
        raise DataError("the matrix is empty: no part visits any machine. Mark each visit with a 1.", table.place)
    diagnostics += _unconnected(incidence, table.place)
    return replace(incidence, inputs=files_of_table(data, table.place.file), readings=readings)


def _numbered(rows: Any) -> list[dict[Any, Any]]:
    if getattr(rows, "ndim", 2) != 2 or len({len(row) for row in rows}) != 1:
        raise DataError("a matrix has a row for each machine, at least one, and all of the same length.")
    return [{"machine": number, **dict(enumerate(row, 1))} for number, row in enumerate(rows, 1)]


def _unconnected(incidence: Incidence, place: Place) -> list[Diagnostic]:
    """Only warnings, since some published matrices have such parts."""
    parts = ["/".join(map(quoted, incidence.columns[n])) for n in np.flatnonzero(~incidence.visits.any(axis=0))]
    machines = [quoted(incidence.machines[n]) for n in np.flatnonzero(~incidence.visits.any(axis=1))]
    messages = []
    if parts:
        count = counted(len(parts), "part")
        messages.append(f"{count} with no machine: {listed(parts)}. Fill in a route, or leave it out.")
    if machines:
        messages.append(f"{counted(len(machines), 'machine')} that no part visits: {listed(machines)}.")
    return [diagnostic("warning", message, Place(place.file)) for message in messages]


def _visit(cell: object, nonzero: bool) -> bool:
    """Raises ValueError with the cause."""
    if is_blank(cell):
        return False
    value: Any = cell if is_number(cell) else None
    if isinstance(cell, str):
        readings = (_MARKS.get(cell.strip().lower()), reading(cell, "."), reading(cell, ","))
        value = next((found for found in readings if found is not None), None)
    if value is None or value < 0:
        raise ValueError(f"expected 1 for a visit, or 0 or a blank, not {described(cell)}. {_SHAPES}")
    if value not in (0, 1) and not nonzero:
        raise ValueError(
            f"expected 1 or 0, not {cell}. If the numbers are times or steps, pass --nonzero to count each as a visit."
        )
    return bool(value)


def _visits_in(table: Table, column: int, nonzero: bool) -> Bools:
    try:
        distinct, codes = factorised(table.columns[column])
    except CellError as error:
        raise DataError(f"{error.message}.", table.locate(error.row, column)) from None
    visits = np.zeros(len(distinct), dtype=bool)
    for code, cell in enumerate(distinct):
        try:
            visits[code] = _visit(cell, nonzero)
        except ValueError as error:
            raise DataError(str(error), table.locate(int(np.argmax(codes == code)), column)) from None
    return visits[codes]


def _from_routings(table: Table, columns: dict[str, int], nonzero: bool, diagnostics: list[Diagnostic]) -> Incidence:
    if "route" in columns:
        table = _with_main_routes(table, columns)
    key_labels = [labels_in(table, columns[role], diagnostics) for role in ("part", "route") if role in columns]
    keys = list(zip(*key_labels, strict=True))
    for row, cell in enumerate(table.columns[columns["machine"]]):
        if is_blank(cell):
            message = f"part {quoted(keys[row][0])} has no machine here. Fill it in, or delete the row."
            raise DataError(message, table.locate(row, columns["machine"]))
    machines = labels_in(table, columns["machine"], diagnostics)
    eligible = _eligible(table, columns, machines, diagnostics)
    visited = [(row, machine) for row, cell in enumerate(machines) for machine in eligible[cell]]
    diagnostics += _ignored_flags(table, columns)
    diagnostics += _steps_read_as_routes(table, columns, keys)
    diagnostics += _step_on_two_machines(table, columns, keys, machines)
    diagnostics += unused_columns(table, columns)
    machine_rows = {machine: n for n, machine in enumerate(sorted({machine for _, machine in visited}, key=natural))}
    key_columns = {key: n for n, key in enumerate(dict.fromkeys(keys))}
    if len(machine_rows) * len(key_columns) > INDEX_SIZE.value:
        raise DataError(f"there are too many machines and parts for one matrix. {INDEX_SIZE.advice()}", table.place)
    entries = np.array([[machine_rows[machine], key_columns[keys[row]]] for row, machine in visited]).T
    if "incidence" in columns:
        entries = entries[:, _visits_in(table, columns["incidence"], nonzero)[[row for row, _ in visited]]]
    visits = np.zeros((len(machine_rows), len(key_columns)), dtype=bool)
    visits[entries[0], entries[1]] = True
    return Incidence(list(machine_rows), list(key_columns), visits)


def _with_main_routes(table: Table, columns: dict[str, int]) -> Table:
    """Name the routes that are left blank, as in any plant."""
    if "step" not in columns or not any(map(is_blank, table.columns[columns["route"]])):
        return table
    routings = PlantTable(table, form_context(None, []), columns=dict(columns))
    routes = route_names(routings, routings.labels("part"))
    return replace(table, columns=[routes if n == columns["route"] else cells for n, cells in enumerate(table.columns)])


def _eligible(
    table: Table, columns: dict[str, int], cells: list[Label], diagnostics: list[Diagnostic]
) -> dict[Label, list[Label]]:
    """The machines that each cell names. It is taken apart only if that is sure, since `Lathe, CNC` is one name."""
    known = dict.fromkeys(cells)
    eligible: dict[Label, list[Label]] = {}
    for cell in known:
        pieces = machines_in(cell, known)
        eligible[cell] = pieces if "step" in columns and are_surely_several(pieces, known) else [cell]
    several = [cell for cell, machines in eligible.items() if len(machines) > 1]
    if several:
        message = f"a cell such as `{several[0]}` lists machines, and each counts as a visit."
        diagnostics.append(diagnostic("note", message, table.locate(cells.index(several[0]), columns["machine"])))
    doubtful = [cell for cell in known if eligible[cell] == [cell] and re.search(r"[,;>\u2192]", str(cell))]
    if doubtful:
        message = f"`{doubtful[0]}` is read as one machine. If it is a route, give each of its machines a row."
        diagnostics.append(diagnostic("warning", message, table.locate(cells.index(doubtful[0]), columns["machine"])))
    return eligible


def _ignored_flags(table: Table, columns: dict[str, int]) -> Iterator[Diagnostic]:
    """Warn of a column of ones and zeros that may be meant to say which rows are visits."""
    if "incidence" in columns:
        return
    for n, title in enumerate(table.header):
        if n in columns.values():
            continue
        texts = {str(cell).strip() for cell in table.columns[n]}
        if texts in ({"0", "1"}, {"0.0", "1.0"}):
            message = f"every row counts as a visit, whatever `{title}` says. If not, call it `incidence`."
            yield diagnostic("warning", message, table.locate(HEADER, n))


def _steps_read_as_routes(table: Table, columns: dict[str, int], keys: list[Any]) -> Iterator[Diagnostic]:
    """Warn if parts have several routes, but no route has more than one row."""
    if "route" not in columns:
        return
    part_count = len({key[0] for key in keys})
    route_count = len(set(keys))
    if part_count < route_count and route_count == len(keys):
        message = "this column is read as alternative routes, each of one step. If it numbers steps, call it `step`."
        yield diagnostic("warning", message, table.locate(HEADER, columns["route"]))


def _step_on_two_machines(
    table: Table, columns: dict[str, int], keys: list[Any], machines: list[Label]
) -> Iterator[Diagnostic]:
    """Warn of the first step that has two machines, since they may be alternatives."""
    if "step" not in columns:
        return
    done_on: dict[Any, Label] = {}
    for row, step in enumerate(table.columns[columns["step"]]):
        if is_blank(step):
            continue
        first_machine = done_on.setdefault((keys[row], str(step)), machines[row])
        if first_machine != machines[row]:
            message = (
                f"part {quoted(keys[row][0])} has this step on two machines, and both count as visits. "
                "If they are alternatives, number the routes in a column `route`."
            )
            yield diagnostic("warning", message, table.locate(row, columns["step"]))
            return


def _from_matrix(table: Table, nonzero: bool, diagnostics: list[Diagnostic]) -> Incidence:
    if _has_labels_in_its_index(table):
        table = table.with_index_as_key()
    if set(table.header) <= {"0", "1", ""} and table.header[0]:
        raise DataError(f"the first row looks like data. {_SHAPES}", table.place)
    notes = [n for n in range(1, len(table.header)) if _is_words(table.columns[n])]
    kept = [n for n in range(1, len(table.header)) if n not in notes]
    if len(kept) < len(notes) or not kept:
        raise DataError(f"this is neither a matrix of ones and zeros nor a table of routings. {_SHAPES}", table.place)
    for n in notes:
        message = f"the column `{table.header[n]}` holds no ones or zeros, so it is left out."
        diagnostics.append(diagnostic("warning", message, table.locate(HEADER, n)))
    if all(rank_of(table.header[n].rstrip("0123456789. "), FORM_ROLES["step"]) for n in kept):
        raise DataError(f"these columns are steps, not machines or parts. Give each step a row. {_SHAPES}", table.place)
    across = _distinct([table.header[n] for n in kept], lambda n: table.locate(HEADER, kept[n]), diagnostics)
    down = _distinct(table.columns[0], lambda row: table.locate(row, 0), diagnostics)
    visits = np.column_stack([_visits_in(table, n, nonzero) for n in kept])
    incidence = Incidence(down, [(part,) for part in across], visits)
    has_parts_down = _has_parts_down(table.header[0], down, across)
    if has_parts_down is None:
        message = "the rows are read as machines, and the columns as parts. If it is the reverse, write `part` here."
        diagnostics.append(diagnostic("note", message, table.place))
    elif has_parts_down:
        diagnostics.append(diagnostic("note", "the rows are read as parts, and the columns as machines.", table.place))
        return replace(incidence, machines=across, columns=[(part,) for part in down], visits=visits.T)
    return incidence


def _has_labels_in_its_index(table: Table) -> bool:
    """Whether a DataFrame's index names its rows, because its first column is already part of the matrix."""
    if table.index is None:
        return False
    first_is_a_key = any(rank_of(table.header[0], words) for words in FORM_ROLES.values())
    return not first_is_a_key and not _is_words(table.columns[0])


def _is_words(cells: Any) -> bool:
    """Whether a column holds only text that marks no visit, as a column of names or notes does."""
    filled = [cell for cell in cells if not is_blank(cell)]
    return bool(filled) and not any(
        isinstance(cell, FailedFormula) or str(cell).strip().lower() in _MARKS or is_number(cell) for cell in filled
    )


def _distinct(cells: Cells, locate: Callable[[int], Place], diagnostics: list[Diagnostic]) -> list[Label]:
    labels = checked_labels("", cells, locate, diagnostics)
    seen: set[Label] = set()
    for n, label in enumerate(labels):
        if label in seen:
            raise DataError(
                f"{quoted(label)} stands twice, but each machine and part has one line. {_SHAPES}", locate(n)
            )
        seen.add(label)
    return labels


def _has_parts_down(corner: str, down: Sequence[Label], across: Sequence[Label]) -> bool | None:
    """The corner decides if it names one kind alone. `Part/Machine` is written for either, so then labels do."""
    words = [word.strip() for word in re.split(r"[\\/|]", corner)]
    names_parts = any(rank_of(word, FORM_ROLES["part"]) for word in words)
    names_machines = any(rank_of(word, FORM_ROLES["machine"]) for word in words)
    if names_parts != names_machines:
        return names_parts

    def all_like(labels: Sequence[Label], pattern: str) -> bool:
        return all(re.fullmatch(rf"{pattern}[\W_]*[0-9]+", str(label), re.IGNORECASE) for label in labels)

    if all_like(down, "m(achine)?") or all_like(across, "p(art)?"):
        return False
    if all_like(down, "p(art)?") or all_like(across, "m(achine)?") or rank_of(words[0], PART_WORDS):
        return True
    return None
