"""Loads against capacity, from a table, a design and a plant."""

import json
from pathlib import Path

import pytest

import cmsdsl
from cmsdsl import cells

DESIGN = [
    {"machine": "saw", "cell": 1, "count": 2, "hours": 250, "capacity": 200},
    {"machine": "saw", "cell": 2, "count": 1, "hours": 100, "capacity": 100},
    {"machine": "oven", "cell": "shared", "count": 1, "hours": 900, "capacity": None},
]


def over(analysis):
    return [(record["machine"], record["load"], record["capacity"]) for record in analysis.over_capacity]


def test_even_loads_above_capacity_are_overloaded_everywhere(cli, write):
    path = write(
        "l.csv", "machine,type,load,capacity\nL1,lathe,320,160\nL2,lathe,320,160\nM1,mill,160,160\nO,oven,9,\n"
    )
    ran = cli("cells", "loads", path, "--out", "out", "--picture", "p.svg", "--report", "r.html")
    assert ran.out.startswith("ok: 4 loads: 2 overloaded (2 over capacity),")
    assert "capacity=capacity" in ran.out
    assert all("over capacity" in Path(name).read_text("utf-8") for name in ("p.svg", "r.html"))
    assert "utilisation,over_capacity" in Path("out/machine_states.csv").read_text("utf-8")
    result = cli("cells", "loads", path, "--json").json
    assert [record["utilisation"] for record in result["machines"]] == [2, 2, 1, None]
    assert [record["name"] for record in result["over_capacity"]] == ["L1", "L2"]
    assert len(cli("cells", "loads", path, "--json", "--capacity", 100).json["overloaded"]) == 3


def test_a_design_in_each_of_its_forms(write):
    rows = "saw,1,2,250,200\nsaw,2,1,100,100\noven,shared,1,900,\n"
    table = write("design/cell_machines.csv", f"machine,cell,count,hours,capacity\n{rows}")
    write("design/cell_operations.csv", "part,route,step,machine,cell\nA,1,10,saw,1\n")
    document = {"format": 1, "status": "feasible", "values": {}, "machines": DESIGN}
    for data in ("design", table, write("d.json", json.dumps(document)), document, DESIGN):
        analysis = cells.loads(data)
        assert (over(analysis), analysis.diagnostics) == ([("saw", 250, 200)], [])
    assert over(cells.loads("design", capacity=125)) == [("oven", 900, 125)]


def test_a_plant(cli, write):
    write(
        "plant/Routings.csv",
        "Part Number,Operation No,Work Center,Setup Hrs,Run Hrs,Annual Qty,Lot Size\n"
        "A,10,SAW,1,0.5,1000,10\nA,20,MILL,2,1,1000,10\nB,10,SAW,0,2,100,10\n",
    )
    write("plant/Work Centers.csv", "Work Center,Department,No of Machines,Hours per Year\nSAW,X,2,500\nMILL,Y,1,900\n")
    analysis = cells.loads("plant")
    assert [record["utilisation"] for record in analysis.machines] == pytest.approx([800 / 1000, 1200 / 900])
    ran = cli("cells", "loads", "plant/Routings.csv", "plant/Work Centers.csv")
    assert ran.out.startswith("ok: 2 loads: 1 overloaded (1 over capacity), 0 idle\n")
    assert ("machine=Work Center" in ran.out, "warning" in ran.err) == (True, False)


def test_the_user_says_which_column_is_what(cli, write):
    path = write("l.csv", "Asset,Booked,Hours,Capacity\nsaw,50,40,99\n")
    roles = ("machine=Asset", "load=booked", "capacity=Hours")
    result = cli("cells", "loads", path, "--json", *(word for role in roles for word in ("--column", role))).json
    assert [(record["load"], record["capacity"]) for record in result["over_capacity"]] == [(50, 40)]
    assert {c["role"]: c["heading"] for c in result["columns"]}["load"] == "Booked"
    assert cells.loads(path, columns={"machine": "Asset", "capacity": "none"}).machines[0]["capacity"] is None


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("machine,load,capacity\nM,1,-2\n", {}, "l.csv:2:5: error: the capacity cannot be -2"),
        ("machine,Load (min),Capacity (h)\nM,90,8\n", {}, "different units"),
        ("machine,Load %,Capacity\nM,90,8\n", {}, "different units"),
        ("machine,cell,count,hours\nM,1,1.5,8\n", {}, "whole number of machines"),
        ("machine,load\nM,1\n", {"capacity": -1}, "capacity is a number"),
        ("machine,load\nM,1\n", {"columns": {"load": "lod"}}, "no column `lod`"),
        ("machine,load\nM,1\n", {"columns": {"lode": "load"}}, "no role"),
    ],
)
def test_bad_capacities_and_columns(write, text, options, words):
    with pytest.raises(cmsdsl.DataError, match=words):
        cells.loads(write("l.csv", text), **options)
