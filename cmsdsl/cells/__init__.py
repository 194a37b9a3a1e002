"""Form cells, lay them out and chart their load, straight from plant data.

In: a table of routings, a shop's data or a table of loads. Out: a result with `status`, `diagnostics`, `to_dict()` and
`write(path)`. The names in `__all__` are public. The tools are:

    flow          shows a plant as it is                               survey/
    form          groups machines and parts into cells                 formation/
    layout, tune  place machines on grids, and plan production         placement/
    loads         charts how evenly the machines work                  balance/
    place         puts machines on spots, by flow times distance       spots/

Read `result.py` first, which is what their results share, and then the tool's own package.

>>> import cmsdsl
>>> [cell.machines for cell in cmsdsl.cells.form([[1, 0], [0, 1], [1, 0]]).cells]
[[1, 3], [2]]
"""

from cmsdsl.cells.balance.load_analysis import LoadAnalysis, loads
from cmsdsl.cells.dividing.designer import design
from cmsdsl.cells.dividing.shop_design import ShopDesign
from cmsdsl.cells.formation.design import Cell, Design, form
from cmsdsl.cells.placement.search import Layout, layout
from cmsdsl.cells.placement.tuning import Tuning, tune
from cmsdsl.cells.spots.placing import Placement, place
from cmsdsl.cells.survey.flow_analysis import Flow, flow

__all__ = [
    "Cell",
    "Design",
    "Flow",
    "Layout",
    "LoadAnalysis",
    "Placement",
    "ShopDesign",
    "Tuning",
    "design",
    "flow",
    "form",
    "layout",
    "loads",
    "place",
    "tune",
]
