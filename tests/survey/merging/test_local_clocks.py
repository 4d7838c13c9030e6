import pytest

import passerby
from tests.agent.packets import address
from tests.inputs import bluetooth
from tests.inputs.reading import START_S

ZURICH = {"time_zone": "Europe/Zurich"}  # Two hours ahead. START_S is 20:00 there.
AHEAD_S, LENGTH_S = 7200, 3600


@pytest.fixture
def log(tmp_path):
    def write(ahead_s, link=1002):
        times_s = range(START_S + ahead_s, START_S + ahead_s + LENGTH_S, 20)
        events = [(t, bluetooth.le_report((0, address(t % 7), -60))) for t in times_s]
        (tmp_path / "phone.log").write_bytes(bluetooth.btsnoop(events, link))
        return tmp_path / "phone.log"

    return write


def begins(survey):
    return survey.scans.time_s[0] - START_S


def test_with_nothing_to_go_by_both_readings_are_put_to_the_organiser(log):
    question = '"phone" = -7200 if it began at 20:00 in Europe/Zurich, or "phone" = 0 if at 22:00'
    with pytest.raises(passerby.InputError, match=question):
        passerby.load(log(AHEAD_S), event=ZURICH)


@pytest.mark.parametrize("ahead_s", [0, AHEAD_S])
def test_a_clock_offset_answers_it(log, ahead_s):
    survey = passerby.load(log(ahead_s), event=ZURICH | {"clock_offsets_s": {"phone": -ahead_s}})
    assert begins(survey) == 0
    assert not any("Android" in warning for warning in survey.warnings)


@pytest.mark.parametrize(("ahead_s", "reading"), [(0, "UTC"), (AHEAD_S, "local time")])
def test_the_opening_hours_or_a_track_settle_it(log, tmp_path, ahead_s, reading):
    points = (f"{START_S + t},46.4,6.2\n" for t in range(0, LENGTH_S, 60))
    (track := tmp_path / "phone.csv").write_text("time,lat,lon\n" + "".join(points))
    hours = ZURICH | {"hours": [START_S - 600, START_S + LENGTH_S]}
    for survey in (
        passerby.load(log(ahead_s), event=hours),
        passerby.load([log(ahead_s), track], event=ZURICH),
        passerby.load(passerby.merge(log(ahead_s), tmp_path / "event.db", event=hours).out),
    ):
        assert begins(survey) == 0
        assert any(f"is read as {reading}" in warning for warning in survey.warnings)


def test_hours_that_hold_both_readings_settle_nothing(log):
    hours = {"hours": [START_S - 4 * 3600, START_S + 6 * 3600]}
    with pytest.raises(passerby.InputError, match="When did"):
        passerby.load(log(AHEAD_S), event=ZURICH | hours)


def test_the_option_says_that_it_is_local(log):
    assert begins(passerby.load(log(AHEAD_S), **ZURICH)) == 0


def test_without_a_zone_it_is_read_as_utc_and_says_so(log):
    survey = passerby.load(log(0))
    assert begins(survey) == 0 and "begins at 18:00 UTC" in survey.warnings[0]


def test_btmon_always_writes_utc(log):
    assert begins(passerby.load(log(0, link=2001), event=ZURICH)) == 0
