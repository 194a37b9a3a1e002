"""A parsed model, and the way from it to a problem."""

from __future__ import annotations

import numbers
import os
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cmsdsl.api.problem import Problem
from cmsdsl.api.solution import Solution
from cmsdsl.base.errors import CmsError, DataError, Diagnostic, ModelError, combined
from cmsdsl.base.files import PathLike
from cmsdsl.base.resource_limits import stack_for
from cmsdsl.binding.default_data import default_sources
from cmsdsl.instance.expansion import expand
from cmsdsl.instance.instance import Instance
from cmsdsl.instance.plans import read_plan
from cmsdsl.linearize.compiled import Compiled
from cmsdsl.linearize.linearizer import linearize
from cmsdsl.solvers.numerics.ranges import Ranges
from cmsdsl.syntax.loader import load_file, load_text
from cmsdsl.syntax.program import Program
from cmsdsl.tables.sources import Data, DataSource, open_sources


class Model:
    """Immutable and reusable. Get one from `cmsdsl.load` or `cmsdsl.parse`."""

    def __init__(self, program: Program, defaults: list[DataSource] | None = None) -> None:
        """Without `defaults`, the model's own data is read afresh each time it is compiled."""
        self._program, self._defaults = program, defaults

    def __repr__(self) -> str:
        return f"<cmsdsl.Model {self._program.sources[0].name}>"

    def compile(
        self,
        data: Data | Sequence[Data] | None = None,
        params: Mapping[str, Any] | None = None,
        seed: int = 0,
        *,
        fix: Data | Sequence[Data] | None = None,
        decimal: str | None = None,
    ) -> Problem:
        """Bind the data and build the matrix.

        `data` is a path, a mapping of Python values, or a list of these; later ones replace earlier ones.
        `params` replaces single values, and `fix` holds variables at given values. `decimal` is "point" or
        "comma", for numbers such as `1,200`.
        """
        started, program = time.perf_counter(), self._program
        if not isinstance(seed, numbers.Integral):
            raise DataError(f"the seed is a whole number, not {seed!r}.")
        context: list[Diagnostic] = []
        try:
            with stack_for(program.depth), np.errstate(all="ignore"):
                sources = (self._defaults or default_sources(program)) + open_sources(data)
                instance = Instance(program, sources, {} if params is None else params, int(seed), decimal)
                context = instance.diagnostics
                expansion = expand(instance)
                if instance.errors:
                    raise combined(instance.errors)
                fixed = None
                if fix is not None:
                    fixed, notes = read_plan(instance, open_sources(fix), "fix")
                    instance.diagnostics += notes
                    expansion.lower, expansion.upper = (
                        np.fmax(expansion.lower, fixed),
                        np.fmin(expansion.upper, fixed),
                    )
                compiled = Compiled(expansion, linearize(expansion, Ranges))
                compiled.refuse_extremes()
                instance.diagnostics += compiled.linearisation.margin_warnings()
        except CmsError as error:
            # A warning, such as a misspelt column, is often the cause of the error.
            raise combined([*program.errors, error], context) from None
        return Problem(compiled, fixed, time.perf_counter() - started)


def load(path: PathLike) -> Model:
    """Read a `.cms` file."""
    return _checked(load_program(path))


def load_program(path: PathLike) -> Program:
    if not isinstance(path, str | os.PathLike):
        raise ModelError(f"a model is loaded from a path, not from {type(path).__name__}.")
    if "\n" in str(path):
        raise ModelError("this is the text of a model, not a path. Use `cmsdsl.parse` for text.")
    return load_file(Path(path))


def parse(text: str, name: str = "<model>") -> Model:
    """Parse a model's text. Its `include` and `data` paths are relative to the working folder."""
    if not isinstance(text, str):
        raise ModelError(f"a model is parsed from text, not from {type(text).__name__}.")
    return _checked(load_text(text, name, Path()))


def _checked(program: Program) -> Model:
    if program.errors:
        raise combined(program.errors)
    return Model(program)


def solve(
    model: Model | PathLike,
    data: Data | Sequence[Data] | None = None,
    params: Mapping[str, Any] | None = None,
    seed: int = 0,
    *,
    fix: Data | Sequence[Data] | None = None,
    decimal: str | None = None,
    **options: Any,
) -> Solution:
    """Load, compile and solve. `options` are those of `Problem.solve`."""
    loaded = model if isinstance(model, Model) else load(model)
    return loaded.compile(data, params, seed, fix=fix, decimal=decimal).solve(**options)
