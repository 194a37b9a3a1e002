"""Drawings of designs, layouts, loads and tunings."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import MaxNLocator

from cmsdsl.cells import Design, Flow, Layout, LoadAnalysis, Placement, ShopDesign, Tuning
from cmsdsl.cells.balance.load_analysis import compares_machines, has_capacity, has_grid
from cmsdsl.cells.formation.design_view import blocks_of
from cmsdsl.cells.placement.layout_view import analysis_of, grid_shape
from cmsdsl.cells.result import Record
from cmsdsl.report.cells import flow_charts
from cmsdsl.report.cells.before_and_after import design_picture
from cmsdsl.report.cells.floor_drawing import placement_picture
from cmsdsl.report.cells.floors import Floor, floors_of, name_of, place_of, state_of
from cmsdsl.report.cells.loads_summary import fullest_first, telling_keys
from cmsdsl.report.charts import BLUE, GREY, ORANGE, RED, chart, short
from cmsdsl.report.formatting import figure

MOST_PANELS = 24

_MOST_TICKS = 110
_MOST_BARS = 50
_ENTRIES = {"": "#ffffff", "void": "#dbe9f8", "exceptional element": ORANGE, "visit inside a cell": BLUE}
_STATES = {
    "in control": "#dbe9f8",
    "flagged": "#f8ddb8",
    "overloaded": "#f2aab1",
    "over capacity": "#e8707c",
    "underloaded": "#cfe9d5",
    "idle": "#eeeeee",
}


def _panels(canvas: Figure, count: int, width: float, height: float, across: int | None = None) -> list[Axes]:
    shown = min(count, MOST_PANELS)
    across = min(shown, across or max(int(11 // width), 1))
    down = math.ceil(shown / across)
    canvas.set_size_inches(max(width * across, 5), height * down + 0.4)
    if count > shown:
        canvas.suptitle(f"Cut short: {count - shown:,} more are not shown", color=GREY, fontsize=9)
    return [canvas.add_subplot(down, across, n + 1) for n in range(shown)]


def _nothing(canvas: Figure, reason: str) -> None:
    canvas.text(0.5, 0.5, reason, ha="center", color=GREY)


def blocks(canvas: Figure, design: Design) -> None:
    """The matrix in block-diagonal order."""
    matrix = blocks_of(design)
    rows, columns, entries = matrix.row_names, matrix.column_names, matrix.entries
    width = min(0.24 * len(columns), 13)
    height = min(0.24 * len(rows), 9)
    canvas.set_size_inches(max(width + 1.3, 5), height + 1.6)
    axes = canvas.subplots()
    colours = ListedColormap(list(_ENTRIES.values()))
    is_small = max(entries.shape) <= _MOST_TICKS
    if is_small:
        axes.pcolormesh(entries, cmap=colours, vmin=0, vmax=3, edgecolors="#f3f5f7", linewidth=0.4)
    else:
        extent = (0, len(columns), len(rows), 0)
        axes.imshow(entries, colours, vmin=0, vmax=3, aspect="auto", extent=extent, interpolation_stage="rgba")
    axes.set(ylim=(len(rows), 0), xticks=[], yticks=[], xlabel="parts", ylabel="machines")
    if len(rows) <= _MOST_TICKS:
        axes.set_yticks(np.arange(len(rows)) + 0.5, [short(name, 20) for name in rows])
    if len(columns) <= _MOST_TICKS:
        axes.set_xticks(np.arange(len(columns)) + 0.5, [short(name, 16) for name in columns], rotation=90)
    axes.tick_params(length=0, labelsize=8 if max(entries.shape) <= 60 else 6.5)
    axes.spines[:].set_visible(False)
    left = top = 0
    for cell in design.cells:
        across, down = len(cell.routes or cell.parts), len(cell.machines)
        axes.add_patch(Rectangle((left, top), across, down, fill=False, edgecolor="#1c2430", clip_on=False, zorder=3))
        left, top = left + across, top + down
    axes.set_title(f"efficacy {design.efficacy:.4f}", loc="left", fontsize=9)
    handles = [Patch(color=colour, label=name) for name, colour in _ENTRIES.items() if name]
    canvas.legend(handles=handles[::-1], loc="outside lower center", ncols=3)


def grids(canvas: Figure, analysis: LoadAnalysis, shape: tuple[int, int] | None = None) -> None:
    """Each cell's machines with their loads, and the sub-cells."""
    floors = floors_of(analysis, shape)
    if not floors:
        _nothing(canvas, "There is no machine.")
        return
    width = min(0.62 * len(floors[0].columns), 12) + 0.6
    height = min(0.62 * len(floors[0].rows), 12) + 0.6
    # If the cells fit side by side, each period gets a line of its own.
    cells = len({record["cell"] for record in analysis.machines})
    across = cells if 1 < cells <= 12 / width else None
    panels = _panels(canvas, len(floors), width, height, across)
    for axes, floor in zip(panels, floors, strict=False):
        _grid(axes, floor)
    states = {state_of(record) for record in analysis.machines}
    handles = [Patch(color=colour, label=name) for name, colour in _STATES.items() if name in states]
    if analysis.sub_cells:
        handles.append(Patch(fill=False, edgecolor=RED, linewidth=2, label="in a sub-cell"))
    canvas.legend(handles=handles, loc="outside lower center", ncols=len(handles), columnspacing=1, handlelength=1.2)


