"""The content of a sweep's page."""

from __future__ import annotations

import math
import statistics
from collections.abc import Iterator
from typing import Any

from cmsdsl.report import charts
from cmsdsl.report.page_parts import plain_table, sources_of
from cmsdsl.report.study_summary import STATISTIC_TITLES, status_counts
from cmsdsl.study.run_table import STATISTICS, Study

_MOST_CHARTS = 16


def content(study: Study) -> dict[str, Any]:
    header, finished = study._header, sum(study.statuses.values())
    columns = zip(header.cases, study._cases.columns, strict=True)
    varied = [name for name, column in columns if column.is_param and len(set(column.values)) > 1]
    by_case = (
        [*entry["case"].values(), *(entry["statistics"]["objective"][key] for key in STATISTICS)]
        for entry in study._summary()
    )
    return {
        "title": (sources := sources_of(study._program))[0]["name"],
        "study": study,
        "statuses": status_counts(study.statuses),
        "diagnostics": study.diagnostics,
        "responses": list(_responses(study, varied[:_MOST_CHARTS])),
        "more_responses": max(len(varied) - _MOST_CHARTS, 0),
        "by_case": plain_table("", [*header.cases, *STATISTIC_TITLES], by_case),
        "runs": plain_table("", header.names, (list(run.values()) for run in study._runs()), finished),
        "sources": sources,
    }


def _responses(study: Study, varied: list[str]) -> Iterator[dict[str, Any]]:
    """With nothing varied, the one chart shows the spread over replicates."""
    for name in varied or ["replicate"]:
        points = [
            (run[name], float(run["objective"])) for run in study._runs() if None not in (run[name], run["objective"])
        ]
        groups: dict[Any, list[float]] = {}
        for setting, objective in points:
            groups.setdefault(setting, []).append(objective)
        line = correlation = None
        if len(groups) > 1 and all(not isinstance(setting, str) and math.isfinite(setting) for setting in groups):
            settings, objectives = zip(*points, strict=True)
            line = statistics.linear_regression(settings, objectives)
            correlation = statistics.correlation(settings, objectives) if len(set(objectives)) > 1 else None
        if groups:
            yield {"name": name, "chart": charts.response(name, groups, line), "line": line, "correlation": correlation}
