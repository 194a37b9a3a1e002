"""The set-up and run times of the routings, in hours."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

from cmsdsl.base.errors import DataError, diagnostic
from cmsdsl.cells.plant.column_choices import option_text
from cmsdsl.cells.plant.heading_words import HOURS_IN, Wording, wording_of
from cmsdsl.cells.plant.plant_table import PlantTable
from cmsdsl.cells.plant.role_columns import is_unit_heading, texts_in
from cmsdsl.tables.durations import is_duration
from cmsdsl.tables.headings import squashed
from cmsdsl.tables.raw_values import is_blank

_EPICOR_FORMATS = {"hp": "hours", "mp": "minutes", "ph": "pieces/hour", "pm": "pieces/minute", "hr": "hours/lot"}
_EPICOR_OPERATIONS = {"oh": "hours", "om": "minutes"}
"""Rates that count operations, of which a piece may need several."""
_EPICOR_BASES = {"e": 1.0, "c": 100.0, "m": 1000.0, "t": 10_000.0}


@dataclass(frozen=True)
class RowTime:
    """The hours of one cell of the routings."""

    per_piece: float = 0.0
    per_lot: float = 0.0


class RowTimes(NamedTuple):
    """None is a blank, which is not the same as a written 0."""

    setup: RowTime | None = None
    run: RowTime | None = None

    @property
    def total(self) -> RowTime:
        setup, run = self.setup or RowTime(), self.run or RowTime()
        return RowTime(run.per_piece, run.per_lot + setup.per_lot)


def read_times(routings: PlantTable, has_limits: bool) -> tuple[list[RowTimes], set[str]]:
    """The times of each row, and the units that they came in. `has_limits` says whether hours decide anything."""
    context = routings.context
    units = {role: _units(routings, role) for role in ("setup", "run") if routings.take(role) is not None}
    no_times: list[RowTime | None] = [None] * routings.table.row_count
    if not units:
        context.assumptions.append("The routings have no times, so no machine has a load.")
        if has_limits and not {"setup", "run"} & context.choices.keys():
            message = (
                "the work centres have hours, but the routings have no times, so no overload can be found. "
                "Name their column with --column run=HEADING:UNIT, or say --column run=none."
            )
            context.diagnostics.append(diagnostic("warning", message, routings.table.place))
        return [RowTimes()] * len(no_times), set()
    if any(squashed(routings.heading(role)).startswith("vgw") and role not in context.choices for role in units):
        context.assumptions.append("VGW01 to VGW03 are set-up, machine and labour time, as in SAP's standard key.")
    for role, found in units.items():
        if found is not None:
            continue
        options = " or ".join(option_text(role, routings.heading(role), unit) for unit in ("minutes", "hours"))
        if has_limits:
            message = f"`{routings.heading(role)}` does not say its unit. Write it in the heading, or pass {options}."
            raise DataError(message, routings.place(role))
        routings.remark(role, "no unit")
        context.assumptions.append(f"`{routings.heading(role)}` has no unit, so it is not used. Pass {options}.")
    stated = {role: found for role, found in units.items() if found is not None}
    setups = _times(routings, "setup", stated["setup"]) if "setup" in stated else no_times
    runs = _times(routings, "run", stated["run"]) if "run" in stated else no_times
    times = list(map(RowTimes, setups, runs))
    untimed = sum(time.total == RowTime() for time in times) if stated else 0
    if untimed:
        subject = "1 operation has" if untimed == 1 else f"{untimed:,} operations have"
        context.assumptions.append(f"{subject} no time, which gives moves but no load.")
    if "run" not in units:
        context.assumptions.append("The routings have no run times, so only set-ups count as load.")
    return times, {unit.unit for found in stated.values() for unit in found if unit.unit}


def _units(routings: PlantTable, role: str) -> list[Wording] | None:
    """The unit of each row, or None if nothing says it. The user's word comes first."""
    table, column = routings.table, routings.columns[role]
    headed = routings.wording(role)
    unit_column = None if routings.context.choice(role).stated.unit else _unit_column(routings, role, headed)
    if unit_column is not None:
        return _units_by_row(routings, role, unit_column, headed)
    filled = [cell for cell in table.columns[column] if not is_blank(cell)]
    if not headed.unit and all(is_duration(cell) or cell in (0, "0") for cell in filled):
        headed = replace(headed, unit="minutes")  # any unit would do, and this one questions `1:30`
        routings.remark(role, "durations")
    elif headed.unit:
        routings.remark(role, _in_words(role, headed))
    return [headed] * table.row_count if headed.unit else None


def _in_words(role: str, unit: Wording) -> str:
    if unit.is_rate:
        return f"pieces per {str(unit.unit).removesuffix('s')}"
    if unit.is_per_lot and role == "run":
        return f"{unit.unit} per lot"
    return f"{unit.unit} per {unit.pieces:g}" if unit.pieces and unit.pieces != 1 else str(unit.unit)


