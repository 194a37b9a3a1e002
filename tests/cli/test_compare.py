import json
from itertools import product
from pathlib import Path

import pytest

import cmsdsl

LONG = "a_name_that_is_too_long_for_any_sheet"
SHOP = f"""
param n = 2
set Parts = {{"010", 10, "=a", "b;c"}}
set Cells = {{"east", "01", "1.10"}}
var x[Parts] >= 0, <= n
var X[t in 1..3] >= 0, <= 1
var cell[1..2] in Cells
let {LONG}_1[t in 1..2] = t * n / 3
let {LONG}_2[t in 1..2] = 1e-7 * n
let Summary[t in 1..1] = 1 / X[1]
let scalars[t in 1..0] = t
let twice = 2 * n + 0.125
let status = 5 * x["010"] + x[10]
let variables = X[1] + X[2] + X[3] + x["=a"] + x["b;c"]
maximize profit = status - variables
constraint first: X[1] >= n - 2
constraint second: X[2] >= 3 - n
constraint placed: cell[1] == (if n == 2 then "east" else "01")
constraint kept: cell[2] == "1.10"
"""
GROWING = "param n = 2  var x[t in 1..n] >= 0, <= t - 1  maximize most = sum(x[t] for t in 1..n)"
FORMS = ["", ".xlsx", ".json", ".printed"]


@pytest.fixture
def store(write):
    """Solve a model, and store its result in every form."""

    def put(name, text, **params):
        solution = cmsdsl.solve(cmsdsl.parse(text), params=params)
        for form in FORMS[:3]:
            solution.write(name + form)
        write(f"{name}.printed", json.dumps(solution.to_dict()))
        return solution

    return put


@pytest.fixture
def document(write):
    def put(name, values, **keys):
        return write(name, json.dumps({"format": 1, "status": "optimal", "values": values, "omitted_zeros": {}} | keys))

    return put


def rows(records):
    def rounded(value):
        return float(f"{value:.12g}") if isinstance(value, float) else value

    return [(r["name"], *r.get("index", ()), rounded(r["a"]), rounded(r["b"])) for r in records]


def test_every_pair_of_forms_gives_the_same_changes(store):
    sources = [[store(name, SHOP, n=n), *(name + form for form in FORMS)] for name, n in (("a", 2), ("b", 3))]
    for a, b in product(*sources):
        changes = cmsdsl.compare(a, b)
        assert rows(changes["entries"]) == [
            ("Summary", 1, None, 1),
            ("X", 1, 0, 1),
            ("X", 2, 1, 0),
            ("cell", 1, "east", "01"),
            ("x", 10, 2, 3),
            ("x", "010", 2, 3),
            (f"{LONG}_1", 2, 1.33333333333, 2),
            (f"{LONG}_1", 1, 0.666666666667, 1),
            (f"{LONG}_2", 1, 2e-7, 3e-7),
            (f"{LONG}_2", 2, 2e-7, 3e-7),
        ], (a, b)
        assert changes["unchanged"]["entries"] == 4
        for side in "ab":
            assert not any(changes[side][key] for key in ("own_names", "assumed_zeros", "passed_over"))
        if (a, b) == ("a", "b"):
            assert changes["objective"] == dict.fromkeys(["name", "a", "b", "change"])
            assert [row["name"] for row in changes["scalars"]] == ["profit", "status", "twice"]
        else:
            assert changes["objective"] == {"name": "profit", "a": 11, "b": 17, "change": 6}
            assert rows(changes["parts"]) == [("status", 12, 18), ("variables", -1, -1)]
            assert rows(changes["scalars"]) == [("twice", 4.125, 6.125)]


def test_a_result_equals_itself_in_every_form(store, cli):
    store("a", SHOP)
    for a, b in product(FORMS, FORMS):
        assert "Nothing changed.\nUnchanged: " in cli("compare", "a" + a, "a" + b).out


def test_the_json_is_what_python_returns(store, cli):
    store("a", SHOP), store("b", SHOP, n=3)
    result = cli("compare", "a", "b.xlsx", "--json").json
    assert (result["status"], result["changes"]) == ("ok", cmsdsl.compare("a", Path("b.xlsx")))
    assert "a folder does not say which is the objective" in cli("compare", "a", "b").out


def test_an_omitted_zero_is_not_taken_for_a_missing_entry(store, cli):
    store("a", GROWING), store("b", GROWING, n=3)
    [new] = cmsdsl.compare("a.xlsx", "b.json")["entries"]
    assert new == {"name": "x", "index": [3], "a": None, "b": 2, "change": None, "only_in": "b"}
    assert cmsdsl.compare("a", "b.printed")["entries"] == [new]
    # This result cannot show whether x[3] is one of the zeros that it leaves out.
    assert cmsdsl.compare("a.printed", "b")["a"]["assumed_zeros"] == ["x"]
    assert "x[3]  0?  2" in cli("compare", "a.printed", "b").out


def test_printed_results_of_the_first_version(store, write):
    store("b", GROWING)
    old = {"format": 1, "status": "optimal", "objective": 4.0, "values": {"x": [[2, 4.0]], "most": 4.0}}
    changes = cmsdsl.compare(write("old.json", json.dumps(old).encode("utf-16")), "b")
    assert (rows(changes["entries"]), changes["objective"]["change"]) == ([("x", 2, 4, 1)], -3)
    assert changes["a"]["assumed_zeros"] == ["x"]


