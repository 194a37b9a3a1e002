"""A design of cells for the terminal."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby

from cmsdsl.base.text import counted, listed, printable
from cmsdsl.cells import Cell, Design
from cmsdsl.cells.formation.design_view import blocks_of, has_routes, readings_of
from cmsdsl.report.cells.plant_readings import column_lines
from cmsdsl.report.formatting import figure, percent
from cmsdsl.report.terminal import bold, dim, screen_width, table

_SIGNS = (".", "o", "x", "1")
"""For each kind of entry in `Blocks.entries`."""
_MOST_MACHINES = 80
_MOST_CELLS = 40
_MOST_MEMBERS = 30
_TALLEST_LABEL = 12


def verdict(design: Design) -> str:
    """What follows the status, such as `efficacy = 0.8 (not proven)`."""
    text = f"{'efficacy' if design.q is None else 'cost'} = {figure(design.objective, 6)}"
    if design.status == "optimal":
        return text
    proof = "not proven" if design.bound is None else f"bound {figure(design.bound, 6)}, gap {percent(design.gap)}"
    return f"{text} (interrupted; {proof})" if design.interrupted else f"{text} ({proof})"


def members_of(cell: Cell, most: int) -> tuple[str, str]:
    """A cell's machines in words, and its parts. If it has routes, they stand for the parts, as `part/route`."""
    machines = [str(machine) for machine in cell.machines]
    parts = [f"{part}/{route}" for part, route in cell.routes] or [str(part) for part in cell.parts]
    return listed(machines, most=most), listed(parts, most=most)


def lines(design: Design) -> Iterator[str]:
    """The outcome, the matrix, and the members of each cell."""
    yield f"{bold(design.status, 'green' if design.status == 'optimal' else 'yellow')}: {verdict(design)}"
    facts = [
        counted(len(design.cells), "cell"),
        counted(design.voids, "void"),
        counted(design.exceptional, "exceptional element"),
    ]
    if design.q is not None:  # else the verdict has it
        facts.append(f"efficacy {design.efficacy:.4f}")
    yield ", ".join(facts)
    yield from column_lines(readings_of(design))
    yield ""
    yield from _matrix(design)
    yield ""
    for number, cell in enumerate(design.cells[:_MOST_CELLS], 1):
        machines, parts = members_of(cell, _MOST_MEMBERS)
        yield bold(f"cell {number}")
        yield f"  {dim('machines')}  {printable(machines) or 'none'}"
        yield f"  {dim('routes  ' if has_routes(design) else 'parts   ')}  {printable(parts) or 'none'}"
    if len(design.cells) > _MOST_CELLS:
        yield dim(f"... and {len(design.cells) - _MOST_CELLS:,} more cells: --out, --json and --report have them")


def _matrix(design: Design) -> Iterator[str]:
    """Parts are named from top to bottom, so that each takes one column."""
    blocks = blocks_of(design)
    row_count, column_count = blocks.entries.shape
    names = [printable(str(name)) for name in blocks.column_names]
    machines = [printable(str(name))[:24] for name in blocks.row_names]
    if max(map(len, names)) > _TALLEST_LABEL or not all(name.isascii() for name in names):
        names = [""] * len(names)  # the lists below have them, in the same order
    groups = [list(group) for _, group in groupby(range(column_count), key=lambda n: blocks.column_cells[n])]
    room = screen_width() - max(map(len, machines)) - 4 - 2 * len(groups)
    if column_count > room or row_count > _MOST_MACHINES:
        yield dim("The matrix is too large for this terminal: --picture and --report draw it.")
        return
    space = " " if 2 * column_count <= room else ""

    def line(marks: list[str]) -> str:
        """A mark for each column, with a bar between cells."""
        return f"{space}|{space}".join(space.join(marks[n] for n in group) for group in groups)

    height = max(map(len, names))
    header = [["", line([name.rjust(height)[level] for name in names]).replace("|", " ")] for level in range(height)]
    body = [[name, line([_SIGNS[entry] for entry in row])] for name, row in zip(machines, blocks.entries, strict=True)]
    text = table([*header, *body], left=2, has_header=False)
    yield from map(dim, text[:height])
    for n, row_text in enumerate(text[height:]):
        starts_a_cell = n > 0 and blocks.row_cells[n] != blocks.row_cells[n - 1]
        if starts_a_cell:
            rule = line(["-"] * column_count).replace(" ", "-").replace("|", "+")
            yield dim(rule.rjust(len(row_text)))
        yield row_text
    yield dim("  1 visit, x exceptional element, o void")
