import json

import numpy as np
import pytest

from tests.size.walks import EAST, WEST, lopsided_crowd, rectangle, stroll, walk, write_zones


@pytest.fixture(scope="module")
def rows():
    rng = np.random.default_rng(0)
    survey = walk(lopsided_crowd(rng), [stroll(rng, 90), stroll(rng, 90)])
    scans = survey.scans.take(survey.sightings.scan)
    columns = scans.time_s, scans.probe, survey.sightings.device, scans.lat, scans.lon
    return ["{:.0f},a{},d{},{:.7f},{:.7f}".format(*row) for row in zip(*columns, strict=True)]


def save(path, rows):
    path.write_text("\n".join(["time,probe,device,lat,lon", *rows]))
    return path


@pytest.fixture
def table(tmp_path, rows):
    return save(tmp_path / "sightings.csv", rows)


def test_the_file_is_what_json_prints_in_any_row_order(cli, table, rows, tmp_path):
    out = tmp_path / "map.geojson"
    result = cli("density", table, "--cell", 50, "--out", out)
    assert result.exit_code == 0
    assert "cells of 50 m" in result.stdout and "no site outline" in result.stderr
    printed = cli("density", save(tmp_path / "reversed.csv", rows[::-1]), "--cell", 50, "--json")
    assert json.loads(printed.stdout) == json.loads(out.read_text())


def test_zones_are_listed_by_name_without_control_characters(cli, table, tmp_path):
    zones = write_zones(tmp_path / "zones.geojson", [WEST, rectangle("B\x1b[2Jar", 0, 0, 50, 50)])
    result = cli("density", table, "--zones", zones, "--method", "poisson-gamma-joint")
    assert "West" in result.stdout and "lasting address" in result.stdout
    assert "\x1b" not in result.output


def test_zones_without_a_file_are_the_event_s(cli, table, tmp_path):
    write_zones(tmp_path / "zones.geojson", [WEST, EAST])
    (tmp_path / "event.toml").write_text('zones = "zones.geojson"')
    result = cli("density", table, "--event", tmp_path / "event.toml", "--zones", "--json")
    names = [feature["properties"]["name"] for feature in json.loads(result.stdout)["features"]]
    assert names == ["West", "East"]


def test_a_window_is_read_in_the_given_zone(cli, table):
    result = cli("density", table, "--start", "21:00", "--time-zone", "Europe/Zurich", "--json")
    assert json.loads(result.stdout)["start"] == "2026-07-21T19:00:00Z"
    unzoned = cli("density", table, "--start", "21:00")
    assert unzoned.exit_code == 2 and "time zone" in unzoned.stderr


def test_no_input_is_overwritten(cli, table, tmp_path):
    zones = write_zones(tmp_path / "zones.geojson", [WEST, EAST])
    for source in table, zones:
        before = source.read_bytes()
        assert cli("density", table, "--zones", zones, "--out", source).exit_code == 1
        assert source.read_bytes() == before


def test_too_fine_a_grid_is_refused_and_nothing_is_written(cli, table, tmp_path):
    result = cli("density", table, "--cell", 0.2, "--out", tmp_path / "map.geojson")
    assert result.exit_code == 1 and "grid cells" in result.stderr
    assert list(tmp_path.iterdir()) == [table]
