"""`cmsdsl new`."""

from __future__ import annotations

import shlex
from pathlib import Path

import click

from cmsdsl.base.text import counted, printable
from cmsdsl.report.terminal import show, table


@click.command()
@click.argument("name", required=False)
@click.argument("folder", metavar="[DIR]", required=False, type=click.Path(path_type=Path))
def new(name: str | None, folder: Path | None) -> None:
    """Copy a library model and its data into DIR, or list the library."""
    from cmsdsl.api.library import copy_model, library

    if name is None:
        show("\n".join(table(list(library().items()), left=2, has_header=False, indent=0)))
        show("\nCopy one with: cmsdsl new NAME [DIR]")
        return
    model, *others = copy_model(name, folder or Path(name.removesuffix(".cms")))
    show(printable(f"Copied {model} and {counted(len(others), 'file')} that go with it. Solve it with:"))
    show(printable(f"  cmsdsl solve {shlex.quote(str(model))}"))
