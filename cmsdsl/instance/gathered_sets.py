"""The members of a set that nothing lists: one spelling for each label in the data, and an order."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from cmsdsl.base.arrays import Ints
from cmsdsl.base.errors import diagnostic
from cmsdsl.base.label_order import natural_order
from cmsdsl.base.labels import Label, quoted
from cmsdsl.base.spellings import unify
from cmsdsl.index.label_codes import LARGEST_NUMBER, Axis, Labels
from cmsdsl.index.relation import Relation
from cmsdsl.instance.givens import Given, Givens
from cmsdsl.instance.respelling import distinct_labels
from cmsdsl.syntax.nodes import Declaration
from cmsdsl.tables.headings import hint_of_set

_LAST_WEEK = 53

Use = tuple[Given, tuple[int, ...]]


def gathered_axis(declaration: Declaration, uses: Sequence[Use], givens: Givens) -> Axis:
    """`uses` are the columns of the data that hold members of the set."""
    name, table = declaration.name, givens.label_table
    ids = _as_first_seen([given.members_at(positions, table)[0] for given, positions in uses])
    if ids.max(initial=0) >= LARGEST_NUMBER and _agree_on_spellings(declaration, uses, givens):
        ids = _as_first_seen([given.members_at(positions, table)[0] for given, positions in uses])
    is_text = ids >= LARGEST_NUMBER

    stated = _stated_order(uses)
    if stated and set(stated).issuperset(table.labels(ids)):
        stated_ids = table.ids(stated)
        return Axis(stated_ids[np.isin(stated_ids, ids)], unlisted=name, has_natural_order=True)
    if is_text.any() and (ordering := natural_order(table.labels(ids), name)):
        if ordering.doubt:
            givens.warnings.append(diagnostic("warning", f"in `{name}`: {ordering.doubt}", declaration.span))
        return Axis(ids[ordering.positions], unlisted=name, has_natural_order=True)
    if not is_text.any() and len(ids) <= _LAST_WEEK:
        _question_new_year(declaration, ids.tolist(), givens)
    integers_then_texts = np.concatenate([np.sort(ids[~is_text]), ids[is_text]])
    return Axis(integers_then_texts, unlisted=name, has_natural_order=not is_text.any())


def _question_new_year(declaration: Declaration, numbers: list[int], givens: Givens) -> None:
    """Integers ascend, since models compute with them. That is wrong for the weeks 51, 52, 1, 2."""
    ascending = sorted(numbers)
    has_a_gap = bool(numbers) and ascending[-1] - ascending[0] >= len(numbers)
    for position, (last, first) in enumerate(pairwise(numbers), 1):
        is_rotated = numbers[position:] + numbers[:position] == ascending
        is_new_year = first == 1 and last in (12, 52, _LAST_WEEK)
        if is_rotated and is_new_year and has_a_gap and hint_of_set("period", declaration.name):
            message = f"in the data {first} follows {last}, but `{declaration.name}` is put in ascending order."
            advice = "If the periods run over the end of a year, list the members of that set in their order."
            givens.warnings.append(diagnostic("warning", f"{message} {advice}", declaration.span))


def _as_first_seen(columns: Sequence[Labels]) -> Ints:
    seen = []
    for column in columns:
        codes, axis = column.coded()
        is_used = np.zeros(len(axis), dtype=bool)
        is_used[codes] = True
        seen.append(axis.ids[is_used])
    return Relation.of([Labels(np.concatenate(seen))]).distinct().column(0).ids


def _agree_on_spellings(declaration: Declaration, uses: Sequence[Use], givens: Givens) -> bool:
    """Respell the labels that are certainly one, and question those that may be. True if any was respelled."""
    columns = [given.labels_at(positions[0]) for given, positions in uses]
    # The params of one table share its key columns, which need only one look.
    distinct = {id(column.labels): column for column in columns}
    unified = unify([distinct_labels(column) for column in distinct.values()])
    name = declaration.name
    for doubt in unified.doubts:
        message = f"{doubt}, and become two members of `{name}`. If they are one, spell them alike."
        givens.warnings.append(diagnostic("warning", message, declaration.span))
    for loser, winner in unified.matched:
        message = f"{quoted(loser)} and {quoted(winner)} are read as one member of `{name}`."
        givens.warnings.append(diagnostic("note", message, declaration.span))
    if unified.spelling:
        for given, positions in uses:
            given.respell(positions[0], unified.spelling, givens.label_table)
    return bool(unified.spelling)


def _stated_order(uses: Sequence[Use]) -> tuple[Label, ...]:
    """The longest order that an ordered categorical gives."""
    keys = [given.entries.keys[positions[0]] for given, positions in uses if positions[0] < len(given.key)]
    return max((column.order for column in keys), key=len, default=())
