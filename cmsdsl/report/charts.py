"""Charts, drawn with matplotlib."""

from __future__ import annotations

import io
import logging
import re
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import wraps
from itertools import groupby
from typing import Any, Concatenate, ParamSpec

import matplotlib
import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from cmsdsl.api.solution import Progress
from cmsdsl.base.text import printable
from cmsdsl.report.fonts import USUAL_FAMILY, fonts_for
from cmsdsl.report.formatting import figure, finder_title

Arguments = ParamSpec("Arguments")

BLUE, ORANGE, GREY, RED = "#0b6bcb", "#d9822b", "#6b7480", "#c62f3e"

_STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "cmsdsl",
    "text.parse_math": False,  # a label such as $x$ stays text
    "text.usetex": False,
    "font.family": USUAL_FAMILY,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 9),
    "legend.frameon": False,
}


@dataclass(frozen=True)
class Picture:
    """The bytes of a file, and the characters that show in it as boxes, because no font here has them."""

    content: bytes
    missing: list[str]


def rendered(draw: Callable[[Figure], None], kind: str) -> Picture:
    """A picture as `svg`, `png` or `pdf`. matplotlib escapes the text in it."""
    buffer = io.BytesIO()
    with matplotlib.rc_context(_STYLE), _silence():
        canvas = _drawn(draw)
        fonts = fonts_for("".join(text.get_text() for text in canvas.findobj(Text)))
        if fonts.families:
            matplotlib.rcParams["font.family"] = [*fonts.families, USUAL_FAMILY]
            canvas = _drawn(draw)  # a text takes its fonts when it is made
        metadata = dict.fromkeys(["Creator", "Date", "Format", "Type"]) if kind == "svg" else None
        canvas.savefig(buffer, format=kind, dpi=130, metadata=metadata)
    # In SVG text stays text. Our fonts only measure it, and the viewer's draw it.
    return Picture(buffer.getvalue(), [] if kind == "svg" else fonts.missing)


def _drawn(draw: Callable[[Figure], None]) -> Figure:
    canvas = Figure(figsize=(5.2, 3.1), layout="constrained")
    draw(canvas)
    return canvas


@contextmanager
def _silence() -> Iterator[None]:
    """matplotlib warns of each glyph that it lacks, and logs each font that has no regular weight."""
    log = logging.getLogger("matplotlib.font_manager")
    level = log.level
    log.setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        log.setLevel(level)


def inline(draw: Callable[[Figure], None]) -> Markup:
    """A picture to stand inside a page. It loses its namespaces, so that the page holds no URL."""
    svg = rendered(draw, "svg").content.decode()
    return Markup(re.sub(r' xmlns(:xlink)?="[^"]*"', "", svg[svg.index("<svg") :], count=2))


def chart(draw: Callable[Concatenate[Axes, Arguments], None]) -> Callable[Arguments, Markup]:
    """Turn a function that draws on axes into one that returns SVG for a page."""

    @wraps(draw)
    def render(*arguments: Arguments.args, **options: Arguments.kwargs) -> Markup:
        return inline(lambda canvas: draw(canvas.subplots(), *arguments, **options))

    return render


def short(label: object, width: int = 30) -> str:
    """A label as printable text, cut to `width` characters."""
    text = printable(str(label))
    return text if len(text) <= width else text[: width - 3] + "..."


def resize(axes: Axes, width: float, height: float) -> None:
    """Set the size, in inches, of the figure that holds these axes."""
    canvas = axes.get_figure(root=True)
    assert canvas is not None
    canvas.set_size_inches(width, height)


@chart
def components(axes: Axes, parts: Mapping[str, float]) -> None:
    """A bar for each part of the objective."""
    values = list(parts.values())
    resize(axes, 5.2, max(1.6, 0.5 + 0.24 * len(values)))
    bars = axes.barh(range(len(values)), values, color=[BLUE if value >= 0 else ORANGE for value in values])
    axes.bar_label(bars, [figure(value) for value in values], padding=3)
    axes.set_yticks(range(len(values)), [short(name) for name in parts])
    axes.invert_yaxis()
    axes.use_sticky_edges = min(values) >= 0
    axes.margins(x=0.22)
    axes.xaxis.set_visible(False)
    axes.spines["bottom"].set_visible(False)


