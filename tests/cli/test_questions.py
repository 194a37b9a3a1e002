"""The questions of `cmsdsl solve` in the terminal, in `--out` and in the report."""

import pickle

import pytest

import cmsdsl
from tests.helpers import error_of, messages, records, solve
from tests.questions.test_softening import TRANSPORT

SHOP = """set Parts = {"gear", "=hub<b>", "nut"}
param hours[p in Parts] = 2 * ord(p)
var make[Parts] integer >= 0, <= 4
var overtime >= 0, <= 3
maximize profit = sum((3 + 2.5 * ord(p)) * 1234567.8 * make[p] for p in Parts) - 1e6 * overtime
constraint time: sum(hours[p] * make[p] for p in Parts) <= 15 + overtime
constraint ordered[p in Parts]: make[p] >= 1
"""
TWO_GOALS = SHOP + "minimize busy = sum(hours[p] * make[p] for p in Parts)"
QUESTIONS = {
    "sensitivity": (SHOP, ["--sensitivity"], "What a limit is worth"),
    "alternatives": (SHOP, ["--alternatives", 3], "Alternatives"),
    "front": (TWO_GOALS, ["--front", 3], "The trade-off"),
    "violations": (SHOP + "constraint rush: overtime >= 5", ["--soften", "rush=2"], "What had to give"),
}


@pytest.mark.parametrize("key", QUESTIONS)
def test_each_is_in_the_terminal_the_json_and_the_report(key, cli, write, monkeypatch, tmp_path):
    text, options, title = QUESTIONS[key]
    monkeypatch.setenv("COLUMNS", "80")
    ran = cli("solve", write("shop.cms", text), *options, "--report", "shop.html")
    assert (ran.code, ran.err, title in ran.out) == (0, "", True)
    assert max(map(len, ran.out.splitlines())) <= 80
    page = (tmp_path / "shop.html").read_text("utf-8")
    assert title in page and "How fully each limit is used" in page and "<b>&" not in page and "hub<b>" not in page
    assert cli("solve", "shop.cms", *options, "--json").json[key]


@pytest.mark.parametrize("out", ["plan", "plan.xlsx", "plan.json"])
@pytest.mark.parametrize("key", QUESTIONS)
def test_a_result_with_answers_still_reads_back(key, out, cli, write):
    text, options, _ = QUESTIONS[key]
    first = cli("solve", write("shop.cms", text), *options, "--out", out, "--json").json
    again = cli("solve", "shop.cms", "--fix", out, *(options if key == "violations" else []), "--json").json
    assert (again["objective"], again["diagnostics"]) == (first["objective"], [])
    assert cli("compare", out, out, "--json").json["changes"]["a"]["passed_over"] == []


def test_the_tables_of_an_earlier_question_do_not_pass_for_current(cli, write, tmp_path):
    cli("solve", write("shop.cms", SHOP), "--sensitivity", "--out", "plan")
    time = records(tmp_path / "plan" / "sensitivity_constraints.csv")[0]
    assert (time["constraint (sensitivity)"], time["slack"], time["dual"]) == ("time", "0", "1000000")
    cli("solve", "shop.cms", "--out", "plan")
    assert [path.name for path in (tmp_path / "plan").glob("sensitivity*.csv")] == []


def test_the_summary_names_what_is_tight(cli, write):
    lines = cli("solve", write("t.cms", TRANSPORT.replace("= 20", "= 30"))).out.splitlines()
    assert lines[lines.index("Tight limits") :] == ["Tight limits", '  made  1 of 2: "leeds"', "  sold  all 5"]


def test_one_limit_is_not_hidden_among_many(cli, write):
    model = """var make[1..40]  constraint ordered[p in 1..40]: make[p] >= 10
        constraint oven: sum(make[p] for p in 1..40) <= 399"""
    ran = cli("solve", write("oven.cms", model))
    words = " ".join(ran.out.split())
    assert ran.code == 3 and words.index("oven:") < words.index("ordered, 40 entries")
    assert "Moving this limit by 1 gives a plan." in words and "The limits add up to 400." in words


class TestRelax:
    def test_it_is_a_bound(self, solver):
        solution = solve("var n integer >= 0  maximize z = 3 * n  constraint c: 2 * n <= 9", relax=True, solver=solver)
        assert (solution.status, solution.has_plan, solution.objective, solution["n"]) == ("relaxed", False, 13.5, 4.5)

    def test_with_terms_it_is_that_of_the_matrix(self):
        model = "var x >= 3, <= 10  let trucks = ceil(x / 4)  minimize cost = 8 * trucks"
        solution = solve(model.replace(">= 3", ">= 0") + "  constraint c: x + trucks >= 3", relax=True)
        assert (solution.objective, solution["cost"], "trucks" in solution) == (pytest.approx(4.8),) * 2 + (False,)

    @pytest.mark.parametrize("out", ["bound", "bound.xlsx", "bound.json"])
    def test_it_never_passes_for_a_plan(self, out, cli, write):
        ran = cli("solve", write("shop.cms", SHOP), "--relax", "--out", out, "--report", "bound.html")
        assert (ran.code, "not a plan" in ran.out, "verified" in ran.out) == (0, True, False)
        for option in ("--fix", "--start", "--data"):
            ran = cli("solve", "shop.cms", option, out)
            assert (ran.code, "this is a relaxation" in ran.err) == (1, True)
        assert not cli("compare", out, out, "--json").json["changes"]["a"]["has_values"]
        assert "relaxed" in messages(error_of(SHOP, start=solve(SHOP, relax=True)), "error")


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (SHOP, {"relax": True, "alternatives": 2}, "--relax cannot go with --alternatives"),
        (SHOP, {"soften": "time", "sensitivity": True}, "--soften cannot go with --sensitivity"),
        (TWO_GOALS, {"front": 3, "alternatives": 2}, "--front cannot go with --alternatives"),
        (SHOP, {"front": 3}, "has 1 objective"),
        (TWO_GOALS, {"sensitivity": True}, "has 2 objectives"),
        ("var x >= 1, <= 2  maximize r = x / (x + 1)", {"sensitivity": True}, "is a ratio"),
        (SHOP, {"differ": "make"}, "Add --alternatives"),
        (SHOP, {"alternatives": 2, "differ": "overtime"}, "it is continuous"),
        (SHOP, {"alternatives": 2, "differ": "mak"}, "Did you mean `make`"),
        (TRANSPORT, {"alternatives": 2}, "needs a variable that is integer"),
        (SHOP, {"alternatives": 0}, "1 or more"),
        (SHOP + "constraint c: ceil(overtime) <= 2", {"relax": True, "sensitivity": True}, "linear as written"),
    ],
)
def test_what_means_nothing_is_an_error(text, options, words):
    assert words in messages(error_of(text, **options), "error")


def test_a_solution_with_answers_can_be_pickled():
    solution = cmsdsl.solve(cmsdsl.parse(SHOP), sensitivity=True, alternatives=2)
    assert pickle.loads(pickle.dumps(solution)).to_dict() == solution.to_dict()
