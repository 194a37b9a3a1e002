"""Good plans for a model that the solver does not finish at once. It knows no model, set or variable by name.

In: the matrix that a back end is working on, and the structure of the model. Out: plans, which go to that back end and
are checked like its own. The search proves nothing, so it cannot make a claim false. Read `team.py` for how it runs
beside the solver, and `searcher.py` for what it does. Each file calls only those below it:

    team.py, worker.py     the two ends: a job that wraps the back end's, and the search's own process
    searcher.py            a first plan, then rounds of improvement from coarse to exact;  incumbent.py keeps the best
    openings.py            first points, by diving.py with propagation.py, or by mending an elastic.py problem
    levels.py              the problem with some integers relaxed;  quantities.py finds and rounds the wide ones
    level_search.py        shares the time on one level among the four below, by payoffs.py
    wandering.py           forces a change, to leave a point that no part improves
    improvement.py         solves small parts exactly: recipes.py chooses them from neighbourhoods.py
    rediving.py            dives again through large parts
    local_searches.py      tabu search: sequencing.py on what disjunctions.py finds, and swapping.py on assignments.py
    parts.py, clock.py     one part of the matrix solved by HiGHS, and its time limit
    setting.py             what all steps share
    structure.py           index sets and terms for each column, which structure_of_model.py reads off the model
"""
