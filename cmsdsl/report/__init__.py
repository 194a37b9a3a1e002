"""Presentation: text for a terminal, and self-contained pages.

In: a `Solution`, a `Study` or a result of `cmsdsl.cells`, read through its public attributes and the `*_view.py`
beside its class. Out: lines of text, and HTML files. Read `summary.py` first for text, and `pages.py` for pages.

    *summary.py    the lines that a command prints;  terminal.py and progress.py put them on the screen
    *_page.py      the variables of the template of the same name in `templates/`
    page_kinds.py  the table that says which page a class of result gets
    page_parts.py  tables for pages;  charts.py  their charts;  formatting.py  what text and pages share
    cells/         the same for the results of `cmsdsl cells`
"""
