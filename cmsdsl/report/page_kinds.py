"""The table of pages. To add one, write its module and its template, and give it a row here.

The modules import matplotlib, so this table is imported only when a page is written.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from cmsdsl.api.solution import Solution
from cmsdsl.cells import Design, Flow, Layout, LoadAnalysis, Placement, ShopDesign, Tuning
from cmsdsl.report import solution_page, study_page
from cmsdsl.report.cells import (
    design_page,
    flow_page,
    layout_page,
    loads_page,
    placement_page,
    shop_design_page,
    tuning_page,
)
from cmsdsl.study.run_table import Study


@dataclass(frozen=True)
class PageKind:
    """How one class of result becomes a page."""

    content: Callable[[Any], dict[str, Any]]
    """Takes the result, and gives the template's variables."""
    template: str
    """A file in `templates/`."""


PAGES: dict[type, PageKind] = {
    Solution: PageKind(solution_page.content, "solution_page.html"),
    Study: PageKind(study_page.content, "study_page.html"),
    Design: PageKind(design_page.content, "design_page.html"),
    Flow: PageKind(flow_page.content, "flow_page.html"),
    Layout: PageKind(layout_page.content, "layout_page.html"),
    LoadAnalysis: PageKind(loads_page.content, "loads_page.html"),
    Placement: PageKind(placement_page.content, "placement_page.html"),
    ShopDesign: PageKind(shop_design_page.content, "shop_design_page.html"),
    Tuning: PageKind(tuning_page.content, "tuning_page.html"),
}
