"""Find the tables on a sheet, with the help of the model's names but of none of its values.

In: a sheet or a file, read as one `Table`. Out: a `Block` for each table that it really holds. Read `blocks.py` first.
"""
