"""Compile a shop's data, and refuse data that would leave the paper's example to be solved in its place."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from cmsdsl.api.api_view import unused_tables
from cmsdsl.api.model import load
from cmsdsl.api.problem import Problem
from cmsdsl.base.errors import DataError
from cmsdsl.base.files import bundled
from cmsdsl.cells.plant.recognition import routings_among
from cmsdsl.tables.headings import squashed
from cmsdsl.tables.sources import open_sources
from cmsdsl.tables.table import Table

_ONLY_IN_A_SHOP = ("operatingcost", "intracost", "intercost", "demandmean")
_ADVICE = (
    "To divide a plant's machines among cells, use `cmsdsl cells design`, and to put them on the floor, "
    "`cmsdsl cells place`. `cmsdsl new load_variation` gives the tables that `layout` reads."
)


def compiled_shop(
    data: Any, params: Mapping[str, Any] | None, seed: int, decimal: str | None, encoding: str | None
) -> Problem:
    """The multi-route model on this data. Raises `DataError` if the data is a plant, or the example would stand in."""
    model = load(bundled("models") / "load_variation_multi_route.cms")
    try:
        problem = model.compile(data, params, seed, decimal=decimal, encoding=encoding)
    except DataError:
        _refuse_a_plant(data, encoding)
        raise
    if problem.inputs["params"]["machine"]["source"] == "model_data" and (unused := unused_tables(problem)):
        _refuse_a_plant(data, encoding)
        raise DataError(
            f"the data has no `operations` of its own, so this would lay out the paper's example, but some of it is "
            f"not read: {unused[0].message} {_ADVICE}",
            unused[0].place,
        )
    return problem


def _refuse_a_plant(data: Any, encoding: str | None) -> None:
    """A plant cannot be converted: a machine's hours give no capacity in units, where parts take different times."""
    try:
        items = [item for source in open_sources(data, encoding) for item in source.items]
    except DataError:  # the compiler has said so
        return
    names = [item.name for item in items]
    names += [title for item in items if isinstance(item, Table) for title in item.header]
    routings = routings_among(items)
    if routings is None or any(squashed(name).startswith(_ONLY_IN_A_SHOP) for name in names):
        return
    raise DataError(
        f"`{routings.name}` looks like the routings of a plant, which `layout` cannot plan. It needs what a plant "
        "does not have: each machine's `capacity` in units and not in hours, and the costs `operating_cost`, "
        f"`setup_cost`, `purchase_cost`, `intra_cost` and `inter_cost`. {_ADVICE}",
        routings.place,
    ) from None
