"""The made-up shop that `cmsdsl new plant` writes."""

from __future__ import annotations

import csv
import os
from pathlib import Path

from cmsdsl.base.errors import OutputError
from cmsdsl.base.files import bundled
from cmsdsl.base.writing import write_files
from cmsdsl.tables.numbers import reading
from cmsdsl.tables.output_tables import Output, OutputTable
from cmsdsl.tables.workbook_writer import workbook_bytes

_SHEETS = {"Routings": "routings.csv", "Demand": "demand.csv", "Work centres": "work_centres.csv"}


def write_example(folder: Path) -> Path:
    """Write `plant.xlsx` into the folder, and return its path."""
    target = folder / "plant.xlsx"
    if os.path.lexists(target):
        raise OutputError(f"{target} already exists, and is left as it is. Choose another folder.")
    first, *others = (_sheet(name, file) for name, file in _SHEETS.items())
    write_files({target: workbook_bytes(Output(first, lambda: others, dict))})
    return target


def _sheet(name: str, file: str) -> OutputTable:
    text = (bundled("models") / "data" / "plant" / file).read_text("utf-8")
    header, *rows = csv.reader(text.splitlines())
    return OutputTable(name, header, [list(map(_typed, row)) for row in rows])


def _typed(text: str) -> str | float:
    number = reading(text, ".")
    return text if number is None else number
