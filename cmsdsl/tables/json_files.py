"""JSON files: an object of names and values to read, and a result document to write."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from cmsdsl.base.documents import json_text
from cmsdsl.base.errors import DataError, Place, Span
from cmsdsl.tables.mappings import JsonObject, item_of_value, pairs_of
from cmsdsl.tables.output_tables import Output
from cmsdsl.tables.table import Item, NamedValue, OmittedZeros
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
    return items_of_result(document, source.name) if is_result_document(document) else _items(document, source.name)


def _items(values: Mapping[str, Any], file: str) -> list[Item]:
    return [item_of_value(name, value, Place(file, cell=name)) for name, value in pairs_of(values)]


def is_result_document(document: Mapping[str, Any]) -> bool:
    """Whether it is what `--json` prints, and `to_dict` gives."""
    return {"format", "status", "values"} <= document.keys() and isinstance(document["values"], dict)


def items_of_result(document: Mapping[str, Any], file: str) -> list[Item]:
    """An item for each of its values."""
    if document["status"] == "relaxed":
        raise RelaxationError.of(file)
    if not document["values"]:
        message = (
            "this result holds no values that a model could read. Write it as a folder or a workbook, if it has any."
        )
        raise DataError(message, Place(file))
    omitted = _omitted_zeros(document)
    return [
        replace(item, is_result=True, omitted_zeros=omitted.get(item.name)) if isinstance(item, NamedValue) else item
        for item in _items(document["values"], file)
    ]


class RelaxationError(DataError):
    """A result of `--relax` is passed as data or as a plan."""

    @classmethod
    def of(cls, file: str) -> RelaxationError:
        return cls("this is a relaxation, and its values are no plan. Solve without --relax to have one.", Place(file))


def _omitted_zeros(document: Mapping[str, Any]) -> dict[str, OmittedZeros]:
    if isinstance(records := document.get("omitted_zeros"), dict):
        return {name: _as_omitted_zeros(record) for name, record in records.items()}
    # Version 0.1 lists all zeros or none, so one that is listed shows that all are.
    indexed = {name: rows for name, rows in document["values"].items() if isinstance(rows, list)}
    lists_a_zero = any(isinstance(row, list) and row[-1:] == [0] for rows in indexed.values() for row in rows)
    return {} if lists_a_zero else dict.fromkeys(indexed, OmittedZeros())


def _as_omitted_zeros(record: object) -> OmittedZeros:
    if isinstance(record, dict) and isinstance(record.get("count"), int):
        return OmittedZeros(record["count"], str(record.get("hash")))
    return OmittedZeros()


def json_bytes(output: Output) -> bytes:
    return json_text(output.document()).encode()
