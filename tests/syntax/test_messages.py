"""Messages name the real mistake, lose none, and quote the model as it is read."""

import datetime

import numpy as np
import pytest

import cmsdsl
from cmsdsl.api.api_view import compiled_of
from cmsdsl.results.verification import verify
from tests.helpers import error_of, solve

BASE = "set I = 1..3  var x[I] >= 0, <= 9\n"


@pytest.mark.parametrize(
    ("expression", "words"),
    [
        ("nonesuch(x[i] for i in I)", "there is no function `nonesuch`. Those that take a `for` are `sum`"),
        ("summ(x[i] for i in I)", "there is no function `summ`. Did you mean `sum`?"),
        ("SUM(x[i] for i in I)", "Did you mean `sum`?"),
        ("exists(x[i] > 1 for i in I)", "Write `any("),
        ("abs(x[i] for i in I)", "`abs` takes no `for`"),
        ("x(i for i in I)", "`x` is a var, not a function"),
        ("ord()", "`ord` takes 1 or 2 arguments"),
        ("prev(1, I, 2)", "`prev` takes 1 or 2 arguments"),
        ("sqrt(1, 2)", "`sqrt` takes 1 argument."),
        ("x[1] == 2 in I", "`open == (i in S)`"),
        ("2 in I == x[1]", "`open == (i in S)`"),
        ("1,500", "without thousands separators"),
    ],
)
def test_wording(expression, words):
    assert words in str(error_of(f"{BASE}let a = {expression}"))


def test_very_many_errors_keep_the_first():
    found = error_of("".join(f"let a{n} = * 2\n" for n in range(60))).diagnostics
    assert [entry.line for entry in found[:-1]] == list(range(1, 51))
    assert "was not read" in found[-1].message


@pytest.mark.parametrize("last", ['include "nowhere.cms"', 'include "bad.cms"', "let b = " + "(" * 5000])
def test_a_mistake_that_ends_the_reading_keeps_those_before_it(last, write):
    write("bad.cms", "let c = * 2\n" * 60)
    found = error_of(f"let a = * 2\n{last}").diagnostics
    assert (found[0].file, found[0].line) == ("<model>", 1)
    assert len(found) > 1


def test_operands_that_begin_alike_are_separate_parts():
    operand = "sum(100 * x[i] + 200 * x[i] for i in I where i >= 1 and i == {})".format
    short = "sum(1 * x[i] + 2 * x[i] + 3 * x[i] + 4 * x[i] for i in I)"
    text = f"{BASE}maximize m = {operand(1)} - {operand(2)} + {short} + x[3] + x[3]"
    assert solve(text).parts == {operand(1): 2700, operand(2): 0, short[:45] + "...": 180, "x[3]": 18}


def test_quotes_drop_comments_but_keep_a_hash_in_a_label():
    text = """set S = {"#1", "it's"}  var x[S] >= 0
    constraint cap: x["#1"]  # the "first" one's
        + x["it's"] <= -1"""
    (culprit,) = [entry for entry in solve(text).conflict if entry.kind == "constraint"]
    assert culprit.text == """x["#1"] + x["it's"] <= -1"""
    assert list(solve("var x <= 1  maximize m = 2 # each\n * x + 1").parts) == ["2 * x", "1"]


@pytest.mark.parametrize(
    ("cell", "advice"),
    [
        ("red", "param c[P] in Colours"),
        ("round", "param c[P] in S"),
        (datetime.date(2026, 3, 2), "param c[P] in Dates"),
    ],
)
def test_text_in_a_numeric_param_suggests_a_set(cell, advice):
    text = 'set Colours = {"red"}  set P  param c[P]  let a[p in P] = c[p]'
    assert f"`{advice}`" in str(error_of(text, data={"c": {"a": cell}}))


def test_text_in_a_file_or_a_setting_suggests_a_set(write):
    assert "in S`" in str(error_of("set P  param c[P]", data=write("t.csv", "P,c\na,red\nb,blue\n")))
    assert "`param mode in S`" in str(error_of("param mode", params={"mode": "fast"}))


@pytest.mark.parametrize(
    ("condition", "words"),
    [
        ("x[1] >= 2 or x[2] >= 7", "by 1: `x[1] >= 2` is 1 >= 2"),
        ("x[1] >= 7 or x[2] >= 2", "by 1: `x[2] >= 2` is 1 >= 2"),
        ("(x[1] >= 2 and x[2] >= 4) or x[3] >= 9", "by 3: `x[2] >= 4` is 1 >= 4"),
        ("all(x[i] >= i + 1 for i in I)", "by 3: `x[i] >= i + 1` is 1 >= 4 (at i = 3)"),
    ],
)
def test_a_violation_quotes_the_comparison_that_gives_its_amount(condition, words):
    problem = cmsdsl.parse(f"{BASE}constraint c: {condition}").compile()
    _, (fault,) = verify(compiled_of(problem).expansion, np.ones(3))
    assert words in fault.message
