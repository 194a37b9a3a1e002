"""`cmsdsl cells form`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from cmsdsl.cli import options
from cmsdsl.cli.cells.shared import (
    Outputs,
    column_option,
    count_option,
    file_argument,
    given,
    share_option,
    table_option,
    writes_results,
)


@click.command()
@file_argument
@share_option("--q", "Minimise q * voids + (1 - q) * exceptional elements, in place of maximising efficacy.")
@count_option("--min-cells", "The fewest cells that hold machines.")
@count_option("--max-cells", "The most cells.")
@count_option("--min-machines", "The fewest machines in a cell.", least=0)
@count_option("--max-machines", "The most machines in a cell.")
@click.option("--residual/--no-residual", default=True, help="Allow cells of only machines or only parts (default).")
@click.option("--prove", is_flag=True, help="Find a bound with the exact model, by default for 60 seconds.")
@options.solver_option
@options.time_limit_option
@count_option("--patience", "Stop after this many rounds with no gain. The default is 100.")
@options.seed_option
@table_option
@column_option
@options.encoding_option
@click.option("--nonzero", is_flag=True, help="Count any number above 0 as a visit.")
@writes_results
def form(outputs: Outputs, file: Path, **arguments: Any) -> int:
    """Form cells from a machine-by-part matrix or a plant's routings."""
    from cmsdsl import cells
    from cmsdsl.report import progress
    from cmsdsl.report.cells import design_summary

    outputs.check(file)
    with progress.live_line(not outputs.quiet) as update:
        design = cells.form(file, progress=update, **given(arguments))
    return outputs.deliver(design, design_summary.lines(design))
