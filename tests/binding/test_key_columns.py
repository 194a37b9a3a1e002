"""A key is found by its heading, then by its values, and by position only where nothing else could be it."""

import re

import pytest

from tests.binding.laying_out import read, save_folder
from tests.helpers import error_of

MACHINES = "set Machines  param capacity[Machines]"
DEMAND = "set Parts  set Periods  param demand[Parts, Periods]"
CAPACITY = {"M1": 80, "M2": 60}
WANTED = {("gear", 1): 10, ("shaft", 2): 7}


@pytest.mark.parametrize(
    "text",
    [
        "code,capacity\nM1,80\nM2,60",
        "site,Machine,capacity\nLeeds,M1,80\nYork,M2,60",
        "No.,Machine ID,capacity\n1,M1,80\n2,M2,60\n\nSource: the office\n\n* provisional",
        "capacity,machine\n80,M1\n60,M2",
        "capacity,code\n80,M1\n60,M2",
        "Supplier,Machine No.,capacity\nAcme,M1,80\nBolt,M2,60",
        "No.,Resource,capacity\n1,M1,80\n2,M2,60",
        "Description,code,capacity\nBig mill,M1,80\nOld drill,M2,60",
        "code,description,capacity\nM1,Big mill,80\nM2,Old drill,60",
        "code,name,capacity\nM1,Big mill,80\nM2,Old drill,60",
        "code,age,capacity\nM1,12,80\nM2,3,60",
        "code,department,capacity\nM1,north,80\nM2,north,60",
        "code,capacity,location\nM1,80,hall 1\nM2,60,hall 2",
        "group,code,capacity\ncutting,M1,80\n,M2,60",
    ],
)
@pytest.mark.parametrize("name", ["machines", "export"])
def test_one_key(name, text):
    found = read(MACHINES, save_folder(**{name: text}))
    assert (found["capacity"], found.warnings) == (CAPACITY, "")


@pytest.mark.parametrize(
    "text",
    [
        "Item,Description,Week,Demand\ngear,Spur gear,1,10\nshaft,Drive shaft,2,7",
        "Week,Item,Demand\n1,gear,10\n2,shaft,7",
        "Customer,Part Number,Period,Demand\nX,gear,1,10\nY,shaft,2,7",
        "Line,Item,Item name,Wk,Demand\n1,gear,Spur,1,10\n2,shaft,Drive,2,7",
        "#,SKU,Demand,Week\n1,gear,10,1\n2,shaft,7,2",
        "Notes,Item,Demand,Week\nnew,gear,10,1\nold,shaft,7,2",
        "Demand,Period,Description,Part\n10,1,Spur,gear\n7,2,Drive,shaft",
    ],
)
@pytest.mark.parametrize("name", ["demand", "forecast"])
def test_two_keys(name, text):
    found = read(DEMAND, save_folder(**{name: text}))
    assert (found["demand"], found.warnings) == (WANTED, "")


@pytest.mark.parametrize("text", ["a,b,capacity\nx,M1,80\ny,M2,60", "a,capacity,b\nx,80,M1\ny,60,M2"])
@pytest.mark.parametrize("others", [{"machines": "machine\nM1\nM2"}, {"cost": "id,cost\nM1,1\nM2,2"}])
def test_the_values_show_the_key(text, others):
    found = read(MACHINES + "  param cost[Machines]", save_folder(export=text, **others))
    assert (found["capacity"], found.warnings) == (CAPACITY, "")
    assert "keyed by `b`, and not by `a`" in found.notes


def test_the_values_show_the_order_of_two_keys_and_turn_a_matrix():
    model = 'set Parts = {"gear", "shaft"}  set Periods = 1..3  param demand[Parts, Periods]'
    assert read(model, save_folder(export="a,b,demand\n1,gear,10\n2,shaft,7"))["demand"] == WANTED
    assert read(model, save_folder("turned", demand="x,gear,shaft\n1,10,\n2,,7"))["demand"] == WANTED


