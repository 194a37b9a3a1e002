"""One small plant, worked out by hand, in the forms that systems and people give it."""

import math
import re
import shlex

import pandas as pd
import pytest
import xlsxwriter

import cmsdsl
from cmsdsl import DataError, cells
from cmsdsl.cells.plant.reader import read_plant

ROUTINGS = """part,step,machine,setup_hours,run_hours,annual_volume,lot_size
A,10,SAW,0.5,0.1,1200,10
A,20,MILL,1,0.25,1200,10
B,10,MILL,2,0.5,400,20
B,20,SAW,0,0.05,400,20
"""
BARE = re.sub(r",\w+,\w+$", "", ROUTINGS, flags=re.MULTILINE)
CENTRES = "machine,count,hours_per_year,department\nSAW,1,1920,Cutting\nMILL,2,1920,Milling\n"
DEMAND = "part,annual demand,lot size\nA,1200,10\nB,400,20\n"
PARTS = {"A": (1200, [{"SAW": 0.15}, {"MILL": 0.35}]), "B": (400, [{"MILL": 0.6}, {"SAW": 0.05}])}
WORK_CENTRES = {"SAW": (1, 1920, "Cutting"), "MILL": (2, 1920, "Milling")}

FORMS = {
    "plain": {},
    "own table of demand": {"r": BARE, "d": DEMAND},
    "demand twice, alike": {"d": DEMAND},
    "quarters across": {
        "r": BARE,
        "d": "Item,Lot,Q1,Q2,Q3,Q4,Total\nA,10,300,300,600,,1200\nB,20,0,0,0,400,400\nTotal,,300,300,600,400,1600\n",
    },
    "months down": {
        "r": BARE,
        "d": "part,month,qty\nA,Feb,200\nA,Jan,1000\nB,Jan,400\n",
        "parts": "No.,Description,Lot Size\nA,Pin,10\nB,Hub,20\nC,Bought,5\n",
        "c": CENTRES.replace("hours_per_year", "Hours/period").replace("1920", "960"),
    },
    "SAP": {
        "r": "Material;Plant;Group Counter;Sequence;Operation;Work Center;Operation short text;Base Quantity;"
        "Setup;Unit;Machine;Unit;Labor;Unit\n"
        "A;1000;1;0;0020;MILL;Mill;100;1,000;H;25,0;H;3;H\nA;1000;1;0;0010;SAW;Cut;1;30;MIN;6;MIN;1;MIN\n"
        "B;1000;1;0;0010;MILL;Mill;10;120;MIN;300;MIN;1;MIN\nB;1000;1;0;0020;SAW;Cut;1;0;;180;S;;\n",
        "d": DEMAND.replace("part", "Material"),
    },
    "Epicor": {
        "r": "PartNum,RevisionNum,AltMethod,OprSeq,OpCode,ResourceGrpID,ResourceID,EstSetHours,"
        "ProdStandard,StdFormat,StdBasis\n"
        "A,A,,10,CUT,SAW,,0.5,10,PH,E\nA,A,,20,MIL,MILL,,1,25,HP,C\nB,C,,10,MIL,MILL,,2,30,MP,E\n"
        "B,C,,20,CUT,SAW,,0,20,PH,E\n",
        "d": "PartNum,EAU,MfgLotSize\nA,1200,10\nB,400,20\n",
    },
    "Business Central": {
        "r": "Routing No.,Operation No.,Type,No.,Work Center No.,Description,Setup Time,Setup Time Unit of Meas. Code,"
        "Run Time,Run Time Unit of Meas. Code,Lot Size\n"
        "A,10,Work Center,SAW,SAW,Cut,30,MINUTES,6,MINUTES,1\nA,20,Work Center,MILL,MILL,Mill,1,HOURS,15,MINUTES,1\n"
        "B,10,Work Center,MILL,MILL,Mill,2,HOURS,0.5,HOURS,1\nB,20,Work Center,SAW,SAW,Cut,0,HOURS,3,MINUTES,0\n",
        "d": DEMAND.replace("part", "Item No."),
        "c": CENTRES.replace("machine,", "No.,"),
    },
    "rates, and names beside numbers": {
        "r": "Part #,Operation,Op No,WC,Set-up (min),Pcs/hr,Annual Qty,Batch size\n"
        "A,Mill,100,MILL,60,4,1200,10\nA,Cut,20,SAW,30,10,,\nB,Mill,Op 5,MILL,120,2,400,20\n"
        "B,Cut,Op 10,SAW,-,20,400,20\n"
    },
    "a printed report": {
        "r": "Routings of plant 7\nPart:,all\n\nPart,Oper,Work centre,Setup,Run,Annual Qty,Lot Size\n,,,min,min/100,,\n"
        "A,10 Cut,SAW,30,600,1200,10\n,20 Mill,MILL,60,1500,,\nA Total,,,90,2100,,\n"
        "Part,Oper,Work centre,Setup,Run,Annual Qty,Lot Size\n"
        "B,,,,,400,20\n,10 Mill,MILL,120,3000,,\n,20 Cut,SAW,,300,,\nTotal,,,210,5400,,\n\n"
        "Source: the planning office\n"
    },
    "durations": {
        "r": "part,step,machine,setup,run\nA,1,SAW,0:30:00,0:06:00\nA,2,MILL,1:00:00,0:15:00\n"
        "B,1,MILL,2:00:00,0:30:00\nB,2,SAW,,0:03:00\n",
        "d": DEMAND,
    },
    "minutes a month, for all machines": {
        "c": "Resource,Machines,Total minutes per month,Dept\nSAW,1,9600,Cutting\nMILL,2,19200,Milling\n"
        "Total,3,28800,\n"
    },
    "strays": {
        "notes": "Ask about the oven\n",
        "stock": "part,qty\nA,7\n",
        "cell_machines": "machine,cell,count,hours,capacity\nSAW,1,5,1,1\n",
        "cell_operations": "part,route,step,machine,cell\nA,1,10,SAW,1\n",
        "visits": "part,SAW,MILL\nA,1,1\n",
        "plant_steps": "part,route,step,machine,position,unit_hours\nA,1,10,SAW,1,9\n",
        "plant_parts": "part,volume\nA,9\n",
        "plant_demand": "part,period,demand\nA,1,9\n",
        "empty": "",
    },
}


