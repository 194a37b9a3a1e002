"""One label in two spellings, and the order of a set that nothing lists."""

import datetime

import pandas as pd
import pytest

from tests.binding.laying_out import Page, read, save_folder, save_workbook
from tests.helpers import error_of, solve

MODEL = "set S  param a[S]  param b[S]"
DAYS = [datetime.date(2026, 3, 13), datetime.date(2026, 3, 4)]


def two_tables(first, second, is_listed):
    """`a` is 1 and 2 in a workbook, and `b` is 10 and 20 in a CSV file."""
    rows = [["s", "a"], [first[0], 1], [first[1], 2]]
    save_workbook("data/plant.xlsx", **{"S" if is_listed else "a": Page(rows)})
    return save_folder(b=f"s,b\n{second[0]},10\n{second[1]},20")


@pytest.mark.parametrize("is_listed", [False, True])
@pytest.mark.parametrize(
    ("first", "second"),
    [
        (DAYS, ["13.03.2026", "04.03.2026"]),
        (DAYS, ["3/13/2026", "3/4/2026"]),
        (DAYS, ["2026-03-13 00:00:00", "2026-03-04 00:00:00"]),
        (["gear", "hub"], ["GEAR", "Hub"]),
        ([10, 20], ["010", "020"]),
        (["010", "020"], [10, 20]),
        (["W9", "W10"], ["W09", "W10"]),
    ],
)
def test_what_is_certainly_one_label_is_matched(first, second, is_listed):
    found = read(MODEL, two_tables(first, second, is_listed))
    assert {label: 10 * value for label, value in found["a"].items()} == found["b"]
    assert (len(found["S"]), found.warnings) == (2, "")
    assert " read as " in found.notes


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ([datetime.date(2026, 3, 4), datetime.date(2026, 4, 3)], ["03/04/2026", "04/03/2026"]),
        (["Lathe01", "Mill02"], ["Lathe1", "Mill2"]),
        (["A-100", "B-100"], ["A100", "B100"]),
    ],
)
def test_what_may_be_one_label_is_questioned(first, second):
    found = read(MODEL, two_tables(first, second, is_listed=False))
    assert (len(found["S"]), "become two members" in found.warnings) == (4, True)
    assert "is not in `S`" in str(error_of(MODEL, data=two_tables(first, second, is_listed=True)))


def test_the_values_of_a_param_and_sets_of_pairs_are_matched_too():
    model = """
        set Machines = {"mill", "saw"}  set Parts  set Routes within Parts * Machines
        param time[Routes]  param best[Parts] in Machines
        let hours = sum(time[p, best[p]] for p in Parts)
    """
    data = save_folder(time="part,machine,time\nGEAR,Mill,3\nHUB,SAW,4", best="part,best\ngear,MILL\nhub,Saw")
    assert solve(model, data=data)["hours"] == 7


@pytest.mark.parametrize(
    "labels",
    [
        ["2026-03-02", "2026-03-09", "2026-11-01"],
        ["27.02.2026", "02.03.2026", "01.01.2027"],
        ["08", "09", 10],
        ["W9", "W10", "W11"],
        ["Jan", "Feb", "Mar"],
        ["P2", "P9", "P10"],
    ],
)
def test_periods_have_their_natural_order(labels):
    rows = "\n".join(f"{labels[n]},1" for n in (2, 1, 0))
    found = read("set Periods  param d[Periods]", save_folder(d=f"period,d\n{rows}"))
    assert (found["Periods"], found.warnings) == (labels, "")


@pytest.mark.parametrize(("name", "labels"), [("Periods", ["W51", "W52", "W1"]), ("Parts", ["P10", "P2", "P9"])])
def test_other_labels_stay_as_first_seen(name, labels):
    assert read(f"set {name}  param d[{name}]", {"d": dict.fromkeys(labels, 1)})[name] == labels


@pytest.mark.parametrize("days", [["Wed", "Thu", "Fri", "Mon", "Tue"], ["Fri", "Mon", "Wed"], ["Sun", "Mon", "Tue"]])
def test_weekdays_may_run_over_a_weekend(days):
    found = read("set Days  param d[Days]", {"d": dict.fromkeys(days, 1)})
    assert (found["Days"], found.warnings) == (days, "")


def test_plain_week_numbers_that_run_over_a_year_are_questioned():
    found = read("set Weeks  param d[Weeks]", save_folder(d="week,d\n51,1\n52,1\n1,1\n2,1"))
    assert (found["Weeks"], "1 follows 52" in found.warnings) == ([1, 2, 51, 52], True)


def test_an_ordered_categorical_gives_the_order():
    sizes = pd.Categorical(["large", "small"], categories=["small", "medium", "large"], ordered=True)
    assert read(MODEL, {"t": pd.DataFrame({"s": sizes, "a": [1, 2]})})["S"] == ["small", "large"]
