"""`cmsdsl data`, `Problem.inputs`, and the same on a solution's page."""

import pickle
from pathlib import Path

import click
import numpy as np
import pytest

import cmsdsl
from cmsdsl.api.api_view import compiled_of
from cmsdsl.base.errors import Place
from cmsdsl.binding.provenance import Origin, PassedOver
from cmsdsl.report.inputs_summary import inputs_lines
from tests.helpers import MODELS

MODEL = """
set Parts  set Periods = 1..3  set Kinds = {"cast", "cut"}  set Late = Periods except {1}
param demand[Parts, Periods] default 0
param price[Parts] >= 0
param kind[Parts] in Kinds default "cut"
param limit = inf
param shift default 8
param budget
param unknown
param fee
param twice = 2 * shift
var make[Parts] >= 1
minimize cost = sum(make[p] for p in Parts)
table scalars \"""
name,value
fee,4
\"""
"""
SETTINGS = {"budget": 90, "demand[gear,1]": 11, "demand[hub,2]": -5}
ARGUMENTS = ["--data", "plant", *(word for name, value in SETTINGS.items() for word in ("--set", f"{name}={value}"))]


@pytest.fixture
def plant(write):
    write("plant/demand.csv", "part,1,2,3\ngear,10,,30\nhub,,,\nnut,1,2,3\n")
    write("plant/prices.csv", "part,price,kind\ngear,2.5,cast\nhub,,\nnut,7,\n")
    return write("m.cms", MODEL)


def picked(facts, *keys):
    return {name: [entry[key] for key in keys] for name, entry in facts.items()}


def test_the_source_counts_and_extent_of_each_param(cli, plant):
    ran = cli("data", plant, *ARGUMENTS, "--json")
    assert (ran.code, ran.json["status"]) == (0, "ok")
    params = ran.json["inputs"]["params"]
    assert picked(params, "source", "given", "overridden", "defaults", "missing", "least", "greatest") == {
        "demand": ["data", 6, 2, 3, 0, -5, 30],
        "price": ["data", 2, 0, 0, 1, 2.5, 7],
        "kind": ["data", 1, 0, 2, 0, None, None],
        "limit": ["literal", 0, 0, 1, 0, "inf", "inf"],
        "shift": ["default", 0, 0, 1, 0, 8, 8],
        "budget": ["setting", 1, 1, 0, 0, 90, 90],
        "unknown": ["nothing", 0, 0, 0, 1, None, None],
        "fee": ["model_data", 1, 0, 0, 0, 4, 4],
    }
    assert (params["kind"]["labels"], params["price"]["file"]) == (["cast", "cut"], "plant/prices.csv")


def test_sets_settings_and_seed(cli, plant):
    inputs = cli("data", plant, *ARGUMENTS, "--json").json["inputs"]
    assert picked(inputs["sets"], "source", "used_by", "members", "first", "last") == {
        "Parts": ["use", ["demand", "price", "kind"], 3, "gear", "nut"],
        "Periods": ["literal", [], 3, 1, 3],
        "Kinds": ["literal", [], 2, "cast", "cut"],
    }
    assert inputs["settings"] == [{"name": name, "value": str(value)} for name, value in SETTINGS.items()]
    assert inputs["seed"] is None
    assert cmsdsl.parse("param u = uniform(0, 1)").compile(seed=7).inputs["seed"] == 7


def test_indexed_empty_and_tuple_sets():
    model = cmsdsl.parse("set P  set Uses[P]  set Arcs within P * P  set Idle")
    data = {"P": ["a", "b"], "Uses": {"a": [2, 1], "b": [5]}, "Arcs": [["b", "a"]], "Idle": []}
    assert picked(model.compile(data).inputs["sets"], "members", "first", "last") == {
        "P": [2, "a", "b"],
        "Uses": [3, ["a", 2], ["b", 5]],
        "Arcs": [1, ["b", "a"], ["b", "a"]],
        "Idle": [0, None, None],
    }


def test_a_problem_has_the_same_and_so_has_its_copy(cli, plant):
    problem = cmsdsl.load(plant).compile("plant", SETTINGS)
    assert "inputs" not in vars(problem)  # nothing is worked out until it is asked for
    copy = pickle.loads(pickle.dumps(problem))
    assert problem.inputs == copy.inputs == cli("data", plant, *ARGUMENTS, "--json").json["inputs"]


