"""Columns of an ERP that change which operations there are, whose they are, and how long they take."""

import pytest

from cmsdsl import DataError
from cmsdsl.cells.plant.reader import read_plant

LINES = "Routing No.,Operation No.,WC,Run (h)\n1000,10,SAW,1\n1100,10,MILL,2\n"
DETAILS = "Part,Op,OpDtlSeq,WC,Run (h)\nA,20,20,MAN,2\nA,20,10,MILL,1\n"
ASSEMBLIES = "Part,AssemblySeq,Op,WC,Run (h)\nA,1,10,MILL,2\nA,0,10,SAW,1\n"
CAPACITY = {"r": "Part,Op,WC,Run (h)\nA,1,SAW,1\n", "wc": "WC,Capacity,Hours per year\nSAW,2,1600\n"}
SAW, MILL = {"SAW": 1}, {"MILL": 2}


def with_a(title, *rows):
    return {"r": f"Part,Op,WC,Run (h),{title}\n" + "".join(f"A,{row}\n" for row in rows)}


@pytest.fixture
def read(write):
    def plant(tables, **columns):
        for name, text in tables.items():
            write(f"plant/{name}.csv", text)
        return read_plant("plant", columns=columns)

    return plant


def parts_of(plant):
    def hours(step):
        return {plant.centres[n].name: round(value, 9) for n, value in step.unit_hours.items()}

    return {part.name: (part.volume, list(map(hours, part.routes[0].operations))) for part in plant.parts}


@pytest.mark.parametrize(
    ("tables", "parts"),
    [
        ({"r": LINES, "x": "No.,Routing No.,EAU\n1000,1100,5\n1100,1000,7\n"}, {1000: (5, [MILL]), 1100: (7, [SAW])}),
        (
            {"r": LINES, "items": "No.,Routing No.\nA,1000\nB,1000\nC,\n", "d": "Item,EAU\nA,5\nB,7\n"},
            {"A": (5, [SAW]), "B": (7, [SAW])},
        ),
        (
            with_a("Routing No.", "1,SAW,1,R1", "1,MILL,2,R2") | {"items": "Item,Routing No.,EAU\nA,R2,5\n"},
            {"A": (5, [MILL])},
        ),
        ({"r": ASSEMBLIES, "d": "Part,EAU\nA,5\n"}, {"A": (5, [SAW]), "A assembly 1": (5, [MILL])}),
        (with_a("Annual demand (EUR),Qty", "1,SAW,1,900,5"), {"A": (5, [SAW])}),
    ],
)
def test_whose_routing_and_volume(read, tables, parts):
    assert parts_of(read(tables)) == parts


