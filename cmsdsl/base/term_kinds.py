"""The table of nonlinear terms: what the checker and the evaluator need to know of each.

To add a term, give it a row here, write its `Reformulation` in `linearize/forms`, and list that under the same name
in `linearize/reformulations.py`. It takes two rows because the layers that read this one may not import `linearize`.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from cmsdsl.base.arrays import Floats

CURVE = "piecewise"
"""The one term whose arguments are not all values: after the first come points. So it has no `CallRule`."""
RECURSION = "recursion"
"""The kind of term that holds the variables of one entry of a recursive `let`."""


class FlagRule(Enum):
    """When a term is known to be 0 or 1, so that it may stand as a condition."""

    NEVER = auto()
    ALWAYS = auto()
    IF_ARGUMENTS_ARE = auto()


class SizeRule(Enum):
    """How a term's typical size follows from its arguments. Sizes set how finely a comparison is judged."""

    LIKE_ARGUMENTS = auto()
    """The term is in the units of its arguments, as `max(x, y)` is."""
    PRODUCT = auto()
    """The sizes of its two arguments are multiplied."""
    UNRELATED = auto()
    """The arguments say nothing of it, as in `x <= 1000`. Its size is taken to be 1."""
    ALONG_A_CURVE = auto()
    """The size of the values that its curve takes, over the size of its first argument."""


@dataclass(frozen=True)
class CallRule:
    """How a term is written as a function, such as `ceil(x)`, and what it gives on plain numbers."""

    least_arguments: int
    most_arguments: int | None
    """None if there is no limit."""
    on_numbers: Callable[..., Floats]
    """Takes an array for each argument. It computes the term on data, and on a solution when that is verified."""
    jumps_at_whole_numbers: bool = False
    """Whether a first argument that is whole but for noise is made whole first, so `ceil(3.0000000001)` is 3."""


@dataclass(frozen=True)
class PickRule:
    """For a term that equals one of its arguments. An entry with a single argument then needs no column."""

    never_picked: float | None
    """A constant argument that can be left out, such as `inf` in a `min`."""
    without_arguments: float = 0.0
    includes_negations: bool = False
    """Whether minus each argument is a candidate too: `abs(e)` picks from e and -e."""


@dataclass(frozen=True)
class TermKind:
    """One nonlinear operation on variables."""

    name: str
    """What a model calls it, if it is a function. `cmsdsl explain` and exported files use it too."""
    is_symmetric: bool
    """Whether the order of the arguments is irrelevant. If so, `f(x, y)` and `f(y, x)` share one column."""
    flag: FlagRule = FlagRule.NEVER
    is_whole: bool = False
    """Whether it counts in whole steps whatever its arguments are. Its size is then one step."""
    size: SizeRule = SizeRule.LIKE_ARGUMENTS
    call: CallRule | None = None
    """None for a term that is written with an operator, such as `*` or `and`."""
    pick: PickRule | None = None


def _largest(*arguments: Floats) -> Floats:
    largest: Floats = np.maximum.reduce(arguments)
    return largest


def _smallest(*arguments: Floats) -> Floats:
    smallest: Floats = np.minimum.reduce(arguments)
    return smallest


TERM_KINDS = {
    kind.name: kind
    for kind in (
        TermKind(
            "max",
            is_symmetric=True,
            flag=FlagRule.IF_ARGUMENTS_ARE,
            call=CallRule(2, None, _largest),
            pick=PickRule(never_picked=-np.inf),
        ),
        TermKind(
            "min",
            is_symmetric=True,
            flag=FlagRule.IF_ARGUMENTS_ARE,
            call=CallRule(2, None, _smallest),
            pick=PickRule(never_picked=np.inf),
        ),
        TermKind(
            "abs",
            is_symmetric=True,
            call=CallRule(1, 1, np.abs),
            pick=PickRule(never_picked=None, includes_negations=True),
        ),
        TermKind("ceil", is_symmetric=True, is_whole=True, call=CallRule(1, 1, np.ceil, jumps_at_whole_numbers=True)),
        TermKind("floor", is_symmetric=True, is_whole=True, call=CallRule(1, 1, np.floor, jumps_at_whole_numbers=True)),
        TermKind("or", is_symmetric=True, flag=FlagRule.ALWAYS, is_whole=True, pick=PickRule(never_picked=-np.inf)),
        TermKind(
            "and",
            is_symmetric=True,
            flag=FlagRule.ALWAYS,
            is_whole=True,
            pick=PickRule(never_picked=np.inf, without_arguments=1.0),
        ),
        TermKind(CURVE, is_symmetric=False, size=SizeRule.ALONG_A_CURVE),
        TermKind(RECURSION, is_symmetric=True, flag=FlagRule.IF_ARGUMENTS_ARE),
        TermKind("product", is_symmetric=True, size=SizeRule.PRODUCT),
        # It is 1 where its one argument is at most 0.
        TermKind("comparison", is_symmetric=True, flag=FlagRule.ALWAYS, is_whole=True, size=SizeRule.UNRELATED),
        # It is 1 where its one argument, a whole number, is 0. See `evaluate/encoding.py` for it and the next two.
        TermKind("equals", is_symmetric=True, flag=FlagRule.ALWAYS, is_whole=True, size=SizeRule.UNRELATED),
        TermKind("one_of", is_symmetric=True, flag=FlagRule.ALWAYS, is_whole=True),
        TermKind("pair", is_symmetric=True, flag=FlagRule.ALWAYS, is_whole=True),
    )
}


def term_functions() -> dict[str, CallRule]:
    """The terms that a model can call by name."""
    return {name: kind.call for name, kind in TERM_KINDS.items() if kind.call is not None}


def call_rule_of(function: str) -> CallRule | None:
    """None if no term is called by this name, as for `sqrt`, which works on data only."""
    kind = TERM_KINDS.get(function)
    return None if kind is None else kind.call
