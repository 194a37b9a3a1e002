"""Find the params and `let`s whose entries use other entries of themselves, or of each other.

Whether the entries form a cycle shows only with data, in `evaluate/recursion.py`.
"""

from __future__ import annotations

from graphlib import CycleError, TopologicalSorter

from cmsdsl.syntax import nodes
from cmsdsl.syntax.nodes import Declaration
from cmsdsl.syntax.program import Program
from cmsdsl.syntax.shapes import ShapeChecker

Needs = dict[Declaration, list[Declaration]]
Group = tuple[Declaration, ...]


def without_recursion(program: Program, needs: Needs) -> Needs:
    """Fill in `program.recursive`, and return needs in which each group stands as one.

    Every member needs all that its group needs from outside, and whoever needs one member needs them all.
    """
    for group in _circles(needs):
        if all(_may_recur(member, group) for member in group):
            program.recursive |= dict.fromkeys(group, group)
    result: Needs = {}
    for entry in needs:
        group = program.group_of(entry)
        wanted = [other for member in group for needed in needs[member] for other in program.group_of(needed)]
        # In a circle that is refused, an entry's use of its own name is not what the message should blame.
        if entry in program.recursive or _may_recur(entry, group):
            wanted = [other for other in wanted if other not in group]
        result[entry] = list(dict.fromkeys(wanted))
    return result


def _circles(needs: Needs) -> list[Group]:
    """The largest groups in which each declaration needs every other, and itself. Members are in the order written."""
    leader_of = {entry: entry for entry in needs}
    in_a_circle = {entry for entry in needs if entry in needs[entry]}
    while cycle := _cycle_of_leaders(needs, leader_of):
        in_a_circle.update(cycle)
        leader_of |= {entry: cycle[0] for entry, leader in leader_of.items() if leader in cycle}
    groups: dict[Declaration, list[Declaration]] = {}
    for entry in needs:
        if entry in in_a_circle:
            groups.setdefault(leader_of[entry], []).append(entry)
    return [tuple(members) for members in groups.values()]


def _cycle_of_leaders(needs: Needs, leader_of: dict[Declaration, Declaration]) -> list[Declaration]:
    sorter: TopologicalSorter[Declaration] = TopologicalSorter()
    for entry, needed in needs.items():
        leader = leader_of[entry]
        sorter.add(leader, *(leader_of[other] for other in needed if leader_of[other] is not leader))
    try:
        sorter.prepare()
    except CycleError as failure:
        return list(failure.args[1])
    return []


def _may_recur(entry: Declaration, group: Group) -> bool:
    """It must have entries, and only its formula may use the group: its index is needed before any entry is."""
    if not isinstance(entry, nodes.Param | nodes.Let) or not entry.index:
        return False
    names = {member.name for member in group}
    return all(part.names.isdisjoint(names) for part in entry.expressions() if part is not entry.body)


def advice_on_cycle(cycle: list[Declaration]) -> str:
    """Why these declarations, each of which needs the next, are no recursion."""
    if not all(isinstance(entry, nodes.Param | nodes.Let) for entry in cycle):
        return ""
    for entry in cycle:
        if not entry.index:
            return f" Only the entries of a param or `let` with an index may use each other; `{entry.name}` has none."
    return " A formula may use other entries, but an index or an attribute may not. For a rule on data, use `check`."


def find_signatures(program: Program, group: Group) -> None:
    """A formula can be checked only once the others have signatures. So each gets a trial, which reports nothing."""
    if len(group) == 1:
        return
    error_count, warning_count = len(program.errors), len(program.warnings)
    for member in group:
        ShapeChecker(program, member).run()
    del program.errors[error_count:], program.warnings[warning_count:]
