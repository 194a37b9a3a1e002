"""From a matrix to a point. Nothing here knows of sets, names or terms.

In: a `MatrixProblem`, its objectives and `SolveOptions`. Out: a termination, a checked point, a bound and duals.
Read `protocol.py` first. From the top, `objectives.py` and `ratios.py` loop over `single.py`, which calls the stage
in `numerics/`, which calls the back end that `registry.py` names.
"""
