"""A route follows the numbers of its steps, whatever they are and however the rows stand."""

import csv
import random
import shutil
from functools import cache

import pytest

import cmsdsl
from cmsdsl.api.api_view import set_members
from cmsdsl.api.review import review
from cmsdsl.cells.placement.shop import read_shop
from tests.helpers import DATA, MODELS, proven, records

# Each model, its data, and the name of its set of steps.
LIBRARY = [
    ("cell_design", "cell_loading", "StepNumbers"),
    ("cell_loading", "cell_loading", "StepNumbers"),
    ("dcms", "dcms_two_parts", "Ops"),
    ("load_regulation", "load_regulation", "Steps"),
    ("load_regulation_calibrated", "load_regulation", "Steps"),
    ("load_regulation_corrected", "load_regulation", "Steps"),
    ("load_variation", "load_variation", "Steps"),
    ("load_variation_multi_route", "load_variation", "Steps"),
]
NUMBERS = {
    "uneven": [0, 5, 10, 15, 20, 25, 30, 100, 110, 1000],
    "padded": ["0005", "0010", "0020", "0030", "0090", "0100", "0110", "0900", "1000", "1010"],
}


def write(path, rows):
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def renumbered(data, folder, numbers, listed_as=None):
    """Copy the data with other steps for each part, in shuffled rows. A table may list the steps, shuffled too."""
    rng = random.Random(4)
    shutil.copytree(DATA / data, folder, dirs_exist_ok=True)
    labels = {}
    for path in sorted(folder.iterdir()):
        rows = records(path)
        for column in {"step", "op"} & set(rows[0]):
            for row in rows:
                part = next(iter(row.values()))
                if part not in labels:
                    labels[part] = sorted(rng.sample(numbers, 8), key=int)
                row[column] = labels[part][int(row[column]) - 1]
            write(path, rng.sample(rows, len(rows)))
    if listed_as:
        write(folder / f"{listed_as}.csv", [{"label": number} for number in rng.sample(numbers, len(numbers))])
    return folder


def optimum_of(model, data):
    # With more cells, dcms takes long.
    return proven(model, data, params={"max_cells": 1} if model == "dcms" else None).objective


@cache
def optimum_as_shipped(model, data):
    return optimum_of(model, data)


@pytest.mark.parametrize(
    ("numbers", "is_listed"), [pytest.param("uneven", False, marks=pytest.mark.slow), ("padded", True)]
)
@pytest.mark.parametrize(("model", "data", "steps"), LIBRARY)
def test_other_numbers_give_the_same_optimum(model, data, steps, numbers, is_listed, tmp_path):
    listed_as = steps if is_listed else None
    folder = renumbered(data, tmp_path, NUMBERS[numbers], listed_as)
    assert optimum_of(model, folder) == pytest.approx(optimum_as_shipped(model, data))


@pytest.mark.parametrize("listed_as", [None, "steps"])
@pytest.mark.parametrize("numbers", NUMBERS)
def test_the_layout_search_reads_the_same_routes(numbers, listed_as, tmp_path):
    model = cmsdsl.load(MODELS / "load_variation_multi_route.cms")
    shipped = read_shop(model.compile())
    shop = read_shop(model.compile(renumbered("load_variation", tmp_path, NUMBERS[numbers], listed_as)))
    assert shop == shipped


@pytest.mark.parametrize("model", [model for model, _, _ in LIBRARY])
def test_no_name_goes_unused(model):
    assert review(cmsdsl.load(MODELS / f"{model}.cms").compile()) == []


def job_shop(folder, first, second, **tables):
    """The optimum is 16, and it would be 18 if the axle went to the saw first."""
    rows = [f"axle,{second},saw,3", f"axle,{first},lathe,13", f"gear,{first},saw,9", f"gear,{second},lathe,2"]
    tables["tasks"] = "\n".join(["job,step,machine,duration", *rows])
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text)
    return cmsdsl.load(MODELS / "job_shop.cms").compile(folder)


@pytest.mark.parametrize(("first", "second"), [(1, 2), (5, 15), ("0090", "0100"), ("0900", 1000)])
@pytest.mark.parametrize("listing", ["", "step\n{1}\n{0}", "step,note\n{1},x\n{0},y", "note,step\nx,{1}\ny,{0}"])
def test_job_shop_follows_the_numbers(first, second, listing, tmp_path):
    tables = {"steps": listing.format(first, second)} if listing else {}
    problem = job_shop(tmp_path, first, second, **tables)
    assert problem.solve().objective == pytest.approx(16)
    assert not [entry for entry in review(problem) if entry.severity == "warning"]


def test_steps_that_nothing_lists_ascend(tmp_path):
    assert set_members(job_shop(tmp_path, 1, 2), "Steps") == [1, 2]


@pytest.mark.parametrize(("first", "second"), [("cut", "weld"), ("10A", 20)])
def test_steps_that_are_words_need_a_listed_order(first, second, tmp_path):
    with pytest.raises(cmsdsl.CmsError, match="nothing lists `StepOrder`"):
        job_shop(tmp_path, first, second)
    problem = job_shop(tmp_path, first, second, StepOrder=f"step\n{first}\n{second}")
    assert problem.solve().objective == pytest.approx(16)