@pytest.fixture
def folder(write):
    def put(**tables):
        for name, text in ({"r": ROUTINGS, "c": CENTRES} | tables).items():
            if text is not None:
                write(f"plant/{name}.csv", text)
        return "plant"

    return put


def steps_of(plant, route):
    return [
        {plant.centres[n].name: round(hours, 9) for n, hours in step.unit_hours.items()} for step in route.operations
    ]


def is_the_plant(plant):
    assert {part.name: (part.volume, steps_of(plant, part.routes[0])) for part in plant.parts} == PARTS
    assert {c.name: (c.count, round(c.hours, 6), c.department) for c in plant.centres} == WORK_CENTRES
    assert not [entry for entry in plant.diagnostics if entry.severity == "warning"]
    return True


@pytest.mark.parametrize("form", FORMS)
def test_exports(folder, form):
    assert is_the_plant(read_plant(folder(**FORMS[form])))
    design = cells.form("plant", patience=1)
    assert {machine for cell in design.cells for machine in cell.machines} == {"SAW", "MILL"}
    assert {part for cell in design.cells for part in cell.parts} == {"A", "B"}


def test_python_values(folder):
    routings, centres = (pd.read_csv(f"{folder()}/{name}.csv") for name in "rc")
    records = routings.to_dict("records")
    for data in ([routings, centres], {"x": records, "y": centres.to_dict("list")}, [records, "plant/c.csv"]):
        assert is_the_plant(read_plant(data))
        assert cells.form(data, patience=1).efficacy == 1
    for data in (routings, records, routings.to_dict("list"), "plant/r.csv"):
        assert [centre.hours for centre in read_plant(data).centres] == [math.inf] * 2
    for data in (None, 3, [], {}, [[1, 2]]):
        with pytest.raises(DataError):
            read_plant(data)


