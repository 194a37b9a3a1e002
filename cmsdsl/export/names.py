"""Names for rows and columns that are readable, distinct, and legal for HiGHS, CBC, GLPK, CPLEX and Gurobi alike."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from cmsdsl.base.arrays import Ints, count_up, stable_order
from cmsdsl.evaluate.terms import TermBlock
from cmsdsl.export.reserved_names import is_reserved
from cmsdsl.export.text_arrays import Texts, as_texts, woven
from cmsdsl.index.grouping import Grouping
from cmsdsl.index.label_codes import Axis
from cmsdsl.index.relation import Space
from cmsdsl.linearize.compiled import Compiled

_LONGEST_STEM = 30
_LONGEST_KEY = 56  # CBC allows 100 characters in all
_SHORTEST_READABLE_LABEL = 6
_ILLEGAL = re.compile(r"[^A-Za-z0-9_.]")


def _legal(text: str) -> str:
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text)
        text = "".join(c if c.isascii() else f"u{ord(c):x}" for c in letters if not unicodedata.combining(c))
    return _ILLEGAL.sub("_", text)


class _Distinct:
    def __init__(self) -> None:
        self._uses: dict[str, int] = {}

    def __call__(self, name: str) -> str:
        """No legal text holds `~`, so a number after one never collides."""
        uses = self._uses[name] = self._uses.get(name, 0) + 1
        return name if uses == 1 else f"{name}~{uses}"


class Namer:
    """Gives names such as `make(gear,2)`. One namer serves a whole file, so that no stem is given out twice."""

    def __init__(self, compiled: Compiled) -> None:
        self.compiled = compiled
        self._distinct = _Distinct()
        self._labels: dict[tuple[Axis, int], Texts] = {}

    def stem(self, name: str) -> str:
        """The part of a name before its subscripts. Asking again for the same name gives `name~2`."""
        legal = _legal(name)[:_LONGEST_STEM]
        return self._distinct("_" + legal if is_reserved(legal) else legal)

    def columns(self) -> Texts:
        """A name for each column of the matrix: the variables, then what linearisation added."""
        parts = [
            self._entries(self.stem(entry.declaration.name), entry.columns.space, count_up(entry.columns.space.size))
            for entry in self.compiled.instance.variables
        ]
        return _joined([*parts, self._added(self.compiled.linearisation.column_origins, "")])

    def rows(self) -> Texts:
        """A name for each row of the matrix: the constraints, then what linearisation added."""
        parts = []
        for block, rows in self.compiled.row_blocks:
            entries = count_up(len(rows.lower)) if rows.entries is None else rows.entries
            names = self._entries(self.stem(block.declaration.name), block.space, entries)
            if rows.entries is not None:
                ranks = _ranks(entries, block.space.size)
                if ranks.any():  # `all(...)` gives one entry many rows
                    names = names + "." + as_texts(ranks + 1)
            parts.append(names)
        return _joined([*parts, self._added(self.compiled.row_origins, "_row")])

    def _entries(self, stem: str, space: Space, positions: Ints) -> Texts:
        if not space.width:
            return np.full(len(positions), stem, dtype=object)
        longest = _LONGEST_KEY // space.width - 1
        if longest < _SHORTEST_READABLE_LABEL:  # with so many subscripts, the entries are only numbered
            return _joined([stem + "(" + as_texts(positions + 1) + ")"])
        strands = []
        for number, column in enumerate(space.columns(positions), start=1):
            codes, axis = column.coded()
            before = f"{stem}(" if number == 1 else ""
            after = "," if number < space.width else ")\n"
            strands.append((before + self._texts(axis, longest) + after)[codes])
        # Joining all names into one text and splitting it is quicker than adding arrays of texts.
        return np.array(woven(*strands).splitlines(), dtype=object)

    def _texts(self, axis: Axis, longest: int) -> Texts:
        """The labels of an axis, made legal, distinct and no longer than `longest`."""
        if (axis, longest) not in self._labels:
            texts = [_legal(str(label)) for label in self.compiled.instance.label_table.labels(axis.ids)]
            if max(map(len, texts), default=0) > longest or len(set(texts)) < len(texts):
                distinct = _Distinct()
                longest_suffix = len(f"~{len(texts)}")
                room = max(longest - longest_suffix, 1)
                texts = [distinct(text[:room]) for text in texts]
            self._labels[axis, longest] = np.array(texts, dtype=object)
        return self._labels[axis, longest]

    def _added(self, origins: Ints, suffix: str) -> Texts:
        """What linearisation added is named after its term and line: `ceil_line12(3)`."""
        tracer = self.compiled.linearisation.origins
        sites = tracer.families_of(origins)
        stems = np.full(len(tracer.sites), "", dtype=object)
        for number in np.unique(sites):
            site = tracer.sites[number]
            kind = site.kind if isinstance(site, TermBlock) else "condition"
            stems[number] = self.stem(f"{kind}_line{site.node.span.line}{suffix}") + "("
        return _joined([stems[sites] + as_texts(_ranks(sites, len(stems)) + 1) + ")"])


def _ranks(groups: Ints, span: int) -> Ints:
    """How many earlier rows each row has in its group."""
    grouping = Grouping([groups], [span])
    order = stable_order(groups, span)
    ranks = np.empty(len(groups), dtype=np.int64)
    ranks[order] = np.arange(len(groups)) - grouping.starts[grouping.groups[order]]
    return ranks


def _joined(parts: Sequence[Texts]) -> Texts:
    return np.concatenate([np.empty(0, dtype=object), *parts])
