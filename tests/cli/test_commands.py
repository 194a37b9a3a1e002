from pathlib import Path
from unittest.mock import ANY

import pytest

import cmsdsl
from cmsdsl.api.library import library
from tests.api.test_api import PLAN
from tests.solvers.test_conformance import HARD


def test_the_summary(cli, write):
    ran = cli("solve", write("m.cms", PLAN))
    lines = ran.out.splitlines()
    assert (ran.code, ran.err) == (0, "")
    assert lines[:2] == ["optimal: profit = 19", "  income    18"]
    assert "5 variables (4 integer), 3 constraints, 7 non-zeros" in lines
    assert lines[-6:] == ["make  (Periods across)", "  Parts  1  2", "  a      2  4", "", "Tight limits", "  some"]


def test_long_tables_are_cut_short_unless_shown(cli, write):
    model = write("m.cms", "var x[i in 1..40] >= i  minimize z = sum(x[i] for i in 1..40)")
    assert cli("solve", model).out.endswith("... and 26 more: --show x\n")
    assert cli("solve", model, "--show", "x").out.split()[-2:] == ["40", "40"]
    assert "Did you mean `x`" in cli("solve", model, "--show", "xx").err


def test_the_json_result(cli, write):
    result = cli("solve", write("m.cms", PLAN), "--json", "--verbose", "--set", "price=1").json
    assert set(result.pop("seconds")) == {"compile", "solve"}
    assert result == {
        "format": 1,
        "version": cmsdsl.__version__,
        "status": "optimal",
        "objective": 7,
        "bound": 7,
        "gap": 0,
        "solver": "highs",
        "size": {"variables": 5, "integer": 4, "constraints": 3, "nonzeros": 7},
        "parts": {"income": 6, "2 * idle": 0, "1": 1},
        "values": {"make": [["a", 1, 2], ["a", 2, 4]], "idle": 0, "income": 6, "profit": 7},
        "omitted_zeros": {"make": {"count": 2, "hash": ANY}},
        "conflict": [],
        "runaway": [],
        "diagnostics": [],
    }


@pytest.mark.parametrize(
    ("text", "arguments", "status", "code"),
    [
        (None, [], "error", 1),
        ("var x +", [], "error", 1),
        ("var x", ["--data", "nowhere"], "error", 1),
        ("var x", ["--gap", "nan"], "error", 2),
        ("var x", ["--set", "x"], "error", 2),
        ("var x >= 1, <= 0", [], "infeasible", 3),
        (HARD, ["--time-limit", "0"], "stopped", 4),
    ],
)
def test_without_a_plan_the_output_is_json_and_no_file_is_touched(text, arguments, status, code, cli, write):
    earlier = write("plan.json", "earlier")
    ran = cli("solve", write("m.cms", text) if text else "m.cms", "--json", "--out", earlier, *arguments)
    assert (ran.json["status"], ran.code, earlier.read_text()) == (status, code, "earlier")


def test_out_writes_zeros_and_feeds_the_next_model(cli, write):
    assert cli("solve", write("m.cms", PLAN), "--out", "plan", "--quiet").out == "optimal: profit = 19\n"
    assert Path("plan/make.csv").read_text() == "Parts,Periods,make\na,1,2\na,2,4\nb,1,0\nb,2,0\n"
    following = "set P  set T  param make[P, T]  param income  let answer = income + size(P)"
    assert cmsdsl.solve(cmsdsl.parse(following), data="plan")["answer"] == 20


def test_out_never_replaces_the_data_that_was_read(cli, write):
    scalars = write("data/scalars.csv", "name,value\nprice,1\n")
    ran = cli("solve", write("m.cms", PLAN), "--data", "data", "--out", "data")
    assert (ran.code, scalars.read_text()) == (1, "name,value\nprice,1\n")


def test_a_failed_write_loses_no_earlier_file(cli, write):
    earlier = write("plan/scalars.csv", "earlier")
    write("plan/make.csv/in_the_way", "")
    ran = cli("solve", write("m.cms", PLAN), "--out", "plan")
    assert (ran.code, earlier.read_text(), "make.csv is a folder" in ran.err) == (1, "earlier", True)
    assert sorted(path.name for path in Path("plan").iterdir()) == ["make.csv", "scalars.csv"]


def test_a_failure_while_files_are_swapped_puts_the_earlier_ones_back(write, monkeypatch):
    earlier = [write(f"plan/{name}.csv", "earlier") for name in ("scalars", "make")]
    real, failed = Path.replace, []

    def replace(self, target):
        if Path(target).name == "make.csv" and not failed:
            failed.append(target)
            raise OSError(28, "No space left on device")
        return real(self, target)

    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(cmsdsl.OutputError, match="no space"):
        cmsdsl.solve(cmsdsl.parse(PLAN)).write("plan")
    assert [path.read_text() for path in earlier] == ["earlier", "earlier"]
    assert len(list(Path("plan").iterdir())) == 2


def test_labels_cannot_steer_the_terminal(cli, write):
    model = write("m.cms", 'set S = {"a\x1b[31m[bold]"}  var x[S] >= 1  constraint c: x["\x1b]0;"] >= 0')
    assert "\x1b" not in cli("solve", model).err
    write("m.cms", model.read_text().partition("constraint")[0])
    assert r"a\x1b[31m[bold]" in cli("solve", model).out


def test_check_reports_size_and_what_looks_wrong(cli, write):
    text = PLAN + 'param spare = 1  constraint big: 1e8 * idle >= make["a", 1]  table odd """a,b\n1,2"""'
    ran = cli("check", write("m.cms", text))
    assert (ran.code, ran.out) == (0, "ok: 5 variables (4 integer), 4 constraints, 9 non-zeros\n")
    assert all(words in ran.err for words in ("`spare` is never used", "`odd` gives nothing", "big is badly scaled"))


def test_check_finds_a_denominator_that_reaches_zero(cli, write):
    assert cli("check", write("m.cms", "var x >= 0, <= 1  maximize r = 1 / x")).code == 1


@pytest.mark.parametrize("name", library())
def test_new_copies_a_model_that_works_and_overwrites_nothing(name, cli, write):
    assert name in cli("new").out
    assert cli("new", name, "mine").code == 0
    checked = cli("check", f"mine/{name}.cms")
    assert (checked.code, checked.err) == (0, "")
    write(f"mine/{name}.cms", "edited")
    assert (cli("new", name, "mine").code, Path(f"mine/{name}.cms").read_text()) == (1, "edited")


def test_each_diagnostic_of_a_solve_is_shown_once_and_in_order(cli, write):
    model = write("m.cms", "param n = 1  param m  var x >= 2  constraint low: x <= n + m")
    ran = cli("solve", model, "--data", write("other.csv", "name,value\nm,0\nk,2\n"), "--out", "plan", "--json")
    said = [entry["message"] for entry in ran.json["diagnostics"]]
    assert "`k` is not used" in said[0]
    assert "there is no plan" in said[-1]
    assert [ran.err.count(message) for message in said] == [1] * len(said)
    assert sorted(said, key=ran.err.index) == said


def test_the_help_explains_solver_and_gap(cli):
    text = " ".join(cli("solve", "--help").out.split())
    assert "The solver to use" in text
    assert "share of the objective" in text
