"""From a solver's point to what the user is told.

In: a compiled model and the options of a solve. Out: a status, with verified values and duals, or a conflict, or the
doubts that remain. Read `run.py` first.
"""