@chart
def convergence(axes: Axes, history: Sequence[Progress]) -> None:
    """The best value and the bound over time."""
    seconds = [state.seconds for state in history]
    series = {"best": [state.objective for state in history], "bound": [state.bound for state in history]}
    for (name, values), colour in zip(series.items(), (BLUE, ORANGE), strict=True):
        axes.step(
            seconds, np.array(values, dtype=float), where="post", color=colour, label=name, marker="o", markevery=[-1]
        )
    if any(state.found_by == "search" for state in history):
        _mark_finders(axes, history)
    # First solutions and bounds can be absurd, and would flatten all that follows.
    known = np.array([value for values in series.values() for value in values if value is not None])
    reach = 6 * np.quantile(np.abs(known - known[-1]), 0.75)
    low, high = max(known.min(), known[-1] - reach), min(known.max(), known[-1] + reach)
    if low < high:
        axes.set_ylim(low - 0.05 * (high - low), high + 0.05 * (high - low))
    axes.set(xlabel="seconds", xlim=(0, None))
    axes.legend()


def _mark_finders(axes: Axes, history: Sequence[Progress]) -> None:
    """A mark for each better plan, whose shape says who found it."""
    plans = [next(states) for _, states in groupby(history, lambda state: state.objective)]
    for finder in dict.fromkeys(state.found_by for state in plans if state.found_by):
        found = np.array([(state.seconds, state.objective) for state in plans if state.found_by == finder])
        marker = "^" if finder == "search" else "s"
        axes.plot(*found.T, marker, color=BLUE, fillstyle="none", label=f"found by {finder_title(finder)}")


@chart
def front(axes: Axes, plans: Sequence[Mapping[str, float | None]], are_proven: Sequence[bool]) -> None:
    """A numbered point for each plan, by its two objectives. No line joins them, as there may be no plan between."""
    points = np.array([list(plan.values()) for plan in plans], dtype=float)
    is_proven = np.array(are_proven)
    axes.plot(*points[is_proven].T, "o", color=BLUE)
    if not is_proven.all():
        axes.plot(*points[~is_proven].T, "o", color=BLUE, fillstyle="none", label="not proven")
        axes.legend()
    for number in range(0, len(points), 1 + len(points) // 26):
        axes.annotate(str(number + 1), points[number], xytext=(4, 4), textcoords="offset points", color=GREY)
    first, second = plans[0]
    axes.set(xlabel=short(first), ylabel=short(second))
    axes.locator_params(axis="x", nbins=5)
    axes.margins(0.08)


@chart
def response(axes: Axes, name: str, groups: Mapping[Any, Sequence[float]], line: tuple[float, float] | None) -> None:
    """The objective at each value of a param: the runs, their mean and standard deviation, and the fitted line."""
    places = list(groups) if line else list(range(len(groups)))
    points = np.array(
        [(place, value) for place, values in zip(places, groups.values(), strict=True) for value in values]
    )
    drawn = points[:: 1 + len(points) // 1500]  # more would only make the page large
    axes.plot(drawn[:, 0], drawn[:, 1], ".", color=GREY, alpha=0.45, label="runs")
    spreads = [float(np.std(values, ddof=1)) if len(values) > 1 else 0.0 for values in groups.values()]
    if len(groups) <= 40:
        means = [np.mean(values) for values in groups.values()]
        axes.errorbar(places, means, spreads, fmt="o", color=BLUE, capsize=3, markersize=4, label="mean ± sd")
    if line:
        ends = np.array([min(places), max(places)])
        slope, intercept = line
        axes.plot(ends, slope * ends + intercept, color=ORANGE, label="fitted line")
    else:
        axes.set_xticks(places[:40], [short(label, 14) for label in groups][:40], rotation=30 if len(groups) > 5 else 0)
    axes.set(xlabel=short(name), ylabel="objective")
    axes.legend()
