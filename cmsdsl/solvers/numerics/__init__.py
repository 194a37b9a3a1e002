"""The stage between a matrix and every back end, which makes the answer independent of the model's units.

In: a matrix as the user wrote it. Out: an answer in the same units, whose point has whole integers and meets every
row by that row's own size. Read `opinions.py` first. Each file calls only those below it:

    opinions.py     solves again, differently conditioned, where a claim cannot be checked
    handover.py     takes a plan from a solver whose proofs do not hold, for the referee to go on from
    leaks.py        branches on an integer whose tolerance opened a row
    polishing.py    checks a point against the rows, and refines it
    scaled_solve.py makes one call to a back end
    tightening.py   shrinks large Ms;  scaling.py chooses the factors;  conditioning.py judges the result
    cancellation.py recovers a limit that lost digits beside a large M

Three files stand apart. `ranges.py` scales the LPs that give big-M constants and suspects for a conflict, `prices.py`
the LP whose duals and ranges are asked for, and `brief_search.py` a problem whose known point is to be improved.
"""
