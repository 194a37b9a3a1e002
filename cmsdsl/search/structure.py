"""What the compiler knows of the columns, and a matrix has lost. It is plain arrays, to be sent to another process."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from cmsdsl.base.arrays import Bools, Floats, Ints
from cmsdsl.base.matrix import MatrixProblem


@dataclass(frozen=True)
class Dimension:
    """An index set, with the sets that are cut from it. `columns[n]` has `members[n]` as one of its subscripts."""

    name: str
    size: int
    columns: Ints
    members: Ints
    is_numbered: bool
    """Whether the members are numbers or dates, of which neighbours have more to do with each other."""


@dataclass(frozen=True)
class Encodings:
    """The columns that say which value a variable has: `binaries[n]` is 1 if `variables[n]` is `values[n]`."""

    binaries: Ints
    variables: Ints
    values: Floats
    pairs: Ints
    """Rows of three columns, of which the first is 1 if the other two are. Only the objective uses the first."""


@dataclass(frozen=True)
class ModelStructure:
    """The model's own variables come first among the columns. Those that follow were added for its terms."""

    variable_count: int
    families: Ints
    """For each column, a number for its `var` statement, or for its term's place in the source."""
    dimensions: list[Dimension]
    origins: Ints
    """For each added column, the term that it serves. Terms are numbered on from the variables."""
    arguments: list[tuple[Ints, Ints]]
    """Terms, and beside each a variable or a term that occurs in its arguments. Inner terms come first."""
    origin_count: int
    is_only_priced: Bools
    """The columns of terms that occur in no constraint. They can be computed last, since any plan allows them."""
    is_rounding: Bools
    """The columns of `ceil` and `floor`, whose relaxation is off by less than one step."""
    is_comparison: Bools
    """The columns of comparisons that are used as values, such as the `x > 0` of a fixed charge."""
    encodings: Encodings

    def with_their_terms(self, variables: Bools) -> Bools:
        """These columns of variables, and the added columns of every term that depends on one of them."""
        is_reached = np.zeros(self.origin_count, dtype=bool)
        is_reached[: self.variable_count] = variables[: self.variable_count]
        for terms, arguments in self.arguments:
            is_reached[terms[is_reached[arguments]]] = True
        return np.concatenate([is_reached[: self.variable_count], is_reached[self.origins]])

    def with_more_columns(self, count: int) -> ModelStructure:
        """For a problem that has so many more at its end, which belong to no set and no term."""
        return replace(
            self,
            families=np.pad(self.families, (0, count), constant_values=self.families.max() + 1),
            origins=np.pad(self.origins, (0, count), constant_values=self.origin_count),
            origin_count=self.origin_count + 1,
            is_only_priced=np.pad(self.is_only_priced, (0, count)),
            is_rounding=np.pad(self.is_rounding, (0, count)),
            is_comparison=np.pad(self.is_comparison, (0, count)),
        )


@dataclass(frozen=True)
class Brief:
    """What to search. The problem is to be minimised. Its columns, times their `units`, are those of the model."""

    problem: MatrixProblem
    structure: ModelStructure
    units: Floats
    start: Floats | None = None
    seed: int = 0
    is_restart: bool = False
    """If so, the search goes on from the start, and makes no opening that might get stuck again."""