def test_a_table_of_a_set_is_keyed_as_the_other_tables_are():
    data = save_folder(machines="a,b,capacity\nx,M1,80\ny,M2,60", cost="machine,cost\nM2,1\nM1,2")
    assert read(MACHINES + "  param cost[Machines]", data)["capacity"] == CAPACITY


def test_position_holds_with_no_surplus_even_if_the_columns_would_fit_either_way():
    found = read("set A = 1..2  set B = 1..2  param d[A, B]", save_folder(export="x,y,d\n1,2,5\n2,2,6"))
    assert (found["d"], found.warnings) == ({(1, 2): 5, (2, 2): 6}, "")


def with_line(model, message, number):
    """The model with the `from` that a message suggests."""
    return f"{model} {re.findall('`(from [^`]*)`', message)[number]}"


def test_the_first_columns_are_kept_with_a_warning_if_another_reading_fits_too():
    data = save_folder(export="tag,asset,capacity\nM1,A7,80\nM2,A9,60")
    found = read(MACHINES, data)
    assert found["capacity"] == CAPACITY
    assert "keyed by `tag`, but `asset` would fit too" in found.warnings
    for number, expected in enumerate([CAPACITY, {"A7": 80, "A9": 60}]):
        settled = read(with_line(MACHINES, found.warnings, number), data)
        assert (settled["capacity"], settled.warnings) == (expected, "")


def test_two_readings_are_an_error_if_the_first_columns_cannot_be_the_key():
    data = save_folder(export="Description,tag,asset,capacity\nbig,M1,A7,80\nold,M2,A9,60")
    message = str(error_of(MACHINES, data=data))
    assert "keyed by `tag`, or by `asset`" in message
    assert read(with_line(MACHINES, message, 0), data)["capacity"] == CAPACITY


def test_a_column_is_not_the_key_just_because_it_does_not_repeat():
    model = "set Parts  param demand[Parts]"
    data = save_folder(orders="thing,ticket,demand\ngear,T1,5\nhub,T2,1\ngear,T3,6")
    message = str(error_of(model, data=data))
    assert read(with_line(model, message, 1), data)["demand"] == {"gear": 11, "hub": 1}


def test_a_key_of_another_set_is_questioned():
    model = "set Parts  set Machines  param cost[Machines]  param hours[Machines]  param price[Parts]"
    data = save_folder(goods="part,cost,price\ngear,1,2", plant="machine,hours\nmill,3")
    assert "runs over `Machines`, but is keyed by `part`" in read(model, data).warnings


