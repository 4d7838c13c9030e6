from pathlib import Path

import numpy as np
import pytest

from passerby.inputs.contents.recording import Probe, RawScans, RawSightings, Recording, Track
from passerby.survey.load import load
from passerby.survey.merging.tracks import position_by_tracks, positions_at
from passerby_agent.store.records import Role
from tests.agent.packets import address, pcap, probe_frame
from tests.inputs.reading import START_S, save


def track(name, lat=46.0, start_s=START_S):
    return Track(Path(name), start_s + np.array([0.0, 100]), np.full(2, lat), np.full(2, 6.0))


def positioned(probes, tracks, lat=np.nan):
    """Each probe has one scan. Returns their latitudes, with None for none, and the warnings."""
    time_s = np.full(len(probes), START_S + 50.0)
    scans = RawScans.at(time_s, probe=np.arange(len(probes)), lat=lat, lon=lat)
    probes = tuple(Probe(name, Role.GATE if name == "gate" else Role.AGENT) for name in probes)
    recording = Recording(probes, scans, RawSightings(*[np.empty(0, int)] * 4), None)
    result = position_by_tracks(recording, time_s, tracks)
    return [None if np.isnan(lat) else lat for lat in result.scans.lat], result.warnings


def test_positions_are_interpolated_but_not_across_a_long_gap():
    points = Track(Path(), np.array([0.0, 100, 2000]), np.array([1.0, 2, 9]), np.zeros(3))
    lat, _ = positions_at(points, np.array([-100.0, -10, 0, 25, 130, 1000, 1990, 2000, 2100]))
    np.testing.assert_equal(lat, [np.nan, 1, 1, 1.25, 2, np.nan, 9, 9, np.nan])


def test_a_track_crosses_the_antimeridian_the_short_way():
    points = Track(Path(), np.array([0.0, 100]), np.zeros(2), np.array([179.9, -179.9]))
    assert positions_at(points, np.array([25.0, 75]))[1] == pytest.approx([179.95, -179.95])


@pytest.mark.parametrize(
    ("probes", "name", "expected"),
    [
        (["agent-1", "agent-12"], "agent-1.gpx", [46, None]),
        (["agent-1", "agent-12"], "2026-07-21 Agent_12.gpx.gz", [None, 46]),
        (["agent-01", "agent-02"], "agent2.nmea", [None, 46]),
        (["anna", "anna-b"], "anna-b-phone.gpx", [None, 46]),
        (["anna-wifi", "bob-wifi"], "bob.gpx", [None, 46]),
        (["capture"], "Morning walk.gpx", [46]),
        (["capture", "gate"], "Morning walk.gpx", [46, None]),
    ],
)
def test_a_track_finds_its_probe(probes, name, expected):
    assert positioned(probes, [track(name)]) == (expected, ())


@pytest.mark.parametrize("name", ["walk.gpx", "anna and bob.gpx"])
def test_a_track_that_could_be_anyones_is_not_guessed(name):
    lat, (warning,) = positioned(["anna", "bob"], [track(name)])
    assert lat == [None, None]
    assert "Name the file after its probe (anna, bob)" in warning


def test_a_probes_own_fix_stands():
    lat, (warning,) = positioned(["anna", "bob"], [track("anna"), track("bob", 47)], [45, np.nan])
    assert lat == [45, 47]
    assert "anna is unused" in warning


def test_a_probes_tracks_are_joined():
    tracks = [track("anna-2.gpx", 47, START_S + 9000), track("anna-1.gpx")]
    assert positioned(["anna", "bob"], tracks) == ([46, None], ())


def test_a_track_of_other_hours_shows_both_spans():
    lat, (warning,) = positioned(["anna"], [track("anna.gpx", start_s=START_S + 7200)])
    assert lat == [None]
    assert "from 2026-07-21 20:00 UTC" in warning
    assert "scans from 2026-07-21 18:00 UTC" in warning


def test_a_week_rollover_is_corrected():
    lat, (warning,) = positioned(["anna"], [track("anna.log", start_s=START_S - 1024 * 604_800)])
    assert lat == [46]
    assert "1,024 weeks" in warning


def test_a_capture_and_its_track_load_as_positioned_scans_empty_ones_too(tmp_path):
    frames = [(START_S + later_s, probe_frame(address(1))) for later_s in (1, 241)]
    save(tmp_path / "anna.pcap", pcap(frames))
    points = "".join(
        f'<trkpt lat="46.00{m}" lon="6"><time>2026-07-21T18:0{m}:00Z</time></trkpt>'
        for m in range(6)
    )
    save(tmp_path / "anna.gpx", f"<gpx><trk><trkseg>{points}</trkseg></trk></gpx>")
    middles_s = np.array([40, 120, 200, 280])
    assert load(tmp_path).scans.lat == pytest.approx(46 + middles_s / 60_000, abs=1e-9)
