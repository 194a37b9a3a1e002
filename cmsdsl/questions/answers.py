"""What the questions of a solve have found out."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from cmsdsl.results.run import Result
from cmsdsl.results.values import Values

Record = dict[str, Any]
"""An object of the JSON result."""


@dataclass(frozen=True)
class RankedPlan:
    """An alternative, or a plan on the front."""

    result: Result
    is_proven: bool
    """Whether it is proven to have its rank, or to be dominated by no plan."""
    violations: list[Record] | None = None


@dataclass
class Answers:
    """What was not asked, or has no answer for want of a plan, is None."""

    asked: frozenset[str] = frozenset()
    """The keywords of the questions."""
    relaxed_values: dict[str, Values] | None = None
    sensitivity: Record | None = None
    violations: list[Record] | None = None
    is_least_violation: bool = True
    """Whether it is proven that no plan violates less."""
    alternatives: list[RankedPlan] | None = None
    front: list[RankedPlan] | None = None
    has_every_plan: bool = False
    """Whether it is proven that there are no more alternatives, or no more plans on the front."""
    is_proven: bool = True
    """Whether every solve behind these answers ended with a proof."""


def tidied(number: float) -> float | None:
    """As JSON has it: without the rounding error of its last digits, and None unless it is finite."""
    if not math.isfinite(number):
        return None
    return number + 0.0 if number.is_integer() else float(f"{number:.13g}")
