"""The names of a model, as the headings of tables spell them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property

from cmsdsl.base.errors import DataError, Place
from cmsdsl.syntax import nodes
from cmsdsl.syntax.nodes import Declaration
from cmsdsl.syntax.program import Program
from cmsdsl.tables.headings import folded, hint_of_set, match, names_set, squashed
from cmsdsl.tables.units import without_unit

KeySets = tuple[str | None, ...]
"""The set behind each label of a key, where it has a name."""


def takes_labels(declaration: Declaration) -> bool:
    """Whether the values of a param or a variable are labels: it is `in` a set, or its default is a text."""
    body = declaration.body
    is_text = isinstance(body, nodes.Text) and isinstance(body.label, str)
    is_in_a_set = declaration.attributes.member_of is not None
    return isinstance(declaration, nodes.Param | nodes.Var) and (is_in_a_set or is_text)


def same_name(heading: str, stated: str) -> bool:
    """Whether a heading is the one that a `from` states, perhaps with a unit or other punctuation."""
    wanted = squashed(stated)
    return bool(wanted) and wanted in (squashed(heading), squashed(without_unit(heading)[0]))


class Vocabulary:
    """A word names a declaration *exactly* if only case, spaces and hyphens differ, and *loosely* if it has a unit or
    other punctuation too. `targets` are the declarations that data is sought for.
    """

    def __init__(self, program: Program, targets: Mapping[str, Declaration]) -> None:
        self.program = program
        self.targets = targets
        self.sources = {name: entry.attributes.source for name, entry in targets.items() if entry.attributes.source}
        """The `from` of each target that has one."""
        self._meanings: dict[str, Declaration | None] = {}

    def key_sets(self, declaration: Declaration, header: Sequence[str] = ()) -> KeySets:
        """The members of a plain set stand under its own name. Those of a subset may, if the `header` has it."""
        key_sets = self.program.signatures[declaration].key_sets
        if not isinstance(declaration, nodes.SetDeclaration) or len(key_sets) != 1:
            return key_sets
        is_named = any(names_set(word, declaration.name) for word in header)
        return (declaration.name,) if is_named or key_sets == (None,) else key_sets

    def width(self, declaration: Declaration) -> int:
        """How many labels make a key."""
        return len(self.program.signatures[declaration].key_sets)

    def is_target(self, declaration: Declaration | None) -> bool:
        return declaration is not None and declaration.name in self.targets

    def exactly(self, word: str, place: Place) -> Declaration | None:
        """A name that can take data goes before one that only differs from it in case. Two such are an error."""
        symbols = self.program.symbols
        found = word if word in symbols else match(word, self.targets, place)
        found = found or next((other for other in symbols if other.casefold() == folded(word)), None)
        return symbols[found] if found and symbols[found] in self.program.signatures else None

    def loosely(self, word: str) -> Declaration | None:
        """The target that takes data, if just one fits."""
        for form in (word, without_unit(word)[0]):
            found = self._by_letters.get(squashed(form), [])
            if len(found) == 1:
                return found[0]
        return None

    @cached_property
    def _by_letters(self) -> dict[str, list[Declaration]]:
        found: dict[str, list[Declaration]] = {}
        for name, entry in self.targets.items():
            if entry.takes_data and name not in self.sources and squashed(name):
                found.setdefault(squashed(name), []).append(entry)
        return found

    # For finding tables and their headers, which must not fail and may ask of any cell

    def meaning(self, word: str) -> Declaration | None:
        """What a word names, exactly or loosely, or as the column of a `from`."""
        if word not in self._meanings:
            found = None
            with suppress(DataError):
                found = self.exactly(word, Place(word)) if word else None
            self._meanings[word] = found or self.loosely(word) or self._stated_by(word)
        return self._meanings[word]

    def _stated_by(self, word: str) -> Declaration | None:
        stating = (name for name, source in self.sources.items() if source.column and same_name(word, source.column))
        return self.targets.get(next(stating, ""))

    def indexed_param(self, word: str) -> Declaration | None:
        """What a heading names, if that has subscripts and values."""
        found = self.meaning(word)
        return found if isinstance(found, nodes.Param | nodes.Var) and self.width(found) else None

    def scalar(self, word: str) -> Declaration | None:
        """The target without subscripts that a word names, if it takes data."""
        found = self.meaning(word)
        return found if found and self.is_target(found) and found.takes_data and not self.width(found) else None

    def names_a_table(self, word: str) -> bool:
        """Whether a title could be the name of a table that the model reads."""
        found = self.meaning(word)
        is_stated = any(self.is_table_of(word, source) for source in self.sources.values())
        return is_stated or (found is not None and self.is_target(found) and self.width(found) > 0)

    def is_table_of(self, name: str, source: nodes.FromClause) -> bool:
        """Whether a table of this name is the one that a `from` states."""
        return folded(name) == folded(source.table) or same_name(name, source.table)

    def is_stated_key(self, word: str) -> bool:
        """Whether some `from` names a key column so."""
        return any(same_name(word, key) for source in self.sources.values() for key in source.keys)

    @cached_property
    def plain_sets(self) -> list[str]:
        """The sets of single labels that have no subscripts."""
        sets = (entry for entry in self.program.ordered if isinstance(entry, nodes.SetDeclaration))
        return [entry.name for entry in sets if self.width(entry) == 1]

    def sets_named(self, heading: str) -> list[str]:
        """The sets whose labels a heading announces, as `Part` and `Part No.` do."""
        return [name for name in self.plain_sets if names_set(heading, name) or hint_of_set(heading, name) > 1]

    def suggests_a_key(self, heading: str) -> bool:
        """Whether a heading names a set, or has a word of the same meaning."""
        is_hint = any(len(name) > 1 and hint_of_set(heading, name) for name in self.plain_sets)
        return is_hint or bool(self.sets_named(heading)) or self.is_stated_key(heading)
