"""Open a plant's data, and tell its tables apart by their columns. Names only settle a tie."""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Mapping, Sequence

from cmsdsl.base.errors import DataError, Place, diagnostic
from cmsdsl.base.text import did_you_mean, listed
from cmsdsl.cells.plant.column_choices import UNIT_EXAMPLES, Choices, option_text
from cmsdsl.cells.plant.plant_table import PlantTable, ReadingContext, is_named, named_ones
from cmsdsl.cells.plant.role_columns import columns_holding
from cmsdsl.cells.plant.tidying import stacked_tables, with_real_header, without_remarks
from cmsdsl.tables.data_frames import is_frame
from cmsdsl.tables.headings import folded, squashed
from cmsdsl.tables.mappings import item_of_value, table_of_mapping
from cmsdsl.tables.output_tables import SUMMARY_HEADING
from cmsdsl.tables.sources import open_sources
from cmsdsl.tables.table import Item, NamedValue, Table, Unreadable

ROUTING_NAMES = ("routing", "routingline", "route", "step", "operation", "partopr", "plpo", "arbeitsplan")
DEMAND_NAMES = ("demand", "forecast", "volume", "bedarf")
CENTRE_NAMES = ("workcenter", "workcentre", "machine", "resource", "resourcegroup", "wc", "capacity", "arbeitsplätze")

_NEVER_DEMAND = ("stock", "inventory", "onhand", "bom", "billmaterial", "wip", "scrap")
_PLAIN_KEYS = ("no", "id", "code", "name", "number", "")
_OUR_TABLES = re.compile(r"(cell|flow|design)_[a-z_]+")
_OUR_HEADERS = (["machine", "cell", "count", "hours", "capacity"], ["part", "route", "step", "machine", "cell", "done"])
_COPIES_IN_A_DESIGN = {
    "plant_steps": ["part", "route"],
    "plant_parts": ["part", "volume"],
    "plant_demand": ["part", "period"],
    "plant_machines": ["machine", "owned"],
    "staying": ["machine", "cell"],
    "together": ["machine", "other"],
    "apart": ["machine", "other"],
}
"""A design holds the plant again, for the library's models. These are the first headings of those tables."""


def items_of(data: object, encoding: str | None) -> list[Item]:
    """`data` is a path, a table, a mapping of names to tables, or a list of these."""
    is_several = isinstance(data, list | tuple) and not _is_one_table(data)
    parts = list(data) if is_several else [data]  # type: ignore[call-overload]
    items: list[Item] = []
    for number, part in enumerate(parts, 1):
        if _is_one_table(part):
            part = {f"table {number}" if is_several else "table": part}
        elif not isinstance(part, str | os.PathLike | Mapping):
            raise DataError(
                "a plant is a path, a DataFrame, records, a mapping of names to tables, or a list of these."
            )
        for source in open_sources(part, encoding):
            items += [
                (table_of_mapping(item) or item) if isinstance(item, NamedValue) else item for item in source.items
            ]
    return [part for item in items for part in (stacked_tables(item) if isinstance(item, Table) else [item])]


def is_several_tables(data: object) -> bool:
    """Whether `data` is a path, or names or lists tables, and is not itself the rows of one."""
    if isinstance(data, list | tuple):
        return bool(data) and not _is_one_table(data) and all(map(_is_a_source, data))
    if isinstance(data, Mapping):
        return bool(data) and all(isinstance(value, os.PathLike) or _is_one_table(value) for value in data.values())
    return isinstance(data, str | os.PathLike)


def _is_a_source(data: object) -> bool:
    return _is_one_table(data) or is_several_tables(data)


def _is_one_table(data: object) -> bool:
    if is_frame(data):
        return True
    if isinstance(data, Mapping):  # of headings to columns
        columns = list(data.values())
        return bool(columns) and all(isinstance(cells, list) and not any(map(_is_nested, cells)) for cells in columns)
    if not isinstance(data, list | tuple) or not isinstance(item_of_value("", data, Place("")), Table):
        return False
    return not any(_is_nested(cell) for row in data if isinstance(row, Mapping) for cell in row.values())


