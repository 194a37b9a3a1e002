"""A term is added by its two rows alone, and equal entries are shared only if they really are equal."""

from itertools import permutations, product

import numpy as np
import pytest

import cmsdsl
from cmsdsl.base.affine import Affine
from cmsdsl.base.term_kinds import TERM_KINDS, CallRule, TermKind
from cmsdsl.evaluate.declared_values import DeclaredValues
from cmsdsl.evaluate.terms import TermStore
from cmsdsl.index.frame import Frame
from cmsdsl.linearize.explanation import explain
from cmsdsl.linearize.reformulations import REFORMULATIONS
from tests.linearize import shortfall

XY = "var x integer >= 0, <= 5\nvar y integer >= 0, <= 8\n"


@pytest.fixture(autouse=True)
def new_terms(monkeypatch):
    monkeypatch.setitem(TERM_KINDS, "shortfall", shortfall.KIND)
    monkeypatch.setitem(REFORMULATIONS, "shortfall", shortfall.Shortfall())


@pytest.fixture
def curve(monkeypatch):
    """A term with any number of arguments, whose order matters. It is only ever evaluated, so it needs no form."""
    monkeypatch.setitem(TERM_KINDS, "curve", TermKind("curve", is_symmetric=False, call=CallRule(3, None, min)))


def test_every_kind_has_a_reformulation():
    assert TERM_KINDS.keys() == REFORMULATIONS.keys()
    assert all(reformulation.notation.startswith("t = ") for reformulation in REFORMULATIONS.values())


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
@pytest.mark.parametrize(
    "formula",
    [
        "3 * shortfall(x, y) + shortfall(y, x) - x",
        "3 * shortfall(x, y) - 2 * shortfall(y, x) + y",
        "shortfall(4, shortfall(y, x)) + 2 * shortfall(abs(x - 3), y) + shortfall(7, 2)",
    ],
)
def test_a_new_term_gives_the_optimum_of_enumeration(formula, sense, solver):
    def value(x, y):
        return eval(formula, {"x": x, "y": y, "shortfall": lambda a, b: max(a - b, 0)})

    values = [value(x, y) for x, y in product(range(6), range(9)) if x + y >= 3]
    text = f"{XY}constraint some: x + y >= 3\n{sense} goal = {formula}"
    solution = cmsdsl.parse(text).compile().solve(solver)
    assert solution.status == "optimal"
    assert solution.has_plan  # so it has been verified against the model as written
    assert not solution.diagnostics
    assert solution.objective == (min(values) if sense == "minimize" else max(values))
    assert solution.objective == value(solution["x"], solution["y"])


def test_a_new_term_works_over_an_index():
    text = """
        set T = 1..4
        var x[T] >= 0, <= 3
        minimize goal = sum(5 * shortfall(t, x[t]) + shortfall(x[t], t) + x[t] for t in T)
    """
    assert cmsdsl.parse(text).compile().solve().objective == pytest.approx(1 + 2 + 3 + 3 + 5)


def test_a_new_term_is_explained():
    problem = cmsdsl.parse(f"{XY}minimize goal = shortfall(x, y) - shortfall(y, x)").compile()
    easy, hard = explain(problem._compiled)
    assert (easy.kind, easy.notation) == ("shortfall", "t = max(a - b, 0)")
    assert [(term.shared, term.rows, term.integer_columns) for term in (easy, hard)] == [(0, 1, 0), (0, 2, 1)]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("shortfall(x)", "`shortfall` takes 2 arguments."),
        ("shortfal(x, y)", "Did you mean `shortfall`?"),
        ("curve(x, y)", "`curve` takes at least 3 arguments."),
        ("product(x, y)", "there is no function `product`."),
    ],
)
def test_calls_are_checked_against_the_table(call, message, curve):
    with pytest.raises(cmsdsl.ModelError) as caught:
        cmsdsl.parse(f"{XY}minimize goal = {call}").compile()
    assert message in str(caught.value)


def columns_of(kind, *argument_lists):
    """The column that each call gets, where None stands for the variable x."""
    terms = TermStore(np.zeros(1, dtype=bool), DeclaredValues(np.zeros(1), np.ones(1), np.zeros(1, dtype=bool)))
    x = Affine.of_columns(np.array([0]))
    for arguments in argument_lists:
        parts = [x if value is None else Affine(np.array([float(value)])) for value in arguments]
        terms.apply(kind, parts, node=None, frame=Frame())
    return [int(block.all_columns[0]) for block in terms.blocks]


def test_the_order_of_arguments_matters_unless_the_kind_is_symmetric(curve):
    one, other = (None, 0, 10, 0, 5), (None, 0, 5, 0, 10)
    assert columns_of("curve", one, other, one) == [1, 2, 1]
    assert columns_of("max", one, other, one) == [1, 1, 1]


def test_every_order_of_the_arguments_has_its_own_column(curve):
    assert columns_of("curve", *permutations([None, 0, 1, 2, 3])) == list(range(1, 121))


def test_an_entry_is_shared_wherever_it_stands_in_its_block():
    text = """
        var x[1..3] >= 0, <= 3
        minimize goal = sum(shortfall(x[t], 1) for t in 1..3) + shortfall(x[3], 1) + shortfall(1, x[3])
    """
    assert [term.shared for term in explain(cmsdsl.parse(text).compile()._compiled)] == [0, 1, 0]
