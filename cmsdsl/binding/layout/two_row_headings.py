"""Headings that take two rows. The lower row becomes the header, and the upper one is kept as `Table.above`."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from cmsdsl.binding.vocabulary import Vocabulary
from cmsdsl.tables.contents import are_periods_in_turn, is_figure, is_word
from cmsdsl.tables.headings import PIVOT_CORNERS, folded
from cmsdsl.tables.raw_values import is_blank
from cmsdsl.tables.table import Table, heading
from cmsdsl.tables.units import is_unit


def with_lower_heading(table: Table, vocabulary: Vocabulary, may_be_matrix: bool) -> Table:
    """Move the header down a row if what was taken for the first row of data is a part of it."""
    if table.row_count < 2 or len(table.header) < 2 or table.gap_before(0) or table.index is not None:
        return table
    if _is_lower_heading(table, vocabulary, may_be_matrix):
        table = table.with_header_at(0)
    return _with_names_of_index(table, vocabulary)


def _is_lower_heading(table: Table, vocabulary: Vocabulary, may_be_matrix: bool) -> bool:
    upper, lower = table.header, list(map(heading, table.row(0)))
    first_cell_is_no_label = lower[0] in ("", upper[0]) or bool(vocabulary.sets_named(lower[0]))
    words = [n for n in range(len(lower)) if is_word(table.columns[n][0])]
    stands_above_figures = any(is_figure(cell) for n in words for cell in table.columns[n][1:4])
    has_no_figures = not any(map(is_figure, table.row(0)))
    lacks_a_key = any(not lower[n] and vocabulary.suggests_a_key(word) for n, word in enumerate(upper))
    if (first_cell_is_no_label or lacks_a_key) and has_no_figures and stands_above_figures:
        return True
    # Otherwise the upper row must span the lower one, with cells that are merged, left empty or repeated.
    spanned = [n for n in range(1, len(lower)) if lower[n] and upper[n] in ("", upper[n - 1])]
    if not spanned:
        return False
    if are_periods_in_turn(lower[1:]):
        return first_cell_is_no_label or may_be_matrix
    # Words in the first row are a heading if a matrix would otherwise have columns without one.
    return may_be_matrix and has_no_figures and stands_above_figures and any(n in words for n in spanned)


def _with_names_of_index(table: Table, vocabulary: Vocabulary) -> Table:
    """pandas heads the rows of a matrix in a line of its own, below a corner that heads the columns.

    period, 1, 2
    part,    ,
    gear,   5, 6
    """
    if table.row_count < 2:
        return table
    lower = list(map(heading, table.row(0)))
    count = lower.index("") if "" in lower else 0
    if not count or any(lower[count:]) or not all(map(vocabulary.suggests_a_key, lower[:count])):
        return table
    corner = table.header[count - 1]
    is_pandas_corner = vocabulary.suggests_a_key(corner) and not any(table.header[: count - 1])
    if not is_pandas_corner or any(character.isdigit() for character in "".join(lower)):
        return table
    above = [[""] * count + row[count:] for row in table.above]
    return replace(table.without_rows([0]), header=lower[:count] + table.header[count:], above=above)


def upper_headings(table: Table) -> list[str]:
    """For each column, the heading above its own. One that is written once holds for the columns to its right."""
    if not _has_upper_headings(table):
        return [""] * len(table.header)
    spread: list[str] = []
    for text in table.above[-1]:
        spread.append(text or (spread[-1] if spread else ""))
    return spread


def _has_upper_headings(table: Table) -> bool:
    """A text in the first column alone is a title, and so is a line such as `Plant:, Leeds`."""
    if not table.above or not any(table.above[-1][1:]):
        return False
    return not table.above[-1][0].endswith(":")


def joined_headings(table: Table, vocabulary: Vocabulary) -> Table:
    """Give each column the heading that its two cells make together."""
    if not _has_upper_headings(table):
        return table
    table = _with_params_on_top(table, vocabulary)
    written, spread = table.above[-1], upper_headings(table)
    counts = Counter(table.header)
    header = []
    for column, lower in enumerate(table.header):
        is_alone = bool(written[column]) and spread.count(spread[column]) == 1
        if not lower or lower == written[column]:
            header.append(written[column] if _is_heading_of_its_own(table, column) else "")
        elif is_unit(lower) and (is_alone or not vocabulary.suggests_a_key(lower)) and written[column]:
            header.append(f"{written[column]} ({lower.strip('()[]')})")
        else:
            header.append(_joined(spread[column], lower, vocabulary, is_alone, counts[lower] > 1))
    return replace(table, header=header)


def _is_heading_of_its_own(table: Table, column: int) -> bool:
    """Above the empty corner of a matrix, a pivot table says what it adds up, which is no heading of the rows."""
    return column > 0 or not any(folded(word) in PIVOT_CORNERS for word in table.header)


def _joined(upper: str, lower: str, vocabulary: Vocabulary, is_alone: bool, is_repeated: bool) -> str:
    """`Setup` over `cost` is `Setup cost` if the model has such a param. The lower heading alone goes first."""
    if not upper or (vocabulary.meaning(lower) and not is_repeated):
        return lower
    for both in (f"{upper} {lower}", f"{lower} {upper}"):
        if vocabulary.indexed_param(both) or vocabulary.sets_named(both):
            return both
    if is_alone and vocabulary.indexed_param(upper) and not vocabulary.suggests_a_key(lower) and is_word(lower):
        return f"{upper} ({lower})"
    return lower


def _with_params_on_top(table: Table, vocabulary: Vocabulary) -> Table:
    """Where the same params stand under each period, turn the two rows over, so that labels are always the lower.

          1,             2
    part, demand, price, demand, price
    """
    spread, counts = upper_headings(table), Counter(table.header)
    repeated = [n for n, word in enumerate(table.header) if counts[word] > 1 and vocabulary.indexed_param(word)]
    if not repeated or any(is_blank(spread[n]) for n in repeated):
        return table
    if any(vocabulary.indexed_param(f"{spread[n]} {table.header[n]}") for n in repeated):
        return table
    header, above = list(table.header), list(table.above[-1])
    for column in range(repeated[0], len(header)):
        header[column], above[column] = spread[column], table.header[column]
    return replace(table, header=header, above=[above])
