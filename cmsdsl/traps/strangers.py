"""Labels that can match nothing where they stand, and look like one that would."""

from __future__ import annotations

from collections.abc import Iterator

from cmsdsl.base.labels import Label, label_from_text, quoted
from cmsdsl.evaluate.lookup import MOST_SUGGESTIONS
from cmsdsl.index.grouping import ABSENT
from cmsdsl.syntax import nodes
from cmsdsl.syntax.nodes import Expr
from cmsdsl.traps.domains import Domain, Domains, literal_label
from cmsdsl.traps.likeness import LookAlikes
from cmsdsl.traps.meetings import Meeting, Way
from cmsdsl.traps.numerals import as_one_number, has_leading_zero, runs_of_numerals
from cmsdsl.traps.slips import Slip, is_marked_as_meant, is_numeral, marked_as_meant, stretch

_MOST_STRANGERS = 100
"""How many labels of one meeting are searched for. A list with more strangers than that is about something else."""


class StrangerCheck:
    """A label that is absent and resembles nothing gets no warning, since other data may have it."""

    def __init__(self, domains: Domains) -> None:
        self.domains = domains
        self.table = domains.table
        self._indexing = {domain.root.name for index in domains.of_indices.values() for domain in index if domain} - {
            None
        }
        self._look_alikes: dict[Domain, LookAlikes] = {}

    def slips(self, meeting: Meeting) -> Iterator[Slip]:
        for item, sought, offered in zip(meeting.items, meeting.sought, meeting.offered, strict=True):
            if sought is None or offered is None or sought.root is offered.root:
                continue
            if is_marked_as_meant(item) or (meeting.way is not Way.SUBSCRIPT and is_marked_as_meant(meeting.target)):
                continue
            is_a_key = meeting.way in (Way.SLICE, Way.SUBSCRIPT)
            if is_a_key or self._authority(sought, item) < self._authority(offered, meeting.target):
                yield from self._among(sought, offered, item)
            elif meeting.way is not Way.EQUALITY:  # which is met from both sides anyway
                yield from self._among(offered, sought, meeting.target)

    def _authority(self, side: Domain, use: Expr) -> tuple[bool, bool, int, int]:
        """Of two sides that disagree, the one with less of this is doubted.

        That is a literal, or else a set that indexes nothing, or else the smaller one, or else the later one.
        """
        size = max(len(side.root.axis), sum(isinstance(node, nodes.Text) for node in side.written))
        return not nodes.is_literal(use), side.root.name in self._indexing, size, -use.span.start

    def _among(self, picker: Domain, members: Domain, use: Expr) -> Iterator[Slip]:
        if not picker.written:
            yield from self._respelt_in_the_data(picker, members, use)
        strangers = []
        for node in picker.written:
            label = literal_label(node)
            if is_marked_as_meant(node) or has_leading_zero(node):
                continue
            if isinstance(node, nodes.SetLiteral):
                yield from self._split_numbers(node, members)
            elif label is None or is_numeral(node):
                yield from self._without_quotes(node, members)
            if label is not None and (isinstance(label, str) or members.has_texts) and not self._is_in(label, members):
                strangers.append((node, label))
        own_labels = set(map(literal_label, picker.written)) if strangers else set()
        for node, label in strangers[:_MOST_STRANGERS]:
            meant = self._meant_by(label, members, may_be_mistyped=True)
            if meant is not None and meant not in own_labels and not picker.has(self.table.existing_id(meant)):
                message = (
                    f"nothing here can equal {quoted(label)}. Did you mean {quoted(meant)}? "
                    f"If it is right as it is, put it in parentheses: `({quoted(label)})`."
                )
                yield Slip(node.span, message)

    def _is_in(self, label: Label, members: Domain) -> bool:
        label_id = self.table.existing_id(label)
        return members.has(label_id) or members.root.has(label_id)

    def _respelt_in_the_data(self, picker: Domain, members: Domain, use: Expr) -> Iterator[Slip]:
        """Data is full of names that are a letter apart, so here only another spelling of the same label counts."""
        if not (picker.has_texts or members.has_texts) or len(picker.axis) > MOST_SUGGESTIONS:
            return
        ids = picker.axis.ids[members.root.axis.locate(picker.axis.ids) == ABSENT]
        for label in self.table.labels(ids[:_MOST_STRANGERS]):
            meant = self._meant_by(label, members, may_be_mistyped=False)
            if meant is not None and not picker.has(self.table.existing_id(meant)):
                text = use.span.brief()
                message = (
                    f"`{text}` has {quoted(label)}, which nothing here can equal. Did you mean {quoted(meant)}? "
                    f"If they are two labels, put it in parentheses: `{marked_as_meant(use)}`."
                )
                yield Slip(use.span, message)
                return

    def _meant_by(self, label: Label, members: Domain, may_be_mistyped: bool) -> Label | None:
        text = str(label)
        in_other_case = (text.lower(), text.upper(), text.title(), text.capitalize())
        meant: Label | None = next((word for word in in_other_case if members.has(self.table.existing_id(word))), None)
        if meant is None:
            if members not in self._look_alikes:
                self._look_alikes[members] = LookAlikes(self.table.labels(members.axis.ids[:MOST_SUGGESTIONS]))
            meant = self._look_alikes[members].respelling(label)
        if meant is None and may_be_mistyped and isinstance(label, str):
            meant = self._look_alikes[members].misspelling(label)
        return None if meant is None or self._are_told_apart(label, meant) else meant

    def _are_told_apart(self, one: Label, other: Label) -> bool:
        """A set that has both shows that they are two things."""
        ids = [self.table.existing_id(one), self.table.existing_id(other)]
        named = (domain for components in self.domains.of_names.values() for domain in components)
        return any(domain and domain.name and all(map(domain.has, ids)) for domain in named)

    def _without_quotes(self, node: Expr, members: Domain) -> Iterator[Slip]:
        """`2026-12` or `1.10`, where the set has a text that is spelled just so."""
        text = node.span.text
        label = label_from_text(text)
        if isinstance(label, str) and members.has(self.table.existing_id(label)):
            message = (
                f'`{text}` is read as a number, and so does not equal the label "{text}". '
                f'For the label, write `"{text}"`. For the number, write `({text})`.'
            )
            yield Slip(node.span, message)

    def _split_numbers(self, node: nodes.SetLiteral, members: Domain) -> Iterator[Slip]:
        """`{1,500}`, where the set has 1500 and no 500."""
        for run in runs_of_numerals(node):
            number, last = as_one_number(run), literal_label(run[-1])
            if not number.isdigit() or last is None or self._is_in(last, members):
                continue
            if members.has(self.table.existing_id(label_from_text(number))):
                apart = ", ".join(part.span.text for part in run)
                span = stretch(run[0], run[-1])
                reading = f"`{span.text}` is read as {len(run)} separate numbers."
                yield Slip(span, f"{reading} If that is meant, write `{apart}`. For one number, write `{number}`.")
