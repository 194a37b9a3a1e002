"""Lags and leads that fall between the members of their set, as `t - 1` does among the years 2025 and 2030."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from cmsdsl.base.arrays import Bools, Ints
from cmsdsl.evaluate.branches import where_possible
from cmsdsl.evaluate.evaluator import Evaluator
from cmsdsl.evaluate.value_types import RowError
from cmsdsl.index.frame import Frame
from cmsdsl.index.grouping import ABSENT
from cmsdsl.index.label_codes import LARGEST_NUMBER, Axis
from cmsdsl.index.relation import Relation
from cmsdsl.syntax import nodes
from cmsdsl.syntax.nodes import Expr, bare_name
from cmsdsl.traps.domains import Domain, Domains, NoValueError, Scope, literal_label
from cmsdsl.traps.meetings import Meeting, Way
from cmsdsl.traps.slips import Slip, is_marked_as_meant, marked_as_meant

_MOST_ROWS = 100_000
"""How many values of a lag are tried."""
_WIDE_STEP = 5


@dataclass(frozen=True)
class Lag:
    """An index name, plus or minus some data."""

    node: nodes.Sum
    name: str
    offsets: list[Expr]


def lag_of(node: Expr, scope: Scope) -> Lag | None:
    """None for `t - k` with two index names: that is a window, which takes whatever members lie in it."""
    if not isinstance(node, nodes.Sum) or nodes.RANDOM in node.names:
        return None
    signed = [("+", node.operands[0]), *node.links()]
    moving = [(sign, operand) for sign, operand in signed if _computes_with_an_index(operand, scope)]
    if len(moving) != 1:
        return None
    sign, base = moving[0]
    name = bare_name(base)
    if sign != "+" or name is None:
        return None
    return Lag(node, name, [operand for operand in node.operands if operand is not base])


def _computes_with_an_index(node: Expr, scope: Scope) -> bool:
    """A name in a subscript, as in `lead[p]`, only picks data."""
    if isinstance(node, nodes.Reference):
        return node.name in scope.domains
    return any(_computes_with_an_index(child, scope) for child in node.children())


def lag_slips(meeting: Meeting, domains: Domains) -> Iterator[Slip]:
    evaluator = domains.evaluator
    for item, offered in zip(meeting.items, meeting.offered, strict=True):
        if offered is not None and _has_gaps(offered):
            yield from _lag_of_a_pick(item, offered, domains, meeting.scope)
        lag = lag_of(item, meeting.scope)
        source = meeting.scope.domains[lag.name] if lag else None
        if lag is None or source is None or offered is None or any(map(is_marked_as_meant, lag.offsets)):
            continue
        if _has_gaps(offered) and not _is_provided_for(lag, meeting, offered):
            yield from _between_members(lag, source, offered, meeting.scope, evaluator)


def _lag_of_a_pick(node: Expr, offered: Domain, domains: Domains, scope: Scope) -> Iterator[Slip]:
    """`year - 1`, for a variable that picks among 2025 and 2030, finds nothing whatever is picked."""
    if not isinstance(node, nodes.Sum) or len(node.operands) != 2:
        return
    (sign, offset), base = next(iter(node.links())), node.operands[0]
    source, step = domains.of_value(base, scope), literal_label(offset)
    if source is None or source.has_texts or not isinstance(step, int) or not domains.program.varies(base):
        return
    starts = source.axis.ids
    ends = starts + (step if sign == "+" else -step)
    low, high = offered.axis.extent
    is_between = (ends > low) & (ends < high)
    if is_between.any() and not _on(offered.axis, ends).any() and not is_marked_as_meant(offset):
        row = int(np.argmax(is_between))
        yield Slip(node.span, _message(Lag(node, base.span.brief(), [offset]), starts[row], ends[row], offered))


def _has_gaps(domain: Domain) -> bool:
    is_computed = any(isinstance(node, nodes.Chain | nodes.Call) for node in domain.written)
    if is_computed and not domain.name:  # its axis lacks a member such as the `2 * 3` of `{5, 2 * 3, 7}`
        return False
    low, high = domain.axis.extent
    return not domain.has_texts and high - low >= len(domain.axis)


def _is_provided_for(lag: Lag, meeting: Meeting, offered: Domain) -> bool:
    """A gap in a set that nothing lists is an error. And `x[t - 1] ?? x[t - 5]` says what to do at a gap."""
    if offered.axis.unlisted and meeting.way in (Way.SUBSCRIPT, Way.SLICE):
        return True
    name = meeting.target.name if isinstance(meeting.target, nodes.Reference) else ""
    return any({name, lag.name} <= alternative.names for alternative in meeting.alternatives)


def _between_members(lag: Lag, source: Domain, offered: Domain, scope: Scope, evaluator: Evaluator) -> Iterator[Slip]:
    if source.has_texts or not _are_of_one_kind(source, offered):
        return
    starts, ends = _tried(lag, scope, evaluator)
    low, high = offered.axis.extent
    is_found = _on(offered.axis, ends)
    is_between = (ends > low) & (ends < high) & ~is_found
    # What a wider set has is a period like any other, and the index is merely sparse.
    is_nowhere = is_between & ~_on(source.root.axis, ends) & ~_on(offered.root.axis, ends)
    is_out_of_step = not is_found.any() and _has_a_step(offered)
    if offered.is_of_tuples:
        is_doubtful = is_nowhere & is_out_of_step
    elif source is offered and is_out_of_step and not offered.is_declared_within:
        is_doubtful = is_between
    else:
        is_doubtful = is_nowhere
    if is_doubtful.any():
        row = int(np.argmax(is_doubtful))
        yield Slip(lag.node.span, _message(lag, int(starts[row]), int(ends[row]), offered))


def _on(axis: Axis, ids: Ints) -> Bools:
    found: Bools = axis.locate(ids) != ABSENT
    return found


def _are_of_one_kind(source: Domain, offered: Domain) -> bool:
    """`s + 2 in Ends`, for an s of Starts, steps from one set into another. That is a search, and no lag."""
    smaller, larger = sorted((source.axis, offered.axis), key=len)
    return source.root is offered.root or bool(_on(larger, smaller.ids).all())


def _has_a_step(domain: Domain) -> bool:
    """10, 20 and 40 have one. Of 1 and 3 alone that cannot be said."""
    ids = domain.axis.ids
    step = int(np.gcd.reduce(ids - ids[0]))
    return step >= _WIDE_STEP or (step > 1 and len(ids) > 2)


def _tried(lag: Lag, scope: Scope, evaluator: Evaluator) -> tuple[Ints, Ints]:
    """Values of the index name that the conditions around the lag let through, and what the lag makes of each."""
    frame = _frame_for(lag, scope)
    for guard, truth in scope.guards:
        if guard.names & scope.domains.keys() <= set(frame.names) and _can_guard(guard, lag, evaluator):
            with suppress(RowError, NoValueError):
                frame = frame.narrowed(evaluator.holds(guard, frame) == truth)
    everywhere = np.ones(frame.size, dtype=bool)
    has_value, value = where_possible(evaluator, lag.node, frame, everywhere, lambda _: True, through_generators=True)
    starts, ends = frame.labels(lag.name).ids[has_value], evaluator.as_labels(value, lag.node).ids
    is_whole = ends < LARGEST_NUMBER
    return starts[is_whole], ends[is_whole]


def _can_guard(guard: Expr, lag: Lag, evaluator: Evaluator) -> bool:
    """A generator could cost as much as the model itself."""
    has_a_loop = any(isinstance(part, nodes.Generated) for part in guard.walk())
    return not has_a_loop and not evaluator.program.varies(guard) and nodes.RANDOM not in guard.names


def _frame_for(lag: Lag, scope: Scope) -> Frame:
    """All combinations of the index names in the lag, or the first of them if they are many."""
    others = sorted(lag.node.names & scope.domains.keys() - {lag.name})
    names = [lag.name, *others]
    if len({scope.clauses[name] for name in names}) < len(names):  # only some combinations of a tuple's names occur
        raise NoValueError
    frame = Frame()
    for position, name in enumerate(names):
        domain = scope.domains[name]
        if domain is None:
            raise NoValueError
        room = _MOST_ROWS // max(frame.size, 1)
        share = room if position == len(names) - 1 else math.isqrt(room)
        frame = frame.crossed(Relation([Axis(domain.axis.ids[:share])]), {name: 0})
    return frame


def _message(lag: Lag, start: int, end: int, offered: Domain) -> str:
    ids = offered.axis.ids
    below, above = ids[ids < end].max(), ids[ids > end].min()
    function, word = ("prev", "before") if end < start else ("next", "after")
    text, marked = lag.node.span.brief(), _with_its_offset_marked(lag)
    members = f"the members {below} and {above}" + (f" of `{offered.name}`" if offered.name else "")
    step = f"{function}({lag.name}, {offered.name or 'S'})"
    return (
        f"`{text}` is {end} at {lag.name} = {start}, which falls between {members} and so finds nothing. "
        f"For the member {word} {lag.name}, write `{step}`. If the gap is meant, write `{marked}`."
    )


def _with_its_offset_marked(lag: Lag) -> str:
    """Such as `t - (1)`."""
    terms = [f"{sign} {operand.span.brief()}" for sign, operand in [("+", lag.node.operands[0]), *lag.node.links()]]
    position = lag.node.operands.index(lag.offsets[-1])
    terms[position] = f"{terms[position][0]} {marked_as_meant(lag.offsets[-1])}"
    text = " ".join(terms).removeprefix("+ ")
    return f"({text})" if lag.node.parenthesised else text
