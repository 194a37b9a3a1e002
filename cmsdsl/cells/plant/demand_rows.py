"""The volume and the lot size of each part, from the routings or from a table of their own."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from cmsdsl.base.errors import DataError, diagnostic
from cmsdsl.base.label_order import natural_order
from cmsdsl.base.labels import Label, quoted
from cmsdsl.base.text import did_you_mean, listed, number_text
from cmsdsl.cells.plant.column_choices import option_text
from cmsdsl.cells.plant.description import ColumnReading
from cmsdsl.cells.plant.heading_words import SPANS, is_money
from cmsdsl.cells.plant.keyed_values import agreed, some
from cmsdsl.cells.plant.periods import have_gaps, period_columns, span_of_periods
from cmsdsl.cells.plant.plant_table import PlantTable, is_named, named_ones
from cmsdsl.cells.plant.role_columns import texts_in
from cmsdsl.cells.plant.table_kinds import DEMAND_NAMES, given_twice, refuse_faults, source_of
from cmsdsl.tables.headings import words_in
from cmsdsl.tables.table import HEADER, heading
from cmsdsl.tables.units import is_scaled_by_title

_PART_NAMES = (*DEMAND_NAMES, "part", "item", "product", "material")


@dataclass
class Demand:
    volumes: dict[Label, float]
    source: PlantTable
    title: str
    """What a message calls its column or columns."""
    span: str | None = None
    """The time that it is for, or with periods that follow each other the length of each, if that is known."""
    periods: list[Label] = field(default_factory=list)
    by_period: dict[Label, dict[Label, float]] = field(default_factory=dict)


def read_demand(
    routings: PlantTable,
    parts: list[Label],
    tables: Sequence[PlantTable],
    machines: Collection[Label],
    parents: Mapping[Label, Label],
) -> Demand | None:
    """`parts` has the part of each row of the routings, and `tables` are the others that are keyed by part.

    `parents` has the part of each assembly.
    """
    sources = [table for table in (*tables, routings) if table.candidates("volume") or _across(table, machines)]
    named = named_ones([table for table in sources if table is not routings], DEMAND_NAMES)
    if named:
        sources = [*named, *(table for table in sources if table is routings and _strength(table, machines) == 0)]
    else:
        best = min((_strength(table, machines) for table in sources), default=0)
        sources = [table for table in sources if _strength(table, machines) == best]
    demands = [_demand_in(refuse_faults(table), parts if table is routings else None, machines) for table in sources]
    if not demands:
        return None
    for demand in demands:
        for assembly, parent in parents.items():
            if assembly not in demand.volumes and parent in demand.volumes:
                demand.volumes[assembly] = demand.volumes[parent]
                demand.by_period[assembly] = demand.by_period.get(parent, {})
    demands.sort(key=lambda demand: not demand.periods)
    for other in demands[1:]:
        _refuse_disagreement(demands[0], other)
    _check_parts(demands[0], parts)
    return demands[0]


def _strength(table: PlantTable, machines: Collection[Label]) -> int:
    return 0 if _across(table, machines) else max(table.tier("volume") or 0, 0)


def _across(table: PlantTable, machines: Collection[Label]) -> dict[int, Label]:
    """The columns that are periods. In a matrix of parts and machines, `M1` is none."""
    if {"volume", "period"} & table.context.choices.keys():
        return {}
    found = {n: period for n, period in period_columns(table.table.header).items() if n not in table.used}
    found = {n: period for n, period in found.items() if not is_money(table.table.header[n])}
    are_machines = any(period in machines for period in found.values())
    return {} if are_machines and not is_named(table.name, DEMAND_NAMES) else found


def _demand_in(table: PlantTable, parts: list[Label] | None, machines: Collection[Label]) -> Demand:
    """`parts` is given for the routings, which repeat a part's volume in each of its rows."""
    for above in table.table.titles:
        if any(is_scaled_by_title(heading(cell)) for cell in above.cells):
            message = "the title speaks of thousands or millions, but the volumes are read as they stand."
            table.context.diagnostics.append(diagnostic("warning", message, table.table.place))
    if across := _across(table, machines):
        _refuse_money(table, across)
        return _with_periods_across(table, parts, across)
    column = table.take("volume")
    assert column is not None
    _refuse_money(table, [column])
    title, span = table.heading("volume"), table.wording("volume").span
    if span:
        table.remark("volume", f"per {span}")
    if parts is not None and not table.context.choice("volume").is_summed:
        advice = "A part has one volume. Make them equal, or name another column with --column volume=HEADING."
        return Demand(agreed(table, column, parts, table.amounts("volume"), advice), table, f"`{title}`", span)
    keys = parts or table.labels("part")
    if table.take("period") is not None:
        return _with_periods_down(table, keys, span)
    sums = _summed(table, [(key,) for key in keys], column)
    return Demand({key[0]: volume for key, volume in sums.items()}, table, f"`{title}`", span)