def _unit_column(routings: PlantTable, role: str, headed: Wording) -> int | None:
    """One that is named after the time, else the `Unit` beside it, else the only `Unit` that holds units of time."""
    own_role = f"{role}_unit"
    if routings.take(own_role) is not None or own_role in routings.context.choices:
        return routings.columns.get(own_role)
    table = routings.table
    found = [
        n
        for n, title in enumerate(table.header)
        if is_unit_heading(title) and any(_unit_in(text, title) for text in set(texts_in(table, n)))
    ]
    beside = routings.columns[role] + 1
    own_title = squashed(routings.heading(role)).replace("vgw", "vge")  # SAP pairs them by their numbers
    if own_title.startswith("vge"):
        found = [n for n in found if squashed(table.header[n]) == own_title]
    elif beside in found:
        found = [beside]
    if len(found) != 1 or headed.unit:
        return None
    routings.assign(own_role, found[0])
    return found[0]


def _unit_in(text: str, title: str) -> Wording | None:
    if squashed(title).endswith("format"):
        if text.lower() in _EPICOR_OPERATIONS:
            return Wording("operations", _EPICOR_OPERATIONS[text.lower()], is_rate=True)
        text = _EPICOR_FORMATS.get(text.lower(), text)
    unit = wording_of("hours" if text.lower() == "std" else text)
    return unit if unit.unit and not unit.subject and not unit.span else None


def _units_by_row(routings: PlantTable, role: str, column: int, headed: Wording) -> list[Wording]:
    table = routings.table
    title = table.header[column]
    units = []
    for row, (text, time) in enumerate(zip(texts_in(table, column), routings.amounts(role, "hours"), strict=True)):
        unit = _unit_in(text, title)
        if not time or (not text and headed.unit):
            units.append(headed)
        elif unit is None:
            what = f"`{text}` is no unit of time that is known" if text else f"`{title}` is blank beside a time"
            raise DataError(f"{what}. Write hours, minutes, seconds or pieces/hour.", table.locate(row, column))
        elif headed.unit and (headed.unit, headed.is_rate) != (unit.unit, unit.is_rate):
            message = f"`{routings.heading(role)}` is in {headed.unit}, but this says `{text}`. Correct one of them"
            raise DataError(f"{message}, or pass --column {role}_unit=none.", table.locate(row, column))
        else:
            units.append(
                replace(unit, pieces=unit.pieces or headed.pieces, is_per_lot=unit.is_per_lot or headed.is_per_lot)
            )
    return units


def _times(routings: PlantTable, role: str, units: list[Wording]) -> list[RowTime | None]:
    by_unit = {name: routings.amounts(role, name) for name in {unit.unit for unit in units if unit.unit}}
    bases = _bases(routings) if role == "run" else [None] * len(units)
    written = next(iter(by_unit.values())) if by_unit else routings.amounts(role, "hours")
    repeats = routings.amounts("ops_per_part") if any(unit.subject == "operations" for unit in units) else []
    times: list[RowTime | None] = []
    for row, (unit, base) in enumerate(zip(units, bases, strict=True)):
        value = by_unit[unit.unit][row] if unit.unit else None
        if not value or not unit.unit:
            times.append(None if written[row] is None or unit.is_rate else RowTime())  # a rate of 0 is no time
        elif unit.is_rate and unit.subject == "operations":
            if not (count := repeats[row]):
                message = "this rate counts operations, but not how many a piece needs. Give that as `OpsPerPart`."
                raise DataError(message, routings.place(role, row))
            times.append(RowTime(per_piece=count * HOURS_IN[unit.unit] / value))
        elif unit.is_rate:
            times.append(RowTime(per_piece=HOURS_IN[unit.unit] / value))
        elif unit.is_per_lot or (role == "setup" and not unit.pieces):
            times.append(RowTime(per_lot=value * HOURS_IN[unit.unit]))
        elif role == "setup":
            message = f"`{routings.heading(role)}` is a time per piece, but a set-up is for a lot."
            raise DataError(f"{message} Add it to the run time, and pass --column setup=none.", routings.place(role))
        elif base and unit.pieces and base not in (1, unit.pieces):
            message = f"`{routings.heading(role)}` is for {unit.pieces:g}, but this says {base:g}. Correct one of them"
            raise DataError(f"{message}, or pass --column base=none.", routings.place("base", row))
        else:
            times.append(RowTime(per_piece=value * HOURS_IN[unit.unit] / (unit.pieces or base or 1)))
    return times


def _bases(routings: PlantTable) -> list[float | None]:
    """How many pieces each run time is for."""
    column = routings.take("base")
    if column is None:
        _question_lot_as_base(routings)
        return [None] * routings.table.row_count
    texts = [text.lower() for text in texts_in(routings.table, column)]
    if set(texts) <= {*_EPICOR_BASES, ""}:
        return [_EPICOR_BASES.get(text) for text in texts]
    bases = routings.amounts("base")
    if 0 in bases:
        raise DataError(
            "a base quantity cannot be 0. Write 1 for a time per piece.", routings.place("base", bases.index(0))
        )
    return bases


def _question_lot_as_base(routings: PlantTable) -> None:
    """On a routing line of Business Central, `Lot Size` can be the number of pieces that the run time is for."""
    is_routing_line = "run_unit" in routings.columns and "unitofmeas" in squashed(routings.heading("run_unit"))
    if not is_routing_line or {"base", "lot"} & routings.context.choices.keys():
        return
    if any(lot and lot != 1 for lot in routings.amounts("lot")):
        title = routings.heading("lot")
        message = f"`{routings.heading('run')}` may be for one piece, or for as many as `{title}` says."
        raise DataError(f"{message} Pass --column base=none or {option_text('base', title)}.", routings.place("lot"))
