import json

import numpy as np
import pandas as pd
import pytest

import cmsdsl
from tests.helpers import error_of, messages, solve

MODEL = """
set Parts  set Periods
param demand[Parts, Periods]
let seen[p in Parts, t in Periods] = demand[p, t] ?? -1
"""
DEMAND = {("a", 1): 5, ("a", 2): 6, ("b", 1): 7, ("b", 2): 8}
ROWS = [[*key, value] for key, value in DEMAND.items()]
LONG = pd.DataFrame(ROWS, columns=["part", "period", "demand"])


def tables(**texts):
    return "".join(f'\ntable {name} """\n{text}\n"""' for name, text in texts.items())


@pytest.mark.parametrize(
    "given",
    [
        {"demand": "part,period,qty\na,1,5\nb,2,8\na,2,6\nb,1,7"},
        {"demand": "item,week,units\na,1,5\na,2,6\nb,1,7\nb,2,8"},
        {"demand": "period,part,qty\n1,a,5\n2,a,6\n1,b,7\n2,b,8"},
        {"demand": "part,1,2\na,5,6\nb,7,8"},
        {"demand": ",2,1\na,6,5\nb,8,7"},
        {"demand": "Period,a,b\n1,5,7\n2,6,8", "parts": "part\na\nb"},
        {"orders": "Part,Period,Note,DEMAND\na,1,x,5\na,2.0,,6\nb,1,,7\nb,2,,8"},
        {"orders": "demand,period,part\n5,1,a\n6,2,a\n7,1,b\n8,2,b"},
        {"orders": "order,part,period,demand\n9,a,1,5\n8,a,2,6\n7,b,1,7\n6,b,2,8"},
        {"demand": "part,description,period,qty\na,gear,1,5\na,gear,2,6\nb,hub,1,7\nb,hub,2,8"},
        {"demand": "part,description,1,2\na,gear,5,6\nb,hub,7,8"},
        {"demand": "Demand 2026,,units\npart,1,2\na,5,6\nb,7,8"},
        {"demand": "part,1,2,notes\na,5,6,rush\nb,7,8,"},
        {"demand": "part,period,qty,customer\na,1,5,X\na,2,6,Y\nb,1,7,\nb,2,8,"},
    ],
)
def test_tables(given):
    assert dict(solve(MODEL + tables(**given))["seen"]) == DEMAND


@pytest.mark.parametrize(
    "data",
    [
        {"demand": DEMAND},
        {"demand": ROWS},
        {"demand": {"a": {"1": 5, 2: 6}, "b": {1.0: 7, np.int64(2): "8"}}},
        {"Parts": ["a", "b"], "Periods": range(1, 3), "demand": np.array([[5, 6], [7, 8]])},
        {"demand": LONG},
        {"demand": LONG[::-1].sort_values("part")},
        {"demand": LONG.astype({"part": pd.CategoricalDtype(["z", "b", "a"]), "demand": "category"})},
        {"demand": LONG.to_dict("records")},
        {"demand": LONG.set_index(["period", "part"])["demand"]},
        {"demand": LONG.pivot(index="part", columns="period", values="demand")},
        {"demand": LONG.pivot(index="period", columns="part", values="demand")},
        {"orders": LONG.set_index("part")},
    ],
)
def test_python_values(data):
    assert dict(solve(MODEL, data=data)["seen"]) == DEMAND


def test_json_and_a_named_file(write):
    nested = write("d.json", json.dumps({"demand": {"a": {"1": 5, "2": 6}, "b": {"1": 7, "2": 8}}}))
    assert dict(solve(MODEL, data=nested)["seen"]) == DEMAND
    assert dict(solve(MODEL, data={"demand": write("x.csv", "part,1,2\na,5,6\nb,7,8")})["seen"]) == DEMAND


def test_a_repeated_json_key_is_an_error(write):
    data = write("d.json", '{"demand": {"a": {"1": 5, "1": 6}}}')
    assert "given twice" in str(error_of(MODEL, data=data))


def test_a_set_table_gives_order_and_params():
    text = "set Machines  param setup_cost[Machines]  let first_cost = setup_cost[first(Machines)]"
    assert solve(text + tables(machines="machine,Setup Cost\nz,3\na,4"))["first_cost"] == 3


def test_a_key_column_never_binds():
    text = "set M  set C  param cell[M] default 0  param load[M, C]  let total = sum(cell[m] for m in M)"
    assert solve(text + tables(loads="machine,cell,load\na,1,5\na,2,6"))["total"] == 0


def test_a_let_does_not_keep_a_table_from_its_set():
    text = "set Machines  let machines = size(Machines)"
    assert solve(text + tables(machines="machine\nmill\nsaw"))["machines"] == 2


