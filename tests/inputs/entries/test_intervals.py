"""Turnstiles' counts for each interval or lane, running totals too."""

import re
from itertools import accumulate

import pytest

from passerby.errors import InputError
from passerby.event import Event
from passerby.inputs.event.counts import read_any_counts
from passerby.inputs.files.options import ReadOptions
from tests.inputs.entries.test_scans import event_of, periods
from tests.inputs.reading import START_S, save
from tests.inputs.sensors.counts import iso

LANES = {"Lane 1": [4, 30, 12, 50, 8, 2], "Lane 2": [1, 20, 3, 9, 0, 6]}  # Each five minutes.
PERIODS = [(0, 15, 70), (15, 30, 75)]


def long(header, row, lanes=LANES):
    rows = (row(300 * n, lane, k) for lane, counts in lanes.items() for n, k in enumerate(counts))
    return "\n".join([header, *rows, ""])


def running(first):
    return {lane: list(accumulate(counts, initial=first)) for lane, counts in LANES.items()}


FORMS = {
    "periods": long(
        "start,end,turnstile,count", lambda s, a, k: f"{iso(s)},{iso(s + 300)},{a},{k}"
    ),
    "starts": long("Interval,Gate,Entries", lambda s, a, k: f"{iso(s)},{a},{k}"),
    "ends": long("end,lane,in", lambda s, a, k: f"{iso(s + 300)},{a},{k}"),
    "a column a lane": "from,Lane 1,Lane 2,Total\n"
    + "".join(
        f"{iso(300 * n)},{a},{b},{a + b}\n"
        for n, (a, b) in enumerate(zip(*LANES.values(), strict=True))
    ),
    "registers": long(
        "C/A,UNIT,SCP,STATION,DATE,TIME,DESC,ENTRIES,EXITS   ",
        lambda s, a, k: (
            f"A1,R1,00-0{a[-1]},PARK,07/21/2026,20:{s // 60:02}:00,REGULAR,{k:010},0000000007  "
        ),
        running(756_000),
    ),
}


@pytest.mark.parametrize("key", ["tickets", "hand_counts"])
@pytest.mark.parametrize("form", FORMS)
def test_lanes_are_added_up_over_all_ways_in(tmp_path, form, key):
    event = event_of(tmp_path, FORMS[form], key=key, gates=["north"])
    assert periods(event.hand_counts, "people") == PERIODS
    assert {(c.gate, c.out, c.again) for c in event.hand_counts} == {(None, None, None)}
    assert event.warnings == ()


def test_counts_under_other_titles_are_not_taken_for_scans(tmp_path):
    text = re.sub(r"(?m),\w+$", "", FORMS["a column a lane"]).replace(
        "Lane 1,Lane 2", "North,South"
    )
    with pytest.raises(InputError, match=r"too even.*--columns people=North"):
        event_of(tmp_path, text)
    event = event_of(tmp_path, text, columns={"people": "all"})
    assert periods(event.hand_counts, "people") == PERIODS


def test_a_days_total_of_tickets_stays_a_total(tmp_path):
    (count,) = event_of(tmp_path, f"start,end,tickets\n{iso(0)},{iso(36_000)},900\n").hand_counts
    assert (count.people, count.tickets, count.scanned) == (900, True, False)


def test_a_bare_time_is_a_start_unless_the_hours_or_the_user_say_otherwise(tmp_path):
    text = long("time,lane,entries", lambda s, a, k: f"{iso(s + 300)},{a},{k}")
    event = event_of(tmp_path, text)
    assert periods(event.hand_counts, "people") == [(5, 20, 70), (20, 35, 75)]
    assert "start of its 5 minutes. If it is the end, give --columns end=time" in event.warnings[0]
    for said in ({"hours": [iso(0), iso(1800)]}, {"columns": {"end": "time"}}):
        assert periods(event_of(tmp_path, text, **said).hand_counts, "people") == PERIODS


def test_running_totals_are_asked_about(tmp_path):
    text = long("time,lane,count", lambda s, a, k: f"{iso(s)},{a},{k}", running(0))
    with pytest.raises(InputError, match=r"may be running totals.*--cumulative"):
        event_of(tmp_path, text)
    assert periods(event_of(tmp_path, text, cumulative=True).hand_counts, "people") == PERIODS


def test_the_period_of_a_reset_is_left_out(tmp_path):
    lanes = running(500)
    lanes["Lane 2"][5:] = [0, 6]
    text = long("time,lane,count", lambda s, a, k: f"{iso(s)},{a},{k}", lanes)
    event = event_of(tmp_path, text, cumulative=True)
    assert periods(event.hand_counts, "people") == PERIODS[:1]
    assert "span a reset" in event.warnings[0]
    assert event.uncounted == ((START_S + 1200, START_S + 1500),)


def test_totals_as_large_as_a_spreadsheets_days_are_still_counts(tmp_path):
    text = long("time,lane,count", lambda s, a, k: f"{iso(s)},{a},{k}.0", running(46_224))
    assert periods(event_of(tmp_path, text, cumulative=True).hand_counts, "people") == PERIODS


def test_a_reset_overnight_leaves_nothing_uncounted(tmp_path):
    days = (f"{iso(86_400 * day + 900 * n)},{40 * n}\n" for day in (0, 1) for n in range(5))
    event = event_of(tmp_path, "time,entries\n" + "".join(days), cumulative=True)
    assert sum(count.people for count in event.hand_counts) == 320
    assert event.uncounted == ()


def test_long_intervals_stay_whole_and_missing_ones_are_no_zeros(tmp_path):
    rows = [(0, 300, 40), (3600, 500, 400), (10_800, 200, 560)]
    text = "start,entries,exits\n" + "".join(f"{iso(s)},{a},{b}\n" for s, a, b in rows)
    counts = event_of(tmp_path, text).hand_counts
    assert periods(counts, "people", "out") == [
        (0, 60, 300, 40),
        (60, 120, 500, 400),
        (180, 240, 200, 560),
    ]


def test_a_report_that_leaves_out_its_empty_intervals_gets_them_back(tmp_path):
    text = "start,entries\n" + "".join(f"{iso(s)},{k}\n" for s, k in [(0, 90), (900, 3), (3600, 2)])
    assert [count.people for count in event_of(tmp_path, text).hand_counts] == [90, 3, 0, 0, 2]


def test_a_lane_that_lacks_a_row_is_said_to_be_taken_as_closed(tmp_path):
    event = event_of(tmp_path, FORMS["starts"].replace(f"{iso(300)},Lane 1,30\n", ""))
    assert event.hand_counts[0].people == 40 and "to have been closed" in event.warnings[0]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("time,people", "4"),
        ("time,counter,count", "Zoe,4"),
        ("time,code,heads", "x,4"),
        ("start,end,people", f"{START_S + 600}000,4"),
        ("start,end,gate-1,gate-2", f"{iso(600)},4,4"),
        ("start,end,gate,lane,people", f"{iso(600)},north,a,4"),
    ],
)
def test_counts_of_heads_and_by_hand_are_not_turnstiles(tmp_path, header, cells):
    path = save(tmp_path / "t.csv", f"{header}\n{START_S}000,{cells}\n")
    options = ReadOptions(gates=("gate-1", "gate-2"), columns={"zone": ""})
    counts, _ = read_any_counts(path, Event(), options)
    assert {(count.people, getattr(count, "scanned", False)) for count in counts} == {(4, False)}


def test_scans_and_counts_are_not_added(tmp_path):
    with pytest.raises(InputError, match="may hold the same people"):
        event_of(tmp_path, FORMS["starts"], f"time,barcode\n{iso(5)},x1\n")
