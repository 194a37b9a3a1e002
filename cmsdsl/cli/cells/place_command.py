"""`cmsdsl cells place`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from cmsdsl.cli import options
from cmsdsl.cli.cells.shared import Outputs, column_option, given, writes_results


def _pins(_context: click.Context, _option: click.Parameter, arguments: Sequence[str]) -> dict[str, str]:
    pins: dict[str, str] = {}
    for argument in arguments:
        machine, _, spot = (text.strip() for text in argument.rpartition("="))
        if not (machine and spot):
            raise click.BadParameter(f"{argument!r} is not MACHINE=SPOT.")
        if pins.setdefault(machine, spot) != spot:
            raise click.BadParameter(f"{machine!r} is pinned to two spots.")
    return pins


@click.command()
@click.argument("paths", metavar="DATA...", nargs=-1, required=True)
@click.option(
    "--design",
    type=click.Path(path_type=Path, readable=False),
    metavar="DESIGN",
    help="DATA is a plant. Keep each cell of this design together.",
)
@click.option("--pin", multiple=True, metavar="MACHINE=SPOT", callback=_pins, help="Fix a machine. Repeatable.")
@click.option("--block", multiple=True, metavar="SPOT", help="Keep a spot empty. Repeatable.")
@click.option(
    "--distance", type=click.Choice(["manhattan", "straight"]), help="Between coordinates. The default is manhattan."
)
@options.time_limit_option
@options.seed_option
@column_option
@options.decimal_option
@options.encoding_option
@writes_results
def place(outputs: Outputs, paths: Sequence[str], **arguments: Any) -> int:
    """Put machines on spots, so that flow times distance is least."""
    from cmsdsl import cells
    from cmsdsl.report import progress
    from cmsdsl.report.cells import placement_summary

    sources = options.sources(paths)
    outputs.check([*(sources or []), arguments["design"]])
    with progress.live_line(not outputs.quiet) as update:
        placement = cells.place(sources, progress=update, **given(arguments))
    return outputs.deliver(placement, placement_summary.lines(placement))
