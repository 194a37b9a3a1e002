"""A design of cells for the terminal."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby

from cmsdsl.base.text import counted, listed, printable
from cmsdsl.cells import Cell, Design
from cmsdsl.report.formatting import figure, percent
from cmsdsl.report.terminal import bold, dim, screen_width, table

_SIGNS = (".", "o", "x", "1")
_MOST_MACHINES, _MOST_CELLS, _MOST_MEMBERS, _TALLEST_LABEL = 80, 40, 30, 12


def verdict(design: Design) -> str:
    text = f"{'efficacy' if design.q is None else 'cost'} = {figure(design.objective, 6)}"
    if design.status == "optimal":
        return text
    proof = "not proven" if design.bound is None else f"bound {figure(design.bound, 6)}, gap {percent(design.gap)}"
    return f"{text} ({'interrupted; ' * design.interrupted}{proof})"


def parts_of(cell: Cell) -> list[str]:
    return ["/".join(map(str, route)) for route in cell.routes] or list(map(str, cell.parts))


def lines(design: Design) -> Iterator[str]:
    yield f"{bold(design.status, 'green' if design.status == 'optimal' else 'yellow')}: {verdict(design)}"
    counts = (len(design.cells), "cell"), (design.voids, "void"), (design.exceptional, "exceptional element")
    yield ", ".join(counted(*pair) for pair in counts) + f", efficacy {design.efficacy:.4f}" * (design.q is not None)
    yield ""
    yield from _matrix(design)
    for number, cell in enumerate(design.cells[:_MOST_CELLS], 1):
        machines, parts = (
            listed(list(map(str, names)), most=_MOST_MEMBERS) for names in (cell.machines, parts_of(cell))
        )
        yield "\n" * (number == 1) + bold(f"cell {number}")
        yield f"  {dim('machines')}  {printable(machines) or 'none'}"
        yield f"  {dim('routes  ' if design._incidence.has_routes else 'parts   ')}  {printable(parts) or 'none'}"
    if len(design.cells) > _MOST_CELLS:
        yield dim(f"... and {len(design.cells) - _MOST_CELLS:,} more cells: --out, --json and --report have them")


def _matrix(design: Design) -> Iterator[str]:
    """Parts are named from top to bottom, so that each takes one column."""
    rows, columns, entries = design._blocks()
    names = [printable(str(design._column_name(n))) for n in columns]
    machines = [printable(str(design._incidence.machines[n]))[:24] for n in rows]
    if max(map(len, names)) > _TALLEST_LABEL or not all(name.isascii() for name in names):
        names = [""] * len(names)  # the lists below have them, in the same order
    groups = [list(group) for _, group in groupby(range(len(columns)), design._parts[columns].__getitem__)]
    room = screen_width() - max(map(len, machines)) - 4 - 2 * len(groups)
    if len(columns) > room or len(rows) > _MOST_MACHINES:
        yield dim("The matrix is too large for this terminal: --picture and --report draw it.")
        return
    space = " " * (2 * len(columns) <= room)

    def line(marks: list[str]) -> str:
        return f"{space}|{space}".join(space.join(marks[n] for n in group) for group in groups)

    height = max(map(len, names))
    header = [["", line([name.rjust(height)[level] for name in names]).replace("|", " ")] for level in range(height)]
    body = [[name, line([_SIGNS[entry] for entry in row])] for name, row in zip(machines, entries, strict=True)]
    text = table([*header, *body], left=2, has_header=False)
    yield from map(dim, text[:height])
    for n, row_text in enumerate(text[height:]):
        if n and design._machines[rows[n]] != design._machines[rows[n - 1]]:
            rule = line(["-"] * len(columns)).replace(" ", "-").replace("|", "+")
            yield dim(rule.rjust(len(row_text)))
        yield row_text
    yield dim("  1 visit, x exceptional element, o void")
