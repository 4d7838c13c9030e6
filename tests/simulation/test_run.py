import json
import sqlite3
import tomllib
from contextlib import closing

import numpy as np
import pytest
import shapely
from pyproj import Geod

from passerby import UsageError, simulate
from passerby.simulation.truth import Truth
from passerby_agent.privacy.addresses import ROTATING_CLASSES, AddressClass

SMALL = {"size": 300, "agents": 4, "hours": 3, "area_m2": 30_000}


def query(folder, pattern, sql):
    rows = []
    for path in sorted(folder.glob(pattern)):
        with closing(sqlite3.connect(path)) as db:
            rows += db.execute(sql).fetchall()
    return rows


def lifetimes(folder):
    """For each address that the gates heard: its class, and its first to last sighting."""
    sql = """SELECT address_class, max(wall_s) - min(wall_s) FROM sightings
             JOIN scans ON id = scan_id GROUP BY pseudonym"""
    return np.array(query(folder, "gate-*.db", sql)).T


@pytest.fixture(scope="module")
def paleo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paleo")
    return folder, simulate(folder, seed=1)


def test_the_festival_has_paleos_scale(paleo):
    _, truth = paleo
    assert (truth.size, truth.attendance, truth.agents) == (3_326, 40_536, 10)
    assert truth.agent_minutes == pytest.approx(3_844)
    assert truth.closes_s - truth.opens_s == 795 * 60
    assert truth.seen / truth.size == pytest.approx(0.79, abs=0.06)
    assert (truth.arrival_s.mean() - truth.opens_s) / 60 == pytest.approx(236, abs=8)
    assert (truth.departure_s.mean() - truth.opens_s) / 60 == pytest.approx(601, abs=8)


def test_the_campus_has_the_papers_scale(tmp_path):
    truth = simulate(tmp_path, preset="campus")
    assert (truth.size, truth.agents, len(truth.zones)) == (5_834, 7, 21)
    assert truth.seen / truth.size == pytest.approx(0.83, abs=0.07)
    assert truth.zone_person_s.sum() > 0.8 * truth.cell_person_s.sum()


def test_the_outline_has_the_stated_area_and_the_zones_fill_it(paleo):
    folder, truth = paleo
    site = shapely.Polygon(tomllib.loads((folder / "event.toml").read_text())["site"])
    assert Geod(ellps="WGS84").geometry_area_perimeter(site)[0] == pytest.approx(280_000, rel=1e-3)
    features = json.loads((folder / "zones.geojson").read_text())["features"]
    assert tuple(feature["properties"]["name"] for feature in features) == truth.zones
    areas = [shapely.geometry.shape(feature["geometry"]).area for feature in features]
    assert sum(areas) == pytest.approx(site.area, rel=1e-3)


def test_the_map_and_the_timeline_hold_the_same_person_time(paleo):
    _, truth = paleo
    by_hour = np.add.reduceat(truth.people_present * 60, np.arange(0, len(truth.time_s), 60))
    assert truth.cell_person_s.sum(axis=1) == pytest.approx(by_hour, abs=0.03 * by_hour.max())
    assert truth.zone_person_s.sum() == pytest.approx(truth.cell_person_s.sum(), rel=0.01)


def test_the_databases_hold_what_the_truth_says_was_seen(paleo):
    folder, truth = paleo
    sql = "SELECT pseudonym, address_class FROM sightings"
    lasting = {name for name, kind in query(folder, "agent-*", sql) if kind not in ROTATING_CLASSES}
    own = {name for (name,) in query(folder, "*.db", "SELECT pseudonym FROM own_devices")}
    assert len(own) == 10
    assert own <= lasting
    # The rest are tills, and whoever was heard from the street.
    assert 0 <= len(lasting - own) - truth.seen <= 30


def test_probes_have_the_faults_of_real_ones(paleo):
    folder, truth = paleo
    sql = "SELECT wall_s - gps_s, lat IS NULL, error IS NOT NULL FROM scans"
    clock_error_s, no_fix, failed = np.array(query(folder, "agent-*", sql), float).T
    assert np.nanmin(clock_error_s) < -3600
    assert np.nanmin(abs(clock_error_s)) < 5
    assert 0.01 < no_fix.mean() < 0.1
    assert 0 < failed.mean() < 0.02
    assert 0.9 * truth.size < truth.seen_at_gates < truth.size