def test_from_names_a_column_which_then_gives_nothing_else():
    text = "set M  param rate[M] from machines.cost  param cost[M] default 1  let both = rate['a'] + cost['a']"
    assert solve(text + tables(machines="machine,cost\na,10"))["both"] == 11


def test_scalars_labels_and_indexed_sets():
    text = """
        set Parts  set Plans[Parts]  param n  param mode in {"x", "y"}
        let answer = n * size(Plans["a"]) * (mode == "y")
    """
    assert solve(text + tables(s="name,value\nn,4\nmode,y", plans="part,plan\na,r\nb,r\na,s"))["answer"] == 8
    assert solve(text, data={"n": 4, "mode": "y", "Plans": {"a": ["r", "s"], "b": ["r"]}})["answer"] == 8


def test_an_unlisted_set_has_integers_ascending_then_texts_as_first_seen():
    solution = solve("set S  param d[S]  let e[s in S] = d[s]", data={"d": {"z": 1, 10: 1, "a": 1, 9: 1}})
    assert list(solution["e"]) == [9, 10, "z", "a"]


def test_a_sparse_set_takes_the_filled_cells_of_a_matrix():
    text = "set A  set B  set R within A * B  param h[R]  let n = size(R) + 10 * size(B)"
    assert solve(text + tables(h="a,x,y,z\n1,5,,\n2,,6,"))["n"] == 32


@pytest.mark.parametrize(
    ("model", "given", "words", "line"),
    [
        (MODEL, {"demand": "part,period,demand\na,1,5\nb,1,5\na,1,6"}, ['demand["a", 1]', "twice", ":8:1"], 10),
        (MODEL, {"demand": "part,period,demand\n,1,5"}, ["blank"], 8),
        (MODEL, {"demand": "part,1,2\na,5,six"}, ['demand["a", 2]', "six"], 8),
        (MODEL, {"demand": "part,1,2\na,5,nan"}, ["expected a number"], 8),
        (MODEL, {"demand": "part,1,2\na,5,1_0"}, ["expected a number"], 8),
        (MODEL, {"demand": "part,period,demand\na,1,1,5"}, ["more cells"], 8),
        (MODEL, {"demand": 'part,period,demand\na,1,"5\nb,1,6'}, ["quote"], 8),
        (MODEL, {"demand": "a,1,5\na,2,6\nb,1,7"}, ["header"], 7),
        (MODEL, {"demand": "who,mill,drill\na,1,5\nb,2,6"}, ["cannot tell"], 7),
        (MODEL, {"demand": "part,1,2\ngeer,5,6", "parts": "part\ngear"}, ['"geer"', 'mean "gear"'], 8),
        (MODEL, {"demand": "part,1,2\na,5,6", "more": "p,t,demand\na,1,1"}, ["given twice"], None),
        ("set Parts", {"parts": "P1\nP2"}, ["header"], 3),
        ("set S  param d[S]", {"d": "a,5\nb,6"}, ["header"], None),
        ("set S  param d[S] integer >= 0", {"d": "s,d\na,1\nb,1.5"}, ['d["b"] is 1.5', "whole"], 5),
        (MODEL, {"demand": "part,week,qty,price\na,1,2,9\nb,2,5,9"}, ["`qty` or `price`"], 7),
        (MODEL, {"demand": "part,1,extra,2\na,1,2,9"}, ["`extra` does not look like"], 7),
        ("set Parts", {"parts": "P1,P2,P3"}, ["header"], 3),
        ("set N  set Arcs within N * N", {"arcs": "A,B\nB,C\nC,A"}, ["header"], 3),
        ("set P  set M  set R within P * M", {"r": "part,M1,M2\na,1,0\nb,0,1"}, ["ones and zeros"], 3),
        ("set S  param d[S] > 0", {"d": "s,d\na,0"}, ["must be > 0"], 4),
        ('set S  param d[S] in {"on", "off"}', {"d": "s,d\na,of"}, ['mean "off"'], 4),
        ("param a = 1  param b = a", {"s": "name,value\nb,2"}, ["formula"], 4),
        ("param n = 2  set T = 1..n  param c[T]", {"t": "t,c\n1,5\n3,6"}, ["3 is not in `T`"], 5),
    ],
)
def test_bad_data(model, given, words, line):
    error = error_of(model + tables(**given))
    assert isinstance(error, cmsdsl.DataError)
    assert [word for word in words if word not in str(error)] == []
    assert line in (None, error.diagnostics[0].line)


def test_listed_labels_settle_a_matrix_two_labels_wide():
    text = MODEL + tables(demand="who,mill,drill\na,1,5\nb,2,6", periods="period\nmill\ndrill")
    assert solve(text)["seen"]["b", "mill"] == 2


def test_a_set_with_no_data_is_an_error_not_an_empty_model():
    assert "has no members" in str(error_of("set S  var x[S] >= 1"))


