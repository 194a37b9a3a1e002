"""What became of each term in the source: the form, the reason, the constants and the cost."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from cmsdsl.base.arrays import Ints, count_up
from cmsdsl.base.bounds import DECLARED
from cmsdsl.base.text import listed, number_text
from cmsdsl.evaluate.terms import TermBlock
from cmsdsl.linearize.compiled import Compiled
from cmsdsl.linearize.row_writer import BigM
from cmsdsl.syntax.nodes import Expr

_SYMBOLS = {
    "max": "t = max(a_1, a_2, ...)",
    "min": "t = min(a_1, a_2, ...)",
    "abs": "t = abs(e)",
    "ceil": "t = ceil(e)",
    "floor": "t = floor(e)",
    "or": "t = (a_1 or a_2 or ...)",
    "and": "t = (a_1 and a_2 and ...)",
    "product": "t = n x",
    "comparison": "t = 1 if e <= 0, else 0; e is the difference of the two sides",
    "requirement": "e <= 0 must hold; e is the difference of the two sides",
}


@dataclass
class FormUse:
    name: str
    why: str
    rows: str
    entries: int


@dataclass
class ConstantUse:
    symbol: str
    least: float
    most: float
    source: str
    """Where the largest of them came from."""


@dataclass
class TermExplanation:
    text: str
    file: str
    line: int
    column: int
    kind: str
    notation: str
    entries: int = 0
    shared: int = 0
    """Entries equal to those of a term met before, whose columns they use."""
    unused: int = 0
    """Entries whose net coefficient is zero everywhere."""
    rows: int = 0
    columns: int = 0
    integer_columns: int = 0
    forms: list[FormUse] = field(default_factory=list)
    constants: list[ConstantUse] = field(default_factory=list)


def explain(compiled: Compiled) -> list[TermExplanation]:
    origins = compiled.linearisation.origins
    by_term: dict[tuple[Expr, str], list[int]] = {}
    for number, site in enumerate(origins.sites):
        by_term.setdefault((site.node, site.kind if isinstance(site, TermBlock) else "requirement"), []).append(number)
    term_of_site = np.zeros(len(origins.sites), dtype=np.int64)
    terms = []
    for position, ((node, kind), numbers) in enumerate(by_term.items()):
        term_of_site[numbers] = position
        place = node.span.place()
        term = TermExplanation(
            node.span.brief(200), place.file, place.line or 0, place.column or 0, kind, _SYMBOLS[kind]
        )
        own = int(np.diff(origins.firsts)[numbers].sum())
        blocks = [site.all_columns for n in numbers if isinstance(site := origins.sites[n], TermBlock)]
        term.entries = len(np.unique(np.concatenate(blocks))) if blocks else own
        term.shared, term.unused = term.entries - own, own
        terms.append(term)

    def tally(owners: Ints) -> Iterator[tuple[TermExplanation, int]]:
        counts = np.bincount(term_of_site[origins.sites_of(owners)], minlength=len(terms))
        return ((terms[n], int(counts[n])) for n in np.flatnonzero(counts))

    ledger, column_origins = compiled.linearisation.ledger, compiled.linearisation.column_origins
    for term, count in tally(compiled.row_origins):
        term.rows = count
    for term, count in tally(column_origins):
        term.columns = count
    for term, count in tally(column_origins[compiled.matrix.integer[compiled.instance.column_count :]]):
        term.integer_columns = count
    for term, count in tally(np.unique(np.concatenate([count_up(0), *(owners for _, owners in ledger.forms)]))):
        term.unused -= count
    for form, owners in ledger.forms:
        for term, count in tally(np.unique(owners)):
            term.forms.append(FormUse(form.name, form.why, form.rows, count))
    for constant in ledger.constants:
        positions = term_of_site[origins.sites_of(constant.origins)]
        for position in np.unique(positions):
            rows = np.flatnonzero(positions == position)
            values = constant.values[rows] + 0.0
            source = _source_of(compiled, constant, int(rows[np.argmax(np.abs(values))]))
            terms[position].constants.append(
                ConstantUse(constant.symbol, float(values.min()), float(values.max()), source)
            )
    files = [source.name for source in compiled.instance.program.sources]
    return sorted(terms, key=lambda term: (files.index(term.file), term.line, term.column))


def _source_of(compiled: Compiled, constant: BigM, row: int) -> str:
    if constant.by_lp[row]:
        return "a linear program over the model's rows"
    box, origins = compiled.linearisation.box, compiled.linearisation.origins
    assert box is not None
    _, columns, coefficients = constant.expression.take(np.array([row])).net()
    facts: list[str] = []
    for column, coefficient in zip(columns.tolist(), coefficients.tolist(), strict=True):
        is_upper = (coefficient > 0) == constant.is_upper
        bound = (box.upper if is_upper else box.lower)[column]
        if len(facts) < 50:
            reason = _reason(compiled, column, int((box.upper_reason if is_upper else box.lower_reason)[column]))
            facts.append(f"{origins.column_name(column)} {'<=' if is_upper else '>='} {number_text(bound)} ({reason})")
    return listed(facts + [""] * (len(columns) - len(facts)), most=4) or "the data"


def _reason(compiled: Compiled, column: int, reason: int) -> str:
    reason_rows = compiled.linearisation.reason_rows
    if reason == DECLARED or reason_rows is None:
        return "declared" if column < compiled.instance.column_count else "from its arguments"
    if reason >= len(reason_rows):
        return "from a term or condition that contains it"
    return f"from {compiled.row_source(int(reason_rows[reason]))[0]}"
