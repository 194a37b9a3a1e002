"""A model together with its data: the value of every set and param, and the rows of every constraint.

In: a checked `Program` and its sources of data. Out: an `Instance`, which has the sets, params and variables, and its
`Expansion`, which has the constraints and objectives as affine rows over variables and nonlinear terms.
Read `instance.py` first, then `expansion.py`. The expressions themselves are computed by `evaluate`.
"""
