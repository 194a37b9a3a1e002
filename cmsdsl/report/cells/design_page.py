"""The content of a design's page."""

from __future__ import annotations

from typing import Any

from cmsdsl.base.text import listed
from cmsdsl.cells import Design
from cmsdsl.report import charts
from cmsdsl.report.cells import cell_charts
from cmsdsl.report.cells.design_summary import parts_of, verdict
from cmsdsl.report.page_parts import plain_table

_MOST_MEMBERS = 200


def content(design: Design) -> dict[str, Any]:
    cells = (
        [number, *(listed(list(map(str, names)), most=_MOST_MEMBERS) for names in (cell.machines, parts_of(cell)))]
        for number, cell in enumerate(design.cells, 1)
    )
    return {
        "title": "Cell formation",
        "design": design,
        "verdict": verdict(design),
        "diagnostics": design.diagnostics,
        "blocks": charts.inline(lambda canvas: cell_charts.blocks(canvas, design)),
        "cells": plain_table(
            "", ["cell", "machines", "part/route" if design._incidence.has_routes else "parts"], cells
        ),
    }
