import json
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
import shapely
from pyproj import Geod

from passerby.answers.density.density import METHODS, density, density_series
from passerby.errors import InputError, NoAnswerError, UsageError
from passerby.event import Ratio
from passerby.map import visits
from passerby.map.joint_fit import joint_size
from passerby.results import to_json
from tests.size.walks import (
    EAST,
    WEST,
    degrees,
    lopsided_crowd,
    middles_m,
    rectangle,
    stroll,
    walk,
    west_share,
)
from tests.survey.builders import PERIOD_S, START_S, survey_of

JOINT = "poisson-gamma-joint"
CROWD_M = lopsided_crowd(np.random.default_rng(0))  # Three in four are in the west.
HALF_TIME_S = START_S + 90 * PERIOD_S


def strolls(agents=3, **options):
    rng = np.random.default_rng(1)
    return [stroll(rng, **options) for _ in range(agents)]


@pytest.fixture(scope="module")
def survey():
    return walk(CROWD_M, strolls(), zones=(WEST, EAST))


@pytest.fixture(scope="module")
def moving():
    """The crowd changes sides after two hours."""
    return walk(lambda scan: CROWD_M * (1 if scan < 90 else -1), strolls(scans=180))


def check_geojson(answer):
    collection = json.loads(json.dumps(to_json(answer), allow_nan=False))
    assert collection["type"] == "FeatureCollection"
    cells = [feature["properties"] for feature in collection["features"]]
    assert sum(cell["share"] for cell in cells) == pytest.approx(1)
    assert all(0 <= cell["low"] <= cell["share"] <= cell["high"] <= 1 for cell in cells)
    for feature in collection["features"]:
        shape = shapely.geometry.shape(feature["geometry"])
        assert shape.is_valid
        assert shapely.box(-180, -90, 180, 90).covers(shape)
        for part in shapely.get_parts(shape):
            assert part.exterior.is_ccw and not any(ring.is_ccw for ring in part.interiors)
            assert part.bounds[2] - part.bounds[0] < 180


@pytest.mark.parametrize("method", METHODS)
def test_it_corrects_for_where_the_agents_walked(method):
    tracks = [*strolls(1), *strolls(3, west=0)[1:]]  # Five scans in six are in the quiet east.
    answer = density(walk(CROWD_M, tracks), method=method, cell_m=20)
    check_geojson(answer)
    assert west_share(answer) == pytest.approx(0.75, abs=0.06)
    assert sum(cell.observed_s for cell in answer.cells) == pytest.approx(450 * PERIOD_S, rel=0.01)


def test_it_corrects_for_when_the_agents_walked():
    # Five more agents work only while the west is full, and must not outvote the later hours.
    tracks = [*strolls(1, scans=180), *strolls(6, scans=90)[1:]]
    survey = walk(lambda scan: CROWD_M * (1 if scan < 90 else -1), tracks)
    assert west_share(density(survey, cell_m=20)) == pytest.approx(0.5, abs=0.06)


def test_agents_who_keep_to_their_own_halves_still_show_the_difference():
    answer = density(walk(CROWD_M, [*strolls(1, east=0), *strolls(1, west=0)]), cell_m=20)
    assert west_share(answer) == pytest.approx(0.75, abs=0.08)


def test_a_survey_too_large_to_fit_whole_is_pooled(survey, monkeypatch):
    monkeypatch.setattr(visits, "_MOST_VISITS", 100)
    assert west_share(density(replace(survey), cell_m=20)) == pytest.approx(0.75, abs=0.05)


def test_rotating_addresses_alone_give_the_same_map(survey):
    rotating = walk(CROWD_M, strolls(), rotating=range(len(CROWD_M)))
    assert density(rotating).cells == density(survey).cells
    with pytest.raises(InputError, match="lasting address"):
        density(rotating, method=JOINT)


@pytest.mark.parametrize("method", METHODS)
def test_a_window_shows_its_own_time(moving, method):
    early = density(moving, method=method, cell_m=20, end=HALF_TIME_S)
    late = density(moving, method=method, cell_m=20, start="22:00")
    assert (west_share(early), west_share(late)) == pytest.approx((0.75, 0.25), abs=0.06)
    assert early.end == late.start == datetime(2026, 7, 21, 20, tzinfo=UTC)


