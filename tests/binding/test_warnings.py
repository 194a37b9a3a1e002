"""Binding hands its warnings back, and they reach the user in the order in which they arose."""

import cmsdsl
from cmsdsl.binding.binder import bind
from cmsdsl.syntax import nodes
from cmsdsl.tables.decimals import NumberReader
from cmsdsl.tables.sources import open_sources
from tests.helpers import error_of, solve

MODEL = "set Parts  set Periods  param demand[Parts, Periods]  param price[Parts] default 1"


def test_the_number_reader_hears_nothing_of_binding(write):
    write("data/prices.csv", "part,prise\na,1\nb,2\n")
    write("data/broken.json", "{")
    heard = []
    binding = bind(cmsdsl.parse(MODEL)._program, open_sources("data"), (nodes.Param,), NumberReader(None, heard))
    assert heard == []
    assert binding.warnings[0].message.startswith("skipped: this is not valid JSON")
    assert "Did you mean `price`?" in list(binding.sources[0].close().values())[-1].message


def test_binding_warns_first_then_the_shape_of_a_table_then_its_numbers(write):
    write("data/demand.tsv", "part\tearly\tlate\tnight\tbuyer\na\t1.200\t6\t1\tAnn\nb\t7\t8\t1\tBob\n")
    write("data/zzz.json", "{")
    said = [entry.message for entry in solve(MODEL, data="data").diagnostics]
    assert [text.split()[0] for text in said[:3]] == ["skipped:", "the", "`1.200`"]
    assert "`buyer` holds no numbers" in said[1]


def test_a_column_that_was_left_out_is_named_beside_the_error_that_follows(write):
    path = write("demand.csv", "part,early,late,night,buyer\na,5,6,1,Ann\n,7,8,1,Bob\n")
    text = str(error_of(MODEL, data=path))
    assert "is blank" in text and "`buyer` holds no numbers" in text
