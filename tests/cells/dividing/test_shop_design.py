"""`cells design`, against enumeration, and on what an engineer does with its result."""

from random import Random

import pytest

import cmsdsl
from cmsdsl.cells.dividing import annealing, design_steps, exact_model
from tests.helpers import MODELS, messages, records
from tests.oracles.small_plants import SmallPlant

ROUTINGS = """Part,Operation,Work Center,Run Hrs,Annual Qty
shaft,10,saw,0.1,4000
shaft,20,lathe,0.3,4000
shaft,30,grinder,0.2,4000
plate,10,saw,0.25,3000
plate,20,mill,0.9,3000
key,10,mill,0.3,300
key,20,grinder,0.1,300
"""
CENTRES = """Work Center,Department,No of Machines,Hours per Year,Price
saw,Cutting,2,1600,9000
lathe,Turning,1,1600,50000
mill,Milling,2,1600,70000
grinder,Turning,1,1600,30000
"""
LIMITS = ["--max-cells", 2, "--max-machines", 3]


@pytest.fixture
def shop(write):
    write("shop/Work Centers.csv", CENTRES)
    return write("shop/Routings.csv", ROUTINGS).parent


def check(seed):
    plant = SmallPlant(Random(seed))
    best, found = plant.optimum(), cmsdsl.cells.design(plant.data, seed=seed, **plant.options)
    if best is None:
        assert found.status == "infeasible" and messages(found, "error"), seed
    else:
        assert (found.status, found.inter_cell_moves) == ("optimal", best), seed
        assert plant.checked_moves(found.to_dict()) == best, seed
    return best is not None


def test_against_enumeration():
    assert sum(map(check, range(14))) > 6


@pytest.mark.slow
def test_many_more():
    assert sum(map(check, range(14, 150))) > 70


def test_the_search_alone_is_valid_and_mostly_best(monkeypatch):
    monkeypatch.setattr(design_steps, "_SMALL", 0)
    misses = 0
    for plant in map(SmallPlant, map(Random, range(20, 30))):
        found = cmsdsl.cells.design(plant.data, **plant.options)
        assert not found.machines or plant.checked_moves(found.to_dict()) == found.inter_cell_moves
        misses += found.inter_cell_moves != plant.optimum()
    assert misses <= 1


def test_a_work_centre_is_split_between_cells(shop, cli):
    result = cli("cells", "design", shop, *LIMITS, "--json").json
    assert (result["status"], result["moves"], result["inter_cell_moves"]) == ("optimal", 11300, 300)
    saws = [row for row in result["machines"] if row["machine"] == "saw"]
    assert sorted((row["count"], row["hours"], row["capacity"]) for row in saws) == [(1, 400, 1600), (1, 750, 1600)]
    assert [(row["machine"], row["moves_saved"]) for row in result["next_machines"]] in (
        [("grinder", 300), ("mill", 300)],
        [("mill", 300), ("grinder", 300)],
    )


def test_a_budget_buys_the_cheapest_machine_that_helps(shop):
    found = cmsdsl.cells.design(shop, max_cells=2, max_machines=4, budget=200_000)
    assert (found.inter_cell_moves, found.spent) == (0, 30000)


def test_with_no_limits_it_chooses_them_and_says_so(shop, cli):
    ran = cli("cells", "design", shop)
    assert "there are at most 2 cells of at most 4 machines." in " ".join(ran.out.split())
    assert "Other sizes" in ran.out and not ran.err


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--max-utilisation", "80%"], '"mill" needs 2,790 hours, and has 2,560 hours on 2 machines at 80%'),
        (["--max-machines", 1], '"mill" needs 2,700 hours and has 1,600 hours'),
        (["--max-cells", 2, "--max-machines", 2], "6 machines do not fit in 2 cells of at most 2"),
        (["--max-cells", 1, "--apart", "saw,mill"], '--apart, for "saw" and "mill"'),
    ],
)
def test_what_does_not_fit_is_named(options, words, shop, cli, tmp_path):
    ran = cli("cells", "design", shop, *options, "--out", "design")
    assert (ran.code, words in ran.err, (tmp_path / "design").exists()) == (3, True, False), ran.err


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"shared": ["lath"]}, "Did you mean `lathe`"),
        ({"together": [("saw", "mill")], "apart": [("mill", "saw")]}, "both together and apart"),
        ({"shared": ["saw"], "stay": ["saw"]}, "is shared"),
        ({"max_cells": 2, "stay": {"saw": 3}}, "cannot stay in cell 3"),
        ({"max_utilisation": 85}, "from 0 to 1"),
    ],
)
def test_wishes_that_make_no_sense(options, words, shop):
    with pytest.raises(cmsdsl.DataError, match=words):
        cmsdsl.cells.design(shop, **options)


