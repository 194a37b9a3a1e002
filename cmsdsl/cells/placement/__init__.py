"""`cmsdsl.cells.layout` and `tune`: where each machine stands, and what it makes.

In: the data of load_variation.cms. Out: a `Layout`, or a `Tuning` of the search. Read `search.py` first.

    shop.py         holds the data as plain lists
    genetic.py      searches over layouts
    planner.py      routes the demand through one layout, and prices it
    metrics.py      measures the best plan
    tuning.py       runs the search at nine settings;  taguchi.py has their statistics
    layout_view.py  is what reports may know of the results
"""
