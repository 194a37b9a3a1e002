"""Files and Python values as named tables of raw cells. Nothing here knows of a model.

In: a path, a mapping of Python values, or a list of these. Out: a `DataSource` for each, whose tables remember where
every cell came from. Read `sources.py` first, then `table.py`.

`formats.py` is the table of file formats, and names the reader and the writer of each. `cell_grid.py` finds a header in
their rows. `headings.py` and `units.py` say what the words in a table mean. `raw_values.py` turns cells into labels,
and `numbers.py`, `decimals.py` and `durations.py` into numbers.

`text_files.py` decodes text. `data_frames.py` hands a frame or a column of pandas, polars or pyarrow to its reader.
"""