@pytest.mark.parametrize(
    ("tables", "columns", "steps"),
    [
        (with_a("Suboperation", "1,MILL,2,10", "1,SAW,1,"), {}, [SAW, MILL]),
        (with_a("Valid From,Valid To", "1,MILL,2,1.1.2001,3/4/2002", "1,SAW,1,20020101,9999-12-31"), {}, [SAW]),
        (with_a("Valid From", "1,MILL,2,2999-01-01", "1,SAW,1,2001-01-01"), {}, [SAW]),
        (with_a("Deletion Flag", "1,MILL,2,X", "2,SAW,1,"), {}, [SAW]),
        (with_a("Active", "1,MILL,2,False", "2,SAW,1,True"), {}, [SAW]),
        (with_a("Next Operation No.", "1,SAW,1,3", "2,SAW,1,", "3,MILL,2,2"), {}, [SAW, MILL, SAW]),
        (with_a("Previous Operation No.", "1,MILL,2,2", "2,SAW,1,"), {}, [SAW, MILL]),
        (with_a("Priority,Cost rate", "1,SAW,1,1,50", "1,MILL,2,2,60"), {}, [SAW | MILL]),
        ({"r": DETAILS}, {"eligible": "OpDtlSeq"}, [{"MAN": 2, "MILL": 1}]),
        ({"r": DETAILS}, {"substep": "OpDtlSeq"}, [{"MILL": 1}, {"MAN": 2}]),
        ({"r": DETAILS}, {"detail": "OpDtlSeq"}, [{"MILL": 1}]),
        (with_a("Setup (h)", "1,X,2,1", "1,Y,0,", "1,Z,,", "1,W,,0"), {}, [{"X": 3, "Y": 0, "Z": 3, "W": 2}]),
        ({"r": "Part,Op,WC,Run Hrs/M\nA,1,SAW,1000\n"}, {}, [SAW]),
        ({"r": "Part,Op,WC,Run min/C\nA,1,SAW,6000\n"}, {}, [SAW]),
        (
            {"r": "MATNR,VORNR,ARBPL,BMSCH,VGW01,VGW02,VGW03,VGE01,VGE02,VGE03\nA,1,SAW,10,30,5,9,MIN,H,S\n"},
            {},
            [SAW],
        ),
        (
            {"r": "Part,Op,WC,ProdStandard,StdFormat,OpsPerPart\nA,1,SAW,4,OH,4\nA,2,MILL,0.05,OM,6\nA,3,SAW,1,PH,4\n"},
            {},
            [SAW, MILL, SAW],
        ),
    ],
)
def test_operations(read, tables, columns, steps):
    plant = read(tables, **columns)
    assert parts_of(plant) == {"A": (1, steps)}
    assert not [entry for entry in plant.diagnostics if entry.severity == "warning"]


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"r": LINES, "items": "No.,Routing No.,EAU\n1000,,5\n1100,1000,7\n"}, "1000 has a demand but no routing"),
        ({"r": LINES, "items": "No.,Routing No.\nA,1000\nA,1100\n"}, "An item has one routing"),
        ({"r": DETAILS}, "differ in `OpDtlSeq`. Pass --column eligible=OpDtlSeq"),
        (with_a("Valid From", "1,MILL,2,2001-01-01", "1,SAW,1,2002-01-01"), "differ in `Valid From`"),
        (with_a("Valid To", "1,MILL,2,soon"), "not plainly a date"),
        (with_a("AssemblySeq,QtyPer", "1,MILL,2,0,1", "1,SAW,1,1,4"), "`QtyPer` is not 1"),
        (with_a("Next Operation No.", "1,SAW,1,2|3", "2,SAW,1,3", "3,MILL,2,"), "not one chain.*next_step=none"),
        (with_a("Annual Volume ($)", "1,SAW,1,900"), "no heading is known as `volume`"),
        (with_a("Annual Volume", "1,SAW,1,$900"), "is money"),
        (with_a("SubContract", "1,SAW,1,False", "2,,0,True"), "--shared Vendor"),
        (with_a("Version Code", "1,SAW,1,", "1,MILL,1,V2"), "both a blank and `V2`"),
        ({"r": "Part,Op,WC,ProdStandard,StdFormat\nA,1,SAW,4,OH\n"}, "OpsPerPart"),
        (CAPACITY, "count=Capacity"),
    ],
)
def test_refusals(read, tables, words):
    with pytest.raises(DataError, match=words):
        read(tables)


def test_capacity_is_not_passed_over(read):
    with pytest.raises(DataError, match="count=Capacity"):
        read(CAPACITY, hours="Hours per year")
    assert [(centre.count, centre.hours) for centre in read(CAPACITY, count="Capacity").centres] == [(2, 1600)]


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"r": "Part,Op,WC\nA,1,SAW\n", "wc": "WC,Hours per year\nSAW,1600\n"}, "have no times"),
        ({"r": "Part,Op,WC,Run min/m\nA,1,SAW,2\n"}, "may be that"),
    ],
)
def test_missed_times_get_a_warning(read, tables, words):
    assert [words in entry.message for entry in read(tables).diagnostics if entry.severity == "warning"] == [True]
    assert not [entry for entry in read(tables, run=None).diagnostics if entry.severity == "warning"]