def test_a_gap_in_an_unlisted_set_is_an_error_even_under_a_fallback():
    text = "set T  param d[T]  let lag = sum(d[t - 1] ?? 0 for t in T)"
    assert "gap" in str(error_of(text, data={"d": {1: 1, 2: 1, 4: 1}}))
    assert solve(text, data={"T": [1, 2, 4], "d": {1: 1, 2: 1, 4: 1}})["lag"] == 1
    assert "no order" in str(error_of(text.replace("t - 1", "prev(t)"), data={"d": {"Jan": 1, "Feb": 1}}))


def test_warnings_of_likely_slips():
    assert "differ only in case" in messages(solve("set S  param d[S]", data={"d": {"a": 1, "A": 2}}))
    assert "row of totals" in messages(solve("set S  param d[S]" + tables(s="s,d\na,1\nTotal,5")))
    text = "set M  param capacity[M] default 0" + tables(m="machine,capacty\na,1")
    assert "Did you mean `capacity`" in messages(solve(text))


class TestLayers:
    TEXT = (
        "set S = 1..2  param d[S] default 1  param k = 2  param twice = 2 * k  let total = twice * sum(d[s] for s in S)"
    )

    def test_a_later_source_replaces_a_whole_param(self):
        solution = solve(
            self.TEXT + tables(d="s,d\n1,10\n2,20", s2="name,value\nk,3"), data=[{"d": {1: 7}}, {"d": {2: 5}}]
        )
        assert solution["total"] == 6 * 6
        assert messages(solution, "note") == "still from the model's default data: `k`."

    def test_set_replaces_any_scalar_or_one_entry(self):
        assert solve(self.TEXT, params={"twice": 1, "d[2]": "4"})["total"] == 5

    @pytest.mark.parametrize(
        ("params", "word"), [({"twise": 1}, "`twice`"), ({"k": "x"}, "number"), ({"d[3]": 1}, "not in")]
    )
    def test_bad_settings(self, params, word):
        assert word in str(error_of(self.TEXT, params=params))


def test_an_array_of_the_wrong_shape():
    assert "shape (2, 3)" in str(
        error_of(MODEL, data={"Parts": [1, 2], "Periods": [1, 2, 3], "demand": np.ones((3, 2))})
    )


def test_changing_an_array_afterwards_does_not_change_the_problem():
    members, limits = np.array([1, 2]), np.array([3.0, 4.0])
    text = "set S  param d[S]  var x[S]  maximize z = sum(x[s] for s in S)  constraint c[s in S]: x[s] <= d[s]"
    problem = cmsdsl.parse(text).compile({"S": members, "d": limits})
    members[:], limits[:] = 0, 0
    assert dict(problem.solve()["x"]) == {1: 3, 2: 4}


MACHINES = "set Machines  param capacity[Machines] default 0  let seen[m in Machines] = capacity[m]"


@pytest.mark.parametrize(
    "text",
    [
        ",machine,capacity\n0,7,10\n1,3,20",
        "no,machine,capacity\n1,7,10\n2,3,20",
        "Plant:,Leeds\n\nmachine,capacity\n7,10\n3,20",
        "Plant:,Leeds\nmachine,capacity,notes\n7,10,old\n3,20,new",
        "Machine list,,,2026-03-01\nmachine,capacity,,\n7,10,,\n3,20,,",
        "# of machine,capacity\n7,10\n3,20",
    ],
)
def test_the_models_own_names_show_the_header_and_the_key(text):
    solution = solve(MACHINES + tables(machines=text))
    assert (dict(solution["seen"]), messages(solution)) == ({7: 10, 3: 20}, "")


def test_an_unnamed_integer_index():
    assert dict(solve(MACHINES, data={"machines": pd.DataFrame({"capacity": [10, 20]}, [7, 3])})["seen"]) == {
        7: 10,
        3: 20,
    }
    months = pd.DataFrame({month: [1, 2] for month in ("Jan", "Feb", "Mar", "Apr")}, [7, 3])
    assert "index or its first column" in str(error_of(MODEL, data={"demand": months}))


@pytest.mark.parametrize(
    ("model", "given", "words"),
    [
        (MACHINES, {"machines": "machine,capacity\na,1\nb,2\n\nProvisional"}, "footnote"),
        (MACHINES, {"machines": "capacity\n10.5\nx"}, "read as the key"),
        (MACHINES, {"machines": "Machine list\n\ncode\nmill\nsaw"}, "`code` as a member"),
        ("set M  param c[M] from m.hours default 0", {"m": "m,hrs\na,1"}, "Did you mean `hrs`"),
    ],
)
def test_what_may_be_misread_gets_a_warning(model, given, words):
    assert words in messages(solve(model + tables(**given)))
