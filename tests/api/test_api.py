import pickle
import signal
import subprocess
import sys

import numpy as np
import pytest

import cmsdsl
from tests.helpers import error_of, solve

PLAN = """
set Parts = {"a", "b"}  set Periods = 1..2
param price = 3
var make[Parts, Periods] integer >= 0, <= 9
var idle
let income = price * sum(make[p, t] for p in Parts, t in Periods)
maximize profit = income - 2 * idle + 1
constraint fits[t in Periods]: 2 * make["a", t] + 3 * make["b", t] + idle == 4 * t
constraint some: 0 <= idle <= 5
"""


def test_the_arrays_of_a_problem():
    problem = cmsdsl.parse(PLAN).compile()
    assert problem.matrix.toarray().tolist() == [[2, 0, 3, 0, 1], [0, 2, 0, 3, 1], [0, 0, 0, 0, 1]]
    assert (list(problem.row_lower), list(problem.row_upper)) == ([4, 8, 0], [4, 8, 5])
    assert (list(problem.col_lower), list(problem.col_upper)) == ([0, 0, 0, 0, -np.inf], [9, 9, 9, 9, np.inf])
    assert (list(problem.cost), problem.offset, problem.maximize) == ([3, 3, 3, 3, -2], 1, True)
    assert list(problem.integrality) == [1, 1, 1, 1, 0]


def test_a_solution():
    solution = solve(PLAN)
    assert (solution.status, solution.objective, solution["income"]) == ("optimal", 19, 18)
    assert dict(solution.parts) == {"income": 18, "2 * idle": 0, "1": 1}
    make = solution["make"]
    assert (make["a", 2], make["a", "2"], len(make), ("c", 1) in make) == (4, 4, 4, False)
    assert make.to_pandas().unstack().to_numpy().tolist() == [[2, 4], [0, 0]]
    with pytest.raises(TypeError):
        make["a", 1] = 0
    with pytest.raises(KeyError, match="`income`"):
        solution["incom"]


def test_a_model_is_reusable():
    model = cmsdsl.parse(PLAN)
    assert [cmsdsl.solve(model, params={"price": price}).objective for price in (1, 2, 1)] == [7, 13, 7]


@pytest.mark.parametrize(
    "options",
    [
        {"solver": "gurobi"},
        {"gap": -1},
        {"time_limit": "1"},
        {"threads": 0},
        {"data": 5},
        {"params": []},
        {"seed": 0.5},
    ],
)
def test_bad_arguments_are_our_errors(options):
    assert next(iter(options)) in str(error_of(PLAN, **options))


def test_errors_survive_pickling():
    error = error_of("let a = b")
    assert str(pickle.loads(pickle.dumps(error))) == str(error)


def test_the_library_prints_nothing_and_leaves_state_alone(solver, capfd):
    def state():
        return (
            signal.getsignal(signal.SIGINT),
            sys.getrecursionlimit(),
            np.geterr(),
            np.random.get_state()[1].tolist(),
        )

    before = state()
    solve(PLAN + "param noise = normal(0, 1)  let deep = " + "abs(" * 100 + "idle" + ")" * 100, solver=solver)
    assert (state(), capfd.readouterr()) == (before, ("", ""))


def imported_by(code):
    script = f"import sys\n{code}\nprint(*sys.modules)"
    return set(
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    )


def test_heavy_imports_wait_until_they_are_needed():
    assert not {"numpy", "lark"} & imported_by("from cmsdsl.cli import run; run(['--help']); run(['solve', '--help'])")
    solving = imported_by(f"import cmsdsl; cmsdsl.solve(cmsdsl.parse({PLAN!r}))")
    assert not {"scipy", "pandas", "mip", "rich", "matplotlib", "jinja2"} & solving
