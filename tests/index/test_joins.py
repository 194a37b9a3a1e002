"""Joins against nested loops, at sizes that span several of the pieces in which they are worked."""

import numpy as np
import pytest

from cmsdsl.index.frame import Frame
from cmsdsl.index.label_codes import Axis, Labels
from cmsdsl.index.relation import Relation
from tests.helpers import solve


@pytest.mark.parametrize("is_sorted", [False, True])
@pytest.mark.parametrize(("keys", "rows", "values"), [(70_000, 900, 1000), (40_000, 300, 30), (5, 0, 3), (0, 5, 3)])
def test_every_pair_comes_once_and_in_order(keys, rows, values, is_sorted):
    random, axis = np.random.default_rng(keys), Axis(np.arange(values))
    left, right = random.integers(0, values, keys), random.integers(0, values, rows)
    right = np.sort(right) if is_sorted else right
    matches = Relation([axis], [right]).matches({0: Labels(left, axis)}, None)
    rows_of = {value: np.flatnonzero(right == value).tolist() for value in range(values)}
    expected = [(key, row) for key, value in enumerate(left.tolist()) for row in rows_of[value]]
    assert list(zip(matches.keys.tolist(), matches.rows.tolist(), strict=True)) == expected


def test_columns_that_are_written_out_late_are_those_of_the_frame():
    random, axis = np.random.default_rng(1), Axis(np.arange(30))
    first, second = (Relation([axis, axis], random.integers(0, 30, (2, 60))) for _ in range(2))

    def paths():
        frame = Frame().crossed(first, {"i": 0, "j": 1})
        frame = frame.joined(second, {"k": 1}, second.matches({0: frame.labels("j")}, None))
        return frame.narrowed(np.arange(frame.size) % 5 > 0)

    late = paths().as_relation(["k", "i", "j"])
    assert [column.ids.tolist() for column in late.columns()] == [paths().labels(name).ids.tolist() for name in "kij"]


@pytest.mark.parametrize("shares_objects", [False, True])
@pytest.mark.parametrize("odd_labels", [[], ["a\0b", "a\0c"], [7, 7.0, "7"]])
def test_a_long_column_of_strings_is_coded_as_a_short_one_is(odd_labels, shares_objects):
    pandas = pytest.importorskip("pandas")
    names = [f"part {n}" for n in range(50)]
    parts = [names[n % 50] if shares_objects else f"part {n % 50}" for n in range(6000)] + odd_labels
    frame = pandas.DataFrame({"part": pandas.Series(parts, dtype=object), "line": range(len(parts)), "amount": 1})
    text = """
        set Parts  set Lines  param amount[Parts, Lines] default 0
        let total[p in Parts] = sum(amount[p, n] for n in Lines)
    """
    expected = solve(text, data={"amount": [[part, line, 1] for line, part in enumerate(parts)]})["total"]
    assert list(solve(text, data={"amount": frame})["total"].items()) == list(expected.items())
    assert expected["part 7"] == 120