def _is_nested(value: object) -> bool:
    return isinstance(value, list | tuple | Mapping | os.PathLike) or is_frame(value)


def plant_tables(items: Sequence[Item], context: ReadingContext) -> list[PlantTable]:
    """The tables that may describe a plant, which an earlier result does not."""
    tables = [item for item in items if isinstance(item, Table) and item.header]
    has_a_design = any(table.name == "plant_steps" and "unit_hours" in table.header for table in tables)
    tables = [table for table in tables if not _is_a_result(table, has_a_design)] or tables
    return [PlantTable(with_real_header(table, context.choices), context) for table in tables]


def _is_a_result(table: Table, has_a_design: bool) -> bool:
    if has_a_design and table.header[:2] == _COPIES_IN_A_DESIGN.get(table.name):
        return True
    if table.header in _OUR_HEADERS or table.header[0] == SUMMARY_HEADING:
        return True
    is_ours = "cell" in table.header or table.name.startswith("flow_")
    return is_ours and _OUR_TABLES.fullmatch(table.name) is not None


def question_unreadable(items: Sequence[Item], context: ReadingContext) -> None:
    """A file that cannot be read is an error if its name says that it matters."""
    for item in items:
        if isinstance(item, Unreadable):
            if is_named(item.name, (*ROUTING_NAMES, *DEMAND_NAMES, *CENTRE_NAMES, "part", "item")):
                raise item.error
            first = item.error.diagnostics[0]
            context.diagnostics.append(diagnostic("note", f"passed over: {first.message}", first.place))


def check_choices(tables: Sequence[PlantTable], choices: Choices) -> None:
    """Each heading that the user names must be somewhere."""
    titles = [title for table in tables for title in table.table.header]
    for role, choice in choices.items():
        if choice.heading and not choice.columns_in(titles):
            advice = did_you_mean(choice.heading, titles)
            if ":" in choice.heading and role in UNIT_EXAMPLES:
                advice = f" After the colon goes a unit, such as {UNIT_EXAMPLES[role]}."
            raise DataError(f"no table has a column `{choice.heading}`, which was chosen for `{role}`.{advice}")


def possible_routings(tables: Sequence[PlantTable]) -> list[PlantTable]:
    """Those that have parts and machines, and of these the likeliest."""
    found = [table for table in tables if table.candidates("machine") and part_candidates(table)]
    chosen = [table for table in found if -1 in (table.tier("part"), table.tier("machine"))]
    found = chosen or found
    found = [table for table in found if table.candidates("step")] or found
    return named_ones(found, ("routing",)) or named_ones(found, ROUTING_NAMES) or found


def part_candidates(table: PlantTable) -> list[int]:
    """Business Central's routing lines name no item, so there the routing stands for it."""
    routings = [n for n, title in enumerate(table.table.header) if squashed(title) == "routingno"]
    return table.candidates("part") or routings


def routings_among(tables: Sequence[PlantTable], items: Sequence[Item]) -> PlantTable:
    found = possible_routings(tables)
    if len(found) > 1:
        names = listed([f"`{table.name}`" for table in found], "or")
        message = f"the routings could be {names}. Pass one of them, or call only the one that is meant `routings`."
        raise DataError(message, found[0].table.place)
    if not found:
        raise no_routings(tables, items)
    return found[0]


def no_routings(tables: Sequence[PlantTable], items: Sequence[Item]) -> Exception:
    shape = "Routings have a row for each operation, with a column for the part and one for the machine."
    unreadable = [item.error for item in items if isinstance(item, Unreadable)]
    if not tables:
        return unreadable[0] if unreadable else DataError(f"the data holds no table. {shape}")
    nearest = max(
        named_ones(tables, ROUTING_NAMES) or tables,
        key=lambda table: sum(table.tier(role) is not None for role in ("part", "machine", "step", "run")),
    )
    if nearest.table.fault:
        return nearest.table.fault
    missing = [role for role in ("part", "machine") if not nearest.candidates(role)]
    titles = listed([f"`{title}`" for title in nearest.table.header if title], most=12)
    options = " ".join(f"--column {role}=HEADING" for role in missing)
    message = f"`{nearest.name}` has no column for the {' or the '.join(missing)}, among {titles}. {shape}"
    return DataError(f"{message} Name it with {options}.", nearest.table.place)


