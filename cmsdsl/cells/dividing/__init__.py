"""`cells design`: divide a plant's machines among cells, so that the fewest units move between cells.

In: a `Plant`, and limits and rules. Out: a `ShopDesign`. Read `design_steps.py` first.

The search anneals the counts of machines in the cells (`annealing.py`), and values each design by routing the parts
through it greedily, hundreds of designs at once (`router.py`). An integer program then improves the routing of the best
(`rerouting.py`), and the library's plant_cells.cms checks it (`exact_model.py`).
"""
