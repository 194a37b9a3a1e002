import random
from datetime import UTC, datetime, timedelta

import pytest

from cmsdsl.base.dates import readings_of_dates

DAYS = (
    "2026-03-13|2026-03-13 00:00:00|2026/03/13|13.03.2026|13.3.26|03/13/2026|3/13/26|13/03/2026|13-03-2026|13-Mar-26|"
    "13 March 2026|Mar 13, 2026|March 13th, 2026|13. März 2026|13 mars 2026|13 de marzo de 2026|13 março 2026|"
    "13-mrt-26|13MAR2026|3/13/2026 12:00 AM"
)
TIMES = "2026-03-13T14:30|2026-03-13 14:30:00.000|13.03.2026 14:30|3/13/2026 2:30:00 PM|Mar 13, 2026, 2:30 pm"
ZONED = "2026-03-13T14:30Z|2026-03-13 15:30:00+01:00|2026-03-13T09:30-0500"
MONTHS = "2026-03|03/2026|03.2026|Mar-26|Mar 2026|2026 Mar|Mrz 26|marzo 2026"


@pytest.mark.parametrize(
    ("texts", "moment"),
    [
        (DAYS, datetime(2026, 3, 13)),
        (TIMES, datetime(2026, 3, 13, 14, 30)),
        (ZONED, datetime(2026, 3, 13, 14, 30, tzinfo=UTC)),
        (MONTHS, datetime(2026, 3, 1)),
    ],
)
def test_each_form_is_read(texts, moment):
    for text in texts.split("|"):
        assert readings_of_dates([text]) == [[moment]], text


@pytest.mark.parametrize(
    "text",
    ["1-2", "10-20-30", "1.2.3", "4711-03", "2026-13", "2026-02-30", "31.04.2026", "P17", "Box 26", "", "3.2026",
     "13/13/2026", "2026-03-13 25:00", "2026-03-13 13:00 PM", "20260313"],
)  # fmt: skip
def test_other_texts_are_no_dates(text):
    assert readings_of_dates([text]) == readings_of_dates(["2026-03-13", text]) == []


def test_the_column_settles_whether_the_day_comes_first():
    april, march = datetime(2026, 4, 3), datetime(2026, 3, 4)
    assert readings_of_dates(["03/04/2026"]) == [[april], [march]]
    assert readings_of_dates(["03.04.2026"]) == [[april]]
    assert readings_of_dates(["03/03/2026"]) == [[datetime(2026, 3, 3)]]
    assert readings_of_dates(["03/04/2026", "13/04/2026"]) == [[april, datetime(2026, 4, 13)]]
    assert readings_of_dates(["03/04/2026", "03/14/2026"]) == [[march, datetime(2026, 3, 14)]]
    assert readings_of_dates(["13/04/2026", "03/14/2026"]) == []


def test_what_was_written_is_among_the_readings():
    rng = random.Random(1)
    forms = ["%Y-%m-%d", "%Y/%m/%d", "%d.%m.%y", "%m/%d/%Y", "%d/%m/%Y", "%d-%m-%Y", "%d-%b-%y", "%b %d, %Y"]
    for _ in range(500):
        clock = rng.choice(["", " %H:%M", " %I:%M:%S %p"])
        step = timedelta(minutes=997) if clock else timedelta(days=1)
        moments = [datetime(2020, 1, 1) + rng.randrange(4000) * step for _ in range(rng.randint(1, 4))]
        form = rng.choice(forms) + clock
        assert moments in readings_of_dates([moment.strftime(form) for moment in moments]), form