def _refuse_money(table: PlantTable, columns: Collection[int]) -> None:
    for column in () if "volume" in table.context.choices else columns:
        for row, text in enumerate(texts_in(table.table, column)):
            if not text.isdigit() and is_money(text):
                message = f"`{text}` is money, but a volume counts pieces. Give those, or name their column"
                raise DataError(f"{message} with --column volume=HEADING.", table.table.locate(row, column))


def _summed(table: PlantTable, keys: Sequence[tuple[Label, ...]], column: int) -> dict[tuple[Label, ...], float]:
    sums: dict[tuple[Label, ...], float] = {}
    for row, (key, volume) in enumerate(zip(keys, table.amounts_in(column), strict=True)):
        if volume is None:
            continue
        if key in sums and not table.context.choice("volume").is_summed:
            message = f"part {quoted(key[0])} already has a volume{' for this period' * (len(key) > 1)}. Keep one row"
            if "volume" in table.columns:
                message += f", or add them up with {option_text('volume', table.heading('volume'), 'sum')}"
            raise DataError(f"{message}.", table.table.locate(row, column))
        sums[key] = sums.get(key, 0.0) + volume
    return sums


def _with_periods_down(table: PlantTable, parts: list[Label], span: str | None) -> Demand:
    labels = table.labels("period")
    periods = list(dict.fromkeys(labels))
    if order := natural_order(periods, "periods"):
        periods = [periods[position] for position in order.positions]
        if order.doubt:
            table.context.diagnostics.append(diagnostic("warning", order.doubt, table.place("period")))
    by_period: dict[Label, dict[Label, float]] = {}
    for (part, period), volume in _summed(
        table, list(zip(parts, labels, strict=True)), table.columns["volume"]
    ).items():
        by_period.setdefault(part, {})[period] = volume
    headed = next((SPANS[word] for word in words_in(table.heading("period")) if word in SPANS), None)
    spans = (span_of_periods(periods), span, headed)
    known = next((found for found in spans if found not in (None, "period")), None)
    return _by_period(table, f"`{table.heading('volume')}`", known, periods, by_period)


def _with_periods_across(table: PlantTable, parts: list[Label] | None, across: dict[int, Label]) -> Demand:
    header, periods = table.table.header, list(across.values())
    repeated = [n for n, period in across.items() if periods.count(period) > 1]
    if repeated:
        message = f"two columns are for the period `{across[repeated[0]]}`. Tell them apart, or delete one."
        raise DataError(message, table.table.locate(HEADER, repeated[1]))
    keys = parts or table.labels("part")
    by_period: dict[Label, dict[Label, float]] = {}
    table.table.number_columns.update(across)
    for column, period in across.items():
        if parts is None:
            volumes = {key[0]: volume for key, volume in _summed(table, [(key,) for key in keys], column).items()}
        else:
            advice = "Make them equal. If these columns are not the demand by period, pass --column period=none."
            volumes = agreed(table, column, keys, table.amounts_in(column), advice)
        for part, volume in volumes.items():
            by_period.setdefault(part, {})[period] = volume
    table.used.update(across)
    first, last = header[min(across)], header[max(across)]
    table.readings["volume"] = ColumnReading("volume", table.name, f"{first} to {last}", f"{len(periods)} periods")
    demand = _by_period(table, f"`{first}` to `{last}`", span_of_periods(periods), periods, by_period)
    _compare_with_total(table, keys, demand)
    return demand


