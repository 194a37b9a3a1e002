"""A design on a floor, against a checker that knows only the routings and the grid."""

import math
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from matplotlib.figure import Figure

from cmsdsl import cells
from cmsdsl.base.errors import DataError
from cmsdsl.cells.plant.division import Division
from cmsdsl.cells.plant.reader import read_plant
from cmsdsl.cells.spots import plant_floor
from cmsdsl.cells.spots.border_swaps import BorderSwapper
from cmsdsl.cells.spots.hall import Hall
from cmsdsl.report.cells.floor_drawing import draw_floor, largest_flow

COUNTS = {
    1: {"Saw": 1, "Lathe": 2, "Mill": 1, "Drill": 1},
    2: {"Saw": 1, "Mill": 2, "Drill": 1, "Hone": 1},
    3: {"Lathe": 1, "Hone": 1, "Wash": 1},
    "shared": {"Oven": 1},
}
JOURNEYS = {
    ("shaft", 90): [("Saw", 1), ("Lathe", 1), ("Lathe", 1), ("Mill", 1), ("Drill", 1), ("Oven", "shared")],
    ("block", 60): [("Saw", 2), ("Mill", 2), ("Drill", 2), ("Hone", 2), ("Wash", 3)],
    ("bush", 20): [("Lathe", 3), ("Oven", "shared"), ("Hone", 3), ("Wash", 3)],
}
STEPS = [(*part, 10 * n, *at) for part, stations in JOURNEYS.items() for n, at in enumerate(stations, 1)]


@pytest.fixture(autouse=True)
def _few_zonings(monkeypatch):
    monkeypatch.setattr(plant_floor, "_MOST_ZONINGS", 8)


def plant():
    totals = sum(map(Counter, COUNTS.values()), Counter())
    times = {"Run Hrs": 0.1, "Setup Hrs": 1, "Lot Size": 10}
    return {
        "routings": [
            {"Part Number": part, "Operation No": step, "Work Center": centre, "Annual Qty": volume} | times
            for part, volume, step, centre, _ in STEPS
        ],
        "work centers": [
            {"Work Center": name, "No of Machines": count, "Hours per Year": 2000, "Department": name[0] + " shop"}
            for name, count in totals.items()
        ],
    }


def design():
    return {
        "machines": [{"machine": m, "cell": cell, "count": n} for cell in COUNTS for m, n in COUNTS[cell].items()],
        "operations": [{"part": p, "step": step, "machine": m, "cell": cell} for p, _, step, m, cell in STEPS],
    }


def grid(columns, rows):
    return {"spots": [{"spot": f"{x}/{y}", "x": x, "y": y} for x in range(columns) for y in range(rows)]}


def is_connected(points):
    reached = [points[0]]
    for x, y in reached:
        reached += [(u, v) for u, v in points if abs(u - x) + abs(v - y) == 1 and (u, v) not in reached]
    return len(reached) == len(points)


def naive_distance(positions):
    def points(station):
        return [(p["x"], p["y"]) for p in positions if (p["work_centre"], p["cell"]) == station]

    total = 0
    for (_, volume), stations in JOURNEYS.items():
        for one, other in pairwise(stations):
            lengths = [abs(x - u) + abs(y - v) for x, y in points(one) for u, v in points(other)]
            total += 0 if one == other else volume * sum(lengths) / len(lengths)
    return total


