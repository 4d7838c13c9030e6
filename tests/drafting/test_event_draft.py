import json
import re

import numpy as np
import polars as pl
import pytest
from PIL import Image

import passerby

GATE = 'Tor "Süd".\n\x7f[x]'


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    folder = tmp_path_factory.mktemp("day")
    passerby.simulate(folder, size=200, agents=5, hours=3, area_m2=30_000)
    return folder


def walks(lon=6.2, days=1, placed=True):
    """An agent who circles for an hour each day, and a gate with no GPS."""
    scan = np.arange(45 * days)
    time = 1_784_646_100 + 80 * (scan % 45) + 86_400 * (scan // 45)
    rows = {"time": time, "probe": "a", "device": scan, "role": "agent"}
    place = {
        "lat": 46.4 + np.sin(scan / 7) / 2e3,
        "lon": (lon + np.cos(scan / 7) / 2e3 + 180) % 360 - 180,
    }
    agent = pl.DataFrame(rows | (place if placed else {}))
    return [agent, pl.DataFrame(rows | {"probe": GATE, "role": "gate"})]


def test_the_file_finds_the_site_the_hours_and_the_gates_and_keeps_the_scans(day, cli, tmp_path):
    result = cli(
        "init", day, "--out", tmp_path / "new.toml", "--time-zone", "Europe/Zurich", "--json"
    )
    drafted, true = (
        passerby.load(day, event=e) for e in (tmp_path / "new.toml", day / "event.toml")
    )
    assert (
        json.loads(result.stdout)["gates"]
        == list(drafted.event.gates)
        == ["gate-back", "gate-main"]
    )
    assert drafted.event.time_zone == "Europe/Zurich"
    assert np.abs(np.subtract(drafted.event.hours, true.event.hours)).max() <= 900
    ours, theirs = drafted.event.site.shape(), true.event.site.shape()
    assert (ours & theirs).area > max(0.85 * ours.area, 0.5 * theirs.area)
    assert len(drafted.scans) >= 0.97 * len(true.scans)


def test_every_commented_example_works_once_uncommented(day, tmp_path):
    text = passerby.init(day, tmp_path / "new.toml").out.read_text(encoding="utf-8")
    (tmp_path / "all.toml").write_text(re.sub(r"(?m)^# (?=\[|\w+ = )", "", text), encoding="utf-8")
    (tmp_path / "zones.geojson").write_bytes((day / "zones.geojson").read_bytes())
    Image.new("RGB", (4, 3)).save(tmp_path / "plan.png")
    event = passerby.load(day, event=tmp_path / "all.toml").event
    assert event.time_zone == "Europe/Zurich"
    assert all((event.name, event.zones, event.hand_counts, event.head_counts, event.picture))


@pytest.mark.parametrize(("lon", "placed"), [(6.2, True), (180, True), (0, False)])
def test_days_odd_names_and_odd_places_read_back(tmp_path, lon, placed):
    draft = passerby.init(passerby.load(walks(lon, 2, placed)), tmp_path / "new.toml")
    survey = passerby.load(walks(lon, 2, placed), event=draft.out)
    assert (len(survey.event.hours), len(survey.scans)) == (2, 180)
    assert list(survey.event.gates) == [GATE.replace("\n", " ")]
    assert (survey.event.site is not None) == placed


def test_it_never_replaces_a_file(day, cli):
    before = (day / "event.toml").read_bytes()
    result = cli("init", day, "--out", day / "event.toml")
    assert (result.exit_code, (day / "event.toml").read_bytes()) == (1, before)
    assert "already exists" in result.stderr
