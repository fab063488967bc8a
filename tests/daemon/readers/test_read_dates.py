from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daemon.config.fields import TableFormat
from daemon.readers.dates import BadValue, date_order_of, written_time
from tests.support.saving import utc

ROME = TableFormat(timezone="Europe/Rome")


def parse_time(text, format=None):
    format = format or TableFormat()
    return written_time(text, format.date_order).in_zone(format.timezone)


@pytest.mark.parametrize(
    "text",
    [
        "2009-04-13T21:14:24Z",
        "2009-04-13 21:14:24 UTC",
        "2009-04-13T23:14:24+02",
        "2009-04-13 23:14:24 CEST",
        "2009-04-13 23:14:24 (UTC+2)",
        "2009-04-14T02:44:24+0530",
        "2009/4/13 21:14:24",
        "20090413T211424Z",
        "20090413211424",
        "13/04/2009 21.14.24",
        "13.4.09 21:14:24,0",
        "4/13/2009 9:14:24 pm",
        "13-Apr-09 21:14:24",
        "13 aprile 2009 ore 21:14:24",
        "Mon, 13 Apr 2009 21:14:24 GMT",
        "April 13th, 2009 at 9:14:24 PM",
        "2009年4月14日 06:14:24 JST",
        "1239657264",
        "1239657264000",
    ],
)
def test_every_spelling_of_one_instant_agrees(text):
    assert parse_time(text) == utc(2009, 4, 13, 21, 14, 24)


@pytest.mark.parametrize(
    ("text", "fields"),
    [
        ("2008-12-31T24:00:00", (2009, 1, 1)),
        ("2008-12-31T23:59:60Z", (2009, 1, 1)),
        ("2009-04-06 12:05 AM", (2009, 4, 6, 0, 5)),
        ("2009-04-06 12:05 PM", (2009, 4, 6, 12, 5)),
        ("2009-04-06", (2009, 4, 6)),
        ("200904060132", (2009, 4, 6, 1, 32)),
    ],
)
def test_the_edges_of_a_day(text, fields):
    assert parse_time(text) == utc(*fields)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("06/04/2009", "day and month"),
        ("2009-02-29", "no day of the calendar"),
        ("2009-04-06 25:00", "no such time"),
        ("2009-04-06 13:00 PM", "12-hour"),
        ("2009-04-06 10:00 IST", "unknown time zone"),
        ("6 Avrilo 2009", "no month"),
        ("39909.064", "spreadsheet"),
        ("32:40.4", "spreadsheet"),
        ("yesterday", "no date"),
        ("2009-03-29 02:30", "did not exist"),
        ("2009-10-25 02:30", "happened twice"),
    ],
)
def test_a_doubtful_time_is_refused_with_its_cause(text, cause):
    with pytest.raises(BadValue) as refused:
        parse_time(text, ROME)
    assert cause in str(refused.value)


def test_local_time_follows_summer_time_and_yields_to_an_offset():
    assert parse_time("2009-01-06 03:00", ROME) == utc(2009, 1, 6, 2)
    assert parse_time("2009-04-06 03:00", ROME) == utc(2009, 4, 6, 1)
    assert parse_time("2009-10-25 02:30+01:00", ROME) == utc(2009, 10, 25, 1, 30)


def test_a_short_year_in_front_is_not_taken_for_the_day():
    assert date_order_of(["19/07/06", "19/07/07", "19/07/08"]) == "mixed"
    assert date_order_of(["06/07/19", "17/07/19", "18/07/19"]) == "dmy"


@given(
    st.datetimes(datetime(1900, 1, 1), datetime(2100, 1, 1), timezones=st.just(UTC)),  # noqa: DTZ001
    st.sampled_from(["%Y-%m-%dT%H:%M:%S.%f%z", "%d/%m/%Y %H:%M:%S,%f", "%B %d, %Y %I:%M:%S.%f %p"]),
)
def test_a_written_time_reads_back(moment, spelling):
    read_s = parse_time(moment.strftime(spelling), TableFormat(date_order="dmy"))
    assert read_s == pytest.approx(moment.timestamp(), abs=2e-6, rel=0)
