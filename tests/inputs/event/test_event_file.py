import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from passerby.errors import InputError
from passerby.event import Event, HandCount, Ratio
from passerby.inputs.event.event_file import read_event, read_zones
from passerby.inputs.files.options import ReadOptions
from tests.inputs.reading import START_S, save

HOUR_S = 3600
ZONE = 'time_zone = "Europe/Zurich"\n'
NIGHT = (START_S - 5 * HOUR_S, START_S + 8 * HOUR_S)  # 15:00 to 04:00 in Zurich.
HOURS = ZONE + "hours = [2026-07-21T15:00:00, 2026-07-22T04:00:00]\n"
SQUARE = [[6.0, 46.0], [6.5, 46.0], [6.5, 46.5], [6.0, 46.5], [6.0, 46.0]]
MAC = "00:1b:63:84:45:e6"
WHOLE = f"""name = "Paléo"
{HOURS}site = {SQUARE}
own_devices = ["{MAC}"]
ratio = {{ value = 0.08, low = 0.07, high = 0.09 }}
[[hand_counts]]
gate = "north"
start = "20:00"
end = "20:30"
people = 1240
[clock_offsets_s]
anna = -3600
"""


@pytest.fixture
def event(tmp_path):
    return lambda text, **options: read_event(
        save(tmp_path / "event.toml", text), ReadOptions(**options)
    )


def feature(corners, **properties):
    geometry = {"type": "Polygon", "coordinates": [corners]}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def collection(*features):
    return json.dumps({"type": "FeatureCollection", "features": features})


def inside(area, lon, lat):
    return bool(area.contains(np.array([lat]), np.array([lon]))[0])


def test_every_key_is_optional(event, tmp_path):
    assert event("") == Event(files=(tmp_path / "event.toml",))


def test_a_whole_file(event):
    read = event(WHOLE)
    assert (read.name, read.time_zone, read.hours) == ("Paléo", "Europe/Zurich", (NIGHT,))
    assert read.site.geometry == {"type": "Polygon", "coordinates": [SQUARE]}
    assert read.hand_counts == (HandCount("north", START_S, START_S + 1800, 1240),)
    assert (read.ratio, read.clock_offsets_s) == (Ratio(0.08, 0.07, 0.09), {"anna": -3600})
    assert read.own_devices == (MAC,)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_notepads_forms_read_the_same(event, encoding):
    assert event(WHOLE.replace("\n", "\r\n").encode(encoding)) == event(WHOLE)


@pytest.mark.parametrize(
    "text",
    [
        "[hours]\nopens = 2026-07-21T15:00:00+02:00\ncloses = 2026-07-22T02:00:00Z",
        ZONE + '[[hours]]\ndate = 2026-07-21\nopens = "15:00"\ncloses = 04:00:00',
        'Timezone = "europe/zurich"\nstart = "21.07.2026 15:00"\nend = "4:00 am"',
        f"opening_hours = [[{NIGHT[0]}, {START_S}], [{START_S - 5}, {NIGHT[1]}]]",
    ],
)
def test_spellings_of_the_hours(event, text):
    assert event(text).hours == (NIGHT,)


def test_several_days_keep_local_hours_when_the_clocks_change(event):
    text = '[hours]\ndates = [2026-10-25, 2026-10-24]\nopens = "15:00"\ncloses = "04:00"'
    hours = event(text, time_zone="Europe/Zurich").hours
    assert [(closes - opens) / HOUR_S for opens, closes in hours] == [14, 13]


def test_a_closing_date_includes_that_day(event):
    ((opens_s, closes_s),) = event(ZONE + "opens = 2026-07-21\ncloses = 2026-07-22").hours
    assert closes_s - opens_s == 48 * HOUR_S


@pytest.mark.parametrize(
    "table",
    [
        "gate,start,end,people\nnorth,2026-07-21T18:00Z,2026-07-21T22:30Z,1240\n",
        "Clicker\n\nTickets;Entrance;From;To\n1 240;north;20:00;0:30\n1240;north;20:00;0:30\n",
        'date,start,end,count,gate\n21/07/2026,20:00,00:30,"1,240",north\nTotal,,,1240,\n',
        "gate,start,end,people\nnorth,46224.833333,46225.020833,1240\n",
    ],
)
def test_hand_counts_come_through_the_table_reader(event, tmp_path, table):
    path = save(tmp_path / "counts.csv", table.encode("utf-16"))
    read = event(HOURS + 'hand_counts = "counts.csv"')
    assert read.hand_counts == (HandCount("north", START_S, START_S + 4.5 * HOUR_S, 1240),)
    assert read.files[1] == path


