"""Slips in an outline, a gate's position or a picture's corners, and the real shapes that pass."""

import json
import re

import numpy as np
import pytest
from PIL import Image

import passerby
from passerby.inputs.event.event_file import read_event
from passerby.inputs.files.options import ReadOptions
from passerby.survey.coverage import counted_scans
from passerby.survey.reading.keywords import read_settings
from tests.survey.builders import survey_of

GENEVA, NEW_YORK, LONDON, FIJI = (6.2, 46.4), (-73.97, 40.78), (-0.16, 51.5), (179.998, -16.8)
BOX = [0, 400, 400 + 300j, 300j]  # In metres east and north.
PARK = [0, 200 - 40j, 400, 440 + 150j, 400 + 300j, 200 + 340j, 300j, -40 + 150j]
ROUTE = [*range(0, 12_001, 1000), *(x + 300j for x in range(12_000, -1, -1000))]
WALK = [x + 1j * y for x in range(20, 400, 40) for y in range(10, 300, 40)]
SWAPPED = "Latitude and longitude seem to be swapped"


def placed(points, at=GENEVA):
    points, degree_m = np.array(points, complex), 111_195
    lon = at[0] + points.real / degree_m / np.cos(np.radians(at[1]))
    return np.c_[(lon + 180) % 360 - 180, at[1] + points.imag / degree_m].round(6).tolist()


def moved(points, by):
    return [point + by for point in points]


def swapped(corners):
    return [corner[::-1] for corner in corners]


def parts(*rings):
    geometry = {"type": "MultiPolygon", "coordinates": [[ring] for ring in rings]}
    return {"properties": {}, "geometry": geometry}


def load(event, walk=WALK, at=GENEVA, gate=None):
    """One agent, unless there is no walk, and a gate."""
    fixes = {"a": swapped(placed(walk, at)), "g": (gate or placed([5 + 5j], at)[0])[::-1]}
    heard = {"g": [[1]], **({"a": [[1]] * len(walk)} if walk else {})}
    event = read_settings({"event": event})[1]
    return survey_of(heard, gates={"g"}, positions=fixes, event=event)


def refusal(*arguments, **options):
    with pytest.raises(passerby.InputError) as raised:
        load(*arguments, **options)
    return str(raised.value)


def as_site(corners):
    return {"site": corners}


def as_zone(corners):
    return {"zones": [{"name": "Bar", "outline": corners}]}