def test_the_truth_reads_back(paleo):
    folder, truth = paleo
    read = Truth.read(folder)
    for name, value in vars(truth).items():
        assert np.array_equal(getattr(read, name), value), name


def test_a_seed_gives_one_day_and_one_key(tmp_path):
    def contents(name, seed):
        simulate(tmp_path / name, seed=seed, **SMALL)
        tables = ("key_fingerprint FROM probe", "* FROM scans", "* FROM sightings")
        return [query(tmp_path / name, "*.db", f"SELECT {table}") for table in tables]

    first = contents("first", 3)
    assert contents("again", 3) == first
    assert all(a != b for a, b in zip(contents("other", 4), first, strict=True))


def test_rotating_devices_come_on_top_of_the_lasting_ones(tmp_path):
    truth = simulate(tmp_path, rotating_share=0.9, **SMALL)
    assert (truth.size, truth.devices) == (300, 3_000)
    kind, lifetime_s = lifetimes(tmp_path)
    assert lifetime_s[kind == AddressClass.BLE_RESOLVABLE].max() <= 900
    assert np.median(lifetime_s[kind == AddressClass.BLE_PUBLIC]) > 1800


def test_every_address_can_rotate(tmp_path):
    truth = simulate(tmp_path, rotating_share=1, **SMALL)
    assert (truth.size, truth.devices) == (0, 300)
    kind, _ = lifetimes(tmp_path)
    assert (kind != AddressClass.BLE_RESOLVABLE).sum() <= 2 * SMALL["agents"]


def test_static_addresses_can_rotate(tmp_path):
    truth = simulate(tmp_path, rotating_share=0, false_static_share=0.5, **SMALL)
    assert (truth.size, truth.devices) == (300, 390)
    kind, lifetime_s = lifetimes(tmp_path)
    assert np.median(lifetime_s[kind == AddressClass.BLE_STATIC]) < 900


def test_a_second_radio_cannot_be_linked_to_the_first(tmp_path):
    truth = simulate(tmp_path, second_radio="classic", gates=False, **SMALL)
    assert 0 < truth.size_by_radio["classic"] < truth.size_by_radio["ble"] == truth.size
    rows = query(tmp_path, "*.db", "SELECT radio, pseudonym FROM sightings, scans ON id = scan_id")
    assert {radio for radio, _ in rows} == {"ble", "classic"}
    assert len(set(rows)) == len({name for _, name in rows})
    assert not list(tmp_path.glob("gate-*"))


def test_shifts_and_stays_last_as_long_as_asked(tmp_path):
    truth = simulate(tmp_path, shift_hours=2, stay_hours=0.5, gates=False, **SMALL)
    assert truth.agent_minutes == pytest.approx(4 * 120)
    assert (truth.departure_s - truth.arrival_s).mean() == pytest.approx(1800, rel=0.1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"preset": "fair"}, "no preset 'fair'"),
        ({"seed": -1}, "seed"),
        ({"agents": 0}, "agents must be from 1"),
        ({"hours": float("nan")}, "hours must be"),
        ({"hours": 2, "shift_hours": 3}, "shift of 3 hours does not fit"),
        ({"rotating_share": 0.9999}, "more than the limit"),
        ({"second_radio": "ble"}, "second radio is classic or wifi"),
        ({"preset": "campus", "false_static_share": 0.5}, "Only BLE"),
    ],
)
def test_senseless_options_are_refused(tmp_path, options, message):
    with pytest.raises(UsageError, match=message):
        simulate(tmp_path / "day", **options)
    assert not (tmp_path / "day").exists()


def test_the_command_prints_the_truth(cli, tmp_path):
    arguments = "simulate", "--out", tmp_path, "--people", 1_219, "--hours", 2, "--agents", 2
    assert "1,219" in cli(*arguments).stdout
    printed = json.loads(cli(*arguments, "--json").stdout)
    assert (printed["attendance"], printed["size"]) == (1_219, 100)
    assert cli("simulate", "--out", tmp_path, "--rotating-share", 2).exit_code == 2
