"""A log with a row every few seconds counts each hearing where it was made."""

import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

import passerby
from passerby.map.joint import METHOD as JOINT
from passerby.survey.coverage.slicing import in_slices
from tests.agent.packets import address, pcap, probe_frame
from tests.inputs import bluetooth
from tests.inputs.reading import START_S
from tests.survey.builders import KEY, scan_at, write_probe

SOUTH, LENGTH, WIDTH = 46.4, 9e-4, 3e-4  # A hall of 100 m by 23 m.
NORTH = SOUTH + LENGTH
EVENT = {"site": [[6.2, SOUTH], [6.2 + WIDTH, SOUTH], [6.2 + WIDTH, NORTH], [6.2, NORTH]]}
TIMES_S = np.arange(0, 1600, 4)


def walk(agent):
    """The share of the way north, to and fro at a walker's pace."""
    return np.abs((TIMES_S / (70 + 7 * agent) + agent / 2) % 2 - 1)


def hearings(agent):
    """Everybody stands in the northern fifth, and changes their address every few minutes."""
    for time_s, along in zip(TIMES_S.tolist(), walk(agent), strict=True):
        for person in range(12 * (along > 0.8)):
            yield START_S + time_s, 12 * (time_s // 400) + person, SOUTH + LENGTH * along


def lon_of(agent):
    return 6.2 + WIDTH * (agent + 1) / 4


def table(folder, *, fixes=True):
    """It has a row for each silent moment too, and so a position."""
    lines = ["time,probe,device,lat,lon"]
    for agent, name in enumerate("abc"):
        silent = [
            (START_S + t, "", SOUTH + LENGTH * y) for t, y in zip(TIMES_S, walk(agent), strict=True)
        ]
        for time_s, device, lat in (*hearings(agent), *silent):
            place = f"{lat},{lon_of(agent)}" if fixes else ","
            lines.append(f"{time_s},{name},{device},{place}")
    (folder / "log.csv").write_text("\n".join(lines))


def tracks(folder):
    for agent, name in enumerate("abc"):
        points = zip(START_S + TIMES_S, SOUTH + LENGTH * walk(agent), strict=True)
        lines = (f"{time_s},{lat},{lon_of(agent)}\n" for time_s, lat in points)
        (folder / f"{name}.csv").write_text("time,lat,lon\n" + "".join(lines))


def captures(folder):
    for agent, name in enumerate("abc"):
        frames = [(time_s, probe_frame(address(n), -60)) for time_s, n, _ in hearings(agent)]
        (folder / f"{name}.pcap").write_bytes(pcap(frames))


@pytest.fixture(params=["table", "table and tracks", "captures and tracks"])
def logs(request, tmp_path):
    (folder := tmp_path / "logs").mkdir()
    if "captures" in request.param:
        captures(folder)
    else:
        table(folder, fixes=request.param == "table")
    if "tracks" in request.param:
        tracks(folder)
    return folder


def shares(survey):
    return [cell.share for cell in passerby.density(survey).cells]


def share_in_the_north(survey):
    cells = passerby.density(survey, cell_m=5).to_polars()
    return cells.filter(cells["lat"] > SOUTH + 0.7 * LENGTH)["share"].sum()


def test_the_crowd_is_mapped_where_it_was_heard(logs):
    survey = passerby.load(logs, event=EVENT)
    assert share_in_the_north(survey) > 0.9
    assert share_in_the_north(replace(survey, sliced=None)) < 0.7


def test_the_counts_still_have_whole_scans(logs):
    survey = passerby.load(logs, event=EVENT)
    assert set(survey.scans.duty_s) == {80}
    assert in_slices(survey).scans.duty_s.sum() == pytest.approx(survey.scans.duty_s.sum())


def test_merging_changes_no_map_nor_does_a_file_given_twice(logs, tmp_path):
    KEY.write(key := tmp_path / "event.key")
    merged = passerby.merge(logs, tmp_path / "event.db", event=EVENT, key=key).out
    expected = shares(passerby.load(logs, event=EVENT))
    assert shares(passerby.load(merged)) == expected
    assert shares(passerby.load([merged, logs], key=key)) == pytest.approx(expected, abs=1e-4)


def test_a_track_may_come_after_the_merge(tmp_path):
    (before := tmp_path / "before").mkdir(), (after := tmp_path / "after").mkdir()
    captures(before), tracks(after)
    merged = passerby.merge(before, tmp_path / "event.db", event=EVENT).out
    assert shares(passerby.load([merged, after])) == shares(
        passerby.load([before, after], event=EVENT)
    )


def test_the_joint_model_maps_slices_too(tmp_path):
    table(tmp_path)
    cells = passerby.density(
        passerby.load(tmp_path, event=EVENT), method=JOINT, smoothing_m=0
    ).to_polars()
    assert cells.filter(cells["lat"] > SOUTH + 0.7 * LENGTH)["share"].sum() > 0.8


def short_walk(folder):
    rows = [(20, "x"), (21, "x"), (22, "ours"), (27, "y"), (41, "x"), (42, "x"), (99, "y")]
    lines = (f"{START_S + t},b,{device},{SOUTH + t * 1e-5},6.2,ble\n" for t, device in rows)
    (folder / "b.csv").write_text("time,probe,device,lat,lon,radio\n" + "".join(lines))
    return folder / "b.csv"


def test_slices_run_from_the_first_row_to_the_last_and_silence_counts(tmp_path):
    survey = in_slices(passerby.load(short_walk(tmp_path), event={"own_devices": ["ours"]}))
    assert (survey.scans.time_s - START_S).tolist() == [20, 25, 30, 35, 40, 80, 85, 90, 95]
    assert survey.heard().tolist() == [1, 1, 0, 0, 1, 0, 0, 0, 1]
    assert survey.scans.lat[0] == pytest.approx(SOUTH + 21e-5, abs=1e-9)


def test_slices_follow_the_scans_and_devices_that_are_kept(tmp_path):
    survey = passerby.load(short_walk(tmp_path))
    assert in_slices(survey.between(START_S + 80, START_S + 160)).heard().tolist() == [1]
    twice = np.bincount(survey.sightings.device) == 2
    assert in_slices(survey.keep(devices=twice)).heard().tolist() == [0, 1, 0, 0, 0, 0, 0, 0, 1]


def test_a_probes_own_scans_stay_whole_beside_a_log(tmp_path):
    KEY.write(key := tmp_path / "event.key")
    probe = write_probe(tmp_path / "anna.db", [scan_at(0, [1, 2]), scan_at(1, [])])
    survey = in_slices(passerby.load([probe, short_walk(tmp_path)], key=key))
    own = survey.scans.probe == 0
    assert (survey.heard()[own].tolist(), survey.scans.duty_s[own].tolist()) == ([2, 0], [80, 80])
    assert np.isfinite(survey.scans.lat[own]).all()


def test_the_pause_between_bursts_is_no_silence(tmp_path):
    events = []
    for start_s in range(START_S, START_S + 1440, 240):
        events += [(start_s, bluetooth.le_scan(True)), (start_s + 9, bluetooth.le_scan(False))]
        events += [(start_s + t, bluetooth.le_report((0, address(1), -60))) for t in (1, 7)]
    (tmp_path / "a.log").write_bytes(bluetooth.btsnoop(sorted(events, key=lambda e: e[0]), 2001))
    tracks(tmp_path)
    survey = in_slices(passerby.load([tmp_path / "a.log", tmp_path / "a.csv"]))
    assert survey.heard().tolist() == [1] * 12


def test_a_log_that_stood_still_is_not_cut(tmp_path):
    captures(tmp_path)
    assert passerby.load(tmp_path).sliced is None


def test_damaged_slices_cost_only_the_maps_detail(tmp_path):
    merged = passerby.merge(short_walk(tmp_path), tmp_path / "event.db").out
    with closing(sqlite3.connect(merged)) as db, db:
        db.execute("UPDATE slices SET scan = 99")
    survey = passerby.load(merged)
    assert (len(survey.scans), survey.sliced) == (2, None)
    assert "only one position for each scan" in survey.warnings[0]
