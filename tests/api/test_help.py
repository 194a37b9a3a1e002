"""What `help()` shows of the public API is complete, and its examples run."""

import doctest
import inspect
import re

import pytest

import cmsdsl

PUBLIC = {name: getattr(module, name) for module in (cmsdsl, cmsdsl.cells) for name in module.__all__}
FUNCTIONS = [
    *filter(inspect.isfunction, PUBLIC.values()),
    cmsdsl.Model.compile,
    cmsdsl.Problem.solve,
]
MODEL = "param n = 2  var x[t in 1..2] <= n  maximize most = x[1] + x[2]"


def section(subject, title):
    """The names that a section of the docstring describes."""
    body = re.search(rf"^{title}:\n((?:    .*\n)+)", inspect.getdoc(subject) + "\n", re.M)[1]
    return [name for names in re.findall(r"^    (\w[\w, ]*):", body, re.M) for name in names.split(", ")]


@pytest.mark.parametrize("name", ["cmsdsl", *PUBLIC])
def test_the_examples_run(name, write):
    report = []
    for test in doctest.DocTestFinder().find(PUBLIC.get(name, cmsdsl), name, globs={}):
        assert not doctest.DocTestRunner().run(test, out=report.append).failed, "".join(report)


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__qualname__)
def test_a_function_describes_its_arguments_result_and_errors(function):
    signature = inspect.signature(function)
    assert section(function, "Args") == [name for name in signature.parameters if name != "self"]
    assert all(issubclass(PUBLIC[name], cmsdsl.CmsError) for name in section(function, "Raises"))
    assert ("Returns:" in function.__doc__) == (signature.return_annotation != "None")
    assert ">>>" in function.__doc__


def test_solve_has_the_arguments_and_defaults_of_both_steps():
    def defaults(function):
        return {name: parameter.default for name, parameter in list(inspect.signature(function).parameters.items())[1:]}

    assert defaults(cmsdsl.solve) == defaults(cmsdsl.Model.compile) | defaults(cmsdsl.Problem.solve)


def test_solve_passes_every_option_on(monkeypatch):
    signature = inspect.signature(cmsdsl.Problem.solve)
    options = {name: object() for name in list(signature.parameters)[1:]}
    monkeypatch.setattr(cmsdsl.Problem, "solve", lambda *given, **named: signature.bind(*given, **named).arguments)
    received = cmsdsl.solve(cmsdsl.parse(MODEL), **options)
    assert {name: received[name] for name in options} == options


@pytest.mark.parametrize(
    "make",
    [
        lambda: cmsdsl.parse(MODEL).compile(),
        lambda: cmsdsl.solve(cmsdsl.parse(MODEL)),
        lambda: cmsdsl.solve(cmsdsl.parse(MODEL))["x"],
        lambda: cmsdsl.sweep(cmsdsl.parse(MODEL), jobs=1),
        lambda: cmsdsl.cells.form([[1]]),
        lambda: cmsdsl.cells.loads([{"machine": "lathe", "load": 1}]),
        lambda: cmsdsl.cells.layout(generations=1, population=1, bound_time=0),
        lambda: cmsdsl.cells.tune(generations=1, population=1, jobs=1, bound_time=0),
    ],
    ids=["Problem", "Solution", "Values", "Study", "Design", "LoadAnalysis", "Layout", "Tuning"],
)
def test_a_class_lists_exactly_its_public_attributes(make):
    result = make()
    methods = dict(inspect.getmembers(type(result), inspect.isfunction))
    attributes = {name for name in dir(result) if not name.startswith("_") and name not in methods}
    assert set(section(type(result), "Attributes")) == attributes
