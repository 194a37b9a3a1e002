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

STATISTIC_TITLES = ("count", "mean", "sd", "least", "median", "most")

_MOST_CASES = 30
_MOST_MESSAGES = 5


def status_counts(statuses: Mapping[str, int]) -> str:
    return ", ".join(f"{count:,} {status}" for status, count in statuses.items()) or "none finished"


def headline(study: Study, out: Path | None) -> str:
    runs = f"{counted(study.total, 'run')}: {status_counts(study.statuses)}"
    if study.is_complete:
        return f"{bold('done', 'green')}: {runs}" + (printable(f"; saved in {out}") if out else "")
    advice = "The same command carries on." if out else "With --out, it could carry on."
    return f"{bold('stopped', 'yellow')}: {runs}. {advice}"


def case_text(case: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={figure(value)}" for name, value in case.items() if value is not None) or "as it stands"


def lines(study: Study) -> Iterator[str]:
    yield from _one_line_each(study) if study.replicates == 1 else _over_replicates(study)
    if (cases := study.total // study.replicates) > _MOST_CASES:
        yield dim(f"  ... and {cases - _MOST_CASES:,} more cases: --out, --json and --report have them")
    header = study._header
    troubled = (run for run in study._runs() if run["status"] in ("error", "unreliable"))
    for number, run in enumerate(islice(troubled, _MOST_MESSAGES)):
        yield "\n" * (number == 0) + printable(f"run {run[header.run]}: {run['status']}: {run[header.message]}")


def _one_line_each(study: Study) -> Iterator[str]:
    header, runs = study._header, list(islice(study._runs(), _MOST_CASES))

    def width(name: str) -> int:
        return 2 + max([len(name), *(len(figure(run[name], 8)) for run in runs)])

    # The outcome always fits. What was set, and then the `let`s, fill the room that is left.
    names, room = ["status", "objective"], screen_width() - width("status") - width("objective")
    for name in (*header.cases, *header.scalars):
        if (room := room - width(name)) >= 0:
            names.insert(len(names) - 2 * (name in header.cases), name)
    yield ""
    yield from table([names, *([figure(run[name], 8) for name in names] for run in runs)], names.index("objective"))
    if room < 0:
        yield dim("  ... and more columns: --out, --json and --report have them")


def _over_replicates(study: Study) -> Iterator[str]:
    for entry in islice(study._summary(), _MOST_CASES):
        yield ""
        yield f"{bold(case_text(entry['case']))}  {dim(status_counts(entry['statuses']))}"
        rows = [[name, *(figure(found[key]) for key in STATISTICS)] for name, found in entry["statistics"].items()]
        yield from table([["", *STATISTIC_TITLES], *rows], left=1)