def test_a_workbook_with_merged_cells(folder):
    with xlsxwriter.Workbook("plant.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        sheet.merge_range(0, 0, 0, 6, "Routings")
        for row, line in enumerate(ROUTINGS.splitlines(), 1):
            sheet.write_row(row, 0, [float(cell) if cell[0].isdigit() else cell for cell in line.split(",")])
        sheet.merge_range(2, 0, 3, 0, "A")
        sheet.merge_range(2, 5, 3, 5, 1200)
        sheet.merge_range(6, 0, 6, 2, "Total")
        sheet.write(6, 3, 3.5)
    assert is_the_plant(read_plant(["plant.xlsx", f"{folder()}/c.csv"]))


def with_column(text, title, *values):
    return "".join(f"{line},{value}\n" for line, value in zip(text.splitlines(), (title, *values), strict=True))


SETTLED = {
    "two machines": ({"r": with_column(ROUTINGS, "Resource", *"wxyz")}, "could be `machine` or `Resource`", 0),
    "no unit": ({"r": ROUTINGS.replace("run_hours", "Run Time")}, "`Run Time` does not say its unit", 1),
    "two volumes": ({"d": DEMAND.replace("1200", "900")}, 'differ for part "A": 900 and 1200', 1),
    "an unknown time": ({"r": ROUTINGS.replace("run_hours", "Bearb (h)")}, "`Bearb .h.` may be that", 0),
    "an unknown volume": ({"r": ROUTINGS.replace("annual_volume", "Annual output")}, "may be that", 0),
    "weeks": ({"c": CENTRES.replace("year", "week").replace("1920", "40")}, "for 1 year, but .* is per week", 0),
    "weeks, unsaid": ({"c": CENTRES.replace("_per_year", "").replace("1920", "40")}, "does not say what time", 0),
    "orders": ({"r": BARE, "d": DEMAND.replace("A,1200", "A,200,10\nA,1000")}, "already has a volume", 0),
}


@pytest.mark.parametrize("doubt", SETTLED)
def test_the_option_that_a_doubt_offers_settles_it(folder, doubt):
    tables, words, position = SETTLED[doubt]
    with pytest.raises(DataError, match=words) as caught:
        read_plant(folder(**tables))
    offered = re.findall(r'--column ("[^"]+"|\S*[^\s.,])', caught.value.diagnostics[0].message)
    role, text = shlex.split(offered[position])[0].split("=")
    assert is_the_plant(read_plant("plant", columns={role: text}))


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"r": ROUTINGS.replace("0.25,1200", "0.25,1100")}, r'r.csv:3:.*of "A" is 1100 here, but 1200'),
        ({"r": ROUTINGS.replace("20,SAW", "20,SAWS")}, '"SAWS" is not in `c`. Did you mean `SAW`'),
        ({"r": BARE, "d": DEMAND + "C,5,1\n"}, 'd.csv:4:.*"C" has a demand but no routing'),
        ({"r": BARE, "demand": "part,Absatz\nA,5\n"}, "no column for the volume"),
        ({"r": BARE, "d": "part,1,2\nA,5,5\nB,1,1\n"}, "for 2 periods"),
        ({"r": BARE, "d": "part,month,qty\nA,Jan,5\nB,June,1\n"}, "for 2 periods"),
        ({"r": BARE, "d": "part,Q1,Q2,demand\nA,5,5,20\n"}, "add up to 10"),
        ({"r": ROUTINGS + "B,20,SAW,0,1,400,20\n"}, "already has step 20"),
        ({"r": ROUTINGS.replace("B,20", "B,last")}, "no number of a step"),
        ({"r": ROUTINGS.replace("B,10", ",10")}, "is blank"),
        ({"r": ROUTINGS.replace("10,SAW", "10,")}, "has no machine"),
        ({"r": ROUTINGS.replace("10,SAW", "10,SAW > MILL")}, "reads as a route"),
        ({"r": ROUTINGS.replace("0.25", "-1")}, "cannot be -1"),
        ({"r": ROUTINGS.replace("0.25", "#N/A")}, "#N/A"),
        ({"r": ROUTINGS.replace("part", "Thing")}, "no column for the part, among `Thing`"),
        ({"r": with_column(ROUTINGS, "Rev", *"ABAA")}, "both `A` and `B`"),
        ({"r": with_column(ROUTINGS, "Run unit", "h", "min", "h", "h")}, "is in hours, but this says `min`"),
        ({"r": ROUTINGS.splitlines()[0]}, "no rows"),
        ({"r2": ROUTINGS}, "could be `r` or `r2`"),
        ({"c": CENTRES + "SAW,1,1920,Cutting\n"}, "already has a row"),
        ({"c": CENTRES.replace("SAW,1", "SAW,1.5")}, "cannot be 1.5"),
        ({"c": CENTRES.replace("2,1920", "2,9000")}, "hours_per_year:total"),
        ({"c": "machine,Capacity\nSAW,1\nMILL,2\n"}, "count=Capacity"),
        ({"r": FORMS["Business Central"]["r"].replace("MINUTES,1\n", "MINUTES,50\n")}, "base=none"),
    ],
)
def test_doubts(folder, tables, words):
    with pytest.raises(DataError, match=words):
        read_plant(folder(**tables))


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"work_center": "machine"}, "Did you mean `machine`"),
        ({"run": "run_hour"}, "Did you mean `run_hours`"),
        ({"run": "run_hours:days"}, "After the colon"),
        ({"part": None}, "needs a column"),
        ({"step": "count"}, "cannot serve"),
        (["part"], "maps roles"),
    ],
)
def test_bad_choices(folder, columns, words):
    with pytest.raises(DataError, match=words):
        read_plant(folder(), columns=columns)