@pytest.mark.parametrize("out", ["design", "design.xlsx", "design.json"])
def test_a_stored_design_is_priced_as_it_is(out, shop, cli):
    first = cli("cells", "design", shop, "--max-machines", 3, "--shared", "grinder", "--out", out, "--json").json
    again = cli("cells", "design", shop, "--fix", out, "--json").json
    assert [again[key] for key in ("machines", "operations", "diagnostics")] == [
        first["machines"],
        first["operations"],
        [],
    ]


def test_a_machine_that_was_moved_by_hand_takes_its_work_along(shop, cli, tmp_path):
    cli("cells", "design", shop, *LIMITS, "--out", "design")
    path = tmp_path / "design" / "cell_machines.csv"
    rows = [row | {"cell": "B"} if row["machine"] == "lathe" else row for row in records(path)]
    path.write_text("machine,cell,count\n" + "".join(f"{r['machine']},{r['cell']},{r['count']}\n" for r in rows))
    ran = cli("cells", "design", shop, "--fix", "design", "--json")
    assert (ran.json["inter_cell_moves"], "routed anew" in ran.err) == (8300, True)
    assert "it has 3 cells" in cli("cells", "design", shop, "--fix", "design", *LIMITS).err


@pytest.mark.parametrize("out", ["design", "design.xlsx"])
def test_a_design_feeds_the_library(out, shop, cli, write):
    cli("cells", "design", shop, *LIMITS, "--apart", "lathe,mill", "--out", out)
    write(
        "own.cms",
        f'include "{(MODELS / "plant_cells.cms").as_posix()}"\nconstraint own[c in Cells]: count["saw", c] != 1',
    )
    for model, options, objective in [
        (MODELS / "plant_cells.cms", ["--start", out], 300),
        (MODELS / "plant_loading.cms", [], 300),
        ("own.cms", ["--set", "max_machines=4"], 3300),
    ]:
        result = cli("solve", model, "--data", out, *options, "--json").json
        warnings = [entry for entry in result["diagnostics"] if entry["severity"] != "note"]
        assert (result["objective"], warnings) == (pytest.approx(objective), [])


def test_the_same_seed_gives_the_same_design(monkeypatch):
    monkeypatch.setattr(design_steps, "_SMALL", 0)
    plant = SmallPlant(Random(3))
    first, second = (cmsdsl.cells.design(plant.data, seed=5, max_machines=3).to_dict() for _ in range(2))
    assert first == second and first["machines"]


def test_ctrl_c_keeps_the_best_design(shop, monkeypatch):
    rounds, step = [], annealing.Annealer.step

    def interrupted_in_the_tenth(*arguments):
        rounds.append(step(*arguments))
        if len(rounds) == 10:
            raise KeyboardInterrupt

    monkeypatch.setattr(annealing.Annealer, "step", interrupted_in_the_tenth)
    found = cmsdsl.cells.design(shop, max_cells=2, max_machines=3)
    assert (found.status, found.interrupted, found.inter_cell_moves) == ("feasible", True, 300)


@pytest.mark.parametrize("out", ["own", "own.xlsx", "own.json"])
def test_a_result_of_the_model_is_a_design_again(out, shop, cli, write):
    cli("cells", "design", shop, "--max-cells", 2, "--max-machines", 4, "--out", "design")
    model = f'include "{(MODELS / "plant_cells.cms").as_posix()}"\nconstraint saws[c in Cells]: count["saw", c] != 1'
    cli("solve", write("own.cms", model), "--data", "design", "--start", "design", "--out", out)
    result = cli("cells", "design", shop, "--fix", out, "--json").json
    assert (result["inter_cell_moves"], result["diagnostics"]) == (3300, [])


def test_a_design_in_json_does_not_leave_a_model_with_its_example(shop, cli):
    cli("cells", "design", shop, *LIMITS, "--out", "design.json")
    ran = cli("solve", MODELS / "plant_loading.cms", "--data", "design.json")
    assert (ran.code, "as a folder or a workbook" in ran.err) == (1, True)


def test_it_says_what_an_idle_new_machine_would_save(shop, cli, tmp_path):
    cli("cells", "design", shop, *LIMITS, "--out", "design")
    path = tmp_path / "design" / "cell_machines.csv"
    path.write_bytes(path.read_bytes() + b"grinder,1,1,,\r\n")
    ran = cli("cells", "design", shop, "--fix", "design", "--stay", "lathe=2")
    assert (ran.code, "would leave 0 moves between cells" in ran.err) == (0, True)


def test_ctrl_c_during_the_check_does_not_lose_the_design(shop, monkeypatch):
    calls, check = [], exact_model.ExactModel.check

    def interrupted_at_first(*arguments):
        calls.append(arguments)
        if len(calls) == 1:
            raise KeyboardInterrupt
        return check(*arguments)

    monkeypatch.setattr(exact_model.ExactModel, "check", interrupted_at_first)
    found = cmsdsl.cells.design(shop, max_cells=2, max_machines=3)
    assert (found.interrupted, found.inter_cell_moves) == (True, 300)