def _grid(axes: Axes, floor: Floor) -> None:
    for (row, column), record in floor.machines.items():
        x, y = floor.columns.index(column), floor.rows.index(row)
        sub_cell = record["sub_cell"]
        style: dict[str, Any] = {"facecolor": _STATES[state_of(record)], "edgecolor": RED if sub_cell else "none"}
        axes.add_patch(Rectangle((x - 0.45, y - 0.45), 0.9, 0.9, linewidth=2, **style))
        axes.text(x, y, f"{short(name_of(record), 8)}\n{figure(record['load'], 4)}", ha="center", va="center", size=8)
        if sub_cell:
            axes.text(x + 0.41, y - 0.39, str(sub_cell), ha="right", va="top", size=6, color=RED)
    axes.set_xticks(range(len(floor.columns)), map(str, floor.columns))
    axes.set_yticks(range(len(floor.rows)), map(str, floor.rows))
    axes.set(xlim=(-0.55, len(floor.columns) - 0.45), ylim=(len(floor.rows) - 0.45, -0.55))
    axes.tick_params(length=0, colors=GREY)
    axes.spines[:].set(visible=True, color="#dde2e8")
    axes.set_title(short(floor.title, 40), loc="left", fontsize=9)


def control_charts(canvas: Figure, analysis: LoadAnalysis) -> None:
    """Each load against its group's mean and limits. A machine that is alone has no chart, unless all are."""
    groups = [group for group in analysis.groups if group["count"] > 1] or analysis.groups
    if not groups:
        _nothing(canvas, "Every machine is idle.")
        return
    for axes, group in zip(_panels(canvas, len(groups), 2.7, 2.0), groups, strict=False):
        key = ("period", "cell", "machine")
        members = [r for r in analysis.machines if r["load"] and all(r[name] == group[name] for name in key)]
        colours = [BLUE if record["state"] == "in control" else RED for record in members]
        axes.scatter(range(len(members)), [record["load"] for record in members], s=18, c=colours, zorder=3)
        for name, colour, style in (("ucl", ORANGE, "--"), ("lcl", ORANGE, "--"), ("mean", GREY, "-")):
            axes.axhline(group[name], color=colour, linestyle=style, linewidth=1)
        names = [short(_tick_name(record, number), 10) for number, record in enumerate(members, 1)]
        shown = range(0, len(members), 1 + len(members) // 16)
        axes.set_xticks(shown, [names[n] for n in shown], rotation=90 if len(members) > 4 else 0, fontsize=7)
        axes.margins(0.12)
        axes.set_title(short("period {}, cell {}, {}".format(*map(group.get, key)), 36), loc="left", fontsize=9)


def capacities(canvas: Figure, analysis: LoadAnalysis) -> None:
    """A bar for each load and a mark at its capacity, the fullest first."""
    records = fullest_first(analysis)[:_MOST_BARS]
    canvas.set_size_inches(6.5, 0.22 * len(records) + 1.2)
    if more := len(analysis.machines) - len(records):
        canvas.suptitle(f"Cut short: {more:,} that are less full are not shown", color=GREY, fontsize=9)
    axes = canvas.subplots()
    keys = telling_keys(analysis)
    colours = [RED if record["over_capacity"] else BLUE for record in records]
    axes.barh(range(len(records)), [record["load"] for record in records], height=0.6, color=colours)
    names = []
    for y, record in enumerate(records):
        where = [f"{key} {record[key]}" if isinstance(record[key], int) else str(record[key]) for key in keys]
        names.append(short(", ".join([f"{name_of(record)} {place_of(record)}".strip(), *where]), 40))
        if record["capacity"] is not None:
            axes.vlines(record["capacity"], y - 0.42, y + 0.42, color="#1c2430", linewidth=1.5)
        if record["utilisation"] is not None:
            end = (max(record["load"], record["capacity"]), y)
            text = f"{record['utilisation']:.0%}"
            axes.annotate(text, end, (4, 0), textcoords="offset points", va="center", size=8, color=colours[y])
    axes.set_yticks(range(len(records)), names, fontsize=8)
    axes.set(ylim=(len(records) - 0.4, -0.6), xlabel="load")
    axes.margins(x=0.1)
    axes.grid(False, axis="y")
    handles: list[Any] = [Patch(color=BLUE, label="load")]
    if analysis.over_capacity:
        handles.append(Patch(color=RED, label="over capacity"))
    if has_capacity(analysis):
        handles.append(Line2D([], [], color="#1c2430", marker="|", markersize=10, linestyle="", label="capacity"))
    canvas.legend(handles=handles, loc="outside lower center", ncols=3)


def _tick_name(record: Record, number: int) -> object:
    """What tells a machine from the others of its type: its name, else its place, else its number."""
    if record["name"] is not None:
        return record["name"]
    return place_of(record) or number


def layout_grids(canvas: Figure, layout: Layout) -> None:
    """Like `grids`, but each grid is drawn whole, with its empty rows and columns."""
    grids(canvas, analysis_of(layout), grid_shape(layout))


def main_effects(canvas: Figure, tuning: Tuning) -> None:
    """A panel for each factor, with the mean signal-to-noise ratio at each of its levels."""
    canvas.set_size_inches(9.5, 2.6)
    panels = canvas.subplots(1, len(tuning.response), sharey=True)
    for axes, record in zip(panels, tuning.response, strict=True):
        axes.plot(list(map(figure, record["levels"])), record["signal_to_noise"], "o-", color=BLUE)
        axes.set_xlabel(record["factor"])
        axes.margins(0.15)
    panels[0].set_ylabel("mean S/N (higher is better)")


@chart
def generations(axes: Axes, history: Sequence[float | None], bound: float | None) -> None:
    """The best cost after each generation, against the bound."""
    costs = np.array(history, dtype=float)
    axes.step(range(1, len(costs) + 1), costs, where="post", color=BLUE, label="best", marker="o", markevery=[-1])
    if bound is not None:
        axes.axhline(bound, color=ORANGE, label="bound")
    axes.set(xlabel="generation", xlim=(0, len(costs) + 1))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.legend()


def _grids_or_charts(canvas: Figure, analysis: LoadAnalysis) -> None:
    if has_grid(analysis):
        grids(canvas, analysis)
    elif has_capacity(analysis) or not compares_machines(analysis):
        capacities(canvas, analysis)
    else:
        control_charts(canvas, analysis)


MAIN_DRAWINGS: dict[type, Callable[[Figure, Any], None]] = {
    Design: blocks,
    Flow: flow_charts.overview,
    Layout: layout_grids,
    LoadAnalysis: _grids_or_charts,
    Placement: placement_picture,
    ShopDesign: design_picture,
    Tuning: main_effects,
}
