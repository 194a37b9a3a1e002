"""A file for each way to make a term linear. Each begins with the rows that it writes.

In come a `Batch` of entries and a `RowWriter`, which knows their context and bounds. Out go rows, helper columns and
definitions, all through that writer. Read `comparison.py` first, as it is the shortest that is complete.

Some files hold no `Reformulation`: `logic` is a special case of `extremum`, and `requirement` writes switched rows.
`curve_reach` and `piece_choice` serve `piecewise`, and `summands` and `product_rows` serve `product`.
A new form needs a row in `linearize/reformulations.py`, and one in `base/term_kinds.py`.
"""
