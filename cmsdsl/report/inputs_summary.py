"""`cmsdsl data` as text."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence

from cmsdsl.base.text import printable
from cmsdsl.report.inputs_wording import Facts, InputGroup, InputRow, passed_over_lines, sections, setting_lines
from cmsdsl.report.terminal import bold, dim, table

_WIDTH = 100
_HEADER = ["name", "cells", "values", "given", "default", "missing"]
_ROW_INDENT = 4
_LONGEST_NAME, _LONGEST_VALUES = 26, 31
"""Anything longer gets a line of its own, so that it does not push the columns off the screen."""
_MOST_PASSED_OVER = 40


def inputs_lines(inputs: Facts) -> Iterator[str]:
    """The sets and params by where they came from, the settings, and what was passed over."""
    by_title = sections(inputs)
    if by_title:
        yield from _sets_and_params(by_title)
    else:
        yield "The model has no set or param that data can give."
    settings = setting_lines(inputs)
    if inputs["seed"] is not None:
        settings.append(f"random numbers are drawn with --seed {inputs['seed']}")
    if settings:
        yield from ("", bold("Settings"))
        for setting in settings:
            yield from _wrapped(setting, 2)
    yield from _passed_over(passed_over_lines(inputs))


def _sets_and_params(by_title: dict[str, list[InputGroup]]) -> Iterator[str]:
    # One table for all, so that the columns line up from top to bottom.
    rows = [row for groups in by_title.values() for group in groups for row in group.rows]
    header, *lines = table([_HEADER, *map(_cells, rows)], left=3, indent=_ROW_INDENT)
    aligned = iter(lines)
    yield header
    for number, (title, groups) in enumerate(by_title.items()):
        if number:
            yield ""
        yield bold(title)
        for group in groups:
            yield from _wrapped(group.place, 2)
            for row in group.rows:
                yield from _row_lines(row, next(aligned))


def _cells(row: InputRow) -> list[str]:
    name = row.name if len(row.name) <= _LONGEST_NAME else ""
    values = row.values if len(row.values) <= _LONGEST_VALUES else ""
    return [name, row.cells, values, *row.counts]


def _row_lines(row: InputRow, aligned: str) -> Iterator[str]:
    if len(row.name) > _LONGEST_NAME:
        yield from _wrapped(row.name, _ROW_INDENT)
    yield aligned
    if len(row.values) > _LONGEST_VALUES:
        yield from _wrapped(row.values, _ROW_INDENT + 2)
    yield from map(dim, _wrapped("; ".join(row.remarks), _ROW_INDENT + 2))


def _passed_over(lines: Sequence[tuple[str, str]]) -> Iterator[str]:
    if not lines:
        return
    yield from ("", bold("Passed over"))
    by_place: dict[str, list[str]] = {}
    for place, text in lines[:_MOST_PASSED_OVER]:
        by_place.setdefault(place, []).append(text)
    for place, texts in by_place.items():
        yield from _wrapped(place, 2)
        for text in texts:
            yield from _wrapped(text, _ROW_INDENT)
    if len(lines) > _MOST_PASSED_OVER:
        yield dim(f"  ... and {len(lines) - _MOST_PASSED_OVER:,} more: --json has them all")


def _wrapped(text: str, indent: int) -> list[str]:
    """No lines for an empty text. A path is never broken, so that it can be copied."""
    start = " " * indent
    return textwrap.wrap(
        printable(text),
        _WIDTH,
        initial_indent=start,
        subsequent_indent=start + "  ",
        break_long_words=False,
        break_on_hyphens=False,
    )
