"""The conditions under which the stages run."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from cmsdsl.base.resource_limits import stack_for
from cmsdsl.syntax.program import Program


@contextmanager
def evaluating(program: Program) -> Iterator[None]:
    """Surround any work that evaluates the program's expressions.

    The evaluator recurses as deep as the model is nested, so it needs room on the stack. It also finds overflows
    and divisions by zero itself and reports them with their place, so numpy's own warnings are turned off.
    """
    with stack_for(program.depth), np.errstate(all="ignore"):
        yield
