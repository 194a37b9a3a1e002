"""What the operands of an objective are called in `Solution.parts`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from cmsdsl.syntax.nodes import Expr

_WIDTH = 48


def part_names(operands: Sequence[Expr]) -> dict[Expr, str]:
    """Each operand's text, cut short. Those that differ only after the cut are named in full."""
    short_name_of = {operand.span.on_one_line(): operand.span.brief(_WIDTH) for operand in operands}
    sharers = Counter(short_name_of.values())
    names = {}
    for operand in operands:
        in_full = operand.span.on_one_line()
        short = short_name_of[in_full]
        names[operand] = short if sharers[short] == 1 else in_full
    return names
