"""A new file format needs a reader, a writer and one row."""

from pathlib import Path

import pytest

import cmsdsl
from cmsdsl.base.errors import Place
from cmsdsl.tables import formats
from cmsdsl.tables.mappings import table_of_columns
from tests.helpers import error_of, solve

MODEL = (
    "set Parts  param demand[Parts]  var make[p in Parts] >= demand[p]  minimize units = sum(make[p] for p in Parts)"
)
DEMAND = b"TOY!demand/part demand/gear 3/hub 4"


def read_toy(path, content):
    """A line for each table: its name, its header and its rows, with `/` between them."""
    tables = []
    for line in content.removeprefix(b"TOY!").decode().splitlines():
        name, header, *rows = line.split("/")
        columns = [list(column) for column in zip(*map(str.split, rows), strict=True)]
        tables.append(table_of_columns(name, header.split(), columns, Place(str(path))))
    return tables


def toy_bytes(output):
    lines = [
        "/".join([table.name, *(" ".join(map(str, row)) for row in (table.header, *table.rows))])
        for table in output.tables()
    ]
    return b"TOY!" + "\n".join(lines).encode()


@pytest.fixture
def toy(monkeypatch):
    row = formats.Format("toy", (".toy", ".plaything"), read_toy, magic=(b"TOY!",), write=toy_bytes)
    monkeypatch.setattr(formats, "FORMATS", [*formats.FORMATS, row])


@pytest.mark.parametrize(
    ("name", "content"), [("a.toy", DEMAND), ("a.PLAYTHING", DEMAND.removeprefix(b"TOY!")), ("misnamed.csv", DEMAND)]
)
def test_it_is_read_by_ending_or_by_content_alone_and_in_a_folder(toy, write, name, content):
    path = write(f"data/{name}", content)
    assert solve(MODEL, data=path).objective == 7
    assert solve(MODEL, data="data").objective == 7


def test_it_is_written_and_read_back(toy, write):
    data = write("a.toy", DEMAND)
    solve(MODEL, data=data, fix={"make": {"gear": 5}}).write("plan.toy")
    assert b"make/Parts make/gear 5.0/hub 4.0" in Path("plan.toy").read_bytes()
    assert solve(MODEL, data=data, fix="plan.toy").objective == 9


def test_messages_name_it(toy, write):
    write("empty/notes.md", "")
    assert "holds no CSV, JSON, Parquet, toy or workbook file" in str(error_of(MODEL, data="empty"))
    with pytest.raises(cmsdsl.OutputError, match=r"CSV tables, a \.xlsx file, a \.json file or a \.toy file"):
        solve(MODEL, data=write("a.toy", DEMAND)).write("plan.plaything")


def test_without_its_row_it_is_unknown(write):
    write("data/a.toy", DEMAND)
    assert "holds no CSV, JSON, Parquet or workbook file" in str(error_of(MODEL, data="data"))
