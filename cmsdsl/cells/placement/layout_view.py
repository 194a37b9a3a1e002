"""What the rest of cmsdsl may know of a `Layout` or a `Tuning`, beyond their public attributes.

It is not part of the public API.
"""

from __future__ import annotations

from cmsdsl.cells.balance.load_analysis import LoadAnalysis
from cmsdsl.cells.placement.search import Layout
from cmsdsl.cells.placement.tuning import Tuning


def analysis_of(layout: Layout) -> LoadAnalysis:
    """What `cells.loads` finds in the layout's loads, with its default settings."""
    return layout._analysis


def grid_shape(layout: Layout) -> tuple[int, int]:
    """The rows and columns of each cell, whether they hold machines or not."""
    return layout._shop.grid_rows, layout._shop.grid_columns


def factor_names(tuning: Tuning) -> list[str]:
    """The settings that were varied. They are known even if no run ended."""
    return list(tuning._factor_names)
