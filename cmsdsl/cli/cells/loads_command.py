"""`cmsdsl cells loads`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from cmsdsl.cli import options
from cmsdsl.cli.cells.shared import (
    Outputs,
    count_option,
    file_argument,
    given,
    table_option,
    writes_results,
)


@click.command()
@file_argument
@click.option("--kappa", type=options.Amount(), metavar="K", help="Deviations to a control limit. The default is 2.")
@click.option("--sub-cell-kappa", type=options.Amount(), metavar="K", help="Deviations to a flag. The default is 1.")
@count_option("--radius", "Link flagged machines this near. The default is 1.")
@click.option("--distance", type=click.Choice(["manhattan", "square"]), help="The default is manhattan.")
@table_option
@options.decimal_option
@options.encoding_option
@writes_results
def loads(outputs: Outputs, file: Path, **arguments: Any) -> int:
    """Chart machine loads, and find clusters of overloaded machines."""
    from cmsdsl import cells
    from cmsdsl.report.cells import loads_summary

    outputs.check(file)
    analysis = cells.loads(file, **given(arguments))
    return outputs.deliver(analysis, loads_summary.lines(analysis))