def _compare_with_total(table: PlantTable, keys: list[Label], demand: Demand) -> None:
    """A column of volumes beside the periods should be their sum."""
    for column in table.candidates("volume"):
        for row, (part, total) in enumerate(zip(keys, table.amounts_in(column), strict=True)):
            added = demand.volumes.get(part, 0.0)
            if total is not None and abs(total - added) > len(demand.periods) / 2:  # each may have been rounded
                title = table.table.header[column]
                message = (
                    f"`{title}` is {number_text(total)}, but {demand.title} add up to {number_text(added)}. "
                    f"Pass {option_text('volume', title)} to use it, or delete it to use the periods."
                )
                raise DataError(message, table.table.locate(row, column))
        table.used.add(column)


def _by_period(
    table: PlantTable, title: str, span: str | None, periods: list[Label], found: dict[Label, dict[Label, float]]
) -> Demand:
    volumes = {part: math.fsum(by_period.values()) for part, by_period in found.items()}
    return Demand(volumes, table, title, None if have_gaps(periods) else span, periods, found)


def _refuse_disagreement(one: Demand, other: Demand) -> None:
    for part in dict.fromkeys([*one.volumes, *other.volumes]):
        first, second = one.volumes.get(part, 0.0), other.volumes.get(part, 0.0)
        if math.isclose(first, second):
            continue
        how = f", and differ for part {quoted(part)}: {number_text(first)} and {number_text(second)}"
        if "volume" in one.source.columns and "volume" in other.source.columns:
            raise given_twice("volume", one.source, other.source, how)
        message = (
            f"{one.title} in `{one.source.name}` and {other.title} in `{other.source.name}` both give volumes{how}."
        )
        raise DataError(f"{message} Delete the one that is not meant.", one.source.table.place)


def _check_parts(demand: Demand, parts: list[Label]) -> None:
    routed, table = dict.fromkeys(parts), demand.source
    unrouted = [part for part, volume in demand.volumes.items() if volume and part not in routed]
    if unrouted:
        guess = did_you_mean(str(unrouted[0]), (str(part) for part in routed if part not in demand.volumes))
        others = f" Nor have {listed(list(map(quoted, unrouted[1:])), most=5)}." if len(unrouted) > 2 else ""
        message = f"part {quoted(unrouted[0])} has a demand but no routing.{guess}{others}"
        row = table.labels("part").index(unrouted[0])
        raise DataError(f"{message} Add its operations, or delete this row if it is bought.", table.place("part", row))
    idle = [part for part in routed if part not in demand.volumes]
    if idle:
        table.context.assumptions.append(f"No demand is given for {some(idle, 'part')}, so the volume is 0.")


def read_lots(routings: PlantTable, parts: list[Label], tables: Sequence[PlantTable]) -> list[float | None]:
    """That of each row of the routings, since an oven may have its own. An ERP writes 0 where there is none."""
    own = [lot or None for lot in routings.amounts("lot")]
    source = source_of(tables, "lot", _PART_NAMES)
    column = refuse_faults(source).take("lot") if source else None
    of_part: dict[Label, float] = {}
    if source and column is not None:
        lots = [lot or None for lot in source.amounts("lot")]
        of_part = agreed(source, column, source.labels("part"), lots, "A part has one lot size. Make them equal.")
        is_base = routings.columns.get("lot") == routings.columns.get("base")
        if is_base or set(own) <= {None, 1.0}:  # Business Central has these on every routing line
            own = [None if part in of_part else lot for part, lot in zip(parts, own, strict=True)]
        for part, lot in zip(parts, own, strict=True):
            if lot and of_part.get(part, lot) != lot:
                raise given_twice("lot", routings, source, f", and differ for part {quoted(part)}")
    for part, lot in zip(parts, own, strict=True):
        if lot:
            of_part.setdefault(part, lot)
    return [lot or of_part.get(part) for part, lot in zip(parts, own, strict=True)]


def read_descriptions(routings: PlantTable, parts: list[Label], tables: Sequence[PlantTable]) -> dict[Label, str]:
    """They decide nothing, so the first column that has one text for each part will do."""
    for table in (*(table for table in tables if len(table.readings) > 1), routings):
        keys = parts if table is routings else table.optional_labels("part")
        for column in table.candidates("description"):
            pairs = {pair for pair in zip(keys, texts_in(table.table, column), strict=True) if pair[1]}
            found = {part: text for part, text in pairs if part is not None}
            if len(found) == len(pairs):
                table.assign("description", column)
                return found
            if table is routings and not table.candidates("operation"):  # it describes the operations
                table.assign("operation", column)
    return {}
