"""Small types and helpers that every layer shares. This is no stage: nothing passes through it.

The layers hand each other three things that are defined here. Read them in this order: `errors` (places in files,
diagnostics and exceptions), `affine` (a block of linear expressions) and `matrix` (all that a solver sees).

- Numbers: `arrays`, `sparse`, `tolerances`, and the `bounds` and typical `sizes` of columns.
- The language: `labels`, and `term_kinds`, which is the table of nonlinear terms.
- Labels in data: `dates`, `calendar_words`, their natural `label_order`, and two `spellings` of one label.
- The outside world: `files`, `text`, `documents`, `resource_limits`, `extras` and `version`.
"""
