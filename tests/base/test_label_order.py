import random
from datetime import date, timedelta

import pytest

from cmsdsl.base.label_order import kind_of_period, natural_order
from cmsdsl.base.labels import label_from_text


def labels_of(text):
    return [label_from_text(piece) for piece in text.split(",")]


def ordered(labels, set_name="S"):
    ordering = natural_order(labels, set_name)
    return [labels[position] for position in ordering.positions], ordering.doubt


@pytest.mark.parametrize(
    ("set_name", "text"),
    [
        ("S", "08, 09, 10"),
        ("Steps", "0090, 0100, 1000"),
        ("Steps", "05, 20, 30"),
        ("StepNumbers", "01, 02, 12"),
        ("S", "27.02.2026, 2026-03-02, 13 March 2026"),
        ("S", "Nov-25, Dec-25, Jan-26"),
        ("S", "Mar-23, Mar-30, Apr-06"),
        ("S", "23 Mar, 30 Mar, 6 Apr"),
        ("S", "8:00, 9:30, 1 PM"),
        ("S", "Jan, Feb, März"),
        ("S", "Mon, Tue, Wed"),
        ("Tage", "Mo, Di, Mi"),
        ("S", "lun, mar, mié"),
        ("S", "W9, W10"),
        ("S", "Wk 9, Wk 10, wk11"),
        ("S", "KW08, KW09, KW10"),
        ("S", "2025-W52, 2026-W01, 2026-W09"),
        ("S", "Q4 2025, Q1 2026, Q2 2026"),
        ("S", "2025Q4, 2026Q1"),
        ("S", "4Q25, 1Q26, 2Q26"),
        ("S", "Q4 FY25, Q1 FY26"),
        ("S", "W52/2025, W09/2026"),
        ("S", "W52/25, W09/26"),
        ("S", "FY25, FY26"),
        ("S", "Op5, Op10, Op52"),
        ("S", "Day 2 Week 1, Day 1 Week 2, Day 2 Week 2"),
        ("Periods", "P2, P10"),
        ("T", "t1, t2, t10"),
        ("PlanWeeks", "51/2025, 14/2026"),
        ("time_slots", "S2, S10"),
    ],
)
def test_labels_take_their_natural_order(set_name, text):
    labels = labels_of(text)
    for seen in (labels, labels[::-1], labels[1:] + labels[:1]):
        assert ordered(seen, set_name) == (labels, "")


@pytest.mark.parametrize(
    ("set_name", "text"),
    [
        ("Parts", "P10, P2"),
        ("Machines", "M3, M1"),
        ("Workers", "W3, W1"),
        ("Operators", "Op3, Op1"),
        ("TShirts", "S3, S1"),
        ("Countries", "SA, FR"),
        ("Periods", "Backlog, W2, W1"),
        ("Periods", "early, late"),
        ("Periods", "T-2, T-1"),
        ("Days", "30.03., 06.04."),
        ("Hours", "0.25, 0.5"),
        ("Items", "1_0, 10, 010, NA, 1-2"),
    ],
)
def test_other_labels_have_none(set_name, text):
    assert natural_order(labels_of(text), set_name) is None


@pytest.mark.parametrize(
    "text",
    [
        "W51, W52, W1, W2",
        "W52, W53, W1",
        "Nov, Dec, Jan",
        "Sun, Mon, Tue, Wed, Thu, Fri, Sat",
        "Q3, Q4, Q1, Q2",
        "51, 52, 01, 02",
        "50, 51, 01, 02",
        "11, 12, 01",
        "P11, P12, P1",
        "22:00, 23:00, 00:00",
        "W52 Day 1, W52 Day 2, W1 Day 1",
        "01/02/2026, 01/03/2026, 02/01/2026",
        "02/01/2026, 03/01/2026, 01/02/2026",
    ],
)
def test_an_order_that_was_right_as_first_seen_stays(text):
    assert ordered(labels_of(text), "Periods") == (labels_of(text), "")


@pytest.mark.parametrize(
    ("text", "expected", "words"),
    [
        ("W52, W1, W51, W2", "W51, W52, W1, W2", 'from "W51" to "W2"'),
        ("01, 52, 02, 51", "51, 52, 01, 02", 'from 51 to "02"'),
        ("Jan, Dec, Nov", "Nov, Dec, Jan", 'from "Nov" to "Jan"'),
        ("02, 03, 04, 05, 06, 07, 08, 09, 10, 11, 12, 01", None, 'from "02" to "01"'),
        ("01/03/2026, 01/02/2026, 02/01/2026", None, "the day or the month first"),
        ("2026-03-02T08:00Z, 2026-03-01", None, "time zone"),
    ],
)
def test_an_uncertain_order_is_questioned(text, expected, words):
    labels, doubt = ordered(labels_of(text), "Periods")
    assert labels == labels_of(expected or text)
    assert words in doubt


def test_kinds_of_period():
    kinds = {7: "number", "08": "number", "Mar-26": "date", "8:00": "time", "May": "month", "Fri": "weekday"}
    kinds |= {"W09": "w#", "w 10": "w#", "2026-W09": "#-w#", "On hand": None, "P17": None, "Week": None, "1-2": None}
    assert {label: kind_of_period(label) for label in kinds} == kinds


def test_shuffled_periods_come_back_in_order():
    rng = random.Random(2)
    forms = ["%Y-%m-%d", "%d.%m.%Y", "%d-%b-%y", "%G-W%V", "W%V/%G", "Week %V %G", "%G%V", "%b %Y", "%m/%Y", "%b-%y"]
    for _ in range(500):
        start, form = date(2024, 1, 1) + timedelta(rng.randrange(900)), rng.choice(forms)
        texts = ((start + timedelta(weeks=week)).strftime(form) for week in range(rng.randint(1, 70)))
        labels = list(dict.fromkeys(texts))
        assert ordered(rng.sample(labels, len(labels))) == (labels, "")