def keyed_by(tables: Sequence[PlantTable], role: str, names: Collection[str]) -> list[PlantTable]:
    """The tables with a row for each part, or for each machine. `names` are those that the routings have."""
    found = []
    for table in tables:
        if role == "part" and (is_named(table.name, _NEVER_DEMAND) or has_operations(table)):
            continue
        if role == "machine" and table.tier("part") in (-1, 0):
            continue
        key = _key_column(table, role, names)
        if key is not None:
            keyed = PlantTable(without_remarks(table.table, key, names), table.context)
            keyed.assign(role, key)
            if role == "part" and "link" in table.columns:
                keyed.assign("link", table.columns["link"])
            found.append(keyed)
    return found


def has_operations(table: PlantTable) -> bool:
    return bool(table.candidates("machine") and table.candidates("step"))


def _key_column(table: PlantTable, role: str, names: Collection[str]) -> int | None:
    """The column that holds the names of the routings, since tables of one export may head it differently."""
    if role in table.columns:
        return table.columns[role]
    fitting = table.candidates(role)
    header = table.table.header
    own_names = (*DEMAND_NAMES, "part", "item") if role == "part" else CENTRE_NAMES
    is_ours = bool(fitting) or is_named(table.name, own_names)
    plain = [n for n, title in enumerate(header) if squashed(title) in _PLAIN_KEYS]
    # Numbers in any column could match by chance, so only words are sought in all of them.
    words = [name for name in names if not name.isdigit()]
    holding = columns_holding(table.table, [*fitting, *plain], names if is_ours else words)
    if not holding and is_ours:
        holding = columns_holding(table.table, range(len(header)), words)
    return next(iter(holding or fitting), None)


def source_of(tables: Sequence[PlantTable], role: str, names: Collection[str]) -> PlantTable | None:
    """The one table that gives a role. One with such a name comes first, and then the heading that fits best."""
    found = [table for table in tables if table.candidates(role)]
    found = named_ones(found, names) or found
    tiers = [table.tier(role) or 0 for table in found]
    found = [table for table, tier in zip(found, tiers, strict=True) if tier == min(tiers)]
    if len(found) > 1:
        raise given_twice(role, found[0], found[1])
    return found[0] if found else None


def given_twice(role: str, one: PlantTable, other: PlantTable, how: str = "") -> DataError:
    first, second = (table.table.header[table.candidates(role)[0]] for table in (one, other))
    advice = "Delete or rename the one that is not meant."
    if folded(first) != folded(second):
        advice = f"Say which is meant, with {option_text(role, first)} or {option_text(role, second)}."
    message = f"`{first}` in `{one.name}` and `{second}` in `{other.name}` both give the role `{role}`{how}."
    return DataError(f"{message} {advice}", one.table.place)


def refuse_unread(tables: Sequence[PlantTable], names: Collection[str], role: str, what: str) -> None:
    """Call it if a role has no column. A table that is named after it must then have been misread."""
    for table in named_ones(tables, names):
        if role in table.context.choices or not table.table.row_count:
            continue
        titles = listed([f"`{title}`" for title in table.table.header if title], most=12)
        advice = f"Name it with --column {role}=HEADING, or say --column {role}=none."
        raise table.table.fault or DataError(
            f"`{table.name}` has no column for {what}, among {titles}. {advice}", table.table.place
        )


def refuse_faults(table: PlantTable) -> PlantTable:
    """For a table that turns out to be used."""
    if fault := table.table.fault or table.table.overlong_row:
        raise fault
    return table