def test_a_bad_hand_count_names_its_own_file_and_line(event, tmp_path):
    save(tmp_path / "counts.csv", "start,end,people\n03/04/2026 10:00,11:00,5\n")
    with pytest.raises(InputError, match=r"counts.csv, line 2: .*--date-order"):
        event(ZONE + 'hand_counts = "counts.csv"')


def test_tickets_without_a_period_are_for_the_whole_event(event):
    tickets = HandCount(None, *NIGHT, 40536, tickets=True)
    assert event(HOURS + "tickets = 40536").hand_counts == (tickets,)


def test_spellings_of_the_ratio(event):
    assert event("ratio = 0.25").ratio == event('ratio = "0.25"').ratio == Ratio(0.25)
    ratio = event("[ratio]\nvalue = 0.1\nse = 0.001").ratio
    assert (ratio.low, ratio.high) == pytest.approx((0.098, 0.102), abs=1e-4)


def test_own_devices_may_be_a_file(event, tmp_path):
    save(tmp_path / "ours.txt", f"# The team\r\n{MAC}  # Anna\r\n\r\nbadge-7\r\n")
    assert event('own_devices = "ours.txt"').own_devices == (MAC, "badge-7")
    assert event(f'own_devices = "{MAC}"').own_devices == (MAC,)


@pytest.mark.parametrize(
    "text",
    [
        f"outline = {SQUARE[:-1]}",
        f'[site]\ntype = "Polygon"\ncoordinates = [{SQUARE}]',
        "site = 'maps\\site.geojson'",
        '[site]\nfile = "maps/site.geojson"',
    ],
)
def test_spellings_of_the_site(event, tmp_path, text):
    (tmp_path / "maps").mkdir()
    marker = {"type": "Feature", "geometry": {"type": "Point", "coordinates": [6, 46]}}
    with_heights = feature([[*corner, 400] for corner in SQUARE])
    save(tmp_path / "maps" / "site.geojson", collection(marker, with_heights).encode("utf-8-sig"))
    assert event(text).site.geometry == {"type": "Polygon", "coordinates": [SQUARE]}


def test_a_site_in_parts_that_overlap_has_no_hole(event, tmp_path):
    shifted = [[lon + 0.25, lat] for lon, lat in SQUARE]
    save(tmp_path / "site.geojson", collection(feature(SQUARE), feature(shifted)))
    site = event('site = "site.geojson"').site
    assert [inside(site, lon, 46.2) for lon in (6.1, 6.4, 6.7, 6.8)] == [True, True, True, False]


def test_a_site_may_cross_the_antimeridian(event):
    site = event("site = [[-179.9, 1], [-179.9, 2], [179.9, 2], [179.9, 1]]").site
    assert [inside(site, lon, 1.5) for lon in (179.95, -179.95, 0)] == [True, True, False]


def test_zones_take_their_names_and_parts_that_share_one_are_joined(event, tmp_path):
    far = [[lon + 1, lat] for lon, lat in SQUARE]
    features = [feature(SQUARE, Name="Bar"), feature(SQUARE), feature(far, name="Bar")]
    bar, unnamed = read_zones(save(tmp_path / "zones.geojson", collection(*features)))
    assert (bar.name, unnamed.name, inside(bar, 7.2, 46.2)) == ("Bar", "zone 2", True)
    assert event('zones = "zones.geojson"').zones == (bar, unnamed)
    assert event(f'[[zones]]\nname = "zone 2"\noutline = {SQUARE}').zones == (unnamed,)


def polygon(corners):
    return f"POLYGON (({', '.join(f'{lon} {lat}' for lon, lat in corners)}))"


FAR = [[lon + 1, lat] for lon, lat in SQUARE]
LAYER = f'''WKT,name,description
"{polygon(SQUARE)}",Scène,"By the lake,
north side"
"POINT (6.1 46.1)",Toilets,
"{polygon(FAR)}",Bar,
'''


@pytest.mark.parametrize(
    "content",
    [
        LAYER.encode(),
        LAYER.replace("\n", "\r\n").encode("utf-16"),
        f"Our map\n\nName;geometry\nScène;{polygon(SQUARE)}\n;\nBar;{polygon(FAR)}".encode(
            "cp1252"
        ),
    ],
    ids=["My Maps", "UTF-16", "a spreadsheet"],
)
def test_a_layer_may_be_a_table_with_wkt(event, tmp_path, content):
    save(tmp_path / "layer.csv", content)
    read = event('site = "layer.csv"\nzones = "layer.csv"')
    rings = {zone.name: zone.geometry["coordinates"] for zone in read.zones}
    assert rings == {"Scène": [SQUARE], "Bar": [FAR]}
    assert [inside(read.site, lon, 46.2) for lon in (6.2, 6.7, 7.2)] == [True, False, True]


