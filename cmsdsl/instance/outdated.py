"""The parts of a start that the model does not have. In a loop the model moves on, so they are no mistake."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from cmsdsl.base.errors import DataError, Diagnostic, diagnostic
from cmsdsl.base.text import counted, listed
from cmsdsl.syntax.program import Program
from cmsdsl.tables.sources import DataSource
from cmsdsl.tables.table import Item, NamedValue


@dataclass
class Outdated:
    """A tally of what was passed over."""

    names: list[str] = field(default_factory=list)
    """Those that were passed over whole."""
    entries: Counter[str] = field(default_factory=Counter)
    """For each variable, how many of its entries were."""
    first_cause: Diagnostic | None = None
    """Why the first entry was passed over. It lets the user see a slip."""

    def add_entries(self, name: str, count: int, cause: DataError) -> None:
        self.entries[name] += count
        self.first_cause = self.first_cause or cause.diagnostics[0]

    def nothing_fits(self) -> DataError | None:
        """The error for a start that has no other entries than these, if there are any."""
        if self.first_cause is None:
            return None
        return DataError(f"no entry of the start fits the model: {self.first_cause.message}", self.first_cause.place)

    def notes(self) -> list[Diagnostic]:
        """One note that counts them all, or none."""
        parts = []
        if self.entries:
            detail = listed([f"{count:,} of `{name}`" for name, count in self.entries.items()])
            parts.append(f"{counted(self.entries.total(), 'entry', 'entries')} ({detail})")
        if names := [f"`{name}`" for name in dict.fromkeys(self.names)]:
            parts.append(f"{counted(len(names), 'name')} ({listed(names)})")
        if not parts:
            return []
        message = f"what the model lacks is passed over in the start: {listed(parts)}."
        if self.first_cause:
            message += f" For example, {self.first_cause.message}"
        return [diagnostic("note", message)]


def without_outdated_names(sources: Sequence[DataSource], program: Program, outdated: Outdated) -> list[DataSource]:
    """The sources without those values of earlier solves that the program has no place for. `outdated` gets them."""
    widths: dict[str, set[int]] = {}
    for name, declaration in program.symbols.items():
        if declaration in program.signatures:
            widths.setdefault(name.casefold(), set()).add(len(program.signatures[declaration].key_sets))

    def is_outdated(item: Item) -> bool:
        if not isinstance(item, NamedValue) or not _is_named_by_a_solve(item):
            return False
        declared = widths.get(item.name.casefold())
        if declared is None:
            return True
        width = _width_of(item.value)
        return width is not None and width not in declared

    kept = []
    for source in sources:
        outdated.names += [item.name for item in source.items if is_outdated(item)]
        kept.append(replace(source, items=[item for item in source.items if not is_outdated(item)]))
    return kept


def _is_named_by_a_solve(item: NamedValue) -> bool:
    """Whether it is part of a result, or is `Values` under their own name. Then the name cannot be misspelt."""
    return item.is_result or (hasattr(item.value, "index_names") and getattr(item.value, "name", None) == item.name)


def _width_of(value: object) -> int | None:
    """The number of subscripts of a value in a result, or None if it does not show."""
    if isinstance(value, str | int | float):
        return 0
    if isinstance(value, list):
        return len(value[0]) - 1 if value and isinstance(value[0], list) else None
    index_names = getattr(value, "index_names", None)
    return None if index_names is None else len(index_names)
