"""Phones that listen for a few seconds at a time."""

import numpy as np
import pytest

from passerby.survey.load import load
from tests.agent.packets import address
from tests.inputs.bluetooth import btsnoop, le_report, le_scan
from tests.inputs.reading import START_S, save

STARTS_S = [START_S + 78 + 240 * burst for burst in range(6)]  # Each crosses a line of the grid.
SILENT = 3


def reports(start_s, *offsets_s):
    return [(start_s + offset_s, le_report((0, address(offset_s), -60))) for offset_s in offsets_s]


def bursts(on, off):
    return [
        packet
        for number, start_s in enumerate(STARTS_S)
        for packet in (
            *((start_s, command) for command in on),
            *(reports(start_s, 0, 1, 3) if number != SILENT else ()),
            *((start_s + 4, command) for command in off),
        )
    ]


@pytest.mark.parametrize("link", [1001, 1002, 2001])
@pytest.mark.parametrize(
    "log",
    [
        bursts([le_scan(True)], [le_scan(False)]),
        bursts([le_scan(False), le_scan(True), le_scan(False), le_scan(True)], [le_scan(False)]),
        bursts([le_scan(True, extended_for_s=4)], []),
        bursts([le_scan(True)], [le_scan(False)])[1:-1],
    ],
    ids=["stopped", "restarted", "timed", "begun and ended in a burst"],
)
def test_each_burst_is_one_scan_and_the_time_between_is_none(tmp_path, log, link):
    survey = load(save(tmp_path / "anna.log", btsnoop(log, link)))
    assert survey.scans.time_s.tolist() == STARTS_S
    assert survey.heard().tolist() == [3, 3, 3, 0, 3, 3]
    assert survey.health[0].period_s == 240
    assert "in bursts, about 4 s every 240 s" in survey.warnings[0]


def test_without_the_commands_a_steady_beat_shows_the_bursts(tmp_path):
    survey = load(save(tmp_path / "anna.log", btsnoop(bursts([], []))))
    assert survey.scans.time_s.tolist() == np.delete(STARTS_S, SILENT).tolist()


def test_long_spells_are_cut_on_the_grid_and_the_pause_is_off_duty(tmp_path):
    log = [
        packet
        for start_s in (START_S, START_S + 4000)
        for packet in (
            (start_s, le_scan(True)),
            *reports(start_s, 90),
            (start_s + 300, le_scan(False)),
        )
    ]
    survey = load(save(tmp_path / "anna.log", btsnoop(log)))
    assert (survey.scans.time_s - START_S).tolist() == [0, 80, 160, 240, 4000, 4080, 4160, 4240]
    assert survey.heard().tolist() == [0, 1, 0, 0] * 2
    assert not survey.probes[0].partial


def test_a_long_spell_without_repeats_is_a_partial_log(tmp_path):
    log = [(START_S, le_scan(True, once=True)), *reports(START_S, 5, 400)]
    survey = load(save(tmp_path / "anna.log", btsnoop(log)))
    assert survey.probes[0].partial and "only once" in survey.warnings[0]


def test_a_track_places_a_burst_at_its_own_moment(tmp_path):
    save(tmp_path / "anna.log", btsnoop(bursts([le_scan(True)], [le_scan(False)])))
    rows = (f"{time_s},46.00{number},6.2\n" for number, time_s in enumerate(STARTS_S))
    save(tmp_path / "anna.csv", "time,lat,lon\n" + "".join(rows))
    assert load(tmp_path).scans.lat == pytest.approx(46 + np.arange(6) / 1000, abs=1e-9)