def test_a_table_among_the_settings_is_not_kept():
    inputs = cmsdsl.parse("param v[1..2]").compile(params={"v": np.array([3, 4])}).inputs
    assert (inputs["settings"], inputs["params"]["v"]["overridden"]) == ([{"name": "v", "value": None}], 2)


def test_what_could_be_read_is_shown_in_spite_of_errors(cli, plant, write):
    write("plant/prices.csv", "part,price\ngear,-1\n")
    write("m.cms", MODEL + "param broken = 1 +* 2\nparam astray[Nowhere]\n")
    arguments = ["data", plant, *ARGUMENTS, "--data", "absent.csv", "--set", "nonesuch=1"]
    ran = cli(*arguments)
    assert ran.code == 1
    assert all(words in ran.err for words in ("must be >= 0", "absent.csv does not exist", "`nonesuch`", "Nowhere"))
    assert "-5 to 30" in ran.out
    document = cli(*arguments, "--json").json
    params = document["inputs"]["params"]
    assert (document["status"], params["price"]["failed"], params["demand"]["given"]) == ("error", True, 6)


def test_a_failed_check_is_an_error_but_variables_are_not_built(cli, write):
    huge = "var x[1..1e6, 1..1e6]  constraint c: x[0, 0] >= 1  param n = 2"
    assert cli("data", write("m.cms", huge)).code == 0
    assert cli("data", write("m.cms", f"{huge}  check enough: n >= 3")).code == 1


@pytest.mark.parametrize("name", ["dcms", "load_regulation", "cell_loading"])
def test_a_large_model_fits_the_screen(cli, monkeypatch, name):
    monkeypatch.chdir(MODELS)
    ran = cli("data", f"{name}.cms")
    assert (ran.code, ran.err) == (0, "")
    assert max(map(len, ran.out.splitlines())) <= 100


def problem_with_records(name="Gears Total"):
    model = cmsdsl.parse("set Parts  param demand[Parts]  param u = uniform(0, 1)  var x >= 1  minimize z = x")
    problem = model.compile({"demand": {"gear": 3, "hub": 4}}, {"demand[hub]": 6}, seed=5)
    instance = compiled_of(problem).instance
    instance.givens.origins["demand"] = Origin("erp.xlsx", "Orders", "C2:C900", ("Item",), "Qty", ("lines are added",))
    places = [Place("erp.xlsx", row, 1, cell=f"Orders!A{row}") for row in range(2, 502)]
    instance.binding.passed_over[:] = [
        *(PassedOver("row", name, "it is a total", place) for place in places),
        PassedOver("column", "Colour", "it matches nothing", Place("erp.xlsx", 1, 4, cell="Orders!D1")),
    ]
    return problem


def test_origins_and_what_was_passed_over_as_text():
    inputs = problem_with_records().inputs
    assert len(inputs["passed_over"]) == 501
    lines = [" ".join(line.split()) for line in map(click.unstyle, inputs_lines(inputs))]
    assert lines[1:5] == [
        "From the data that was passed",
        "erp.xlsx, sheet Orders; key: Item",
        "demand C2:C900 3 to 6 2",
        "from the column `Qty`; 1 entry from --set; lines are added",
    ]
    assert lines[-8:] == [
        "Settings",
        "demand[hub] = 6",
        "random numbers are drawn with --seed 5",
        "",
        "Passed over",
        "erp.xlsx, sheet Orders",
        "500 rows, from `Gears Total` (A2) to `Gears Total` (A501): it is a total",
        "the column `Colour` (D1): it matches nothing",
    ]


def test_users_text_cannot_steer_a_terminal():
    assert "\\x1b[2J" in "".join(inputs_lines(problem_with_records("\x1b[2J").inputs))


def test_the_page_of_a_solution(write):
    cmsdsl.write_report(problem_with_records("<script>").solve(), "r.html")
    text = Path("r.html").read_text("utf-8")
    expected = ["<li>demand[hub] = 6</li>", "the seed 5", "sheet Orders; key: Item", "C2:C900", "3 to 6", "500 rows"]
    assert [words for words in expected if words not in text] == []
    assert "<script>" not in text


def test_data_that_replaces_a_literal_set_of_tuples_keeps_every_component():
    problem = cmsdsl.parse("set Pairs = {(1, 2)}").compile({"Pairs": [[3, "a"], [3, "b"]]})
    assert picked(problem.inputs["sets"], "members", "first", "last") == {"Pairs": [2, [3, "a"], [3, "b"]]}