def test_eligible_machines_and_routes(write):
    text = (
        "part,route,step,machine,run (min)\n"
        'A,2,1,Deburr/Wash,6\nA,1,1,"VMC 1, VMC 2",6\nA,1,2,L1,6\nA,1,2,L2,12\nA,1,2,L3,\nA,1,3,L1/L2,\n'
    )
    plant = read_plant(write("r.csv", text))
    assert {route.name: steps_of(plant, route) for route in plant.parts[0].routes} == {
        1: [{"VMC 1": 0.1, "VMC 2": 0.1}, {"L1": 0.1, "L2": 0.2, "L3": 0.1}, {"L1": 0, "L2": 0}],
        2: [{"Deburr/Wash": 0.1}],
    }
    assert plant.parts[0].routes[0].name == 1
    assert sum(len(cell.machines) for cell in cells.form("r.csv", patience=1).cells) == 6


def test_what_is_filled_in_is_said(folder):
    plant = read_plant(folder(c=None), columns={"lot": "none", "volume": None})
    assert steps_of(plant, plant.parts[0].routes[0]) == [{"SAW": 0.6}, {"MILL": 1.25}]
    for words in ("one machine", "no limit", "volume of 1", "one lot"):
        assert words in " ".join(plant.assumptions)
    plant = read_plant(folder(r=ROUTINGS.replace("_hours", ""), c=None))
    assert steps_of(plant, plant.parts[0].routes[0]) == [{"SAW": 0}, {"MILL": 0}]
    assert "`run` has no unit" in " ".join(plant.assumptions)


def test_periods_and_their_hours(folder):
    plant = read_plant(folder(r=BARE, d="part,period,demand\nA,2027-02,5\nA,2027-01,7\nB,2027-03,1\n"))
    assert plant.parts[0].demand == {"2027-01": 7, "2027-02": 5, "2027-03": 0}
    assert (plant.periods, plant.centres[0].hours) == (["2027-01", "2027-02", "2027-03"], 1920 / 4)


def test_form_takes_the_same_choices(cli, write):
    write("r.csv", "Thing,Oper,Where,Machine (min)\nA,10,SAW,2\nB,10,MILL,3\n")
    assert "--column part=HEADING" in cli("cells", "form", "r.csv").err
    ran = cli("cells", "form", "r.csv", "--column", "part=Thing", "--column", "machine=Where", "--column", "lot=none")
    assert "part=Thing, step=Oper, machine=Where" in ran.out
    assert cli("cells", "form", "r.csv", "--column", "part").code == 2


@pytest.mark.parametrize("title", ["", "Work centres\n"])
def test_tables_one_below_another(title, write):
    routings = "Part,Operation,Work Center,Run Hrs\npin,10,saw,1\npin,20,lathe,2\n"
    path = write("shop.csv", f"{routings}\n{title}Work Center,No of Machines,Hours\nsaw,2,100\nlathe,3,100\n")
    plant = read_plant(path)
    assert ([centre.count for centre in plant.centres], len(plant.parts)) == ([2, 3], 1)
    assert [cell.parts for cell in cmsdsl.cells.form(path).cells if cell.parts] == [["pin"]]
