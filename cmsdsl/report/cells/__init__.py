"""Text, pages and pictures for the results of `cmsdsl cells`.

In: a `Design`, `Layout`, `LoadAnalysis` or `Tuning`. Out: lines for a terminal (`*_summary.py`), the variables of a
page (`*_page.py`), and drawings (`cell_charts.py`, which `pictures.py` writes to files). Read `design_page.py` first.

A new page is a module here, a template in `report/templates/`, and a row in `report/page_kinds.py`.
"""
