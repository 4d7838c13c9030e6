"""The samples are frozen. A new format adds a sample, and none is ever changed."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import passerby
from passerby.event import HandCount, Ratio
from passerby.inputs.databases import merged_database
from passerby.survey.coverage.slicing import in_slices
from passerby_agent.privacy.addresses import Radio
from passerby_agent.privacy.keys import EventKey
from passerby_agent.privacy.opt_out import OptOutList
from passerby_agent.store import schema
from tests.survey.builders import KEY, START_S, scan_at, write_probe

SAMPLES = sorted(path.stem for path in Path(__file__).parent.glob("*.sql"))
KEYS = Path(__file__).with_name("keys")  # Of no real event.


def restore(sample, path):
    with closing(sqlite3.connect(path)) as db:
        db.executescript(Path(__file__).with_name(f"{sample}.sql").read_text("utf-8"))
    return path


def test_the_current_formats_have_samples():
    assert f"probe-{schema.FORMAT_VERSION}" in SAMPLES
    assert f"sealed-{schema.SEALED.version}" in SAMPLES
    assert f"merged-{merged_database.FORMAT_VERSION}" in SAMPLES


@pytest.mark.parametrize("sample", SAMPLES)
def test_every_format_opens_whole(tmp_path, sample):
    survey = passerby.load(
        restore(sample, tmp_path / "old.db"),
        key=KEYS / "event-2.txt" if "sealed" in sample else None,
    )
    assert (survey.scans.time_s[:3] - START_S).tolist() == [0, 80, 240]
    assert survey.sightings.scan[:3].tolist() == [0, 0, 2]
    assert [(h.probe, h.radio, h.scans, h.failed) for h in survey.health[:2]] == [
        ("anna", "classic", 1, 0),
        ("anna", "ble", 4, 1),
    ]


def test_a_merged_event_opens_whole(tmp_path):
    event = passerby.load(restore("merged-1", tmp_path / "old.db")).event
    assert (event.name, event.time_zone, event.zones[0].name) == ("Fête", "Europe/Zurich", "Stage")
    assert event.hand_counts == (HandCount(None, START_S, START_S + 600, 120),)
    assert event.ratio == Ratio(0.08, 0.07, 0.09)


def test_a_merged_log_keeps_its_slices(tmp_path):
    survey = in_slices(passerby.load(restore("merged-2", tmp_path / "old.db")))
    bob = survey.scans.probe == [probe.name for probe in survey.probes].index("bob")
    assert (survey.scans.time_s[bob] - START_S).tolist() == [400, 405, 410]
    assert survey.scans.lat[bob].tolist() == [46.4, 46.4001, 46.4002]
    assert survey.heard()[bob].tolist() == [1, 2, 1]


def test_a_merged_sensor_keeps_its_counts(tmp_path):
    survey = passerby.load(restore("merged-3", tmp_path / "old.db"))
    sensor = survey.scans_by_sensors()
    assert (survey.scans.time_s[sensor] - START_S).tolist() == [600, 660, 840]
    assert survey.scans.duty_s[sensor].tolist() == [60, 60, 60]
    assert survey.sensed[sensor].tolist() == [12, 0, 7.5]
    assert (survey.event.capacity, survey.event.stays_min) == (400, (20, 45))


def test_old_files_hold_the_same_scans_as_new_ones(tmp_path):
    merged, probe = restore("merged-1", tmp_path / "m.db"), restore("probe-1", tmp_path / "anna.db")
    write_probe(probe, [scan_at(4, [11])])
    assert sum(health.scans for health in passerby.load([merged, probe]).health) == 6


def test_pseudonyms_never_change():
    assert KEY.pseudonym(Radio.BLE, bytes.fromhex("A0B1C2D3E4F5")) == 184458343981941689


def test_keys_and_marks_never_change():
    old, whole, half = (EventKey.read(KEYS / f"{n}.txt") for n in ("event-1", "event-2", "probe-2"))
    assert old == KEY and whole.for_probe() == half
    assert whole.fingerprint == "b191b7b32e03e7d1"
    assert bytes.fromhex("A0B1C2D3E4F5") in OptOutList(KEYS / "opt-out-2.txt", half).addresses()
