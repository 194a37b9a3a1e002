"""Form cells, lay them out and chart their load, straight from plant data. The names in `__all__` are public."""

from cmsdsl.cells.formation import Cell, Design, form
from cmsdsl.cells.layouts import Layout, layout
from cmsdsl.cells.load_analysis import LoadAnalysis, loads
from cmsdsl.cells.tuning import Tuning, tune

__all__ = ["Cell", "Design", "Layout", "LoadAnalysis", "Tuning", "form", "layout", "loads", "tune"]
