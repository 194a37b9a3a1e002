"""`cmsdsl.cells.loads`: how evenly machines work.

In: a table with the load of each machine. Out: a `LoadAnalysis`, with control limits and clusters of overloaded
machines. Read `load_analysis.py` first. `load_table.py` reads the table, and `control.py` has the statistics.
"""
