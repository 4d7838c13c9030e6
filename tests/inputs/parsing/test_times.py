from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from passerby.errors import InputError
from passerby.inputs.parsing.numbers import CellError
from passerby.inputs.parsing.times import read_times, zone_named
from tests.inputs.reading import START_S


def seconds(*texts, zone=None, order=None):
    return read_times(texts, zone, order).seconds.tolist()


@pytest.mark.parametrize(
    "text",
    [
        "2026-07-21T18:00:00Z",
        "2026-07-21t18:00:00z",
        "2026-07-21 20:00+0200",
        "2026-07-21 18:00:00 UTC",
        "2026-07-21 13:00:00 -05:00",
        "2026-07-21T20:00:00+02:00[Europe/Zurich]",
        "2026-07-21T18:00:00,000000000Z",
        "Tue, 21 Jul 2026 18:00:00 GMT",
        "Tue Jul 21 2026 20:00:00 GMT+0200 (Central European Summer Time)",
        "Jul 21, 2026 20:00:00.000000000 CEST",
        "2026-07-21 11:00:00 PDT",
        "Tue Jul 21 14:00:00 EDT 2026",
        "22/07/2026 6:00 am (NZST)",
        "Jul 21, 2026 18:00:00.000000000 Coordinated Universal Time",
        "1784656800",
        "1784656800,0",
        "1,784,656,800",
        "1 784 656 800 000",
        "1.7846568e9",
    ],
)
def test_a_time_with_a_zone_ignores_the_option(text):
    assert seconds(text, zone="Asia/Tokyo") == [START_S]


@pytest.mark.parametrize(
    "text",
    [
        "2026-07-21 20:00:00",
        "2026/7/21 20:00",
        "21/07/2026 20:00",
        "7/21/26 8:00 PM",
        "21-Jul-26 20:00",
        "21. 7. 2026 20:00:00",
        "July 21, 2026 at 8:00 p.m.",
        "2026-7-21 20:0:0",
        "Tue Jul 21 20:00:00 2026",
        "46224.8333333333",
        "46224,833333",
    ],
)
def test_a_local_time_takes_the_zone_given(text):
    assert seconds(text, zone="Europe/Zurich") == [START_S]
    alone = read_times([text], None, None)
    assert (alone.seconds[0], alone.no_zone) == (START_S + 7200, 0)


@pytest.mark.parametrize(
    "text", ["", "18:00", "2026-02-30 10:00", "21/07/2026 25:00", "nan", "1e99"]
)
def test_what_is_no_time_is_nan(text):
    assert np.isnan(seconds(text)).all()


def test_seconds_since_midnight_are_not_spreadsheet_days():
    assert seconds("46220", "46240") == [46220, 46240]
    assert seconds("46220.5", "47240.5") == [46220.5, 47240.5]


def test_one_plain_date_settles_the_order_of_the_others():
    may_1, april_30 = seconds("01/05/2026 00:00", "30/04/2026 23:59")
    assert may_1 - april_30 == 60
    assert seconds("04/04/2026 00:00") == seconds("2026-04-04")


def test_dates_in_both_orders_need_the_option():
    with pytest.raises(CellError, match="--date-order"):
        seconds("13/04/2026 10:00", "04/13/2026 10:00")


def test_a_local_time_beside_zoned_ones_needs_the_option():
    with pytest.raises(CellError, match="--time-zone") as caught:
        seconds(str(START_S), "2026-07-21 20:00")
    assert caught.value.index == 1


def test_a_clock_that_was_never_set_needs_no_zone():
    assert seconds(str(START_S), "1970-01-01 00:00:05") == [START_S, 5]
    assert read_times(["0", "2026-07-21 20:00"], None, None).no_zone == 1


def test_each_local_time_has_the_offset_of_its_own_moment():
    before, after = seconds("2026-03-29 01:59", "2026-03-29 03:00", zone="Europe/Zurich")
    assert after - before == 60


@pytest.mark.parametrize(
    ("text", "problem"),
    [("2026-10-25 02:30", "comes twice"), ("2026-03-29 02:30", "does not exist")],
)
def test_the_hour_when_clocks_change_is_not_guessed(text, problem):
    with pytest.raises(CellError, match=problem):
        seconds(text, zone="Europe/Zurich")
    assert seconds(text, zone="+02:00") == seconds(text + "+02:00")


@pytest.mark.parametrize("text", ["1.78466E+12", "1,78E+09"])
def test_times_that_a_spreadsheet_rounded_are_refused(text):
    with pytest.raises(CellError, match="lost its last digits"):
        seconds(text)


def test_zone_names_forgive_case_and_suggest():
    assert zone_named("america/new york").key == "America/New_York"
    for name in ("Europe/Zurch", "Zurich"):
        with pytest.raises(InputError, match="Did you mean Europe/Zurich"):
            zone_named(name)
    for name in ("../etc/passwd", "Europe", "", "+99"):
        with pytest.raises(InputError, match="unknown"):
            zone_named(name)


@pytest.mark.parametrize(
    ("text", "zone"),
    [
        ("2026-07-22 02:00 CST", "Asia/Shanghai"),
        ("2026-07-21 12:00 CST", "America/Regina"),
        ("2026-07-21 19:00 IST", "Europe/Dublin"),
        ("2026-07-21 23:30 IST", "Asia/Kolkata"),
        ("2026-07-21 20:00 MESZ", "Europe/Berlin"),
        ("Jul 21, 2026 20:00:00.000000000 W. Europe Daylight Time", "+02:00"),
        ("Jul 21, 2026 20:00:00.000000000 Mitteleuropäische Sommerzeit", "Europe/Berlin"),
    ],
)
def test_a_zones_name_without_one_meaning_is_asked_about(text, zone):
    with pytest.raises(CellError, match="--time-zone"):
        seconds(text)
    assert seconds(text, zone=zone) == [START_S]


def test_a_zone_that_contradicts_an_abbreviation_does_not_settle_it():
    with pytest.raises(CellError, match="Europe/Zurich did not use"):
        seconds("2026-07-21 12:00 CST", zone="Europe/Zurich")


def test_abbreviations_settle_the_hour_that_comes_twice():
    summer, winter = seconds("2026-10-25 02:30 CEST", "2026-10-25 02:30 CET", zone="Europe/Zurich")
    assert winter - summer == 3600


@given(
    moment=st.datetimes(datetime(2020, 1, 1), datetime(2030, 1, 1)),
    zone=st.sampled_from(["Europe/Zurich", "America/Denver", "Australia/Adelaide", "UTC"]),
    form=st.sampled_from(
        [
            "{0.year}-{0.month}-{0.day} {0.hour}:{0.minute}:{0.second} {0:%Z}",
            "{0:%b} {0.day:2}, {0:%Y %H:%M:%S}.000000000 {0:%Z}",
            "{0:%a %b %d %H:%M:%S %Z %Y}",
            "{0:%d.%m.%Y %I:%M:%S %p GMT%z}",
        ]
    ),
)
def test_a_time_is_read_as_it_was_written(moment, zone, form):
    true_s = moment.replace(microsecond=0, tzinfo=UTC).timestamp()
    text = form.format(datetime.fromtimestamp(true_s, ZoneInfo(zone)))
    assert seconds(text, order="dmy") == [true_s]
