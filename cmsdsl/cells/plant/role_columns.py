"""Which column of a table plays a role, by its heading and then by what it holds."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

from cmsdsl.base.errors import DataError
from cmsdsl.base.text import listed
from cmsdsl.cells.plant.column_choices import Choices, option_text
from cmsdsl.cells.plant.heading_words import wording_of
from cmsdsl.cells.plant.role_headings import stem_of, tier_of
from cmsdsl.tables.contents import is_empty, is_figure
from cmsdsl.tables.headings import folded, squashed
from cmsdsl.tables.raw_values import is_blank
from cmsdsl.tables.table import HEADER, Table, heading

KEY_ROLES = ("part", "machine")
STEP = re.compile(r"(?:op[a-z]*|step|seq|[os])?[ .#_-]*([0-9]{1,12}(?:[.,][0-9]+)?)(.*)", re.IGNORECASE | re.DOTALL)
"""`10`, `0010`, `Op 10`, `10A` or `10 Saw`."""

_UNIT_HEADING = re.compile(r"(time|value)?(units?|un|uom|um|unitmeas(ure)?(code)?|einheit|vge)[0-9]*")


def fitting_columns(table: Table, role: str, choices: Choices) -> dict[int, int]:
    """Every column that could play the role, with its tier."""
    if choice := choices.get(role):
        chosen = choice.columns_in(table.header)
        # Each table needs its key, and they may head it differently.
        if chosen or role not in KEY_ROLES:
            return dict.fromkeys(chosen, -1)
    spoken_for = {
        n
        for other, choice in choices.items()
        if {role, other} not in ({"base", "lot"}, {"step", "operation"})
        for n in choice.columns_in(table.header)
    }
    tiers = {n: tier_of(role, title) for n, title in enumerate(table.header) if n not in spoken_for}
    if role == "run":
        tiers |= {n: 0 for n in tiers if _is_machine_time(table, n)}
    return {n: tier for n, tier in tiers.items() if tier is not None and _holds(table, n, role)}


def candidates(table: Table, role: str, choices: Choices) -> list[int]:
    """The columns that fit best. More than one is a doubt."""
    tiers = fitting_columns(table, role, choices)
    found = [n for n, tier in tiers.items() if tier == min(tiers.values())]
    if len(found) < 2:
        return found
    if role in ("step", "period"):  # SAP has a `Sequence` that is 0 throughout
        found = [n for n in found if len(set(texts_in(table, n))) > 1] or found[:1]
    titles = [table.header[n] for n in found]
    identifying = [n for n in found if stem_of(table.header[n]) != wording_of(table.header[n]).subject]
    if len(set(map(stem_of, titles))) == 1 and len(identifying) == 1:  # `Part No.` beside `Part`
        return identifying
    is_one_column_twice = len({(wording_of(table.header[n]), *texts_in(table, n)) for n in found}) == 1
    return found[:1] if is_one_column_twice else found


def doubt_between(table: Table, role: str, columns: Sequence[int]) -> DataError:
    titles = [table.header[n] for n in columns]
    place = table.locate(HEADER, columns[0])
    if len(set(map(folded, titles))) == 1:
        return DataError(f"two columns are called `{titles[0]}`. Rename the one that is not meant.", place)
    either = listed([f"`{title}`" for title in titles], "or")
    options = listed([option_text(role, title) for title in titles], "or")
    counts = [table.header[n] for n in columns if role == "hours" and may_count_machines(table, n)]
    if counts:
        options += f". If `{counts[0]}` is the number of machines, pass {option_text('count', counts[0])} instead"
    return DataError(f"the column for `{role}` could be {either}. Say which, with {options}.", place)


def may_count_machines(table: Table, column: int) -> bool:
    """As Business Central's `Capacity` does."""
    texts = set(texts_in(table, column)) - {""}
    are_few = bool(texts) and all(re.fullmatch(r"[0-9]{1,2}([.,]0*)?", text) for text in texts)
    return are_few and squashed(table.header[column]) in ("capacity", "kapazität")


def texts_in(table: Table, column: int) -> list[str]:
    return list(map(heading, table.columns[column]))


def columns_holding(table: Table, columns: Sequence[int], names: Collection[str]) -> list[int]:
    """Those of the columns that hold most of the names, if any holds one."""
    counts = [len(set(texts_in(table, n)).intersection(names)) for n in columns]
    return [n for n, count in zip(columns, counts, strict=True) if count and count == max(counts)]


def is_unit_heading(title: str) -> bool:
    """`Unit`, `UoM` or `Time unit`, and `Unit.1` as pandas renames a second one."""
    return _UNIT_HEADING.fullmatch(wording_of(title).subject) is not None


def _holds(table: Table, column: int, role: str) -> bool:
    """Whether the cells bear the heading out."""
    cells = table.columns[column]
    if table.row_count and is_empty(cells):
        return False
    if role == "step":
        return _has_step_numbers(table, column)
    if role == "operation":
        return not _has_step_numbers(table, column)
    if role == "machine":
        return not _is_machine_time(table, column)
    if role == "run_unit":
        return squashed(table.header[column]) != "format"
    if squashed(table.header[column]) in ("lot", "batch", "base", "machines", "units", "number", "available"):
        return _is_mostly_figures(table, column)
    return True


def _has_step_numbers(table: Table, column: int) -> bool:
    filled = [text for text in texts_in(table, column) if text]
    return 2 * sum(STEP.fullmatch(text) is not None for text in filled) >= len(filled)


def _is_mostly_figures(table: Table, column: int) -> bool:
    filled = [cell for cell in table.columns[column] if not is_blank(cell)]
    return 2 * sum(map(is_figure, filled)) > len(filled)


def _is_machine_time(table: Table, column: int) -> bool:
    """SAP heads an operation's times `Setup`, `Machine` and `Labor`, beside its `Work center`."""
    header = table.header
    if squashed(header[column]) != "machine" or not _is_mostly_figures(table, column):
        return False
    others = [title for n, title in enumerate(header) if n != column]
    has_work_centre = any(tier_of("machine", title) == 0 for title in others)
    has_bare_setup = any(squashed(title) == "setup" for title in others)
    has_a_unit = any(map(is_unit_heading, header[column + 1 : column + 2]))
    has_run_time = any(tier_of("run", title) == 0 for title in others)
    return has_work_centre and not has_run_time and (has_bare_setup or has_a_unit)
