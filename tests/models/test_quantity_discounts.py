"""quantity_discounts against enumeration, with each invoice worked out unit by unit."""

import numpy as np
import pytest

from tests.helpers import proven

# Capacity, order cost, whether the discount is on all units, and the price from each quantity on.
SUPPLIERS = [
    (320, 40, True, {0: 10.0, 100: 9.4, 300: 8.6}),
    (400, 60, False, {0: 10.2, 80: 9.0, 200: 7.9}),
    (290, 25, True, {0: 9.8, 285: 8.75}),
]


def cost_of(units, order_cost, all_units, prices):
    def price_at(quantity):
        return prices[max(start for start in prices if start <= quantity)]

    goods = units * price_at(units) if all_units else sum(price_at(before) for before in range(units))
    return goods + (order_cost if units else 0)


def cheapest(demand):
    north, south, harbour = (
        np.array([cost_of(units, *terms) for units in range(capacity + 1)]) for capacity, *terms in SUPPLIERS
    )
    costs = north[:, None] + south
    bought = np.add.outer(range(len(north)), range(len(south)))
    return min(costs[bought + units >= demand].min(initial=np.inf) + cost for units, cost in enumerate(harbour))


@pytest.mark.parametrize("demand", [None, 97, 700])
def test_the_optimum(demand, solver):
    solution = proven("quantity_discounts", solver=solver, params={"demand": demand} if demand else {})
    assert solution.objective == pytest.approx(cheapest(demand or 580))
