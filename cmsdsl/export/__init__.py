"""Files that we write: problems as LP and MPS, and results as tables.

In: a compiled problem, or the values of a result. Out: the files. Read `problem_files.py` first for a problem, and
`tables.py` for a result. The formats of results are in `cmsdsl/tables/formats.py`, beside their readers.
"""
