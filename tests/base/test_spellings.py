import random
from datetime import date, timedelta

import pytest

from cmsdsl.base.spellings import Unified, spelled_as_members, unify


def as_members(column, members):
    return spelled_as_members([label for label in column if label not in members], column, members)


SAME = [
    ("Gear", "gear"),
    ("spur gear", "Spur  gear"),
    (10, "010"),
    (0, "000"),
    ("W9", "W09"),
    ("8:00", "08:00:00"),
    ("14:00", "2 PM"),
    ("2026-03-13", "13.03.2026"),
    ("2026-03-13", "2026-03-13 00:00:00"),
    ("2026-03-13T08:00Z", "2026-03-13T09:00+01:00"),
    ("2026-03-01", "Mar-26"),
]


@pytest.mark.parametrize(("winner", "other"), SAME)
def test_two_spellings_are_one_label(winner, other):
    assert as_members([other, "unknown"], [winner, "x"]) == {other: winner}
    assert as_members([winner], [other, "x"]) == {winner: other}
    assert unify([[winner, "x"], [other]]) == Unified({other: winner}, [(other, winner)], [])


@pytest.mark.parametrize(
    ("column", "members"),
    [
        (["GEAR"], ["Gear", "gear"]),
        (["gear", "Gear"], ["Gear"]),
        (["010", "0010"], [10]),
        (["A100"], ["A-100"]),
        (["1.05"], ["1.5"]),
        (["03/04/2026"], ["2026-03-04", "2026-04-03"]),
        (["04/03/2026"], ["03/04/2026"]),
        (["04/03/2026"], ["03/04/2026", "13/04/2026"]),
        (["Mar 2026"], ["2026-03-01", "2026-03-02"]),
        (["2026-03-13 08:00"], ["2026-03-13T08:00Z"]),
        ([46094], ["2026-03-13"]),
    ],
)
def test_an_uncertain_stranger_stays_one(column, members):
    assert as_members(column, members) == {}


def test_the_column_or_the_members_settle_whether_the_day_comes_first():
    members = ["2026-03-04", "2026-04-03", "2026-04-05", "2026-04-13"]
    assert as_members(["03/04/2026", "13/04/2026"], members)["03/04/2026"] == "2026-04-03"
    assert as_members(["03/04/2026", "04/05/2026"], members)["03/04/2026"] == "2026-03-04"


def test_iso_and_integers_win_wherever_they_stand():
    assert unify([["13.03.2026", "2026-03-13"]]).spelling == {"13.03.2026": "2026-03-13"}
    assert unify([["010", "020", "030"], [10, 20, 40]]).spelling == {"010": 10, "020": 20}
    columns = [["03/04/2026", "13/04/2026"], ["2026-04-03", "2026-03-04"]]
    assert unify(columns) == Unified({"03/04/2026": "2026-04-03"}, [("03/04/2026", "2026-04-03")], [])


@pytest.mark.parametrize(
    ("columns", "doubt"),
    [
        ([["Gear", "gear"]], '"Gear" and "gear" differ only in case'),
        ([["Gear", "a"], ["gear", "b"]], '"Gear" and "gear" differ only in case'),
        ([["1_0", 10, "010", "NA", "1-2"]], '10 and "010" differ only in leading zeros'),
        ([["A-100"], ["A 100"]], '"A-100" and "A 100" differ only in punctuation'),
        ([["A-100"], ["a100"]], '"A-100" and "a100" differ only in punctuation'),
        ([["03/04/2026"], ["2026-04-03"]], '"03/04/2026" and "2026-04-03" may be one date'),
        ([["03/04/2026"], ["04/03/2026"]], '"03/04/2026" and "04/03/2026" may be one date'),
        ([["03/04/2026", "13/04/2026"], ["03/04/2026", "03/14/2026"]], 'are both written "03/04/2026"'),
        ([["2026-03-13T08:00Z"], ["2026-03-13 08:00"]], "with and without a time zone"),
        ([["2026-03-13"], [46094]], '"2026-03-13" and 46094 may be one date'),
        ([["2026-03-13"], [20260313]], '"2026-03-13" and 20260313 may be one date'),
        ([["2026-03-01", "2026-03-02"], ["Mar 2026"]], "a month and its first day"),
    ],
)
def test_what_is_not_certain_is_kept_and_questioned(columns, doubt):
    unified = unify(columns)
    assert unified.spelling == {}
    assert len(unified.doubts) == 1
    assert doubt in unified.doubts[0]


@pytest.mark.parametrize(
    "columns",
    [
        [],
        [[1, 2], [2, 3]],
        [["13.03.2026"], []],
        [["A-1", "A1"], ["A1"]],
        [["1.5", -1], [15, 1]],
        [["1.2.3", "1.2.10", "1.02.11"], ["2010-02-01"]],
        [["03/04/2026", "04/03/2026"]],
        [["03/04/2026", "05/06/2026"], ["04/03/2026", "05/06/2026"]],
        [["two\nlines", "b"], ["b"]],
    ],
)
def test_clean_labels_are_left_alone(columns):
    assert unify(columns) == Unified()


def test_labels_of_different_things_are_never_joined_and_a_split_is_never_silent():
    rng = random.Random(3)
    days = [date(2026, 1, 1) + timedelta(day) for day in range(130)]
    kinds = [
        (days, ["{:%Y-%m-%d}", "{:%d.%m.%Y}", "{:%m/%d/%Y}", "{:%d-%m-%Y}", "{:%d-%b-%y}", "{:%Y-%m-%d} 00:00"]),
        (range(1, 12), ["W{}", "W{:02}", "w{}"]),
        (range(1, 12), ["{}:00", "{:02}:00:00"]),
    ]
    for _ in range(600):
        things, forms = rng.choice(kinds)
        things = rng.sample(things, 6)
        first, second = (
            {form.format(thing): thing for thing in rng.sample(things, rng.randint(1, 6))}
            for form in rng.sample(forms, 2)
        )
        meaning = first | second
        unified = unify([list(first), list(second)])
        assert all(meaning[label] == meaning[winner] for label, winner in unified.spelling.items())
        assert unified.doubts or len(meaning) - len(unified.spelling) == len(set(meaning.values()))

        members = {forms[0].format(thing): thing for thing in things}
        assert all(second[label] == members[member] for label, member in as_members(list(second), members).items())
