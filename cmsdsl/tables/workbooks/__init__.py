"""The cells of .xlsx, .xls and .ods files.

In: the bytes of a file. Out: a `Workbook` of sheets and named areas. Read `sheets.py` first, then `workbook_reader.py`.
"""