def test_a_folder_gets_only_the_parts_that_can_be_known(store):
    model = "param n = 0  var x >= n, <= n  var y <= 5  maximize z = y + {}"
    store("a", model.format("0 * y - x")), store("b", model.format("0 * y - x"), n=2)
    changes = cmsdsl.compare("a.json", "b")
    assert rows(changes["parts"]) == [("y", 5, 5), ("0 * y", 0, None), ("x", 0, None)]
    assert rows(changes["scalars"]) == [("x", 0, 2)]
    model = model.replace("+ {}", "- x")
    store("c", model), store("d", model, n=2)
    assert rows(cmsdsl.compare("c.json", "d")["parts"]) == [("y", 5, 5), ("x", 0, -2)]


def test_the_objective_of_a_folder_is_not_guessed(store):
    model = "param n = 1  var x <= n  let one = 1  maximize z = x"
    store("a", model), store("b", model, n=2)
    assert cmsdsl.compare("a.json", "b")["objective"] == {"name": None, "a": 1, "b": None, "change": None}


@pytest.mark.parametrize(
    ("a", "b", "beside", "is_changed"),
    [
        (1.0, 1 + 1e-9, 0, False),
        (1.0, 1 + 1e-8, 0, True),
        (0, 1e-13, 5, False),
        (0, 1e-13, 1e-12, True),
        (0, 1e-7, 1e9, True),
        (4000000001, 4000000002, 0, True),
        (10**20 + 1, 10**20 + 2, 0, True),
        (1, "1", 0, False),
        (10, "010", 0, True),
        ("1.1", "1.10", 0, True),
        (None, 0, 0, True),
        (None, None, 0, False),
        (-1.7e308, 1.7e308, 0, True),
    ],
)
def test_what_counts_as_a_change(document, cli, a, b, beside, is_changed):
    paths = document("a.json", {"x": [[1, a], [2, beside]]}), document("b.json", {"x": [["1", b], [2, beside]]})
    assert len(cli("compare", *paths, "--json").json["changes"]["entries"]) == is_changed
    assert ("Nothing changed" not in cli("compare", *paths).out) == is_changed


def test_names_in_only_one(document, cli):
    a = document("a.json", {"old": 1, "x": [[1, 1]]})
    b = document("b.json", {"new": [[1, 1]], "x": [[1, 1, 1]]})
    assert cli("compare", a, b).out.endswith("Only in A: old and x.\nOnly in B: new and x.\n")


def test_statuses(document, cli):
    plan = document("a.json", {"z": 1}, objective=1)
    ran = cli("compare", plan, document("b.json", {}, status="infeasible", solver="highs"))
    assert (ran.code, "B: b.json (infeasible)" in ran.out, "B has no plan" in ran.out) == (0, True, True)
    for status, words in (("relaxed", "B has no plan"), ("softened", "Only the status changed.")):
        out = cli("compare", plan, document("b.json", {"z": 1}, status=status, objective=1)).out
        assert f"({status})" in out and words in out


def test_a_long_list_is_cut_short_and_fits_the_screen(document, cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    labels = [*range(30), "long " * 13, "\x1b[2J"]
    a = document("a.json", {"x": [[label, 0.5] for label in labels]}, status="\x1b[2J")
    b = document("b.json", {"x": [[label, 1000.25 * n] for n, label in enumerate(labels)]})
    out = cli("compare", a, b).out
    assert "... and 12 more (12 of x): --all lists them" in out
    assert "\x1b" not in out and out.count("\\x1b[2J") == 2
    assert max(map(len, out.splitlines())) <= 80
    assert cli("compare", a, b, "--all").out.count("x[") == 32


def test_a_folder_that_people_have_worked_in(store, write, cli):
    store("a", GROWING)
    write("a/notes.csv", "who,what\nme,this\n")
    write("a/x.csv", "t;x\n1;0\n2;1,5\n")
    changes = cmsdsl.compare("a", "a.json")
    assert (rows(changes["entries"]), changes["a"]["passed_over"]) == ([("x", 2, 1.5, 1)], ["notes"])
    write("a/x.csv", "t,x\n1,0\n2,1,5\n")
    assert "more cells than the header" in cli("compare", "a", "a.json").err


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("m.cms", "var x", "not the result of a solve"),
        ("empty.json", "", "not the result of a solve"),
        ("list.json", "[1]", "not the result of a solve"),
        ("data/parts.csv", "part,price\na,1\n", "not the result of a solve"),
        ("check.json", '{"format": 1, "status": "ok", "values": {}}', "another command wrote it"),
        ("r.json", '{"format": 1, "status": "optimal", "values": {"x": [1]}}', "neither a single value"),
        ("r.json", '{"format": 1, "status": "optimal", "values": {"x": [[[], 1]]}}', "a label is"),
        ("r.json", '{"format": 1, "status": "optimal", "values": {"x": [[1, 1], [1, 2]]}}', "x[1] twice"),
        ("broken.xlsx", b"PK\x03\x04", "broken.xlsx"),
    ],
)
def test_what_is_no_result(cli, write, name, content, message):
    path = write(name, content).parts[0]
    ran = cli("compare", path, path)
    assert ran.code == 1 and message in ran.err


def test_python_takes_only_paths_and_solutions():
    with pytest.raises(cmsdsl.DataError, match="a Solution or a path"):
        cmsdsl.compare(None, None)
