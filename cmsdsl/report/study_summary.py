"""A sweep's summary for the terminal."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import islice
from pathlib import Path
from typing import Any

from cmsdsl.base.text import counted, printable
from cmsdsl.report.formatting import figure
from cmsdsl.report.terminal import bold, dim, screen_width, table
from cmsdsl.study.run_table import STATISTICS, Study
from cmsdsl.study.study_view import StudyView

STATISTIC_TITLES = ("count", "mean", "sd", "least", "median", "most")

_MOST_CASES = 30
_MOST_MESSAGES = 5


def status_counts(statuses: Mapping[str, int]) -> str:
    """Such as `8 optimal, 1 infeasible`."""
    return ", ".join(f"{count:,} {status}" for status, count in statuses.items()) or "none finished"


def headline(study: Study, out: Path | None) -> str:
    """The first line, which is all that --quiet prints."""
    runs = f"{counted(study.total, 'run')}: {status_counts(study.statuses)}"
    if study.is_complete:
        return f"{bold('done', 'green')}: {runs}" + (printable(f"; saved in {out}") if out else "")
    advice = "The same command carries on." if out else "With --out, it could carry on."
    return f"{bold('stopped', 'yellow')}: {runs}. {advice}"


def case_text(case: Mapping[str, Any]) -> str:
    """What a case sets, such as `budget=90, rate=0.1`."""
    return ", ".join(f"{name}={figure(value)}" for name, value in case.items() if value is not None) or "as it stands"


def lines(study: Study) -> Iterator[str]:
    """What follows the headline: the first cases, and the messages of the first runs that went wrong."""
    view = StudyView(study)
    yield from _one_line_each(view) if study.replicates == 1 else _over_replicates(view)
    cases = study.total // study.replicates
    if cases > _MOST_CASES:
        yield dim(f"  ... and {cases - _MOST_CASES:,} more cases: --out, --json and --report have them")
    troubled = list(islice((run for run in view.runs() if run["status"] in ("error", "unreliable")), _MOST_MESSAGES))
    if troubled:
        yield ""
    for run in troubled:
        yield printable(f"run {run[view.header.run]}: {run['status']}: {run[view.header.message]}")


def _one_line_each(view: StudyView) -> Iterator[str]:
    header = view.header
    runs = list(islice(view.runs(), _MOST_CASES))

    def width(name: str) -> int:
        return 2 + max([len(name), *(len(figure(run[name], 8)) for run in runs)])

    # The outcome always fits. What was set, and then the `let`s, fill the room that is left.
    room = screen_width() - width("status") - width("objective")
    fitting = set()
    for name in (*header.cases, *header.scalars):
        room -= width(name)
        if room >= 0:
            fitting.add(name)
    settings = [name for name in header.cases if name in fitting]
    scalars = [name for name in header.scalars if name in fitting]
    names = [*settings, "status", "objective", *scalars]
    rows = [[figure(run[name], 8) for name in names] for run in runs]
    yield ""
    yield from table([names, *rows], left=names.index("objective"))
    if room < 0:
        yield dim("  ... and more columns: --out, --json and --report have them")


def _over_replicates(view: StudyView) -> Iterator[str]:
    for entry in islice(view.summary(), _MOST_CASES):
        yield ""
        yield f"{bold(case_text(entry['case']))}  {dim(status_counts(entry['statuses']))}"
        rows = [[name, *(figure(found[key]) for key in STATISTICS)] for name, found in entry["statistics"].items()]
        yield from table([["", *STATISTIC_TITLES], *rows], left=1)