def test_a_series_shares_one_layout_and_agrees_with_single_windows(moving):
    series = density_series(moving, step_s=7200, cell_m=20)
    early, late = series.windows
    assert early.layout is late.layout is series.whole.layout
    alone = density(moving, cell_m=20, start=late.start, end=late.end)
    assert [cell.share for cell in late.cells] == pytest.approx([c.share for c in alone.cells])
    assert west_share(series.whole) == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize("method", METHODS)
def test_an_unvisited_cell_is_marked_and_less_certain_but_not_empty(method):
    answer = density(walk(CROWD_M, strolls(east=0)), method=method, cell_m=20)
    east_m = middles_m(answer)[:, 0]
    far = [cell for cell, x in zip(answer.cells, east_m, strict=True) if x > 60]
    near = [cell for cell, x in zip(answer.cells, east_m, strict=True) if x < -20]
    assert all(not cell.visited and cell.observed_s == 0 and cell.share > 0 for cell in far)
    assert np.mean([c.high / c.share for c in far]) > np.mean([c.high / c.share for c in near])


def test_ground_that_agents_shunned_along_with_the_crowd_is_quiet():
    rng = np.random.default_rng(2)
    stage = [rng.normal((-50, 0), 15, (count, 2)) for count in (600, 150, 150)]
    answer = density(walk(stage[0], stage[1:]), cell_m=20)
    assert west_share(answer) > 0.93


def test_intervals_hold_the_truth_in_most_cells(survey):
    answer = density(survey, cell_m=40)
    cell = answer.layout.index(answer.layout.plane.metres(*degrees(CROWD_M).T))
    true = np.bincount(cell, minlength=len(answer.cells)) / len(CROWD_M)
    low, high = np.array([(cell.low, cell.high) for cell in answer.cells]).T
    assert np.mean((low <= true) & (true <= high)) >= 0.85
    assert np.median(high / low) < 2.5


@pytest.mark.parametrize("method", METHODS)
def test_zones_keep_their_names_and_outlines(survey, method):
    answer = density(survey, method=method, zones=True)
    check_geojson(answer)
    west, east = answer.cells
    assert (west.name, east.name) == ("West", "East")
    assert west.share == pytest.approx(0.75, abs=0.04)
    drawn = shapely.geometry.shape(answer.features[0].geometry)
    assert drawn.hausdorff_distance(WEST.shape()) < 1e-7


@pytest.mark.parametrize("method", METHODS)
def test_overlapping_and_unvisited_zones(method):
    zones = WEST, rectangle("Bar", -60, 0, -20, 40), rectangle("Camp", 60, 0, 100, 40)
    answer = density(walk(CROWD_M, strolls(east=0), zones=zones), method=method, zones=True)
    check_geojson(answer)
    assert [cell.visited for cell in answer.cells] == [True, True, False]
    assert answer.cells[2].share > 0
    assert any("inferred: Camp" in warning for warning in answer.warnings)


@pytest.mark.parametrize(
    "origin", [(-16.8, 180), (0.0001, -179.9995), (90, 0), (-89.9995, 77), (89.9, 3)]
)
def test_any_place_on_earth(origin):
    answer = density(walk(CROWD_M, strolls(2), origin=origin, site=None), cell_m=20)
    check_geojson(answer)
    assert west_share(answer, origin) == pytest.approx(0.75, abs=0.07)
    assert {feature.geometry["type"] for feature in answer.features} == {"Polygon"}
    rings = (np.array(feature.geometry["coordinates"][0]) for feature in answer.features)
    areas_m2 = [Geod(ellps="WGS84").polygon_area_perimeter(*ring.T)[0] for ring in rings]
    assert areas_m2 == pytest.approx([400] * len(areas_m2), rel=0.01)


