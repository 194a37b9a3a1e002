"""Replace nonlinear terms by exact linear rows, a whole batch at a time.

In comes an `Expansion`, whose rows are linear in the variables and in one column for each entry of a term such as
`max(x, y)`. Out goes a `Linearisation`: one `MatrixProblem`, and a ledger of what was added for whom.
Read `context.py` first for the idea, and then `linearizer.py` for the steps.

- `batch` has the interface of a reformulation, `forms` has a file for each, and `reformulations` is their table.
- `row_writer` collects what the forms write. They get their constants from `big_m`, and their steps from `grid`.
- `origins` and `compiled` trace the matrix back to the source, and `explanation` says what became of each term.
"""
