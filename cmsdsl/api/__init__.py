"""The classes of the public API, which run the stages in order. `cmsdsl/__init__.py` names what users may rely on.

In: a model's path or text, data, and options. Out: a `Model`, which compiles to a `Problem`, which solves to a
`Solution`. Read `model.py` first, then `problem.py` and `solution.py`.

    api_view.py           what the packages above may know of these three classes, beyond their public attributes
    earlier_solutions.py  a `Solution` as a plan to fix or to start from
    guard.py              the conditions under which the stages run
    review.py             the extra warnings of `cmsdsl check`
    library.py            the models that ship with cmsdsl

`comparing.py` compares two results. It reads them with `stored_results.py`, finds their objectives with
`stored_objectives.py`, and leaves single values to `differences.py`.
"""
