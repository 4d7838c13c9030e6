"""Every message tells the time by the event's clocks."""

import re
from dataclasses import replace
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

import passerby
from passerby.errors import InputError
from passerby.event import HandCount, HeadCount
from passerby.local_time import clock_zone, told
from tests.survey.builders import START_S, scan_at, write_probe

ZURICH = ZoneInfo("Europe/Zurich")
EVENT = {"time_zone": "Europe/Zurich"}
AT_START = "2026-07-21 20:00 CEST"


def test_a_time_names_its_zone_which_is_the_first_given():
    assert told(START_S, clock_zone(None, "Europe/Zurich", "Asia/Tokyo")) == AT_START
    assert told(START_S, clock_zone(None)) == "2026-07-21 18:00 UTC"


def test_the_hour_that_comes_twice_is_told_apart():
    midnight_s = datetime(2026, 10, 25, tzinfo=UTC).timestamp()
    assert [told(midnight_s + 3600 * hours, ZURICH)[11:] for hours in (-0.5, 0, 1, 2)] == [
        "01:30 CEST",
        "02:00 CEST (before the clocks went back)",
        "02:00 CET (after the clocks went back)",
        "03:00 CET",
    ]


def test_nothing_is_added_when_the_clocks_go_forward():
    change_s = datetime(2026, 3, 29, 1, tzinfo=UTC).timestamp()
    assert [told(change_s + s, ZURICH)[11:] for s in (-60, 0)] == ["01:59 CET", "03:00 CEST"]


@pytest.fixture
def probe(tmp_path):
    return write_probe(tmp_path / "agent.db", [scan_at(n, [n]) for n in range(30)])


@pytest.mark.parametrize("reading", [{"event": EVENT}, {"time_zone": "Europe/Zurich"}])
def test_stray_scans_are_dated_locally(tmp_path, probe, reading):
    stray = write_probe(tmp_path / "stray.db", [scan_at(-100 * 1080, [1], monotonic_s=5.0)])
    warnings = passerby.load([probe, stray], **reading).warnings
    assert "(the first: 2026-04-12 20:00 CEST)" in " ".join(warnings)


@pytest.mark.parametrize("answer", [passerby.estimate, passerby.density])
def test_an_empty_window_gives_the_scans_local_times(probe, answer):
    with pytest.raises(InputError, match=f"from {AT_START} to 2026-07-21 20:38 CEST"):
        answer(passerby.load(probe, event=EVENT), start="23:00")


def test_hours_without_a_scan_give_the_scans_local_times(probe):
    hours = {"opens": "2026-07-22T10:00", "closes": "2026-07-22T12:00"}
    with pytest.raises(InputError, match=f"the scans run from {AT_START}"):
        passerby.load(probe, event=EVENT | {"hours": [hours]})


def test_overlapping_hand_counts_are_named_by_local_time(probe):
    count = {"start": "2026-07-21T20:00", "end": "2026-07-21T20:10"}
    with pytest.raises(InputError, match=f"overlap at {AT_START}"):
        passerby.load(probe, event=EVENT | {"hand_counts": [count | {"people": n} for n in (5, 6)]})


def test_a_sensors_clashing_rows_are_named_by_local_time(tmp_path):
    rows = [f"{START_S + 60 * n:.0f},hall,{20 + n * 7 % 5}\n" for n in range(30)]
    table = tmp_path / "counts.csv"
    table.write_text("".join(["time,sensor,devices\n", f"{START_S:.0f},hall,3\n", *rows]))
    assert f"from {AT_START})" in " ".join(passerby.load(table, event=EVENT).warnings)


def test_a_track_of_another_time_is_told_in_local_time(tmp_path):
    probe = write_probe(tmp_path / "agent.db", [scan_at(n, [n], fix=None) for n in range(30)])
    points = (
        f'<trkpt lat="46.4" lon="6.2"><time>2026-07-21T10:0{n}:00Z</time></trkpt>' for n in (0, 1)
    )
    track = tmp_path / "agent.gpx"
    track.write_text(f"<gpx><trk><trkseg>{''.join(points)}</trkseg></trk></gpx>")
    warnings = " ".join(passerby.load([probe, track], event=EVENT).warnings)
    assert "from 2026-07-21 12:00 CEST" in warnings and f"scans from {AT_START}" in warnings


def test_counts_that_are_left_out_are_named_by_local_time(simulated):
    _, survey, truth = simulated()
    first, *rest = survey.event.hand_counts
    hands = (
        replace(first, people=20 * first.people),
        *rest,
        HandCount("nowhere", truth.opens_s, truth.opens_s + 600, 7),
    )
    heads = (HeadCount(truth.opens_s + 3600, 9, "nowhere"),)
    event = replace(survey.event, hand_counts=hands, head_counts=heads)
    said = " ".join(passerby.estimate(replace(survey, event=event)).warnings)
    assert "7 at nowhere from 2026-07-21 15:00 CEST" in said
    assert "9 in nowhere at 2026-07-21 16:00 CEST" in said
    assert re.search(f"{20 * first.people:,}[^.]* from {told(first.start_s, ZURICH)}", said)
    assert "UTC" not in said
