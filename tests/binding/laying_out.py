"""Write sheets for the tests of binding, and read them back through a model."""

import csv
import datetime
import io
import re
import textwrap
from dataclasses import dataclass, field
from pathlib import Path

import xlsxwriter

import cmsdsl
from tests.helpers import messages, solve


@dataclass
class Page:
    """One sheet. Areas are written as Excel writes them, such as `A2:A3`."""

    rows: list
    merged: list = field(default_factory=list)
    names: dict = field(default_factory=dict)
    tables: dict = field(default_factory=dict)


def rows_of(text):
    """CSV text as cells, with numbers as numbers."""
    lines = textwrap.dedent(text).strip("\n").split("\n")
    rows = csv.reader(lines, skipinitialspace=True)
    return [
        [float(cell) if re.fullmatch(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?", cell) else cell for cell in row] for row in rows
    ]


def page(text, **more):
    return Page(rows_of(text), **more)


def save_workbook(path="plant.xlsx", **pages):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        formats = {
            datetime.date: book.add_format({"num_format": "dd/mm/yyyy"}),
            datetime.timedelta: book.add_format({"num_format": "[h]:mm"}),
            datetime.time: book.add_format({"num_format": "h:mm"}),
        }
        for name, content in pages.items():
            content = page(content) if isinstance(content, str) else content
            sheet = book.add_worksheet(name)
            for area in content.merged:
                sheet.merge_range(area, "")
            for table_name, area in content.tables.items():
                top, left, _, right = _corners(area)
                columns = [{"header": _text(cell)} for cell in content.rows[top][left : right + 1]]
                sheet.add_table(area, {"name": table_name, "columns": columns})
            for range_name, area in content.names.items():
                absolute = re.sub(r"([A-Z]+)([0-9]*)", lambda part: f"${part[1]}" + f"${part[2]}" * bool(part[2]), area)
                book.define_name(range_name, f"='{name}'!{absolute}")
            for r, row in enumerate(content.rows):
                for c, cell in enumerate(row):
                    if isinstance(cell, str) and cell:
                        sheet.write_string(r, c, cell)
                    elif cell != "":
                        sheet.write(r, c, cell, formats.get(type(cell)))
    Path(path).parent.mkdir(exist_ok=True)
    Path(path).write_bytes(buffer.getvalue())
    return path


def _corners(area):
    first, last = map(xlsxwriter.utility.xl_cell_to_rowcol, area.split(":"))
    return *first, *last


def _text(cell):
    return f"{cell:g}" if isinstance(cell, float) else str(cell)


def save_folder(path="data", **texts):
    Path(path).mkdir(exist_ok=True)
    for name, text in texts.items():
        (Path(path) / f"{name}.csv").write_text(textwrap.dedent(text).strip("\n") + "\n", encoding="utf-8")
    return path


@dataclass
class Read:
    """`values` has each param's entries, and each plain set's members."""

    values: dict
    warnings: str
    notes: str

    def __getitem__(self, name):
        return self.values[name]


def read(model, data, **options):
    """What the model's sets and params are with this data. It is seen through `let`s, as a user would see it."""
    program = cmsdsl.parse(model)._program
    lets = []
    for entry in program.declarations:
        homes = program.signatures[entry].key_sets
        if entry.keyword == "set" and homes == (None,):
            lets.append(f"let seen_{entry.name}[i_ in {entry.name}] = 1")
        elif entry.keyword == "param":
            index = ", ".join(f"i_{n} in {home}" for n, home in enumerate(homes))
            key = ", ".join(f"i_{n}" for n in range(len(homes)))
            lets.append(
                f"let seen_{entry.name}[{index}] = {entry.name}[{key}] ?? -1"
                if homes
                else f"let seen_{entry.name} = {entry.name}"
            )
    solution = solve("\n".join([model, *lets]), data=data, **options)
    values = {}
    for name, entry in program.symbols.items():
        if f"seen_{name}" in solution:
            seen = solution[f"seen_{name}"]
            if entry.keyword == "set":
                values[name] = list(seen)
            else:
                values[name] = {key: value for key, value in seen.items() if value != -1} if entry.index else seen
    return Read(values, messages(solution), messages(solution, "note"))
