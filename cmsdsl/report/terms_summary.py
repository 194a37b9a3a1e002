"""`cmsdsl explain` as text."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence

from cmsdsl.base.text import counted, number_text, printable
from cmsdsl.linearize.explanation import TermExplanation
from cmsdsl.report.terminal import bold, dim

_LABEL_WIDTH = 13


def explanation_lines(terms: Sequence[TermExplanation]) -> Iterator[str]:
    """A paragraph for each term, and then what they add in all."""
    if not terms:
        yield "The model is linear as written: there is no term to linearise."
        return
    for number, term in enumerate(terms, start=1):
        yield f"{bold(f'{number}. {term.text}')}  {dim(f'{term.file}:{term.line}')}"
        yield from _field("Term", f"{term.notation}; {_entries(term.entries)}")
        if term.shared:
            yield from _field("Shared", f"{_entries(term.shared)}, equal to those of another term, whose columns serve")
        if term.unused:
            yield from _field("Left out", f"{_entries(term.unused)}, whose net coefficient is zero")
        for form in term.forms:
            share = "" if form.entries == term.entries else f" ({_entries(form.entries)})"
            yield from _field("Form", f"{form.name}{share}, because {form.why}")
            for row in filter(None, form.rows.split(";")):
                yield from _field("", f"    {row.strip()}")
        for constant in term.constants:
            least, most = number_text(constant.least, 8), number_text(constant.most, 8)
            value = f"= {most}, from" if least == most else f"runs from {least} to {most}; the largest is from"
            yield from _field("Constant", f"{constant.symbol} {value} {constant.source}")
        yield from _field("Adds", _added(term.rows, term.columns, term.integer_columns))
        yield ""
    rows = sum(term.rows for term in terms)
    columns = sum(term.columns for term in terms)
    integer = sum(term.integer_columns for term in terms)
    yield f"Linearisation adds {_added(rows, columns, integer)}."


def _entries(count: int) -> str:
    return counted(count, "entry", "entries")


def _added(rows: int, columns: int, integer: int) -> str:
    return f"{counted(rows, 'row')} and {counted(columns, 'column')} ({integer:,} integer)"


def _field(label: str, text: str) -> list[str]:
    start = f"   {label}".ljust(_LABEL_WIDTH)
    return textwrap.wrap(printable(text), 100, initial_indent=start, subsequent_indent=" " * _LABEL_WIDTH)