def test_a_zone_across_the_antimeridian_is_cut_there():
    origin = (-16.8, 180)
    zones = rectangle("North", -100, 0, 100, 100, origin), rectangle("Rest", 0, -99, 99, 0, origin)
    for zone in zones:
        for corner in zone.geometry["coordinates"][0]:
            corner[0] %= 360
    answer = density(walk(CROWD_M, strolls(2), origin=origin, site=None, zones=zones), zones=True)
    check_geojson(answer)
    assert [feature.geometry["type"] for feature in answer.features] == ["MultiPolygon", "Polygon"]
    assert answer.cells[0].area_m2 == pytest.approx(20_000, rel=1e-3)


@pytest.mark.parametrize("scans", [1, 60])
def test_one_static_probe_gives_a_small_map_and_says_what_it_cannot_show(scans):
    answer = density(walk(CROWD_M, [np.zeros((scans, 2))], site=None))
    check_geojson(answer)
    assert len(answer.cells) <= 9 and sum(cell.visited for cell in answer.cells) == 1
    assert any("same spot" in warning for warning in answer.warnings)
    assert any("no site outline" in warning for warning in answer.warnings)


def test_people_per_m2_are_those_present_in_the_window_not_all_who_came():
    # A third of the devices stay for the first two hours, and the others come for the next two.
    early = np.arange(len(CROWD_M)) % 3 == 0

    def crowd_m(scan):
        return np.where((early == (scan < 90))[:, None], CROWD_M, 1e4)

    survey = walk(crowd_m, strolls(5, scans=180), ratio=Ratio(0.1, 0.09, 0.11))
    for window, people in ({"end": HALF_TIME_S}, 4000), ({"start": HALF_TIME_S}, 8000):
        cells = density(survey, **window).cells
        assert sum(c.people_per_m2 * c.area_m2 for c in cells) == pytest.approx(people, rel=0.2)
        assert all(c.people_per_m2_low < c.people_per_m2 < c.people_per_m2_high for c in cells)


def test_people_outside_the_zones_are_not_crammed_into_them(survey):
    only_east = replace(survey, event=replace(survey.event, zones=(EAST,), ratio=Ratio(0.1)))
    answer = density(only_east, zones=True)
    assert answer.cells[0].people_per_m2 == pytest.approx(3000 / 20_000, rel=0.25)
    assert any("in no zone" in warning for warning in answer.warnings)


def test_without_an_attendance_there_are_no_people_per_m2(survey):
    answer = density(survey)
    assert answer.people_present is None and answer.cells[0].people_per_m2 is None


def test_smoothing_flattens_the_map(survey):
    for method in METHODS:
        sharp, smooth = (density(survey, method=method, smoothing_m=m).cells for m in (0, 60))
        assert max(cell.share for cell in smooth) < 0.8 * max(cell.share for cell in sharp)


def test_the_joint_size_is_the_joint_map_s(survey):
    size = joint_size(survey).size
    assert size == density(survey, method=JOINT).size
    assert len(survey.devices) <= size.low <= size.estimate <= size.high


def test_what_cannot_be_mapped_says_why(survey):
    nowhere = survey_of({"a": [[1], [2], [1]]})
    with pytest.raises(NoAnswerError, match="position"):
        joint_size(nowhere)
    for data, options, cause in [
        (nowhere, {}, "has a position"),
        (survey_of({"g": [[1]]}, gates=["g"], positions={"g": (46, 6)}), {}, "gates alone"),
        (walk(CROWD_M + 1e4, strolls(1)), {}, "heard a device"),
        (survey, {"start": START_S + 1e6}, "run from 2026-07-21 20:00 CEST"),
        (walk(CROWD_M, strolls(1)), {"zones": True}, "no zones"),
    ]:
        with pytest.raises(InputError, match=cause):
            density(data, **options)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "kriging"},
        {"cell_m": 0},
        {"cell_m": float("nan")},
        {"smoothing_m": -1},
        {"zones": True, "cell_m": 20},
        {"gap_s": 600},
        {"start": "22:00", "end": "21:00"},
        {"start": "teatime"},
    ],
)
def test_senseless_options_are_refused(survey, options):
    with pytest.raises(UsageError):
        density(survey, **options)
