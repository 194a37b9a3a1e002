"""What the writer of a file format is given."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from cmsdsl.base.file_names import caseless
from cmsdsl.base.version import __version__

SUMMARY_HEADING = "Summary of"

_ROOM_FOR_A_NUMBER = len("_999")


class PeoplesHeading(StrEnum):
    """The first heading of each table that a result has for people only. By it, the table is never read as data."""

    RELAXED = "name (relaxed)"
    CONSTRAINT = "constraint (sensitivity)"
    VARIABLE = "variable (sensitivity)"
    REMARK = "remark (sensitivity)"
    SOFTENED = "constraint (softened)"
    ALTERNATIVE = "plan (alternative)"
    FRONT = "plan (front)"


def is_for_people(header: Sequence[str]) -> bool:
    """Whether a table with this header answers a question about a result, and is no part of its plan."""
    return bool(header) and header[0] in set(PeoplesHeading)


@dataclass
class OutputTable:
    """One sheet or CSV file of a result. A cell is a number, a text or None."""

    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    is_ours: bool = False
    """Such a table gives up its name to a result that has the same."""


@dataclass(frozen=True)
class Output:
    """A result in two forms. Each takes a while to make, so a writer calls only the one that it needs."""

    summary: OutputTable
    """The status and the like, for people to read."""
    tables: Callable[[], list[OutputTable]]
    document: Callable[[], dict[str, Any]]
    """The JSON result."""


def summary_table(subject: str, facts: Sequence[tuple[str, object]]) -> OutputTable:
    """The first sheet of a workbook, by whose first heading a result is known when it is read again."""
    return OutputTable("Summary", [SUMMARY_HEADING, subject], [*facts, ("cmsdsl version", __version__)], is_ours=True)


def distinct_names(tables: Sequence[OutputTable], longest: int, reserved: Iterable[str] = ()) -> list[str]:
    """A name for each table's sheet or file. Those ignore letter case, so `x` and `X` become `x` and `X_2`."""
    taken = set(map(caseless, reserved))
    names = [""] * len(tables)
    ours_last = sorted(enumerate(tables), key=lambda pair: pair[1].is_ours)
    for position, table in ours_last:
        name = table.name[:longest]
        copy = 1
        while caseless(name) in taken:
            copy += 1
            name = f"{table.name[: longest - _ROOM_FOR_A_NUMBER]}_{copy}"
        taken.add(caseless(name))
        names[position] = name
    return names
