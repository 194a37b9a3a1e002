"""Recognise a result of cmsdsl that is passed as data. Most of it is not meant for the next model."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

from cmsdsl.tables.output_tables import SUMMARY_HEADING, is_for_people
from cmsdsl.tables.sources import DataSource
from cmsdsl.tables.table import Item, NamedValue, Table


def is_summary(item: Item) -> bool:
    """Whether it is the first sheet of a result's workbook."""
    return isinstance(item, Table) and item.header[:1] == [SUMMARY_HEADING]


def is_only_a_result(items: Sequence[Item]) -> bool:
    """Whether a workbook or a JSON file is a result, to which nobody has added a sheet."""
    if items and is_summary(items[0]):
        return all(isinstance(item, Table) and _is_headed_as_a_result(item) for item in items[1:])
    return bool(items) and all(isinstance(item, NamedValue) and item.is_result for item in items)


def _is_headed_as_a_result(sheet: Table) -> bool:
    """The name of a sheet may be cut short, or have a number that tells it from another."""
    stem = re.sub(r"_\d+$", "", sheet.name)
    if is_for_people(sheet.header):
        return True
    return sheet.header == ["name", "value"] or (len(sheet.header) > 1 and sheet.header[-1].startswith(stem))


def is_result(source: DataSource, set_names: Collection[str]) -> bool:
    """A workbook and a JSON file say so. A folder shows it by the form of all its tables."""
    items = source.items
    if any(is_summary(item) or (isinstance(item, NamedValue) and item.is_result) for item in items):
        return True
    tables = [item for item in items if isinstance(item, Table)]
    if {"cell_machines", "cell_operations", "plant_limits"} <= {table.name for table in tables}:
        return True  # what `cells design` writes serves several models
    scalars = [table.name for table in tables if table.header == ["name", "value"]]
    indexed = [table for table in tables if table.header[-1:] == [table.name]]
    if len(scalars) != 1 or len(indexed) + 1 != len(items):
        return False
    # A solve heads each key with the very name of its set, which people seldom do in every table.
    are_keyed_by_sets = any(table.header[0] in set_names for table in indexed)
    are_keyed_by_sets = are_keyed_by_sets and not any(table.header[0].islower() for table in indexed)
    return scalars == ["design_totals"] or (scalars == ["scalars"] and are_keyed_by_sets)
