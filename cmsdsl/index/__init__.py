"""The join engine: sets of tuples as integer arrays. It knows neither the language nor files.

In: labels. Out: relations, the positions of keys in them, and frames, which bind index names row by row.
Read `frame.py` first. `label_codes.py` turns labels into integers, `relation.py` holds sets of them, `grouping.py`
numbers equal rows, and `joins.py` pairs keys with those rows.
"""
