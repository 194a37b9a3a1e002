"""JSON files: an object of names and values to read, and a result document to write."""

from __future__ import annotations

import json
from dataclasses import replace
from pathlib import Path

from cmsdsl.base.documents import json_text
from cmsdsl.base.errors import DataError, Place, Span
from cmsdsl.tables.mappings import JsonObject, item_of_value, pairs_of
from cmsdsl.tables.output_tables import Output
from cmsdsl.tables.table import Item, NamedValue
from cmsdsl.tables.text_files import read_text


def read_json(path: Path, content: bytes, encoding: str | None = None) -> list[Item]:
    """An item for each key of the object, or for each value of an earlier result."""
    source, doubts = read_text(path, content, encoding)
    if doubts:  # a value that is no table could not carry a warning
        raise DataError(doubts[0].message, doubts[0].place)
    try:
        document = json.loads(source.text, object_pairs_hook=JsonObject, parse_constant=str)
    except json.JSONDecodeError as error:
        raise DataError(f"this is not valid JSON: {error.msg}.", Span(source, error.pos, error.pos + 1)) from None
    except (RecursionError, ValueError):
        raise DataError("this JSON is nested too deeply, or a number is too long.", Place(source.name)) from None
    if not isinstance(document, dict):
        raise DataError('JSON data is an object of names and values: {"horizon": 4}.', Place(source.name))
    is_result = {"format", "status", "values"} <= document.keys() and isinstance(document["values"], dict)
    values = document["values"] if is_result else document
    items = [item_of_value(name, value, Place(source.name, cell=name)) for name, value in pairs_of(values)]
    return [replace(item, is_result=is_result) if isinstance(item, NamedValue) else item for item in items]


def json_bytes(output: Output) -> bytes:
    return json_text(output.document()).encode()
