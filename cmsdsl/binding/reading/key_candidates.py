"""A column that could be a key, and what its heading and its first rows show of it."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from cmsdsl.base.labels import Label, label_from_text
from cmsdsl.tables.contents import is_word
from cmsdsl.tables.headings import (
    is_counter_heading,
    is_footnote,
    is_note_heading,
    mentions_total,
    words_in,
)
from cmsdsl.tables.numbers import is_number
from cmsdsl.tables.outlines import GROUP
from cmsdsl.tables.raw_values import Cells
from cmsdsl.tables.table import heading

_ROWS_TO_JUDGE_BY = 2000


@dataclass(eq=False)
class Candidate:
    """A column that could be a key, or the headings of a matrix, which have to be one."""

    column: int | None
    """None for the headings."""
    heading: str
    cells: Cells
    is_leading: bool = True
    """Whether it stands before the values."""

    @cached_property
    def sample(self) -> list[str]:
        return list(map(heading, self.cells[:_ROWS_TO_JUDGE_BY]))

    @cached_property
    def labels(self) -> list[Label]:
        """The distinct labels near the top."""
        texts = [text for text in dict.fromkeys(self.sample) if text and not mentions_total(text)]
        without_notes = [text for text in texts if not is_footnote(text)]
        return list(map(label_from_text, without_notes or texts))

    @cached_property
    def has_words(self) -> bool:
        return any(is_word(label) for label in self.labels)

    @cached_property
    def has_fractions(self) -> bool:
        return any(isinstance(label, str) and is_number(label) and not label.isdigit() for label in self.labels)

    @cached_property
    def is_descriptive(self) -> bool:
        return self.heading == GROUP or (is_note_heading(self.heading) and (self.has_words or not self.labels))

    @cached_property
    def is_name(self) -> bool:
        """Such a column usually stands beside a code."""
        return words_in(self.heading)[-1:] in (["name"], ["label"], ["title"], ["text"])

    @cached_property
    def counts_rows(self) -> bool:
        start = self.labels[0] if self.labels else None
        is_in_turn = start in (0, 1) and self.labels == list(range(start, start + len(self.labels)))
        return is_in_turn and len(self.labels) > 1 and is_counter_heading(self.heading)

    @property
    def is_constant(self) -> bool:
        return len(self.labels) == 1 and len(self.sample) > 1

    @property
    def is_patchy(self) -> bool:
        """As the name of a group is, which is written once for several rows."""
        return 4 * self.sample.count("") > len(self.sample)


Reading = tuple[Candidate, ...]
"""The candidate for each subscript."""


def has_repeats(reading: Reading) -> bool:
    """Whether some key stands in two of the first rows."""
    columns = [candidate.sample for candidate in reading if candidate.column is not None]
    counts = Counter(key for key in zip(*columns, strict=True) if all(key))
    return any(count > 1 and not any(map(mentions_total, key)) for key, count in counts.items())
