"""Nothing vanishes in silence, and data that is in order gets no warning."""

import pytest

import cmsdsl
from tests.binding.laying_out import read, save_folder, save_workbook
from tests.helpers import DATA, MODELS, error_of, messages, solve

SALES = "set Parts  param demand[Parts] default 0  param price[Parts] default 0  param shifts default 1"
PRICE = "part,price\ngear,2\nshaft,3"


@pytest.mark.parametrize(
    ("tables", "param", "unused"),
    [
        ({"price": "part,price,Qty\ngear,2,10"}, "`demand` keeps its default", "the column `Qty` of `price`"),
        ({"price": "part,price,Qty\ngear,2,10 pcs"}, "`demand` keeps its default", "the column `Qty`"),
        ({"price": PRICE, "Forecast": "item,Qty\ngear,10"}, "`demand`", "the table `Forecast`"),
        ({"price": PRICE, "scalars": "name,value\ncrews,2"}, "`shifts` keeps its default", "the value `crews`"),
    ],
)
def test_a_default_is_named_beside_what_went_unused(tables, param, unused):
    warnings = read(SALES, save_folder(**tables)).warnings
    assert param in warnings and unused in warnings


def test_the_suggested_line_works():
    data = save_folder(price="part,price,Qty\ngear,2,10")
    assert "`from price.Qty`" in read(SALES, data).warnings
    found = read(SALES.replace("default 0", "from price.Qty default 0", 1), data)
    assert (found["demand"], found.warnings) == ({"gear": 10}, "")


def test_the_models_own_example_is_named_too():
    model = 'set Parts  param demand[Parts]  param price[Parts]\ntable demand """\npart,demand\ngear,1\n"""'
    warnings = read(model, save_folder(price="part,price\ngear,2", orders="part,Qty\ngear,9")).warnings
    assert "`demand` comes from the model's own data, while the table `orders` is not used" in warnings


@pytest.mark.parametrize(
    "tables",
    [
        {"price": PRICE},
        {"price": "No.,part,description,buyer,price\n1,gear,20 teeth,Ann,2\n2,hub,,Bob,3"},
        {"parts": "part,price,demand,weight\ngear,2,1,7\nhub,1,1,8"},
        {"price": PRICE, "readme": "Ask the planning office.\nThey know."},
    ],
)
def test_no_warning_if_nothing_unused_could_have_been_meant(tables):
    assert read(SALES, save_folder(**tables)).warnings == ""


def test_a_setting_answers_the_warning():
    data = save_folder(parts="part,price,demand\ngear,1,1", scalars="name,value\ncrews,2")
    assert read(SALES, data, params={"shifts": 2}).warnings == ""


def test_a_copy_of_a_file_counts_unless_the_file_is_there():
    data = save_folder(**{"price": PRICE, "demand (1)": "part,Qty\ngear,10"})
    assert read(SALES, data)["demand"]["gear"] == 10
    assert read(SALES, save_folder(demand="part,Qty\ngear,20"))["demand"]["gear"] == 20


def test_data_that_gives_nothing_stops_the_example_from_being_solved(cli):
    data = save_workbook(Forecast="thing,1,2\nbracket,4,5")
    ran = cli("solve", MODELS / "lot_sizing.cms", "--data", data, "--json")
    assert (ran.code, ran.json["status"]) == (1, "error")
    assert "gives no set or param of this model: it holds `Forecast`" in ran.err


@pytest.mark.parametrize("data", [None, {}, []])
def test_no_data_is_no_mistake(data):
    assert solve("param n = 4  let m = n", data=data)["m"] == 4


def test_a_file_that_gives_nothing_is_named_even_if_no_param_lacks_data():
    data = [save_folder(n="n\n5"), save_folder("more", staff="who,age\nAnn,30\nBob,31")]
    assert "the table `staff` matches nothing" in messages(solve("param n", data=data))


@pytest.mark.parametrize(
    ("name", "words"), [("zzz", "`zzz` matches nothing"), ("x", "as `fix`"), ("twice", "is a let")]
)
def test_no_value_from_python_is_ignored_in_silence(name, words):
    model = "param n  var x <= n  let twice = 2 * n"
    assert words in messages(solve(model, data={"n": 1, name: 2}))
    assert "gives no set or param" in str(error_of(model, data={name: 2}))


def test_a_mapping_of_columns_is_a_table():
    assert read(SALES, {"orders": {"part": ["a", "b"], "demand": [1, 2]}})["demand"] == {"a": 1, "b": 2}


@pytest.mark.parametrize("target", ["plan", "plan.xlsx", "plan.json"])
def test_an_earlier_result_may_hold_more_than_is_needed(target):
    first = 'set Parts = {"a"}  let price[p in Parts] = 2  let other[p in Parts] = 3  let count = 1'
    solve(first).write(target)
    found = read(SALES, target)
    assert (found["price"], found.warnings) == ({"a": 2}, "")


@pytest.mark.parametrize("model", sorted(MODELS.glob("*.cms")), ids=lambda path: path.stem)
def test_the_library_and_its_data_get_no_warning(model):
    loaded = cmsdsl.load(model)
    own = [entry[1] for entry in loaded._program.data if isinstance(entry, tuple)]
    variants = {"dcms": ["dcms_two_parts"], "load_variation": [f"load_variation_{case}" for case in "bcde"]}
    variants["load_regulation_corrected"] = ["load_regulation_10"]
    variants["load_regulation_calibrated"] = ["load_regulation_fitted"]
    for data in [None, own, *(DATA / name for name in variants.get(model.stem, []))]:
        assert messages(loaded.compile(data)) == ""


def test_what_was_read_and_passed_over_is_on_the_problem():
    text = "Plan\n\nNo.,Part,Notes,1,2,Total\n1,gear,,10,20,30\n2,hub,new,1,,1\nTotal,,,11,20,31"
    model = cmsdsl.parse("set Parts  set Periods  param demand[Parts, Periods] default 0")
    inputs = model.compile(save_workbook(demand=text, Staff="who,phone\nAnn,1")).inputs
    facts = inputs["params"]["demand"]
    assert (facts["sheet"], facts["cells"], facts["key_columns"]) == ("demand", "D4:E5", ["Part", "(across)"])
    assert (facts["given"], facts["defaults"], facts["least"], facts["greatest"]) == (3, 1, 0, 20)
    passed_over = {(part["kind"], part["name"], part["cell"]) for part in inputs["passed_over"]}
    assert passed_over == {
        *[("column", "No.", "A3"), ("column", "Notes", "C3"), ("column", "Total", "F3")],
        *[("row", "Total", "A6"), ("table", "Staff", "A1")],
    }
