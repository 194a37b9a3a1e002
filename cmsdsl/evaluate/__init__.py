"""The rules of expressions, each applied to all the rows of a frame at once.

In: an expression, a frame of index names, and a way to look up declared names. Out: for each row a number, a label,
or an affine expression over variables and nonlinear terms. Read `evaluator.py` first: its table at the end says which
file has the rule for each kind of expression.

Variables with few values have files of their own, from the bottom up: `declared_values` and `term_ranges` know which
values there are, `encoding` makes a binary for each, and `cases` computes with those. `variable_keys`, `sameness` and
`all_different` are the rules that use them.
"""
