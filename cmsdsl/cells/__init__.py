"""Form cells, lay them out and chart their load, straight from plant data. The names in `__all__` are public."""

from cmsdsl.cells.balance.load_analysis import LoadAnalysis, loads
from cmsdsl.cells.formation.design import Cell, Design, form
from cmsdsl.cells.placement.search import Layout, layout
from cmsdsl.cells.placement.tuning import Tuning, tune

__all__ = ["Cell", "Design", "Layout", "LoadAnalysis", "Tuning", "form", "layout", "loads", "tune"]
