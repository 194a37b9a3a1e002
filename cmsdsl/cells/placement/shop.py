"""The data of load_variation.cms as plain lists. The library's own model reads and checks it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

from cmsdsl.api.api_view import param_values, set_members
from cmsdsl.api.problem import Problem
from cmsdsl.base import tolerances
from cmsdsl.base.errors import DataError
from cmsdsl.base.labels import Label, natural, quoted
from cmsdsl.base.text import counted

_MOST_POSITIONS = 2_500
_MOST_BATCHES = 1_000_000


@dataclass(frozen=True)
class MachineType:
    """A row of the table `machines`. The capacity is in whole units, for one machine in one period."""

    name: Label
    initial_number: int
    capacity: int
    setup_cost: float
    purchase_cost: float
    sale_price: float
    stated_capacity: float
    """With any fraction of a unit."""


@dataclass(frozen=True)
class ShopProduct:
    """A row of the table `products`, with its operations and its demand in each period."""

    name: Label
    route: tuple[int, ...]
    """The machine type of each step."""
    operating_costs: tuple[float, ...]
    demand: tuple[int, ...]
    batch_size: int
    subcontract_capacity: int
    subcontract_cost: float
    backorder_limit: int
    backorder_cost: float
    intra_cost: float
    inter_cost: float


@dataclass(frozen=True)
class Shop:
    """Types, cells, periods and positions count from 0. Positions run down each column, cell after cell."""

    types: tuple[MachineType, ...]
    products: tuple[ShopProduct, ...]
    cell_count: int
    period_count: int
    grid_rows: int
    grid_columns: int
    min_machines: int
    max_machines: int
    whole_batches: bool

    @property
    def cell_size(self) -> int:
        """The positions in one cell, so that `position // cell_size` is a position's cell."""
        return self.grid_rows * self.grid_columns

    @property
    def position_count(self) -> int:
        return self.cell_count * self.cell_size

    @property
    def room_in_a_cell(self) -> int:
        return min(self.cell_size, self.max_machines)

    def place(self, position: int) -> tuple[int, int, int]:
        """Cell, row and column as people count them, from 1."""
        cell, within = divmod(position, self.cell_size)
        return cell + 1, within % self.grid_rows + 1, within // self.grid_rows + 1


def read_shop(problem: Problem) -> Shop:
    """Take the data from a compiled library model. Raises `DataError` if the search cannot work on this shop."""
    cache: dict[str, dict[Any, Any]] = {}

    def given(name: str, key: Any = ()) -> Any:
        """The model has compiled, so it has no use for a value that is missing."""
        if name not in cache:
            cache[name] = param_values(problem, name)
        return cache[name][key] or 0

    types = {name: n for n, name in enumerate(set_members(problem, "Machines"))}
    periods = set_members(problem, "Periods")
    operations = param_values(problem, "machine")
    step_order = set_members(problem, "StepOrder")

    def product(name: Label) -> ShopProduct:
        steps = [(name, step) for step in step_order if (name, step) in operations]
        return ShopProduct(
            name=name,
            route=tuple(types[operations[step]] for step in steps),
            operating_costs=tuple(given("operating_cost", step) for step in steps),
            demand=tuple(int(given("demand", (name, period))) for period in periods),
            batch_size=int(given("batch_size", name)),
            subcontract_capacity=_units(given("subcontract_capacity", name)),
            subcontract_cost=given("subcontract_cost", name),
            backorder_limit=_units(given("backorder_limit", name)),
            backorder_cost=given("backorder_cost", name),
            intra_cost=given("intra_cost", name),
            inter_cost=given("inter_cost", name),
        )

    def machine_type(name: Label) -> MachineType:
        return MachineType(
            name=name,
            initial_number=int(given("initial_number", name)),
            capacity=_units(given("capacity", name)),
            setup_cost=given("setup_cost", name),
            purchase_cost=given("purchase_cost", name),
            sale_price=given("sale_price", name),
            stated_capacity=given("capacity", name),
        )

    sizes = ("cell_count", "period_count", "grid_rows", "grid_columns", "min_machines", "max_machines")
    shop = Shop(
        tuple(map(machine_type, types)),
        tuple(map(product, set_members(problem, "Products"))),
        **{name: _units(given(name)) for name in sizes},
        whole_batches=bool(given("whole_batches")),
    )
    _check(shop)
    return shop


def in_order_of_names(shop: Shop) -> Shop:
    """The same shop, whatever the order of its rows was."""

    def key(name: Label) -> tuple[Any, str]:
        return natural(name), repr(name)

    order = sorted(range(len(shop.types)), key=lambda kind: key(shop.types[kind].name))
    numbers = {old: new for new, old in enumerate(order)}
    products = [
        replace(product, route=tuple(numbers[kind] for kind in product.route))
        for product in sorted(shop.products, key=lambda product: key(product.name))
    ]
    return replace(shop, types=tuple(shop.types[kind] for kind in order), products=tuple(products))


def _units(limit: float) -> int:
    """The whole units that fit in a limit, which may be infinite."""
    return math.floor(min(limit, 1e15) + tolerances.RELATIVE)


def _check(shop: Shop) -> None:
    machines = sum(kind.initial_number for kind in shop.types)
    cells = counted(shop.cell_count, "cell")
    grids = f"{cells} of {shop.grid_rows} by {shop.grid_columns}"
    has = f"the shop has {counted(machines, 'machine')}"
    if shop.position_count > _MOST_POSITIONS:
        raise DataError(
            f"{grids} make {shop.position_count:,} positions. The search takes {_MOST_POSITIONS:,} at most."
        )
    if machines > shop.position_count:
        raise DataError(
            f"there are more machines than positions: {has}, but {grids} hold {shop.position_count:,}. "
            "Raise grid_rows, grid_columns or cell_count."
        )
    if machines > shop.cell_count * shop.max_machines:
        raise DataError(f"the limits cannot be met: {has}, but only {cells} with max_machines = {shop.max_machines}.")
    if machines < shop.cell_count * shop.min_machines:
        raise DataError(
            f"the limits cannot be met: {has}, too few for {cells} with min_machines = {shop.min_machines}."
        )
    for kind in shop.types:
        if not kind.capacity:
            raise DataError(f"a machine of type {quoted(kind.name)} has a capacity below 1, so it can finish no unit.")
    batches = sum(sum(product.demand) // product.batch_size for product in shop.products)
    if batches > _MOST_BATCHES:
        raise DataError(
            f"the demand makes {batches:,} batches, and each is routed by itself. The search takes "
            f"{_MOST_BATCHES:,} at most: raise batch_size."
        )
