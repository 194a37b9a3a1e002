"""The cells of .xlsx, .xls and .ods files.

In: the bytes of a file. Out: a `Workbook` of sheets and named areas. Read `sheets.py` first, then `workbook_reader.py`,
which hands over to a file for each format.

python-calamine parses the values of the zipped formats, but cannot be given a file as it is. It reads a failed formula
as an empty cell, which a `default` would then fill in silence. And it allocates the whole rectangle around the cells
of a sheet, and aborts the process if it cannot. So it gets a copy, in which the cells of a sparse sheet are packed
together, and `scattered_cells.py` puts the values back in their places.
"""
