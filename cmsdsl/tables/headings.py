"""What the words in a table mean: which name a heading stands for, and which rows are titles or totals.

The lists of words are at the top. To add a word, write it there as `folded` would spell it.
"""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import islice, product

from cmsdsl.base.errors import DataError, Place
from cmsdsl.base.text import listed
from cmsdsl.tables.numbers import is_number

TOTAL_WORDS = ("total", "totals", "grand_total", "sum", "subtotal")
"""Labels that mark a row of totals. A model warns of such a row, and `cmsdsl cells` refuses it."""
NOTE_WORDS = ("note", "comment", "remark", "description")
"""Headings of a column that is only for people to read."""
VALUE_WORDS = ("value", "amount", "quantity", "qty")
"""Headings of the column of values in a long table."""

MOST_TITLE_ROWS = 5
"""How far below a title the header is sought."""


def folded(name: str) -> str:
    """The form in which names are compared: `Unit cost` and `unit-cost` are both `unit_cost`."""
    return re.sub(r"[\s-]+", "_", unicodedata.normalize("NFC", name).strip()).casefold()


def match(name: str, declared: Collection[str], place: Place) -> str | None:
    """The declared name that a table or column stands for. An exact match wins."""
    if name in declared:
        return name
    wanted = folded(name)
    found = [candidate for candidate in declared if candidate.casefold() == wanted]
    if len(found) > 1:
        choices = listed([f"`{candidate}`" for candidate in found], "or")
        raise DataError(f"`{name}` could mean {choices}. Spell it exactly as the model does.", place)
    return found[0] if found else None


def names_set(heading: str, set_name: str | None) -> bool:
    """Whether a heading is the set's name, in the singular or the plural."""
    if set_name is None:
        return False
    short, long = sorted((folded(heading), folded(set_name)), key=len)
    return bool(short) and long in (short, short + "s", short + "es", short[:-1] + "ies")


def key_order(headings: Sequence[str], key_sets: Sequence[str | None]) -> list[int]:
    """The column of each subscript: the one whose heading names its set, else the next one left."""
    # A column that is already in its place stays there, which matters when two subscripts share a set.
    chosen = {n: n for n, heading in enumerate(headings) if names_set(heading, key_sets[n])}
    for subscript, set_name in enumerate(key_sets):
        free = [n for n in range(len(headings)) if n not in chosen.values() and names_set(headings[n], set_name)]
        if free and subscript not in chosen:
            chosen[subscript] = free[0]
    left = (n for n in range(len(headings)) if n not in chosen.values())
    return [chosen[subscript] if subscript in chosen else next(left) for subscript in range(len(key_sets))]


def look_alike(first: object, second: object) -> bool:
    """Whether two cells differ only in their digits, as `M1` and `M2` do, and as a heading seldom would."""
    shapes = [re.sub(r"[0-9][0-9.]*", "0", str(cell).strip()) for cell in (first, second)]
    return shapes[0] == shapes[1] and "0" in shapes[0]


# Rows of totals


def is_total(label: str) -> bool:
    """Whether a label is one of `TOTAL_WORDS`, however it is spelled."""
    return folded(label) in TOTAL_WORDS


def spellings_of_totals() -> Iterator[str]:
    """The usual ways to write `TOTAL_WORDS`: `Grand Total`, `GRAND-TOTAL`, `grand_total` and so on.

    Looking these up in a set of a million labels is far quicker than asking `is_total` of each label.
    """
    for phrase in TOTAL_WORDS:
        cases = [(word.capitalize(), word.upper(), word) for word in phrase.split("_")]
        spellings = (separator.join(words) for separator in " _-" for words in product(*cases))
        yield from dict.fromkeys(spellings)


# Titles above a header. A reader knows nothing of a model, so it judges by shape. Whoever then uses the table knows
# which words its header should hold, and looks again.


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
