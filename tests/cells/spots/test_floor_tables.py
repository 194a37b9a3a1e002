"""What `place` reads, refuses and writes."""

import json

import pytest

import cmsdsl
from cmsdsl.base.errors import DataError

FLOWS = "from,to,flow\na,b,5\nb,c,2\n"
SPOTS = "spot,x,y\nP,0,0\nQ,3,4\nR,9,4\n"
DISTANCES = "from,to,distance\nP,Q,7\nP,R,13\nQ,R,6\n"


def folder(path, **tables):
    for name, text in ({"flows": FLOWS} | tables).items():
        (path / f"{name}.csv").write_text(text)
    return path


@pytest.mark.parametrize(
    ("tables", "options", "objective"),
    [
        ({"spots": SPOTS}, {}, 44),
        ({"spots": SPOTS}, {"distance": "straight"}, 37),
        ({"distances": DISTANCES}, {}, 44),
        ({"distances": ",R,Q,P\nP,13,7,\nQ,6,,\nR,,,\n"}, {}, 44),
        ({"distances": DISTANCES + "Q,P,1\nR,P,13\nR,Q,6\n"}, {}, 5 * 1 + 2 * 13),
        ({"distances": DISTANCES + "P,S,1\n"}, {"block": "S"}, 44),
        ({"distances": DISTANCES, "spots": "spot,x,y\nP,0,0\nQ,0,1\nR,0,2\n"}, {}, 44),
        ({"spots": SPOTS, "flows": "machine,a,b,c\na,,5,\nb,,,2\nc,,,\n"}, {}, 44),
        ({"spots": SPOTS, "flows": FLOWS + "b,c,4\n"}, {}, 5 * 7 + 6 * 6),
        ({"spots": SPOTS, "machines": "machine,pin\na,P\nb,\nc,\n"}, {}, 47),
        ({"spots": "spot,x,y,blocked,pin\nP,0,0,no,a\nQ,3,4,,\nR,9,4,,\nS,1,0,yes,\n"}, {}, 47),
    ],
)
def test_each_shape_of_data_is_read_without_remark(tmp_path, tables, options, objective):
    placement = cmsdsl.cells.place(folder(tmp_path, **tables), **options)
    assert (placement.objective, placement.diagnostics) == (objective, [])


@pytest.mark.parametrize(
    ("tables", "options", "message"),
    [
        ({}, {}, "but no spots"),
        ({"distances": "from,to,distance\nP,Q,7\nQ,R,6\n"}, {}, 'no distance from "P" to "R" or back'),
        ({"distances": DISTANCES + "Q,P,1\n"}, {}, "Give both directions"),
        ({"distances": DISTANCES + "P,Q,8\n"}, {}, "an earlier row gives this distance as 7"),
        ({"distances": ",P,Q,R\nP,0,7,13\nQ,0,0,6\nR,0,0,0\n"}, {}, "one side of the diagonal"),
        ({"distances": DISTANCES}, {"distance": "straight"}, "is for coordinates"),
        ({"spots": SPOTS + "S,0,0\n"}, {}, "the same coordinates"),
        ({"spots": SPOTS + "P,1,1\n"}, {}, "listed twice"),
        ({"spots": SPOTS + "S,1,\n"}, {}, "needs a number for `y`"),
        ({"spots": "spot,x,y,blocked\nP,0,0,maybe\n"}, {}, "yes, no or blank"),
        ({"spots": SPOTS, "flows": FLOWS + "a,c,-1\n"}, {}, "cannot be -1"),
        ({"spots": SPOTS, "flows": FLOWS + "a,c,\n"}, {}, "is blank"),
        ({"spots": SPOTS, "flows": "from,to,trips,units\na,b,1,2\n"}, {}, "could be `trips` or `units`"),
        ({"spots": SPOTS, "flows": "one,two,flow\na,b,1\n"}, {}, "columns from, to and flow"),
        ({"spots": SPOTS, "machines": "machine\na\nb\n"}, {}, 'has no "c"'),
        ({"spots": SPOTS}, {"block": ["P"]}, "3 machines, but only 2 spots"),
        ({"spots": SPOTS}, {"block": ["Z"]}, 'no spot "Z"'),
        ({"spots": SPOTS}, {"pin": {"z": "P"}}, 'no machine "z"'),
        ({"spots": SPOTS}, {"pin": {"a": "P", "b": "P"}}, "both pinned"),
        ({"spots": SPOTS + "S,1,1\n"}, {"pin": {"a": "P"}, "block": ["P"]}, "which is blocked"),
    ],
)
def test_doubtful_data_is_refused(tmp_path, tables, options, message):
    with pytest.raises(DataError, match=message):
        cmsdsl.cells.place(folder(tmp_path, **tables), **options)


@pytest.mark.parametrize("tables", [{"spots": SPOTS}, {"distances": DISTANCES}])
def test_the_command_writes_every_output_and_names_stay_text(tmp_path, cli, tables):
    data = folder(tmp_path, flows=FLOWS.replace("c", "<i>$c$"), **tables)
    out = tmp_path / "out"
    files = "--out", out, "--picture", tmp_path / "floor.svg", "--report", tmp_path / "floor.html"
    result = json.loads(cli("cells", "place", *map(str, (data, "--pin", "a=P", "--json", *files))).out)
    assert (result["objective"], result["positions"][0]["spot"]) == (47, "P")
    assert (out / "positions.csv").read_text("utf-8-sig").startswith("machine,spot")
    for name in ("floor.svg", "floor.html"):
        text = (tmp_path / name).read_text("utf-8")
        assert "&lt;i&gt;$c$" in text
        assert "<i>$" not in text


@pytest.mark.parametrize("hall", [SPOTS, DISTANCES, f"Hall 2\n\n{SPOTS}"])
def test_tables_are_known_by_their_columns(write, hall):
    write("data/positions.csv", "machine,spot,x,y,pinned\na,Z,0,0,False\n")
    files = [write("data/trips.csv", FLOWS), write("data/hall.csv", hall)]
    assert cmsdsl.cells.place(files).objective == cmsdsl.cells.place("data").objective == 44


def test_a_named_file_must_give_something(write):
    files = [write("trips.csv", FLOWS), write("hall.csv", SPOTS), write("far.csv", ",P,Q\nP,,1\nQ,1,\n")]
    with pytest.raises(DataError, match=r"nothing in far\.csv is used.*distances=far\.csv"):
        cmsdsl.cells.place(files)
