"""`cmsdsl.cells.form`: which machines and parts make up each cell.

In: a machine-by-part matrix or a table of routings. Out: a `Design`. Read `design.py` first. It uses the others:

    incidence.py     reads which parts visit which machines
    local_search.py  finds a good design;  cell_limits.py keeps it within the limits on cells
    proof.py         hands that design to the library's exact model, for a bound
    design_view.py   is what reports may know of a design
"""
