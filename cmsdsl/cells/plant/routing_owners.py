"""Whose routing a row is: that of each item that links to it, or that of one assembly of a part."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cmsdsl.base.errors import DataError
from cmsdsl.base.labels import Label, natural, quoted
from cmsdsl.cells.plant.keyed_values import agreed, some
from cmsdsl.cells.plant.plant_table import PlantTable
from cmsdsl.cells.plant.role_headings import stem_of, tier_of
from cmsdsl.cells.plant.table_kinds import has_operations, refuse_faults
from cmsdsl.cells.plant.tidying import without_remarks
from cmsdsl.tables.headings import squashed
from cmsdsl.tables.table import take_cells

_ROUTING = ("routing", "route")


def link_items(routings: PlantTable, others: Sequence[PlantTable]) -> dict[Label, Label]:
    """The routing that each item names. Routings that name no item get a copy of their rows for each of theirs."""
    names_no_item = stem_of(routings.heading("part")) in _ROUTING
    if not (names_no_item or routings.candidates("route")):
        return {}
    links: dict[Label, Label] = {}
    tables = [table for table in others if _take_link(table)]
    advice = "An item has one routing. Make them equal, or pass --column link=none."
    for table in tables:
        items = refuse_faults(table).optional_labels("part")
        for item, routing in agreed(table, table.columns["link"], items, table.optional_labels("link"), advice).items():
            if links.setdefault(item, routing) != routing:
                message = f"{quoted(item)} has the routing {quoted(routing)} here, but {quoted(links[item])} in another"
                raise DataError(f"{message} table. {advice}", table.place("link", items.index(item)))
    if links and names_no_item:
        _copy_rows(routings, links, tables[0])
    return links


def _take_link(table: PlantTable) -> bool:
    """Whether the table has both items and their routings."""
    header = table.table.header
    if has_operations(table) or not table.table.row_count:
        return False
    named = [n for n, title in enumerate(header) if stem_of(title) in _ROUTING]
    links = table.candidates("link") if "link" in table.context.choices else named
    items = (
        [n for n in table.candidates("part") if n not in links]
        or [n for n, title in enumerate(header) if tier_of("part", title) == 0]
        or [n for n, title in enumerate(header) if squashed(title) in ("no", "number", "id", "code")]
    )
    if not (links and items):
        return False
    table.table = without_remarks(table.table, items[0], needed=links[0])
    table.assign("part", items[0])
    table.assign("link", links[0])
    return True


def _copy_rows(routings: PlantTable, links: dict[Label, Label], source: PlantTable) -> None:
    rows_of: dict[Label, list[int]] = {}
    for row, routing in enumerate(routings.labels("part")):
        rows_of.setdefault(routing, []).append(row)
    copies = [(item, row) for item, routing in links.items() for row in rows_of.get(routing, ())]
    title, table, assumptions = source.heading("link"), routings.table, routings.context.assumptions
    if not copies:
        message = f"`{title}` names none of the routings in `{routings.name}`."
        raise DataError(f"{message} Correct it, or pass --column link=none.", source.place("link"))
    rows = [row for _, row in copies]
    if len(set(rows)) < len(rows) and routings.tier("volume") in (-1, 0):
        message = "items share a routing, so its volume is not that of each. Give the volumes in the table of items."
        raise DataError(message, table.place)
    columns = [take_cells(cells, np.array(rows)) for cells in table.columns]
    columns[routings.columns["part"]] = [item for item, _ in copies]
    routings.table = replace(table, columns=columns, row_numbers=[table.row_numbers[row] for row in rows], index=None)
    routings.remark("part", f"the items of `{source.name}`")
    linked = set(links.values())
    if idle := [routing for routing in rows_of if routing not in linked]:
        assumptions.append(f"A routing that no item names is left out: {some(idle, 'routing')}.")
    if lost := [item for item, routing in links.items() if routing not in rows_of]:
        assumptions.append(f"An item whose routing has no rows is left out: {some(lost, 'item')}.")


def with_assemblies(routings: PlantTable, parts: list[Label]) -> list[Label]:
    """The part of each row, where each assembly but a part's first is a part of its own."""
    assemblies = [label or 0 for label in routings.optional_labels("assembly")]
    tops: dict[Label, Label] = {}
    for part, assembly in dict.fromkeys(zip(parts, assemblies, strict=True)):
        tops[part] = min(tops.get(part, assembly), assembly, key=natural)
    names = [
        part if assembly == tops[part] else f"{part} assembly {assembly}"
        for part, assembly in zip(parts, assemblies, strict=True)
    ]
    rows = [row for row, name in enumerate(names) if name != parts[row]]
    if rows:
        _refuse_several_for_a_part(routings, names, rows)
        routings.context.assumptions.append(
            "Each assembly is a part of its own, with its parent's volume unless it has one: "
            f"{some(list(dict.fromkeys(names[row] for row in rows)), 'part')}."
        )
    return names


def _refuse_several_for_a_part(routings: PlantTable, names: list[Label], rows: list[int]) -> None:
    """Its parent may be another assembly, so the number for a whole part is not known."""
    for column, title in enumerate(routings.table.header):
        if squashed(title) in ("qtyper", "quantityper", "qtyperparent"):
            amounts = routings.amounts_in(column)
            for row in rows:
                if amounts[row] not in (None, 1):
                    message = f"`{title}` is not 1, so {quoted(names[row])} has another volume than its parent."
                    advice = "Give it a part number and a volume of its own."
                    raise DataError(f"{message} {advice}", routings.table.locate(row, column))
