"""Matrices and routings as people save them."""

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

import cmsdsl
from cmsdsl import cells
from tests.helpers import messages

MATRIX = "machine,a,b,c,d\nsaw,1,1,0,0\nmill,0,1,1,1\nlathe,0,0,1,1\n"
VISITS = [("a", "saw"), ("b", "saw"), ("b", "mill"), ("c", "mill"), ("c", "lathe"), ("d", "mill"), ("d", "lathe")]
ROUTINGS = "".join(f"{part},{machine}\n" for part, machine in VISITS)
FORMS = {
    "clean": MATRIX,
    "no corner": MATRIX.replace("machine", ""),
    "marks and blanks": MATRIX.replace("1", "X").replace("0", ""),
    "words": MATRIX.replace("1", "yes").replace("0", "no"),
    "semicolons and decimal commas": MATRIX.replace(",", ";").replace("1", "1,0"),
    "utf-16 with a title": f"Plant 7\n\n{MATRIX}".replace("\n", "\r\n").encode("utf-16"),
    "notes": "machine,a,b,notes,c,d\nsaw,1,1,old,0,0\nmill,0,1,,1,1\nlathe,0,0,,1,1\n",
    "parts down": "Part no.,saw,mill,lathe\na,1,0,0\nb,1,1,0\nc,0,1,1\nd,0,1,1\n",
    "routings": f"part,machine\n{ROUTINGS}b,saw\n",
    "other headings": f"Exported,today\nProduct ID,Work centre\n{ROUTINGS}",
    "long with zeros": "part,machine,incidence\n" + ROUTINGS.replace("\n", ",1\n") + "a,mill,0\n",
}


def found(data, **options):
    design = cells.form(data, patience=2, **options)
    assert design.efficacy == 6 / 7
    return sorted((sorted(cell.machines), sorted(cell.parts)) for cell in design.cells)


CELLS = [(["lathe", "mill"], ["c", "d"]), (["saw"], ["a", "b"])]


@pytest.mark.parametrize("form", FORMS)
def test_saved_forms(write, form):
    assert found(write("m.csv", FORMS[form])) == CELLS


def test_python_values(write):
    frame = pd.read_csv(write("m.csv", MATRIX))
    for data in (frame, frame.set_index("machine"), [{"part": part, "machine": machine} for part, machine in VISITS]):
        assert found(data) == CELLS
    assert found(frame.drop(columns="machine")) == [([0], ["a", "b"]), ([1, 2], ["c", "d"])]
    assert found(frame.to_numpy()[:, 1:].astype(bool)) == [([1], [1, 2]), ([2, 3], [3, 4])]


def test_a_workbook_of_several_sheets(write):
    with xlsxwriter.Workbook("plant.xlsx") as workbook:
        workbook.add_worksheet("Cover").write(0, 0, "Plant 7")
        sheet = workbook.add_worksheet("Line A")
        for row, line in enumerate(MATRIX.splitlines(), 2):
            sheet.write_row(row, 1, [int(cell) if cell.isdigit() else cell for cell in line.split(",")])
    with pytest.raises(cmsdsl.DataError, match="`Cover` and `Line A`, but no `incidence`"):
        cells.form("plant.xlsx")
    assert found("plant.xlsx", table="line a") == CELLS
    with pytest.raises(cmsdsl.DataError, match="but no `nope`"):
        cells.form(write("m.csv", MATRIX), table="nope")
    for name in ("steps", "routings"):
        write(f"plant/{name}.csv", MATRIX)
    with pytest.raises(cmsdsl.DataError, match="`routings` and `steps`, and only one can be read"):
        cells.form("plant")


def test_times_count_only_on_request(write):
    path = write("m.csv", MATRIX.replace("1", "2.5"))
    with pytest.raises(cmsdsl.DataError, match=r"m.csv:2:5.*--nonzero"):
        cells.form(path)
    assert found(path, nonzero=True) == CELLS


def test_labels_say_which_way_a_matrix_lies(write):
    assert "write `part` here" in messages(cells.form(write("m.csv", "Pièce,saw\na,1\n")), "note")
    assert cells.form(write("m.csv", "Part,Machine (1),Machine (2)\na,1,1\n")).cells[0].parts == ["a"]
    for corner in ("", "Part/Machine", "Machine\\Part"):
        assert cells.form(write("m.csv", f"{corner},M1,M2\nP1,1,1\n")).cells[0].parts == ["P1"]
        assert cells.form(write("m.csv", f"{corner},P1,P2\nM1,1,1\n")).cells[0].machines == ["M1"]


def test_each_route_is_placed_by_itself(write):
    design = cells.form(write("r.csv", "part,route,machine\na,1,saw\na,2,mill\nb,1,mill\n"))
    assert design.cells == [
        cells.Cell(["mill"], ["a", "b"], [("a", 2), ("b", 1)]),
        cells.Cell(["saw"], ["a"], [("a", 1)]),
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "the matrix is empty"),
        ("machine,a,b\n", "the matrix is empty"),
        ("machine,a,b\nsaw,0,0\n", "no part visits any machine"),
        ("part,machine\na,saw\nb,\n", 'm.csv:3:3: error: part "b" has no machine'),
        ("part,machine\na,saw\n,mill\n", "is blank"),
        ("part,machine,Machine\na,saw,mill\n", "two columns are called"),
        ("1,0,1\n0,1,0\n1,1,0\n", "the first row looks like data"),
        (MATRIX + "saw,1,0,0,0\n", '"saw" stands twice'),
        (MATRIX.replace(",d", ",a"), '"a" stands twice'),
        (MATRIX + "Total,1,1,1,1\n", "Delete the totals"),
        (MATRIX.replace("saw,1", "saw,-1"), "not '-1'"),
        (MATRIX.replace("mill,0,1", "mill,0,l"), "m.csv:3:8"),
        ("part,first,second\na,saw,mill\n", "neither a matrix"),
        ("part,Op 1,Op 2\na,1,2\n", "these columns are steps"),
        ("part,machine\na,saw\nTotal,1\n", "Delete the totals"),
    ],
)
def test_bad_input(write, text, words):
    with pytest.raises(cmsdsl.DataError, match=words):
        cells.form(write("m.csv", text))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("machine,a,b\nsaw,1,0\n", '1 part with no machine: "b"'),
        ("machine,a\nsaw,1\nmill,0\n", '1 machine that no part visits: "mill"'),
        ("part,step,machine\na,1,saw\na,1,mill\n", "If they are alternatives"),
        ("part,machine,used\na,saw,1\na,mill,0\n", "whatever `used` says"),
        ("part,machine\na,saw > mill\n", "is read as one machine"),
        ("part,machine\na,Saw\nb,saw\n", '"saw" and "Saw" are read as two'),
        ("part,routing,machine\na,10,saw\na,20,mill\n", "call it `step`"),
    ],
)
def test_doubtful_input(write, text, words):
    assert words in messages(cells.form(write("m.csv", text), patience=1))


@pytest.mark.parametrize(
    "options", [{"q": 2}, {"q": np.nan}, {"max_cells": 0}, {"patience": 1.5}, {"seed": "a"}, {"time_limit": -1}]
)
def test_bad_arguments(options):
    with pytest.raises(cmsdsl.DataError, match=next(iter(options))):
        cells.form([[1]], **options)
