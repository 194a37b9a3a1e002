"""`cmsdsl cells flow`: the shop as it is today.

In: a plant. Out: a `Flow`. Read `flow_analysis.py` first. `load_spreading.py` shares work among eligible machines.
"""
