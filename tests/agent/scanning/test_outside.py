"""A probe stores nothing from outside the event, and any doubt keeps a scan."""

import json

import numpy as np
import pytest
import shapely
from pyproj import Geod

from passerby.inputs.databases.sealed_database import open_into
from passerby_agent.config.bounds import Bounds, event_table
from passerby_agent.config.settings import load_config
from passerby_agent.config.toml_files import SettingsError
from passerby_agent.doctor.hardware import judge_running_radios
from passerby_agent.scanning.outside import distance_m, why_outside
from passerby_agent.store import standby
from passerby_agent.store.records import OFF_SITE, OUT_OF_HOURS, Clocks, Fix, Role
from passerby_agent.store.status import read_status
from tests.agent.fake_gpsd import FakeGpsd
from tests.agent.packets import address, pcap, probe_frame
from tests.agent.probes import (
    HALF_KEY,
    WHOLE_KEY,
    Scripted,
    await_scans,
    eventually,
    make_probe,
    running,
    scans,
    write_config,
)
from tests.live.team import START_S, scan

HOUR_S, DAY_S = 3600, 86_400
HOURS = ((START_S, START_S + HOUR_S), (START_S + DAY_S, START_S + DAY_S + HOUR_S))
SITE = ((6.2, 46.4), (6.21, 46.4), (6.21, 46.41), (6.2, 46.41))
ELSEWHERE = "[event]\noutline = [[6.3, 46.4], [6.31, 46.4], [6.31, 46.41]]\n"


@pytest.mark.parametrize(
    ("wall_s", "synced", "gps_s", "is_stored"),
    [
        (-1900, True, None, False),
        (-1805, True, None, True),  # It ends within the margin.
        (HOUR_S + 1790, True, None, True),
        (HOUR_S + 1810, True, None, False),
        (DAY_S, True, None, True),
        (400 * DAY_S, True, None, False),
        (-DAY_S, False, None, True),
        (0, False, -DAY_S, False),
        (-DAY_S, False, 0, True),
        (-DAY_S, False, -1024 * 7 * DAY_S, True),
        (0, False, -1025 * 7 * DAY_S, False),
        (0, False, -200 * DAY_S, True),  # A cold start's guess.
        (-DAY_S, True, 0, True),
        (0, True, -DAY_S, True),
    ],
)
def test_only_a_true_time_puts_a_scan_out_of_hours(wall_s, synced, gps_s, is_stored):
    clocks = Clocks("b", 1, START_S + wall_s, None if gps_s is None else START_S + gps_s, synced)
    why = why_outside(scan(0, started=clocks), Bounds(HOURS), Role.GATE)
    assert why == (None if is_stored else OUT_OF_HOURS)


@pytest.mark.parametrize(
    ("fix", "outline", "is_stored"),
    [
        (None, [SITE], True),
        (Fix(46.405, 6.205, 0), [SITE], True),
        (Fix(46.3983, 6.205, 0), [SITE], True),  # 189 m
        (Fix(46.3981, 6.205, 0), [SITE], False),  # 211 m
        (Fix(46.3981, 6.205, 0, 20), [SITE], True),
        (Fix(46.405, 6.205, 0), [[(x + 0.5, y) for x, y in SITE], SITE], True),
        (Fix(46.405, 6.205, 0), [[(y, x) for x, y in SITE]], True),
        (Fix(46.405, 6.205, 0), [[(-x, y) for x, y in SITE]], True),
        (Fix(51.505, -0.1, 0), [[(0.09, 51.5), (0.11, 51.5), (0.1, 51.51)]], False),
        (Fix(-16.8, -179.99, 0), [[(179.9, -16.9), (180.1, -16.9), (180.1, -16.6)]], True),
    ],
)
def test_only_a_fix_well_away_puts_an_agent_off_site(fix, outline, is_stored):
    bounds, made = Bounds(outline=tuple(map(tuple, outline))), scan(0, fix=fix)
    assert why_outside(made, bounds, Role.AGENT) == (None if is_stored else OFF_SITE)
    assert why_outside(made, bounds, Role.GATE) is None


def test_distances_agree_with_shapely_and_the_ellipsoid():
    corners = (*SITE[:3], (6.205, 46.402), (6.205, 46.402), SITE[3])
    outline, rng = shapely.Polygon(corners), np.random.default_rng(1)
    edge = shapely.get_coordinates(outline.segmentize(1e-5))
    for lon, lat in rng.uniform((6.195, 46.395), (6.215, 46.415), (60, 2)):
        to_edge_m = Geod(ellps="WGS84").inv(*np.broadcast_arrays(lon, lat, *edge.T))[2].min()
        expected_m = 0 if shapely.contains_xy(outline, lon, lat) else to_edge_m
        assert distance_m(lon, lat, corners) == pytest.approx(expected_m, rel=0.005, abs=1)


