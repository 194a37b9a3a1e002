"""The published statistics of Delgoshaei et al. (2016), and loads as people save them."""

import pytest

import cmsdsl
from cmsdsl import cells
from cmsdsl.cells.placement.taguchi import response_table, signal_to_noise
from tests.cells.placement.test_layout import CROWDED
from tests.helpers import DATA, messages

LOADS = DATA / "machine_loads"


def places(records):
    return [(record["cell"], record["row"], record["column"]) for record in records]


def test_table_12():
    analysis = cells.loads(LOADS / "table_9.csv")
    limits = [limit for group in analysis.groups if group["cell"] == 2 for limit in (group["ucl"], group["lcl"])]
    published = [45.89, 10.44, 31.55, 8.45, 35, 35, 45.98, 4.02, 34.11, 22.56, 35, 35]
    assert limits == pytest.approx(published, abs=0.005)
    assert [(r["period"], r["machine"]) for r in analysis.idle] == [(1, "M1"), (2, "M2"), (2, "M2")]
    assert [record["share"] for record in analysis.machines[:2]] == pytest.approx([0.146, 0.068], abs=5e-4)


def test_figure_24():
    first, second = [(1, 2, 2), (1, 4, 3), (1, 5, 2)], [(2, 2, 3), (2, 3, 3), (2, 4, 3)]

    def sub_cells(**options):
        return [places(found["machines"]) for found in cells.loads(LOADS / "figure_24.csv", **options).sub_cells]

    assert places(cells.loads(LOADS / "figure_24.csv").flagged) == first + second
    assert places(cells.loads(LOADS / "figure_24.csv", kappa=1).overloaded) == first + second
    assert sub_cells() == [second]
    assert sub_cells(radius=2) == sub_cells(distance="square") == [first[1:], second]
    assert sub_cells(radius=2, distance="square") == [first, second]
    assert sub_cells(sub_cell_kappa=2) == []


def test_taguchi_tables_3_and_4():
    costs = [[cost] for cost in (54630, 53530, 52450, 52880, 51580, 51380, 51020, 49620, 48820)]
    ratios = [-94.749, -94.572, -94.395, -94.466, -94.249, -94.216, -94.155, -93.913, -93.772]
    assert list(map(signal_to_noise, costs)) == pytest.approx(ratios, abs=0.001)
    table = response_table(dict.fromkeys("ABCD", (1, 2, 3)), costs)
    ratios = [-94.57, -94.31, -93.95, -94.46, -94.24, -94.13, -94.29, -94.27, -94.27, -94.26, -94.31, -94.26]
    means = [53537, 51947, 49820, 52843, 51577, 50883, 51877, 51743, 51683, 51677, 51977, 51650]
    assert [ratio for record in table for ratio in record["signal_to_noise"]] == pytest.approx(ratios, abs=0.005)
    assert [mean for record in table for mean in record["cost"]] == pytest.approx(means, abs=0.5)
    assert [(record["rank"], record["best"]) for record in table] == [(1, 3), (2, 3), (4, 3), (3, 1)]


def test_tuning_runs_the_searches_that_layout_would():
    tuning = cells.tune(*CROWDED, seed=4, generations=1, population=2, replicates=2, jobs=2)
    assert [run["generations"] for run in tuning.runs] == [1, 1, 1, 2, 2, 2, 4, 4, 4]
    assert len({run["cost"] for run in tuning.runs}) > 1
    for run in tuning.runs[::4]:
        settings = {name: run[name] for name in tuning.best}
        assert run["costs"] == [
            cells.layout(*CROWDED, seed=seed, method="paper", bound_time=0, **settings).objective for seed in (4, 5)
        ]


def test_a_load_on_the_limit_is_in_control():
    records = [{"machine": "M", "load": load} for load in (0.1, 0.2, 0.3)]
    assert {record["state"] for record in cells.loads(records, kappa=1).machines} == {"in control"}
    assert [r["state"] for r in cells.loads(records, kappa=0.9).machines] == ["underloaded", "in control", "overloaded"]


def test_from_the_shop_floor(write):
    lines = [f"W1;L{n};Lathe;{load}" for n, load in enumerate(["10,5"] * 6 + ["1.200,5", "0"])]
    analysis = cells.loads(write("l.csv", "\n".join(["Loads", "Week;Machine ID;Type;Load (h)", *lines])))
    assert [(record["name"], record["load"]) for record in analysis.overloaded + analysis.idle] == [
        ("L6", 1200.5),
        ("L7", 0),
    ]
    assert "sub-cells need" in messages(analysis, "note")
    assert "add a column `type`" in messages(cells.loads(write("l.csv", "machine,load\nL1,4\nL2,9\n")))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no rows"),
        ("machine,busy\nM,1\n", "no column `load`"),
        ("machine,row,load\nM,1,1\n", "no column `column`"),
        ("machine,load\nM,1\nM,\n", "l.csv:3:3: error: the load is blank"),
        ("machine,load\nM,1\nTotal,1\n", "Delete the totals"),
        ("machine,load\nM,-1\n", "cannot be -1"),
        ("machine,load\nM,high\n", "expected a number"),
        ('machine,load\nM,"1,200"\n', "ambiguous"),
        ("machine,row,column,load\nM,1.5,1,1\n", "whole number"),
        ("machine,row,column,load\nM,1,1,1\nN,1,1,2\n", "this place already has a load"),
        ("machine,type,load\nL1,lathe,1\nL1,lathe,2\n", "this machine already has a load"),
    ],
)
def test_bad_input(write, text, words):
    with pytest.raises(cmsdsl.DataError, match=words):
        cells.loads(write("l.csv", text))
