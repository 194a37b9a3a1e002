"""Decide which table or value gives which set, param or variable of a model, and in what shape.

In: a checked `Program` and the sources that `tables` opened. Out: a `Binding`, with a `Supply` for each name that has
data. A supply is read later, by `instance`, into `Entries`: columns of keys, and raw values. Read `binder.py` first.

`headers.py` finds a table's header and key. `table_shapes.py` and `python_values.py` make the entries.
"""
