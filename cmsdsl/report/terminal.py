"""Plain text for a terminal. Users' text passes through `printable`, so it cannot steer one."""

from __future__ import annotations

import os
import shutil
from collections.abc import Sequence

import click

from cmsdsl.base.errors import Diagnostic
from cmsdsl.base.text import printable

_SEVERITY_COLOURS = {"error": "red", "warning": "yellow", "note": "cyan"}


def show(text: str = "", err: bool = False) -> None:
    """click drops the colours unless the stream is a terminal."""
    is_plain = os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb"
    click.echo(text, err=err, color=False if is_plain else None)


def bold(text: str, colour: str | None = None) -> str:
    return click.style(printable(text), bold=True, fg=colour)


def dim(text: str) -> str:
    return click.style(printable(text), dim=True)


def show_diagnostics(diagnostics: Sequence[Diagnostic], quiet: bool = False) -> None:
    for entry in diagnostics:
        if not (quiet and entry.severity == "note"):
            word = f"{entry.severity}:"
            show(str(entry).replace(word, bold(word, _SEVERITY_COLOURS[entry.severity]), 1), err=True)


def screen_width() -> int:
    return shutil.get_terminal_size((100, 24)).columns


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def table(rows: Sequence[Sequence[str]], left: int, has_header: bool = True, indent: int = 2) -> list[str]:
    """The first `left` columns are aligned to the left, and the others to the right."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    lines = []
    for row in cells:
        pads = [" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)]
        padded = [cell + pad if n < left else pad + cell for n, (cell, pad) in enumerate(zip(row, pads, strict=True))]
        lines.append((" " * indent + "  ".join(padded)).rstrip())
    return [dim(lines[0]), *lines[1:]] if has_header and lines else lines
