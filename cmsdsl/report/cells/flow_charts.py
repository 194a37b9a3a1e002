"""Drawings of a shop's flow."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter, StrMethodFormatter

from cmsdsl.cells import Flow
from cmsdsl.cells.survey.flow_analysis import from_to_chart
from cmsdsl.report.cells.flow_summary import amount_text, busiest_first, compact, verdict
from cmsdsl.report.charts import BLUE, GREY, ORANGE, RED, short

_MOST_CENTRES = 40
_MOST_PART_NAMES = 50
_KIND_COLOURS = {"runner": BLUE, "repeater": "#8dbbe8", "stranger": "#b9c0c9"}


def overview(canvas: Figure, flow: Flow) -> None:
    """All three drawings, for `--picture`."""
    side = _side(flow)
    canvas.set_size_inches(side + 5, side + 3)
    canvas.suptitle(verdict(flow), fontsize=12)
    upper, lower = canvas.subfigures(2, 1, height_ratios=[side, 2.8], squeeze=False).ravel()
    left, right = upper.subplots(1, 2, width_ratios=[side, 4.2])
    _from_to(left, flow)
    _loads(right, flow)
    _volumes(lower.subplots(), flow)


def from_to(canvas: Figure, flow: Flow) -> None:
    canvas.set_size_inches(_side(flow) + 0.8, _side(flow))
    _from_to(canvas.subplots(), flow)


def loads(canvas: Figure, flow: Flow) -> None:
    canvas.set_size_inches(5, 1 + 0.24 * min(len(flow.machines), _MOST_CENTRES))
    _loads(canvas.subplots(), flow)


def volumes(canvas: Figure, flow: Flow) -> None:
    canvas.set_size_inches(10, 3)
    _volumes(canvas.subplots(), flow)


def _side(flow: Flow) -> float:
    return max(1.6 + 0.31 * min(len(flow.machines), _MOST_CENTRES), 4)


def _from_to(axes: Axes, flow: Flow) -> None:
    """The work centres of a department stand together, so moves within it fall in a square on the diagonal."""
    names, rows = from_to_chart(flow)
    amounts = np.array(rows)
    busiest = sorted(np.argsort(-amounts.sum(axis=0) - amounts.sum(axis=1), kind="stable")[:_MOST_CENTRES].tolist())
    departments: dict[object, list[int]] = {}
    for n in busiest:
        department = flow.machines[n]["department"]
        departments.setdefault((n,) if department is None else department, []).append(n)
    order = [n for members in departments.values() for n in members]
    amounts = amounts[np.ix_(order, order)]
    largest = amounts.max() or 1.0
    edges = np.arange(len(order) + 1) - 0.5
    shades = np.ma.masked_array(np.sqrt(amounts / largest), amounts == 0)
    axes.pcolormesh(edges, edges, shades, cmap="Blues", vmin=-0.1, vmax=1.1)
    for row, column in np.argwhere(amounts):
        colour = "white" if amounts[row, column] > 0.35 * largest else "black"
        axes.text(column, row, compact(amounts[row, column]), ha="center", va="center", fontsize=7, color=colour)
    start = -0.5
    for members in departments.values():
        end = start + len(members)
        axes.plot([start, end, end, start, start], [start, start, end, end, start], color=ORANGE, clip_on=False)
        start = end
    labels = [short(names[n], 20) for n in order]
    axes.set_xticks(range(len(order)), labels, rotation=90)
    axes.set_yticks(range(len(order)), labels)
    axes.set_xticks(edges, minor=True)
    axes.set_yticks(edges, minor=True)
    axes.grid(which="minor", color="#e8ebef", linewidth=0.5)
    axes.tick_params(which="both", length=0)
    axes.set(xlabel="to", ylabel="from", xlim=(edges[0], edges[-1]), ylim=(edges[-1], edges[0]))
    cut = f", for the busiest {len(order)} of {len(names):,} work centres" if len(order) < len(names) else ""
    axes.set_title(f"Unit moves{cut}. A square is a department", loc="left", fontsize=10)


def _loads(axes: Axes, flow: Flow) -> None:
    """As shares of the capacity where all have one, and else in hours."""
    records = busiest_first(flow)[:_MOST_CENTRES]
    if not any(record["hours"] for record in records):
        axes.text(0.5, 0.5, "There are no times, so no loads", ha="center", color=GREY)
        axes.set_axis_off()
        return
    are_shares = all(record["utilisation"] is not None for record in records)
    values = [record["utilisation" if are_shares else "hours"] for record in records]
    bars = axes.barh(range(len(records)), values, color=[RED if record["overloaded"] else BLUE for record in records])
    axes.bar_label(bars, [f"{value:.0%}" if are_shares else amount_text(value) for value in values], padding=3)
    axes.set_yticks(range(len(records)), [short(record["machine"], 20) for record in records])
    axes.set(ylim=(len(records) - 0.4, -0.6), xlim=(0, 1.15 * max(*values, float(are_shares))))
    if are_shares:
        axes.axvline(1, color=GREY, linestyle="--", linewidth=1)
        axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    cut = f", for the busiest {len(records)}" if len(records) < len(flow.machines) else ""
    axes.set_title(("Load against capacity" if are_shares else "Load in hours") + cut, loc="left", fontsize=10)


def _volumes(axes: Axes, flow: Flow) -> None:
    ranks = np.arange(1, len(flow.parts) + 1)
    amounts = np.array([record["volume"] for record in flow.parts])
    has_names = len(ranks) <= _MOST_PART_NAMES
    for kind, colour in _KIND_COLOURS.items():
        own = np.flatnonzero([record["kind"] == kind for record in flow.parts])
        label = f"{kind}s: {len(own):,}"
        if len(own) and has_names:
            axes.bar(ranks[own], amounts[own], color=colour, label=label)
        elif len(own):  # one shape, since thousands of bars take long to draw
            axes.stairs(
                amounts[own], np.append(ranks[own], ranks[own[-1]] + 1) - 0.5, fill=True, color=colour, label=label
            )
    if has_names:
        axes.set_xticks(ranks, [short(record["part"], 14) for record in flow.parts], rotation=90, fontsize=8)
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.set_xlabel("rank")
    if amounts.max() >= 10:
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.set_xlim(0.3, len(ranks) + 0.7)
    axes.legend(loc="center right")
    axes.set_title("Parts by volume. The line is their cumulative share", loc="left", fontsize=10)
    shares = axes.twinx()
    shares.plot(ranks, [record["cumulative_share"] for record in flow.parts], color=ORANGE)
    shares.set_ylim(0, 1.03)
    shares.yaxis.set_major_formatter(PercentFormatter(1))
