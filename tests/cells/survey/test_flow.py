"""`cells flow`, against sums over the rows and against enumeration."""

import csv
import itertools
import random
from collections import Counter
from pathlib import Path

import pytest

from cmsdsl import cells
from tests.helpers import DATA


def rows_of(name):
    return list(csv.DictReader((DATA / "plant" / f"{name}.csv").read_text("utf-8").splitlines()))


def test_the_example_against_sums_over_its_rows(cli, write):
    assert "plant" in cli("new").out
    assert f"cmsdsl cells flow {Path('plant/plant.xlsx')}" in cli("new", "plant").out
    assert "already exists" in cli("new", "plant").err
    demand = {row["Part"]: row for row in rows_of("demand")}
    departments = {row["Work centre"]: row["Department"] for row in rows_of("work_centres")}
    flows, hours, above = Counter(), Counter(), None
    for row in rows_of("routings"):
        part = demand[row["Part"]]
        volume = sum(int(part[f"Q{n}"]) for n in range(1, 5))
        own = volume * (float(row["Run (min)"]) + float(row["Setup (min)"]) / int(part["Lot size"])) / 60
        assert own < 3600
        if row["Route"] == "1":
            hours[row["Work centre"]] += own
            if row["Operation"] != "10":
                flows[above, row["Work centre"]] += volume
            above = row["Work centre"]
    for _ in range(2):  # the second time, the first result lies among the data
        result = cli("cells", "flow", "plant", "--json", "--out", "plant").json
        assert result["diagnostics"] == []
        assert {(record["from"], record["to"]): record["flow"] for record in result["flows"]} == flows
        assert result["moves"] == flows.total() == sum(part["moves"] for part in result["parts"])
        crossing = sum(amount for (one, other), amount in flows.items() if departments[one] != departments[other])
        assert result["inter_department_moves"] == crossing
        assert {record["machine"]: record["hours"] for record in result["machines"]} == pytest.approx(hours)
        assert all(0.55 <= record["utilisation"] <= 0.85 for record in result["machines"])
    assert cli("cells", "flow", "plant", "--out", "plant/plant.xlsx").code == 1


@pytest.mark.parametrize("seed", range(25))
def test_the_overload_is_the_least_that_any_sharing_leaves(seed):
    """With equal times, that is the largest excess of a set of machines over the work that only they can do."""
    draw = random.Random(seed)
    capacities = {name: draw.randint(0, 90) for name in "abcd"}
    jobs = [(draw.sample("abcd", draw.randint(1, 3)), draw.randint(1, 50)) for _ in range(6)]
    steps = [{"part": n, "machine": ", ".join(able), "run (h)": time} for n, (able, time) in enumerate(jobs)]
    machines = cells.flow([steps, [{"machine": name, "hours": most} for name, most in capacities.items()]]).machines
    least = max(
        sum(time for able, time in jobs if set(able) <= set(group)) - sum(capacities[name] for name in group)
        for size in range(5)
        for group in itertools.combinations("abcd", size)
    )
    assert sum(max(record["hours"] - record["capacity"], 0) for record in machines) == pytest.approx(least, abs=1e-5)
    assert sum(record["hours"] for record in machines) == pytest.approx(sum(time for _, time in jobs))
    assert any(record["overloaded"] for record in machines) == (least > 0)


def test_an_overload_is_named_and_labels_stay_text(cli, write):
    write("p/r.csv", "part,step,machine,run (h),volume\n<b>,1,$x$,2,100\n<b>,2,<i>,0,100\nidle,1,<i>,1,0\n")
    write("p/c.csv", "machine,hours\n$x$,150\n<i>,\n")
    ran = cli("cells", "flow", "p", "--report", "flow.html", "--picture", "flow.svg")
    assert ran.code == 0
    assert "Overloaded: $x$ by 50 hours." in ran.out
    page = Path("flow.html").read_text("utf-8")
    assert "&lt;i&gt;" in page
    assert "<i>" not in page + Path("flow.svg").read_text("utf-8")


def test_a_plant_with_no_moves(cli, write):
    ran = cli("cells", "flow", write("r.csv", "part,machine,volume\na,saw,0\n"), "--report", "flow.html")
    assert ran.out.startswith("ok: 0 of 0 moves")