def test_wkt_may_stand_alone(event, tmp_path):
    save(tmp_path / "site.wkt", polygon(SQUARE))
    assert event('site = "site.wkt"').site.geometry["coordinates"] == [SQUARE]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (LAYER[:-20], "line 5: the shape is cut short"),
        ('WKT,name\n"POINT (6.1 46.1)",Toilets\n', "holds no polygon"),
        ("<gpx></gpx>", "Export the shapes as GeoJSON, KML"),
        ('{"type": ', "not valid GeoJSON"),
    ],
)
def test_a_file_without_a_whole_outline_is_refused(event, tmp_path, content, message):
    save(tmp_path / "layer", content)
    with pytest.raises(InputError, match=message):
        event('site = "layer"')


COUNT = '[[hand_counts]]\nstart = "{}"\nend = "{}"\npeople = {}\n'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('time_zome = "UTC"', "unknown key `time_zome`. Did you mean `time_zone`?"),
        ("[hours]\nopnes = 1", "Did you mean `opens`?"),
        ("[ratio]\nvalue = 1\nsite = 1", r"`site` in \[ratio\] belongs at the top"),
        ('tz = "UTC"\ntime_zone = "UTC"', "is given twice"),
        ('time_zone = "Europe/Zurch"', "Did you mean Europe/Zurich"),
        ("name = [", "not valid TOML"),
        ("opens = 2026-07-21T15:00:00Z", r"`closes` in \[hours\] is missing"),
        ("hours = [2026-07-21T15:00:00, 2026-07-21T16:00:00]", "has no time zone"),
        ("hours = [2026-07-21T15:00:00Z, 2026-07-21T04:00:00Z]", "no later than it starts"),
        (ZONE + 'hours = ["15:00", "04:00"]', "on which day"),
        (HOURS + COUNT.format("20:00", "21:00", '"1,000"'), "must be a whole number"),
        (HOURS + COUNT.format("20:00", "21:00", 5) + COUNT.format("20:30", "22:00", 5), "overlap"),
        ("ratio = 0", "must be a number above 0"),
        ("ratio = nan", "must be a number"),
        ("ratio = { value = 0.1, low = 0.2, high = 0.3 }", "low <= value"),
        ('site = "absent.geojson"', "names the file 'absent.geojson'"),
        ('site = "event.toml"', "holds no outline"),
        ("site = [[0, 0], [1, 1], [1, 0], [0, 1]]", "crosses itself"),
        ("site = [[0, 0], [1, 1], [2, 2]]", "three corners"),
        ("site = [[500000, 140000], [500100, 140000], [500000, 140100]]", "WGS 84"),
        ("site = [1, 2]", r"\[longitude, latitude\]"),
        ('clock_offsets_s = { anna = "an hour" }', "`anna` in .* must be a number of seconds"),
        ('ratio = "25%"', "must be a number above 0"),
        ("ratio = { value = 0.1, low = 0.05 }", "needs both `low` and `high`"),
        ("entrances = true", "`entrances` must be a whole number"),
        ("gates.a.position = [nan, 1]", "longitude, latitude"),
        (HOURS + "[[hand_counts]]\npeople = 5\nstart = '20:00'", "`end` in .* is missing"),
    ],
)
def test_an_error_names_the_file_and_the_cause(event, text, message):
    with pytest.raises(InputError, match=f"event.toml.*{message}"):
        event(text)


SCALARS = ["0", "-1", "1e300", "inf", "true", '""', '"20:00"', '"\\u0000"', "2026-07-21", "9" * 30]
SCALARS += ["0001-01-01T00:00:00", "9999-12-31T23:00:00Z", "20:00:00"]
KEYS = ["opens", "closes", "date", "start", "end", "people", "value", "outline", "features", "type"]
VALUES = st.recursive(
    st.sampled_from(SCALARS),
    lambda inner: (
        st.lists(inner, max_size=3).map(lambda items: f"[{', '.join(items)}]")
        | st.dictionaries(st.sampled_from(KEYS), inner, max_size=3).map(
            lambda table: "{" + ", ".join(f"{k} = {v}" for k, v in table.items()) + "}"
        )
    ),
    max_leaves=6,
)


@pytest.mark.parametrize("key", ["hours", "site", "zones", "tickets", "ratio", "own_devices"])
@given(value=VALUES)
def test_any_value_is_read_or_refused_by_name(event, key, value):
    try:
        assert isinstance(event(f"{ZONE}{key} = {value}"), Event)
    except InputError as error:
        assert "event.toml" in str(error)


def test_the_manuals_example(event):
    manual = (Path(__file__).parents[3] / "docs/reference/event-file.md").read_text("utf-8")
    example = event(manual.split("```toml\n")[1].split("```")[0])
    assert example.hours == (NIGHT, (NIGHT[0] + 24 * HOUR_S, NIGHT[1] + 24 * HOUR_S))
    assert example.hand_counts[0].start_s == START_S - 3 * HOUR_S