@pytest.mark.parametrize(
    ("spots", "options"),
    [
        ({}, {}),
        ({}, {"time_limit": 0}),
        ({}, {"pin": {"Oven": "R1C3", "Saw #1": "R3C5", "Wash": "R1C1"}, "block": ["R2C2", "R2C3", "R3C1"]}),
        (grid(7, 2), {"pin": {"Saw #1": "3/0", "Saw #2": "3/1"}}),
        (grid(9, 8), {}),
        (grid(9, 8), {"pin": {"Saw #1": "0/0", "Drill #1": "4/0", "Wash": "8/7"}, "block": ["1/1"]}),
    ],
)
def test_each_cell_is_in_one_piece_and_the_distance_adds_up(spots, options):
    placement = cells.place(plant() | spots, design=design(), **options)
    positions = placement.positions
    spot_of = {position["machine"]: position["spot"] for position in positions}
    assert len(set(spot_of.values()) - set(options.get("block", []))) == 14
    assert spot_of.items() >= options.get("pin", {}).items()
    for cell, counts in COUNTS.items():
        own = [position for position in positions if position["cell"] == cell]
        assert Counter(position["work_centre"] for position in own) == counts
        assert is_connected([(position["x"], position["y"]) for position in own])
    assert placement.objective == pytest.approx(naive_distance(positions))
    assert any("made-up grid" in entry.message for entry in placement.diagnostics) == (not spots)
    assert not [entry for entry in placement.diagnostics if "one piece" in entry.message]


def test_in_a_single_row_the_machines_follow_the_flow():
    positions = cells.place(plant() | grid(14, 1), design=design()).positions
    order = [p["work_centre"] for p in sorted(positions, key=lambda p: p["x"]) if p["cell"] == 1]
    if order[0] == "Drill":
        order.reverse()
    # To put the saw between the lathes is as good as to put it first.
    assert order in (["Saw", "Lathe", "Lathe", "Mill", "Drill"], ["Lathe", "Saw", "Lathe", "Mill", "Drill"])


def test_pins_that_tear_a_cell_apart_get_a_warning():
    placement = cells.place(plant() | grid(7, 2), design=design(), pin={"Lathe #3": "0/0", "Wash": "6/1"}, time_limit=0)
    assert any("cell 3 in one piece" in entry.message for entry in placement.diagnostics)


def test_a_pin_must_say_which_machine_of_a_work_centre():
    with pytest.raises(DataError, match='name "Saw #1" or "Saw #2"'):
        cells.place(plant(), design=design(), pin={"Saw": "R1C1"})


@pytest.mark.parametrize("table", ["machines", "operations"])
def test_a_design_with_a_row_missing_points_to_fix(table):
    edited = design()
    del edited[table][0]
    with pytest.raises(DataError, match=r"shaft.*--fix DESIGN"):
        cells.place(plant(), design=edited)


def test_departments_get_a_floor_whose_arrows_follow_the_scale():
    floor = plant_floor.floor_of(Division.of_today(read_plant(plant())), seed=1)
    assert len(set(floor.where)) == 14
    widths = []
    for scale in (largest_flow(floor), 2 * largest_flow(floor)):
        axes = Figure().subplots()
        draw_floor(axes, floor, scale)
        widths.append(max(patch.get_arrowstyle().tail_width for patch in axes.patches))
    assert widths[0] == pytest.approx(2 * widths[1])
    assert {"S shop", "Oven"} <= {text.get_text() for text in axes.texts}


def test_a_cell_moves_to_the_pin_that_it_trades_with():
    hall, flows = Hall.made_up(9), np.zeros((4, 4))
    flows[0, 1] = flows[1, 2] = flows[2, 3] = 5
    last = len(hall.spots) - 1
    start = np.array([0, 1, last - 1, last])
    swapper = BorderSwapper(hall, flows, [np.array([0, 1]), np.array([2, 3])], pinned=[0])
    where = swapper.improved(start, np.random.default_rng(0), math.inf).tolist()
    assert (where[0], len(set(where))) == (0, 4)
    assert [hall.distances[one, other] for one, other in pairwise(where)] == [1, 1, 1]


def test_a_hall_beside_the_plant_is_known_by_its_columns(write):
    hall = write("hall.csv", "spot,x,y\n" + "".join(f"S{n},{n % 4},{n // 4}\n" for n in range(16)))
    placement = cells.place([plant(), hall], design=design())
    assert all(position["spot"].startswith("S") for position in placement.positions)
    with pytest.raises(DataError, match=r"nothing in other\.csv is used"):
        cells.place([plant(), write("other.csv", "a,b\n1,2\n")], design=design())
