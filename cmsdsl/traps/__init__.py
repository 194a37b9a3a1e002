"""Warn of slips that leave a model valid but change its meaning, such as `open == x >= 1` or `min(sold, 1,000)`.

In: a program, and the values of its sets and params. Out: warnings. Start with `inspection.py`.

`groupings` and `numerals` need only the text. The other rules look at the places where labels meet a set
(`meetings`), and judge them by the labels that each side can take (`domains`). None looks at the rows of an index
or of a generator, so their cost does not grow with the matrix.

Each warning says how to keep the meaning that was read. Where no plainer spelling exists, that is a pair of
parentheses which is otherwise needless, as in `t - (1)`.
"""
