"""The questions that follow a solve: what binds, what a limit is worth, what must give, and which other plans exist.

In: a compiled model, the options of a solve, and what was asked (`asked.py`). Out: a result with its `Answers`. Read
`inquiry.py` first. Every further solve goes through `variants.py`, which shares out the time and verifies each plan.
"""
