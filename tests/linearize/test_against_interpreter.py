"""Whole blocks of terms, with data mixed in row by row, against the naive interpreter.

The variables are pinned in the finished matrix, after linearisation, so the bounds decide nothing.
"""

import os

import numpy as np
import pytest

import cmsdsl
from cmsdsl.solvers.protocol import SolveOptions, Termination
from cmsdsl.solvers.single import solve
from tests.oracles.indexed_models import DECLARATIONS, VARIABLES, IndexedModel
from tests.oracles.interpreter import AbsentError, Interpreter, WrongError

MODELS = int(os.environ.get("CMSDSL_TEST_MODELS", "240"))
BOUNDED = DECLARATIONS.partition("var")[0] + " ".join(
    f"var {declaration} integer >= -9, <= 9" for declaration in ("x[Arcs]", "y[W, T]", "z[Trips]", "u[N]")
)


class WithTerms(IndexedModel):
    def term(self, scope, depth):
        if depth == 0:
            return self.reference(VARIABLES, scope, 0)

        def inner():
            return self.term(scope, depth - 1)

        return self.pick(
            lambda: f"{self.random.choice(['min', 'max'])}({inner()}, {inner()}, {self.number(scope, 0)})",
            lambda: f"({self.reduction(self.random.choice(['min', 'max', 'sum']), self.term, scope, depth)} ?? 2)",
            lambda: f"(abs({inner()}) - {self.number(scope, 0)} * {inner()})",
            lambda: f"({self.term(scope, 0)} * {inner()})",
            lambda: f"(if {self.claim(scope, depth - 1)} then {inner()} else {inner()})",
            lambda: f"({self.claim(scope, depth - 1)})",
        )

    def claim(self, scope, depth):
        rng = self.random
        if depth <= 0 and rng.random() < 0.3:
            return self.condition(scope, 0)
        if depth <= 0:
            return f"{self.term(scope, 0)} {rng.choice(['<=', '<', '>=', '==', '!='])} {self.number(scope, 0)}"

        def inner():
            return f"({self.claim(scope, depth - rng.randint(1, 2))})"

        return self.pick(
            lambda: f"{inner()} {rng.choice(['and', 'or', '=>'])} {inner()}",
            lambda: f" {rng.choice(['and', 'or'])} ".join([inner(), inner(), inner()]),
            lambda: f"not {inner()}",
            lambda: f"(if {inner()} then {inner()} else {inner()})",
            lambda: f"{self.number(scope, 0)} <= {self.number(scope, 0)} < {self.term(scope, depth - 1)}",
            lambda: self.reduction(rng.choice(["any", "all"]), self.claim, scope, depth),
        )


def pinned(model, statement):
    matrix = cmsdsl.parse(f"{BOUNDED}\n{statement}").compile(model.sets | model.params)._compiled.matrix
    point = [value for values in model.point.values() for value in values.values()]
    return matrix.with_fixed(np.array(point + [np.nan] * (matrix.column_count - len(point))))


def agrees(seed):
    model = WithTerms(seed)
    index, scope = model.clauses({}, 0)
    total, rule = f"sum({model.term(scope, 2)} for {index})", model.claim(scope, 2)
    text = f"{BOUNDED}\nlet total = {total}\nlet holds[{index}] = {rule}"
    try:
        sets = {name: {(): members} for name, members in model.sets.items()}
        expected = Interpreter(text, sets | model.params | model.point).known
        ends = [pinned(model, f"{sense} goal = {total}") for sense in ("minimize", "maximize")]
        # Each row is required to be what the interpreter says it is; then one row is required not to be.
        wanted = [[*key, int(bool(value))] for key, value in expected["holds"].items()]
        either = f"if wanted[{', '.join(scope)}] then {rule} else not ({rule})"
        rows = f"param wanted[{index}]\nconstraint rule[{index}]: {either}"
        model.params["wanted"] = wanted
        as_it_is = pinned(model, rows)
        for row in model.random.sample(wanted, min(len(wanted), 1)):
            row[-1] = 1 - row[-1]
        one_flipped = pinned(model, rows)
    except (AbsentError, WrongError):
        return False
    except cmsdsl.ModelError as error:  # with variables in a condition, both branches are evaluated
        assert "does not exist" in str(error) or "has no value" in str(error), text
        return False

    for matrix in ends:
        assert matrix.objective_at(solve(matrix, SolveOptions()).point) == pytest.approx(
            expected["total"][()], abs=1e-3
        ), text
    assert solve(as_it_is, SolveOptions()).outcome is Termination.OPTIMAL, text
    assert solve(one_flipped, SolveOptions()).outcome is (Termination.INFEASIBLE if wanted else Termination.OPTIMAL), (
        text
    )
    return True


@pytest.mark.parametrize("batch", range(4))
def test_random_blocks(batch):
    compared = [agrees(seed) for seed in range(batch, MODELS, 4)]
    assert sum(compared) > 0.6 * len(compared)
