"""Keys whose components stand in the wrong places, such as `(m, p) in Routes` for a set of parts and machines."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from cmsdsl.syntax import nodes
from cmsdsl.syntax.nodes import bare_name
from cmsdsl.traps.domains import Domain, Domains
from cmsdsl.traps.lags import lag_of
from cmsdsl.traps.meetings import Meeting, Way
from cmsdsl.traps.slips import Slip, is_marked_as_meant, marked_as_meant, stretch


def swap_slips(meeting: Meeting, neighbours: Sequence[Meeting], domains: Domains) -> Iterator[Slip]:
    """`neighbours` are all meetings of the same declaration."""
    if any(map(is_marked_as_meant, meeting.items)):
        return
    if len(meeting.items) == 1:
        yield from _swapped_pattern(meeting, domains)
        return
    sought = [_with_lags(meeting, position) for position in range(len(meeting.items))]
    moves: dict[int, int] = {}
    for position, domain in enumerate(sought):
        for place in range(len(sought)):
            is_taken = place == position or place in moves.values()
            if domain and not is_taken and _belongs_at(meeting, domain, position, place, neighbours):
                moves[position] = place
                break
    # A component that fits where it stands, and has nowhere else to go, shows that the order is not the trouble.
    displaced = [place for place in moves.values() if place not in moves]
    if moves and not any(_is_at_home(sought[place], meeting.offered[place]) for place in displaced):
        yield _slip(meeting, moves)


def _with_lags(meeting: Meeting, position: int) -> Domain | None:
    """`t - 1` is of the same kind as t."""
    lag = lag_of(meeting.items[position], meeting.scope)
    return meeting.scope.domains[lag.name] if lag else meeting.sought[position]


def _is_at_home(domain: Domain | None, offered: Domain | None) -> bool:
    return domain is not None and offered is not None and domain.overlaps(offered)


def _belongs_at(meeting: Meeting, domain: Domain, position: int, place: int, neighbours: Sequence[Meeting]) -> bool:
    here, there = meeting.offered[position], meeting.offered[place]
    if here is None or there is None or here is there or domain.is_part_of(here):
        return False
    is_named_for_there = domain.name is not None and domain.root is there.root and here.root is not there.root
    if not here.overlaps(there):
        if here.is_of_tuples and _is_also_used_at(meeting, position, place, neighbours):
            return False
        return not domain.overlaps(here) and (is_named_for_there or domain.overlaps(there))
    # Components that share labels are of one kind, as the ends of arcs are. But two sets may just both count from 1.
    if not (is_named_for_there and here.name and _count_alike(here.root, there.root)):
        return False
    are_equal = here.axis.extent == there.axis.extent
    return not (are_equal and _is_also_used_at(meeting, position, place, neighbours))


def _count_alike(one: Domain, other: Domain) -> bool:
    return not one.has_texts and not other.has_texts and one.axis.extent[0] == other.axis.extent[0]


def _is_also_used_at(meeting: Meeting, position: int, place: int, neighbours: Sequence[Meeting]) -> bool:
    """Whoever writes both `(i, j)` and `(j, i)` of a square table, or of a plain list of arcs, means both."""
    name, target = bare_name(meeting.items[position]), _name_of(meeting)
    binder = meeting.scope.clauses.get(name or "")
    if binder and binder.pattern is not meeting.items and bare_name(binder.members) == target:
        return True
    same_set = [other for other in neighbours if _name_of(other) == target and len(other.items) > place]
    return any(bare_name(other.items[place]) == name and other.sought[place] for other in same_set)


def _name_of(meeting: Meeting) -> str:
    target = meeting.target
    return target.name if isinstance(target, nodes.Reference) else target.span.brief()


def _slip(meeting: Meeting, moves: dict[int, int]) -> Slip:
    position, place = next(iter(moves.items()))
    first, there = meeting.items[position], meeting.offered[place]
    kind = f", which runs over `{there.name}`" if there and there.name else ""
    fits = f"fits component {place + 1} of `{_name_of(meeting)}`{kind}"
    if meeting.way is Way.SET_OPERATION:
        text = first.span.brief()
        reading = f"the components of `{text}` look swapped: its component {position + 1} {fits}."
        return Slip(
            first.span, f"{reading} Put them in that order or, if this one is meant, write `{marked_as_meant(first)}`."
        )

    texts = [item.span.brief() for item in meeting.items]
    staying = iter(text for n, text in enumerate(texts) if n not in moves)
    arriving = {to: texts[origin] for origin, to in moves.items()}
    mended = [arriving.get(n) or next(staying) for n in range(len(texts))]
    marked = [*texts[:position], marked_as_meant(first), *texts[position + 1 :]]
    is_subscript = meeting.way is Way.SUBSCRIPT
    opening, closing = (f"{_name_of(meeting)}[", "]") if is_subscript else ("(", ")")
    written, other, kept = (opening + ", ".join(items) + closing for items in (texts, mended, marked))
    message = (
        f"the components of `{written}` look swapped: `{texts[position]}` is matched with component {position + 1}, "
        f"but {fits}. Write `{other}` or, if this order is meant, `{kept}`."
    )
    return Slip(meeting.target.span if is_subscript else stretch(meeting.items[0], meeting.items[-1]), message)


def _swapped_pattern(meeting: Meeting, domains: Domains) -> Iterator[Slip]:
    """`for (m, p) in Routes where m == "lathe"`: the new names are in the wrong order, which shows in their use."""
    name, own, wanted = bare_name(meeting.items[0]), meeting.sought[0], meeting.offered[0]
    clause = meeting.scope.clauses.get(name or "")
    if clause is None or len(clause.pattern) == 1 or own is None or wanted is None:
        return
    if own.root is wanted.root or own.root.overlaps(wanted):
        return
    for item, other in zip(clause.pattern, domains.of_set(clause.members, meeting.scope), strict=True):
        if other is not None and other.overlaps(wanted) and not other.overlaps(own):
            pattern = stretch(clause.pattern[0], clause.pattern[-1]).brief()
            message = (
                f"the components of `({pattern})` look swapped: `{name}` can never match in "
                f"`{meeting.target.span.brief()}`, but `{item.span.brief()}` could. "
                f"Exchange the two or, if this order is meant, write `({name})` here."
            )
            yield Slip(meeting.items[0].span, message)
            return
