"""What `cmsdsl compare` prints."""

from __future__ import annotations

import textwrap
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import click

from cmsdsl.base.labels import entry_text
from cmsdsl.base.text import counted, listed, printable
from cmsdsl.report.formatting import figure
from cmsdsl.report.terminal import bold, dim, screen_width, table

Record = Mapping[str, Any]

_MOST_ROWS = 20
_MOST_NAMES = 8
_SIDES = ("a", "b")


def comparison_lines(changes: Record, path_a: str, path_b: str, in_full: bool) -> Iterator[str]:
    """`changes` is what `cmsdsl.compare` gives. Without `in_full`, long lists are cut short."""
    for side, path in zip(_SIDES, (path_a, path_b), strict=True):
        status = changes[side]["status"] or "status not recorded"
        yield f"{bold(side.upper())}: {printable(path)} ({printable(status)})"
    yield from _objective(changes, in_full)
    yield from _section(_scalars_title(changes), changes["scalars"], changes, in_full)
    yield from _section("Entries that changed, the largest first", changes["entries"], changes, in_full)
    yield ""
    for sentence in (*_outcome(changes), *_remarks(changes, in_full)):
        yield from _wrapped(sentence)


def _wrapped(sentence: str, indent: str = "") -> list[str]:
    text, width = printable(sentence), max(screen_width(), 20)
    return textwrap.wrap(text, width, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False)


def _objective(changes: Record, in_full: bool) -> Iterator[str]:
    objective, parts = changes["objective"], changes["parts"]
    if objective["a"] is None and objective["b"] is None:
        return
    shown = parts if in_full else parts[:_MOST_ROWS]
    rows = [[objective["name"] or "objective", *_figures(objective, changes)]]
    rows += [["  " + part["name"], *_figures(part, changes)] for part in shown]
    yield ""
    yield bold("Objective")
    yield from _table(rows)
    if len(shown) < len(parts):
        yield dim(f"  ... and {counted(len(parts) - len(shown), 'more part')}: --all lists them")


def _scalars_title(changes: Record) -> str:
    has_a_folder = any(changes[side]["status"] is None for side in _SIDES)
    if has_a_folder and changes["objective"]["change"] is None:
        return "Scalars that changed (a folder does not say which is the objective)"
    return "Scalars that changed"


def _section(title: str, records: Sequence[Record], changes: Record, in_full: bool) -> Iterator[str]:
    if not records:
        return
    shown = records if in_full else records[:_MOST_ROWS]
    yield ""
    yield bold(title)
    yield from _table([[entry_text(record["name"], record["index"]), *_figures(record, changes)] for record in shown])
    if rest := records[len(shown) :]:
        # Large numbers in one name must not hide that another has changed too.
        counts = Counter(record["name"] for record in rest if record["index"])
        by_name = listed([f"{count:,} of {name}" for name, count in counts.most_common()], most=_MOST_NAMES)
        detail = f" ({by_name})" if by_name else ""
        yield from map(dim, _wrapped(f"... and {len(rest):,} more{detail}: --all lists them", indent="  "))


def _figures(record: Record, changes: Record) -> list[str]:
    """The cells for A, B and the change."""
    only_in, change = record.get("only_in"), record["change"]
    cells = []
    for side in _SIDES:
        if only_in not in (None, side):
            cells.append("-")
        elif record[side] == 0 and record["name"] in changes[side]["assumed_zeros"]:
            cells.append("0?")
        else:
            cells.append(figure(record[side], 8))
    if only_in:
        return [*cells, f"only in {only_in.upper()}"]
    if change is None:
        return [*cells, ""]
    return [*cells, ("+" if change > 0 else "") + figure(change, 8)]


def _table(rows: Sequence[Sequence[str]]) -> list[str]:
    """A name that would push the figures off the screen gets a line of its own, so that none is cut."""
    header = ["", "A", "B", "change"]
    figures = table([header, *(["", *cells] for _, *cells in rows)], left=1)
    room = screen_width() - len(click.unstyle(figures[0]))
    is_long = [_columns_taken(name) > room for name, *_ in rows]
    fitted = [["" if long else name, *cells] for (name, *cells), long in zip(rows, is_long, strict=True)]
    heading, *body = table([header, *fitted], left=1)
    lines = [heading]
    for row, long, line in zip(rows, is_long, body, strict=True):
        if long:
            lines.append("  " + printable(row[0]))
        lines.append(line)
    return lines


def _columns_taken(name: str) -> int:
    if name.isascii():
        return len(printable(name))
    from rich.cells import cell_len

    return cell_len(printable(name))


def _outcome(changes: Record) -> Iterator[str]:
    without = [side.upper() for side in _SIDES if not changes[side]["has_values"]]
    if without:
        subject = f"{without[0]} has no plan" if len(without) == 1 else "Neither has a plan"
        yield f"{subject}, so there are no values to compare."
        return
    if not _has_changed(changes):
        statuses = {changes[side]["status"] for side in _SIDES} - {None}
        if any(changes[side]["assumed_zeros"] for side in _SIDES):
            yield "No value that is listed changed."
        else:
            yield "Only the status changed." if len(statuses) > 1 else "Nothing changed."
    scalars, entries = changes["unchanged"]["scalars"], changes["unchanged"]["entries"]
    counts = [counted(scalars, "scalar")] if scalars else []
    counts.append(counted(entries, "entry", "entries"))
    yield f"Unchanged: {listed(counts)}."


def _has_changed(changes: Record) -> bool:
    objective = changes["objective"]
    if objective["change"] or changes["scalars"] or changes["entries"]:
        return True
    if any(part["change"] or part["only_in"] for part in changes["parts"]):
        return True
    return any(changes[side]["own_names"] for side in _SIDES)


def _remarks(changes: Record, in_full: bool) -> Iterator[str]:
    def names(words: Sequence[str]) -> str:
        if in_full or len(words) <= _MOST_NAMES:
            return listed(words, most=len(words))
        return f"{listed(words, most=_MOST_NAMES)} (--all lists them)"

    for side in _SIDES:
        letter, result = side.upper(), changes[side]
        if result["own_names"]:
            yield f"Only in {letter}: {names(result['own_names'])}."
        if any(part[side] is None and part["only_in"] is None for part in changes["parts"]):
            yield f"{letter} does not record the parts that show n/a."
        if result["assumed_zeros"]:
            yield (
                f"{letter} leaves its zeros out, and may not have the same entries of {names(result['assumed_zeros'])}"
                ". There, 0? is a zero or no entry at all. A result that is saved with --out lists its zeros."
            )
        if result["passed_over"]:
            yield f"Passed over in {letter}, as no part of a result: {names(result['passed_over'])}."
