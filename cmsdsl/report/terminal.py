"""Plain text for a terminal. Users' text passes through `printable`, so it cannot steer one."""

from __future__ import annotations

import errno
import os
import shutil
import sys
import textwrap
from collections.abc import Sequence
from typing import Any

import click

from cmsdsl.base.documents import json_text
from cmsdsl.base.errors import Diagnostic, OutputError
from cmsdsl.base.text import printable

_SEVERITY_COLOURS = {"error": "red", "warning": "yellow", "note": "cyan"}
_WIDEST_TEXT = 100


def show(text: str = "", err: bool = False) -> None:
    """Print a line. It has colours only on a terminal, and only if the environment does not turn them off."""
    is_plain = os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb"
    try:
        click.echo(text, err=err, color=False if is_plain else None)
    except OSError as error:
        # This is how Windows says that a reader such as `more` has quit. click ends quietly on a broken pipe.
        if sys.platform == "win32" and error.errno == errno.EINVAL:
            raise BrokenPipeError(errno.EPIPE, error.strerror) from None
        if err or error.errno == errno.EPIPE:
            raise
        raise OutputError(f"cannot write to standard output: {str(error.strerror).lower()}.") from None


def show_json(document: dict[str, Any]) -> None:
    """Print the one document that `--json` asks for."""
    show(json_text(document).removesuffix("\n"))


def bold(text: str, colour: str | None = None) -> str:
    return click.style(printable(text), bold=True, fg=colour)


def dim(text: str) -> str:
    return click.style(printable(text), dim=True)


def show_diagnostics(diagnostics: Sequence[Diagnostic], quiet: bool = False) -> None:
    """Print them on standard error. With `quiet`, notes are left out."""
    for entry in diagnostics:
        if not (quiet and entry.severity == "note"):
            word = f"{entry.severity}:"
            show(str(entry).replace(word, bold(word, _SEVERITY_COLOURS[entry.severity]), 1), err=True)


def screen_width() -> int:
    return shutil.get_terminal_size((100, 24)).columns


def wrapped(text: str, first: str = "", later: str | None = None) -> list[str]:
    """The text in lines that fit the screen. `first` starts the first line, and `later` the others."""
    later = " " * len(first) if later is None else later
    width = max(min(screen_width(), _WIDEST_TEXT), len(later) + 20)
    return textwrap.wrap(printable(text), width, initial_indent=first, subsequent_indent=later, break_on_hyphens=False)


def _width(text: str) -> int:
    """The columns that the text takes. A Chinese character takes two."""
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
        padded = []
        for column, (cell, width) in enumerate(zip(row, widths, strict=True)):
            pad = " " * (width - _width(cell))
            padded.append(cell + pad if column < left else pad + cell)
        lines.append((" " * indent + "  ".join(padded)).rstrip())
    return [dim(lines[0]), *lines[1:]] if has_header and lines else lines