class TestSaidOutright:
    ORDERS = """
        Order,Customer,Item,Due week,Qty
        1,X,gear,1,4
        2,Y,shaft,2,7
        3,X,gear,1,6
        4,X,shaft,2,
        5,X,hub,2,
    """

    @pytest.mark.parametrize("line", ['sum(orders.Qty[Item, "Due week"])', "sum(orders.qty)", "sum('Orders'.'Qty')"])
    def test_orders_become_demand(self, line):
        found = read(f"{DEMAND} from {line}", save_folder(orders=self.ORDERS))
        assert (found["demand"], found["Parts"], found.warnings) == (WANTED, ["gear", "shaft", "hub"], "")

    def test_without_sum_a_repeat_is_an_error_that_shows_the_line(self):
        data = save_folder(orders=self.ORDERS)
        message = str(error_of(f'{DEMAND} from orders.Qty[Item, "Due week"]', data=data))
        assert "given twice" in message
        assert read(with_line(DEMAND, message, 0), data)["demand"] == WANTED

    def test_one_table_added_up_in_several_ways(self):
        model = """
            set Parts  set Customers from orders.Customer
            param of_part[Parts] from sum(orders.Qty[Item])
            param of_customer[Customers] from sum(orders.Qty[Customer])
            param everything from sum(orders.Qty)
        """
        found = read(model, save_folder(orders=self.ORDERS + "    Total,,,,17"))
        assert (found["of_part"], found["of_customer"]) == ({"gear": 10, "shaft": 7}, {"X": 10, "Y": 7})
        assert (found["everything"], found["Customers"], found.warnings) == (17, ["X", "Y"], "")

    def test_a_subtotal_that_has_its_key_is_not_added_again(self):
        orders = "Item,Order,Qty\ngear,1,4\ngear,2,6\ngear,Subtotal,10\nhub,3,1"
        found = read("set Parts  param demand[Parts] from sum(orders.Qty[Item])", save_folder(orders=orders))
        assert found["demand"] == {"gear": 10, "hub": 1}

    @pytest.mark.parametrize(
        ("line", "text"),
        [
            ("forecast", "part,1,2\ngear,10,\nshaft,,7"),
            ("forecast", "part,period,qty\ngear,1,10\nshaft,2,7"),
            ("forecast[b, *]", "a,b,1,2\nx,gear,10,\ny,shaft,,7"),
            ("forecast[*, t]", "t,gear,shaft\n1,10,\n2,,7"),
            ("forecast[b, a]", "a,b,qty\n1,gear,10\n2,shaft,7"),
            ("sum(forecast[b, *])", "a,b,1,2\nx,gear,4,\nx,shaft,,7\ny,gear,6,"),
        ],
    )
    def test_a_whole_table(self, line, text):
        found = read(f"{DEMAND} from {line}", save_folder(forecast=text))
        assert (found["demand"], found.warnings) == (WANTED, "")

    def test_the_key_of_a_set_holds_for_the_params_beside_it(self):
        data = save_folder(assets="tag,code,capacity\nA7,M1,80\nA9,M2,60")
        found = read("set Machines from assets[code]  param capacity[Machines]", data)
        assert (found["capacity"], found.warnings) == (CAPACITY, "")

    def test_a_missing_key_column(self):
        message = str(error_of(f"{MACHINES} from m.hours[cod]", data=save_folder(m="code,hours\nM1,80")))
        assert "the column `cod`, which `m` lacks. Did you mean `code`?" in message

    @pytest.mark.parametrize(
        ("declaration", "words"),
        [
            ("param d[S] from t.c[a, b]", "1 subscript, but this names 2"),
            ("param d[S, S] from t.c[a, *]", "no single column"),
            ("param d[S, S] from t.c[a, a]", "only one subscript"),
            ("param d[S] from mean(t.c)", "`mean` cannot stand here"),
            ("param d[S] from sum(sum(t.c))", "`sum` cannot stand here"),
            ("param d[S] in S from sum(t.c)", "are labels"),
            ("set T from sum(t.c)", "is a set"),
            ("set T within S * S from t.c", "needs 2 columns"),
            ("var x from t.c", "cannot be declared with `from`"),
        ],
    )
    def test_mistakes(self, declaration, words):
        assert words in str(error_of(f"set S = 1..2  {declaration}"))

    def test_the_new_words_stay_free_for_names(self):
        assert read("param sum = 1  param hours from t.hours", save_folder(t="hours\n3"))["hours"] == 3


@pytest.mark.parametrize(
    "declarations",
    [
        'set Parts  set Periods  param demand[Parts, Periods] from sum(orders.Qty[Item, "Due week"])',
        "set Parts from orders.Item  set Periods  param demand[Parts] from sum(orders.Qty[Item])",
        "set Parts  set Periods  param demand[Parts, Periods] from forecast[Item, *]",
        "set Parts  set Periods  param demand[Parts, Periods] from forecast",
    ],
)
def test_a_template_reads_back_for_a_model_that_says_it_outright(declarations, cli, write):
    model = f"{declarations}  param load[Periods]"
    tables = {"orders": TestSaidOutright.ORDERS} if "orders" in model else {"forecast": "Item,1,2\ngear,10,\nshaft,,7"}
    data = save_folder(load="period,load\n1,5\n2,6", **tables)
    ran = cli("data", write("m.cms", model), "--data", data, "--template", "form.xlsx")
    assert (ran.code, "warning" in ran.err) == (0, False)
    again = read(model, "form.xlsx")
    assert (again.values, again.warnings) == (read(model, data).values, "")