def test_the_event_becomes_settings_and_comes_back(tmp_path):
    site = shapely.MultiPolygon([shapely.Polygon(SITE), shapely.box(7, 47, 7.1, 47.1)])
    bounds = load_config(write_config(tmp_path, event_table(HOURS, site.__geo_interface__))).event
    assert bounds.hours == HOURS
    assert shapely.MultiPolygon(list(map(shapely.Polygon, bounds.outline))) == site
    assert event_table((), None) == ""


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("hours = [[2026-07-21T15:00:00, 2026-07-21T18:00:00]]", "with their offsets"),
        ('hours = [["15:00", "18:00"]]', "without quotes"),
        ("hours = [2026-07-21T15:00:00Z, 2026-07-21T18:00:00Z]", "a list of openings"),
        ("hours = [[2026-07-21T15:00:00Z, 2026-07-21T04:00:00Z]]", "is not after"),
        ("outline = [[6.2, 46.4], [6.3, 46.4]]", "three or more"),
        ("outline = [[6.2, 146.4], [6.3, 146.4], [6.3, nan]]", "longitude, latitude"),
        ('outline = "site.kml"', "a list of polygons"),
        ("margin = 3", "Did you mean"),
    ],
)
def test_slips_in_the_event_are_refused(tmp_path, line, cause):
    with pytest.raises(SettingsError, match=cause):
        load_config(write_config(tmp_path, f"[event]\n{line}"))


def test_a_replay_keeps_to_the_hours(agent, tmp_path):
    frames = [(START_S + 100 * n, probe_frame(address(n))) for n in range(10)]
    (tmp_path / "day.pcap").write_bytes(pcap(frames))
    hours = event_table([(START_S + 250, START_S + 450)], None) + "margin_min = 0"
    config = write_config(tmp_path, hours, period_s=100)
    agent("run", "--config", config, "--replay", tmp_path / "day.pcap", "--fast")
    assert [s["wall_s"] - START_S for s in scans(tmp_path / "p.replay.db")] == [200, 300, 400]


@pytest.fixture
def gpsd():
    server = FakeGpsd()
    yield server
    server.close()


@pytest.fixture
def at_home(tmp_path, gpsd, monkeypatch):
    """An installed probe whose receiver puts it 7 km from the site."""
    (memory := tmp_path / "run").mkdir()
    monkeypatch.setenv("RUNTIME_DIRECTORY", str(memory))
    HALF_KEY.write(tmp_path / "event.key")
    return make_probe(tmp_path, f"classic.enabled = false\n{ELSEWHERE}", gps_port=gpsd.port)


def on_standby(probe):
    await_scans(probe, 1)  # Made before the first fix.
    eventually(lambda: read_status(probe.config.database).standby)
    return len(scans(probe.config.database))


def test_at_home_it_stores_nothing_but_can_be_checked(agent, at_home, gpsd, tmp_path):
    database, held = at_home.config.database, tmp_path / "run/held.db"
    with running(at_home, [Scripted(3)]):
        stored = on_standby(at_home)
        eventually(lambda: len(scans(held)) > 3)
        assert len(scans(database)) == stored and not scans(database, "fix_age_s")
        status = json.loads(agent("status", database, "--json").stdout)
        assert (status["standby"], status["has_fix"], status["fix"]) == (OFF_SITE, True, None)
        assert [(r["heard"], r["overdue"], r["scans"]) for r in status["radios"]] == [
            (3, False, stored)
        ]
        assert status["warnings"][0].startswith("Nothing is being stored")
        assert [check.verdict for check in judge_running_radios(at_home.config)] == ["ok"]
        assert (tmp_path / "run/light").read_text() == "standby\n"
        (tmp_path / "recent").write_bytes(agent("recent", database).stdout_bytes)

        gpsd.state = "no-fix"
        await_scans(at_home, stored + 2)
        assert read_status(database).standby is None
    assert not held.exists()
    opened = open_into(tmp_path / "recent", tmp_path / "opened", WHOLE_KEY)
    assert opened.scans > stored + 3 and not opened.warnings
    last = scans(tmp_path / "opened")[-1]
    assert (last["lat"], last["heard"]) == (46.4, 3)


def test_run_by_hand_it_holds_nothing_and_still_says_why(at_home, tmp_path, monkeypatch):
    monkeypatch.delenv("RUNTIME_DIRECTORY")
    with running(at_home, [Scripted(3)]):
        on_standby(at_home)
        assert [path.name for path in tmp_path.rglob("*.db")] == ["p.db"]
    assert read_status(at_home.config.database).standby is None


def test_held_scans_are_forgotten_by_age_and_by_number(at_home, tmp_path, monkeypatch):
    monkeypatch.setattr(standby, "MOST_HELD_SIGHTINGS", 25)
    held = standby.Standby(at_home.config.database, tmp_path / "run", at_home.identity, HALF_KEY)
    for number in range(10):
        held.note(scan(number, 5), OFF_SITE)
    left = []
    for now_s in (0, 1300, 1500):  # They ended from 110 to 830 s after the boot.
        held.tidy(now_s)
        left.append([row["id"] for row in scans(tmp_path / "run/held.db")])
    assert left == [[6, 7, 8, 9, 10], [9, 10], []]
    held.close()
