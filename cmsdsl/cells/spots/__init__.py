"""`cells.place`: put machines on spots, so that flow times distance is least.

In: flows and spots, or a plant and its design. Out: a `Placement`. Read `placing.py` first.

    reading    floor_tables.py, pair_tables.py and pins.py give flows, pins and a `Hall`
    searching  quadratic.py states the problem, and breeding.py solves it with the walks of tabu_walks.py
    cells      plant_floor.py gives each cell a zone (zones.py, zone_mending.py), and searches within each
"""
