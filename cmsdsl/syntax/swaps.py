"""Notice subscripts that look swapped, such as `demand[t, p]` for a `demand[Products, Periods]`."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import combinations

from cmsdsl.syntax import nodes
from cmsdsl.syntax.nodes import Expr, Reference, bare_name
from cmsdsl.syntax.program import Program, Signature


def look_swapped(node: Reference, signature: Signature, bound: Mapping[str, Expr | None], program: Program) -> bool:
    """Whether two subscripts each run over the set that the other's place is declared with."""
    given = [_outermost_set(_home_of(subscript, bound), program) for subscript in node.operands]
    wanted = [_outermost_set(home, program) for home in signature.homes]
    for a, b in combinations(range(len(given)), 2):
        if given[a] is None or given[b] is None or given[a] == given[b]:
            continue
        if given[a] == wanted[b] and given[b] == wanted[a]:
            return True
    return False


def _home_of(subscript: Expr, bound: Mapping[str, Expr | None]) -> Expr | None:
    if isinstance(subscript, nodes.Sum):  # a lag such as `t - 1` stays in its set
        subscript = subscript.operands[0]
    if subscript.parenthesised:  # `x[(b), a]` says that the order is meant
        return None
    return bound.get(bare_name(subscript) or "")


def _outermost_set(home: Expr | None, program: Program) -> str | None:
    """The outermost named set that `home` is declared within."""
    name = bare_name(home)
    while name is not None:
        parent = bare_name(program.symbols[name].attributes.member_of)
        if parent is None:
            break
        name = parent
    return name
