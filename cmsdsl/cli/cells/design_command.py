"""`cmsdsl cells design`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from cmsdsl.base.labels import Label, label_from_text
from cmsdsl.cli import options
from cmsdsl.cli.cells.shared import Outputs, column_option, count_option, given, plant_argument, writes_results


def _utilisation(_context: click.Context, _option: click.Parameter, text: str | None) -> float | None:
    if text is None:
        return None
    try:
        share = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        share = 0.0
    if not 0 < share <= 1:
        raise click.BadParameter(f"{text!r} is no share. Write it as 0.85 or as 85%.")
    return share


def _staying(_context: click.Context, _option: click.Parameter, arguments: Sequence[str]) -> dict[str, Label | None]:
    pairs = [argument.partition("=") for argument in arguments]
    return {name.strip(): label_from_text(cell.strip()) if cell else None for name, _, cell in pairs}


def _pairs(_context: click.Context, _option: click.Parameter, arguments: Sequence[str]) -> list[list[str]]:
    """A name that holds a comma is told from the other by a semicolon."""
    pairs = [[name.strip() for name in argument.split(";" if ";" in argument else ",")] for argument in arguments]
    for argument, pair in zip(arguments, pairs, strict=True):
        if len(pair) != 2:
            raise click.BadParameter(f"{argument!r} is not two work centres, as in WELD,PAINT.")
    return pairs


@click.command()
@plant_argument
@count_option("--max-cells", "The most cells.")
@count_option("--min-machines", "The fewest machines in a cell.")
@count_option("--max-machines", "The most machines in a cell.")
@click.option("--max-utilisation", callback=_utilisation, metavar="SHARE", help="Of a machine's hours, such as 85%.")
@click.option("--budget", type=options.Amount(), metavar="MONEY", help="What may be spent on more machines.")
@click.option("--stay", multiple=True, callback=_staying, metavar="WC[=CELL]", help="Do not move this. Repeatable.")
@click.option("--shared", multiple=True, metavar="WC", help="Keep this outside all cells. Repeatable.")
@click.option("--together", multiple=True, callback=_pairs, metavar="WC,WC", help="Both or neither. Repeatable.")
@click.option("--apart", multiple=True, callback=_pairs, metavar="WC,WC", help="Never in one cell. Repeatable.")
@click.option("--fix", type=click.Path(path_type=Path), metavar="DESIGN", help="Price this design, with no search.")
@click.option("--prove", is_flag=True, help="Go on with the exact model, for at most 60 seconds.")
@options.time_limit_option
@options.seed_option
@column_option
@options.decimal_option
@options.encoding_option
@writes_results
def design(outputs: Outputs, plant: list[Any], **arguments: Any) -> int:
    """Divide a plant's machines among cells, with the fewest moves between them."""
    from cmsdsl import cells
    from cmsdsl.report import progress
    from cmsdsl.report.cells import shop_design_summary

    outputs.check([*plant, *filter(None, [arguments["fix"]])])
    with progress.live_line(not outputs.quiet) as update:
        found = cells.design(plant, progress=update, **given(arguments))
    return outputs.deliver(found, shop_design_summary.lines(found))
