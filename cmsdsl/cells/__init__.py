"""Take a shop from its routings to cells and a floor plan, with no model to write.

In: a plant as `plant/` reads it, or another table. Out: a result with `status`, `diagnostics`, `to_dict()` and
`write(path)`. The names in `__all__` are public. The tools are:

    flow          shows a plant as it is                               survey/
    design        divides its machines among cells, by volume          dividing/
    place         puts machines on spots, by flow times distance       spots/
    form          groups machines and parts, by visits alone           formation/
    layout, tune  place machines on grids, and plan production         placement/
    loads         charts how evenly the machines work                  balance/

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
