"""`cmsdsl cells loads`."""

from __future__ import annotations

from typing import Any

import click

from cmsdsl.cli import options
from cmsdsl.cli.cells.shared import (
    Outputs,
    column_option,
    count_option,
    given,
    plant_argument,
    table_option,
    writes_results,
)


@click.command()
@plant_argument
@click.option("--capacity", type=options.Amount(), metavar="LOAD", help="The most for one machine in one period.")
@click.option("--kappa", type=options.Amount(), metavar="K", help="Deviations to a control limit. The default is 2.")
@click.option("--sub-cell-kappa", type=options.Amount(), metavar="K", help="Deviations to a flag. The default is 1.")
@count_option("--radius", "Link flagged machines this near. The default is 1.")
@click.option("--distance", type=click.Choice(["manhattan", "square"]), help="The default is manhattan.")
@table_option
@column_option
@options.decimal_option
@options.encoding_option
@writes_results
def loads(outputs: Outputs, plant: list[Any], **arguments: Any) -> int:
    """Chart machine loads against capacity, and find clusters of overloaded machines.

    The data is a table of loads, what `layout` or `design` wrote, or a plant.
    """
    from cmsdsl import cells
    from cmsdsl.report.cells import loads_summary

    outputs.check(plant)
    analysis = cells.loads(plant[0] if len(plant) == 1 else plant, **given(arguments))
    return outputs.deliver(analysis, loads_summary.lines(analysis))
