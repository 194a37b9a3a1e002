"""Conflicts, tight limits and the answers to questions, as lines that fit a terminal."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import click

from cmsdsl.api.api_view import conflict_groups_of, limits_of
from cmsdsl.api.solution import Solution
from cmsdsl.base.labels import key_text
from cmsdsl.base.text import listed, printable
from cmsdsl.report import conflict_wording
from cmsdsl.report.answer_sections import AnswerSection, answer_sections
from cmsdsl.report.formatting import figure
from cmsdsl.report.terminal import bold, dim, screen_width, table, wrapped

_MOST_ROWS = 20
_MOST_GROUPS = 20
_MOST_TIGHT = 12
_MOST_KEYS = 4


def conflict_lines(solution: Solution) -> Iterator[str]:
    groups = conflict_groups_of(solution)
    shown = groups[:_MOST_GROUPS]
    places = [printable(f"{group.culprits[0].file}:{group.culprits[0].line}") for group in shown]
    width = max(map(len, places), default=0)
    is_beside = width <= screen_width() // 3  # a long path gets a line of its own
    for place, group in zip(places, shown, strict=True):
        start = f"  {place:{width}}  " if is_beside else "    "
        if not is_beside:
            yield f"  {place}"
        for member in conflict_wording.members_of(group):
            yield from wrapped(member, start, " " * (len(start) + 4))
        yield from wrapped(conflict_wording.numbers_of(group), " " * (len(start) + 2))
    if groups[_MOST_GROUPS:]:
        more = sum(len(group.culprits) for group in groups[_MOST_GROUPS:])
        yield dim(f"  ... and {more:,} more: --json lists them all")
    yield from map(dim, wrapped(conflict_wording.advice_on(groups)))


def tight_lines(solution: Solution) -> Iterator[str]:
    """The inequalities that the plan leaves no slack in."""
    tight = [use for use in limits_of(solution) if use.limits.is_tight.any()]
    if not tight:
        return
    yield ""
    yield bold("Tight limits")
    width = max(len(use.name) for use in tight[:_MOST_TIGHT])
    for use in tight[:_MOST_TIGHT]:
        entries = use.limits.entries[use.limits.is_tight]
        keys = [key_text(key) for key in use.keys(entries[:_MOST_KEYS]) if key]
        if not keys:
            yield printable(f"  {use.name}")
            continue
        which = ", ".join([*keys, "..."] if len(entries) > _MOST_KEYS else keys)
        count = f"all {use.size:,}" if len(entries) == use.size > 1 else f"{len(entries):,} of {use.size:,}: {which}"
        yield from wrapped(count, printable(f"  {use.name:{width}}  "))
    if tight[_MOST_TIGHT:]:
        yield from map(dim, wrapped(f"... and {listed([use.name for use in tight[_MOST_TIGHT:]])}", "  "))


def answer_lines(solution: Solution) -> Iterator[str]:
    for section in answer_sections(solution, _MOST_ROWS):
        yield ""
        yield bold(section.title)
        yield from map(dim, wrapped(section.lead, "  "))
        if section.rows:
            yield from _fitted(section)
        for footnote in section.footnotes:
            yield from map(dim, wrapped(footnote, "  ", "      "))


def _fitted(section: AnswerSection) -> Iterator[str]:
    """A table that is too wide goes on below, with the columns that say what a row is about repeated."""
    cells = [section.header, *([figure(cell) for cell in row] for row in section.rows)]
    keys, waiting = list(range(section.key_count)), list(range(section.key_count, len(section.header)))

    def lines_of(columns: Sequence[int]) -> list[str]:
        return table([[row[column] for column in (*keys, *columns)] for row in cells], left=len(keys))

    def fits(columns: Sequence[int]) -> bool:
        return max(len(click.unstyle(line)) for line in lines_of(columns)) <= screen_width()

    while waiting:
        count = next((count for count in range(len(waiting), 1, -1) if fits(waiting[:count])), 1)
        if len(waiting) - count == 1 and count > 2:  # the two ends of a range stay together
            count -= 1
        yield from lines_of(waiting[:count])
        waiting = waiting[count:]