@pytest.mark.parametrize("form", [as_site, as_zone])
class TestAnOutline:
    @pytest.mark.parametrize("at", [GENEVA, NEW_YORK, LONDON, FIJI])
    @pytest.mark.parametrize("walk", [WALK, []], ids=["agents", "gates"])
    def test_swapped(self, form, at, walk):
        assert SWAPPED in refusal(form(swapped(placed(BOX, at))), walk, at)

    @pytest.mark.parametrize("at", [NEW_YORK, LONDON])
    @pytest.mark.parametrize("walk", [WALK, []], ids=["agents", "gates"])
    def test_without_its_minus_signs(self, form, at, walk):
        corners = np.abs(placed(BOX, at)).tolist()
        assert "longitude seems to have the wrong sign" in refusal(form(corners), walk, at)

    @pytest.mark.parametrize("shape", [BOX[:3], BOX, PARK, ROUTE], ids=len)
    @pytest.mark.parametrize("at", [GENEVA, NEW_YORK])
    def test_with_any_one_corner_mistyped(self, form, shape, at):
        slips = [lambda c: c[::-1], lambda c: [-c[0], c[1]], lambda c: [c[0], -c[1]]]
        steps = [(0, 1), (0, -1), (1, 0), (-1, 0), (0, 0.1), (0, -0.1)]
        steps += [] if shape is ROUTE else [(0.1, 0), (-0.1, 0)]
        slips += [lambda c, by=by: np.add(c, by).round(6).tolist() for by in steps]
        for number in range(0, len(shape), 1 + len(shape) // 9):
            for slip in slips:
                corners = placed(shape, at)
                corners[number] = slip(corners[number])
                assert str(corners[number]) in refusal(form(corners), at=at)

    def test_with_a_corner_out_by_a_hundredth_of_a_degree(self, form):
        corners = placed(BOX)
        corners[2][1] = round(corners[2][1] + 0.01, 6)
        assert str(corners[2]) in refusal(form(corners))

    def test_with_one_wrong_number_in_two_corners(self, form):
        corners = [[6.2, 46.4], [7.205, 46.4], [7.205, 46.403], [6.2, 46.403]]
        assert "[7.205, 46.4] and [7.205, 46.403]" in refusal(form(corners))

    def test_of_another_place(self, form):
        assert "another place" in refusal(form(placed(moved(BOX, 8000))))

    def test_with_one_part_swapped(self, form):
        outline = parts(placed(BOX), swapped(placed(moved(BOX, 500))))
        assert SWAPPED in refusal({"site" if form is as_site else "zones": outline})

    @pytest.mark.parametrize(
        ("shape", "walk"),
        [
            (ROUTE, WALK),
            (ROUTE, []),
            ([0, 10_000, 10_000 + 30j, 30j], WALK),
            ([0, 42_000, 42_000 + 30j, 30j], list(range(10, 42_000, 500))),
            ([0, 5000, 5030 + 4000j, 5000 + 4000j, 4970 + 30j, 30j], WALK),
            ([0, 2000 + 20j, 40j], WALK),
            ([0, 6000 + 20j, 40j], [x + 20j for x in range(10, 4000, 100)]),
            ([-50 - 50j, 40_000 - 50j, 40_000 + 55_000j, -50 + 55_000j], WALK),
        ],
    )
    def test_that_is_long_thin_or_large_passes(self, form, shape, walk):
        assert len(load(form(placed(shape)), walk).scans) > bool(walk)

    def test_in_separate_parts_passes(self, form):
        outline = parts(placed(BOX), placed(moved(BOX, 12_000)))
        assert len(load({"site" if form is as_site else "zones": outline}).scans) == len(WALK) + 1

    def test_across_the_antimeridian_passes(self, form):
        assert len(load(form(placed(PARK, FIJI)), at=FIJI).scans) == len(WALK) + 1


def test_the_field_next_door_is_refused_though_it_holds_a_gate():
    assert "none of the agents' positions" in refusal({"site": placed(moved(BOX, -395))})


def test_a_gate_with_the_same_swap_does_not_vouch_for_a_zone():
    assert SWAPPED in refusal(as_zone(swapped(placed(BOX))), gate=GENEVA[::-1])


def test_what_no_probe_has_reached_passes_if_it_is_near_or_on_the_site():
    load(as_zone(placed(moved(BOX, 2000))))
    finish = {"gates": {"finish": {"position": placed([12_000])[0]}}}
    load(finish, walk=[])
    load(finish | as_zone(placed(moved(BOX, 11_500))) | as_site(placed(ROUTE)))


@pytest.mark.parametrize(
    ("position", "cause"),
    [([46.4, 6.2], SWAPPED), ([-6.2, 46.4], "sign"), ([6.3, 46.4], "typed"), ([37, -122], SWAPPED)],
)
def test_a_gates_position(position, cause):
    message = refusal({"gates": {"g": {"position": position}}})
    assert "`position`" in message and cause in message


def test_a_position_may_correct_a_gate_that_kept_another_events():
    load({"site": placed(BOX), "gates": {"g": {"position": [*GENEVA]}}}, walk=[], gate=[8.5, 47.4])


def test_without_any_fix_the_site_shows_where_the_event_was():
    event = read_event(as_site(placed(BOX)) | as_zone(swapped(placed(BOX))), ReadOptions())
    with pytest.raises(passerby.InputError, match=f"from the site.*{SWAPPED}"):
        survey_of({"a": [[1]]}, event=event)


@pytest.fixture
def picture(tmp_path):
    def picture(size=(40, 30), **corners):
        Image.new("RGB", size).save(tmp_path / "plan.png")
        return {"picture": {"file": tmp_path / "plan.png", **corners}}

    return picture


@pytest.mark.parametrize(
    ("corners", "named"),
    [
        ({"top_left": [46.403, 6.2], "bottom_right": [46.4, 6.205]}, SWAPPED),
        ({"top_left": [6.2, 47.403]}, "`top_left` [6.2, 47.403]"),
        ({"top_left": [6.2, 46.303]}, "`top_left` [6.2, 46.303]"),
        ({"top_left": [-6.2, 46.403]}, "`top_left` [-6.2, 46.403]"),
        ({"bottom_right": [6.305, 46.4]}, "`bottom_right` [6.305, 46.4]"),
        ({"top_right": [6.205, 46.503]}, "`top_right` [6.205, 46.503]"),
        ({"top_right": [6.105, 46.403]}, "`top_right` [6.105, 46.403]"),
        ({"top_right": [6.305, 46.403], "bottom_left": [6.2, 46.4]}, "`top_right` [6.305, 46.403]"),
    ],
)
def test_a_pictures_corners(picture, corners, named):
    right = {"top_left": [6.2, 46.403], "bottom_right": [6.205, 46.4]}
    assert named in refusal(picture(**right | corners))


def test_a_long_picture_of_a_route_passes(picture):
    load(picture((240, 10), top_left=[6.2, 46.403], bottom_right=[6.305, 46.4]))


@pytest.fixture
def scans(tmp_path):
    rows = (f"{80 * n},a,d{n % 7},{lon},{lat}\n" for n, (lon, lat) in enumerate(placed(WALK)))
    (tmp_path / "scans.csv").write_text("time,probe,device,lon,lat\n" + "".join(rows))
    return tmp_path / "scans.csv"


def test_a_corner_out_by_a_degree_is_refused_before_any_input_is_read(tmp_path):
    corners = "6.2,46.4 6.205,46.4 7.205,46.403 6.2,46.403"
    (tmp_path / "site.kml").write_text(
        f"<kml><Placemark><Polygon><coordinates>{corners}</coordinates></Polygon></Placemark></kml>"
    )
    (tmp_path / "event.toml").write_text('site = "site.kml"')
    with pytest.raises(passerby.InputError, match=r"\[7.205, 46.403\].* 77 km .*site.kml"):
        passerby.load(tmp_path / "absent.db", event=tmp_path / "event.toml")


def test_a_file_of_zones_for_the_map(tmp_path, scans):
    corners = [[6.2, 46.4], [6.205, 46.4], [6.305, 46.403], [6.2, 46.403]]
    (tmp_path / "zones.geojson").write_text(json.dumps(parts(corners)))
    with pytest.raises(passerby.InputError, match=re.escape("[6.305, 46.403]")):
        passerby.density(scans, zones=tmp_path / "zones.geojson")


def test_an_event_that_was_merged_unchecked_can_be_replaced(tmp_path, scans, monkeypatch):
    with monkeypatch.context() as unchecked:
        unchecked.setattr(counted_scans, "_check_places", lambda *_: None)
        out = passerby.merge(scans, tmp_path / "all.db", event=as_zone(swapped(placed(BOX)))).out
    with pytest.raises(passerby.InputError, match=f"{SWAPPED}.*--event"):
        passerby.load(out)
    assert passerby.load(out, event=as_zone(placed(BOX))).event.zones
