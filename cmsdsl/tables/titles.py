"""Tell the titles above a table from its header.

A reader knows nothing of a model, so it judges by shape. Whoever then uses the table knows which words its header
should hold, and looks again.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import islice

from cmsdsl.tables.headings import folded, look_alike, names_set
from cmsdsl.tables.numbers import is_number

MOST_TITLE_ROWS = 5
"""How far below a title the header is sought."""


def header_by_words(rows: Iterable[list[str]], is_header: Callable[[list[str]], bool]) -> int | None:
    """Which of a table's first rows is its real header, if one is. What stands above that row is a title."""
    for row, words in enumerate(islice(rows, MOST_TITLE_ROWS)):
        if is_header(words):
            return row
    return None


def header_by_shape(table_name: str, rows: Sequence[Sequence[object]], row_numbers: Sequence[int]) -> int:
    """The position of the first row that is not a title.

    Blank cells and blank rows are left out of `rows`, so it takes the `row_numbers` to see a gap.
    """
    for position in range(len(rows) - 1):
        if not _starts_with_title(table_name, rows[position:], row_numbers[position:]):
            return position
    return len(rows) - 1


def _starts_with_title(table_name: str, rows: Sequence[Sequence[object]], row_numbers: Sequence[int]) -> bool:
    """A title is narrower than the header, so the first row is weighed against the next that is wider."""
    first = rows[0]
    wider = next((n for n, row in enumerate(rows) if len(row) > len(first)), None)
    if wider is None:
        return False
    wider_is_data = wider + 1 < len(rows) and look_alike(rows[wider][0], rows[wider + 1][0])
    if wider_is_data:
        return False
    if len(first) == 1:
        return _is_title_of_one_cell(table_name, str(first[0]), rows[wider:])
    is_set_apart = row_numbers[wider] - row_numbers[wider - 1] > 1
    return _is_title_of_several_cells(len(first), rows[wider], wider - 1, is_set_apart)


def _is_title_of_one_cell(table_name: str, text: str, below: Sequence[Sequence[object]]) -> bool:
    """Tell a title from the heading of a list of members, some of which have a remark beside them."""
    is_mostly_wider = 2 * sum(len(row) > 1 for row in below) > len(below)
    if not is_mostly_wider:
        return False
    # In the table `Parts`, `Part` is a heading, unless the wider row has such a heading too. `Parts` is a title.
    is_like_a_heading = names_set(text, table_name) and folded(text) != folded(table_name)
    return not is_like_a_heading or names_set(str(below[0][0]), table_name)


def _is_title_of_several_cells(width: int, header: Sequence[object], rows_between: int, is_set_apart: bool) -> bool:
    """Whether a row such as `Plant:, Leeds` is a title, and a wider row below it the `header`.

    `is_set_apart` says that a blank row stands just above the header, which makes less evidence enough.
    """
    if rows_between > MOST_TITLE_ROWS or any(map(is_number, header[:2])):
        return False
    extra_cells = len(header) - width
    is_all_words = not any(map(is_number, header))
    if is_all_words:
        return is_set_apart or extra_cells > 1
    return is_set_apart and rows_between == 0 and extra_cells > 1
