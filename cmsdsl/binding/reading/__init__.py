"""Turn a claim on a table into entries. This waits until the value is needed, since it may ask for a set's members.

In: a `Claim`. Out: `Entries`. Read `table_reading.py` first. It asks `table_shapes.py` whether the table is long or a
matrix, `key_columns.py` for its key, and `matrix_columns.py` and `row_rules.py` for the columns and rows of data.

Where two readings fit, the plainest one is kept with a warning: the first columns as the key, and every row as data.
Users' files rely on that, so evidence may overrule it only where it cannot have been meant.
"""
