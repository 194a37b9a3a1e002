"""`cmsdsl.cells.loads`: how evenly machines work.

In: a table with the load of each machine, a design or a plant. Out: a `LoadAnalysis`, with loads against capacity,
control limits and clusters of overloaded machines. Read `load_analysis.py` first. `load_sources.py` tells what the data
is, `load_table.py` reads a table, and `control.py` has the statistics.
"""
