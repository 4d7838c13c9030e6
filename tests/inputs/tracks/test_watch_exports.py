"""TCX, FIT, KML, GeoJSON and CSV tracks, and outlines as KML."""

import gzip
import json
import struct

import numpy as np
import pytest
from fitdecode.utils import compute_crc
from hypothesis import given
from hypothesis import strategies as st

import passerby
from passerby.errors import InputError
from tests.inputs.reading import START_S, altered, read, read_or_refusal, save, zipped

POINTS = [(START_S, -45.0, -5.625), (START_S + 10, -33.75, 11.25)]
TIMES = ["2026-07-21T18:00:00.000Z", "2026-07-21T20:00:10+02:00"]
PLACES = [[lon, lat, 400] for _, lat, lon in POINTS]
SCANS = "time,probe,device\n" + "".join(f"{time_s},anna,d\n" for time_s, _, _ in POINTS)


def each(form):
    return "".join(form.format(t=t, lon=p[0], lat=p[1]) for t, p in zip(TIMES, PLACES, strict=True))


def kml(body):
    return f'<?xml version="1.0"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">{body}</kml>'


def fit():
    """A definition of records, one from before the first fix, and the points."""
    body = struct.pack("<BxBHB9B", 0x40, 0, 20, 3, 253, 4, 0x86, 0, 4, 0x85, 1, 4, 0x85)
    body += struct.pack("<BIii", 0, START_S - 631_065_601, 2**31 - 1, 2**31 - 1)
    for time_s, *place in POINTS:
        body += struct.pack(
            "<BIii", 0, time_s - 631_065_600, *(int(d / 180 * 2**31) for d in place)
        )
    content = struct.pack("<BBHI4s", 12, 16, 2100, len(body), b".FIT") + body
    return content + struct.pack("<H", compute_crc(content))


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def collection(*features):
    return json.dumps({"type": "FeatureCollection", "features": features})


TCX = (
    '  <?xml version="1.0"?><TrainingCenterDatabase xmlns="urn:tcx"><Notes>Tom & Ann</Notes><Track>'
    "<Trackpoint><Time>2026-07-21T17:00:00Z</Time><ns3:Pulse>90</ns3:Pulse></Trackpoint>"
    + each(
        "<Trackpoint><Time>{t}</Time><Position><LatitudeDegrees>{lat}</LatitudeDegrees>"
        "<LongitudeDegrees>{lon}</LongitudeDegrees></Position></Trackpoint>\n"
    )
    + "</Track></TrainingCenterDatabase>"
)
WHEN, COORD = "<when>{t}</when>", "<gx:coord>{lon} {lat} 400</gx:coord>"
MARK = f"<Placemark><TimeStamp>{WHEN}</TimeStamp><Point><coordinates>{{lon}},{{lat}}</coordinates></Point></Placemark>"  # noqa: E501
KML = kml(f"<Placemark><gx:Track>{each(WHEN)}{each(COORD)}</gx:Track></Placemark>")
FORMS = {
    "a.tcx": TCX,
    "a.fit": fit(),
    "a.fit.gz": gzip.compress(fit(), mtime=0),
    "a.kml": KML,
    "in pairs.kml": kml(f"<Placemark><gx:Track>{each(WHEN + COORD)}</gx:Track></Placemark>"),
    "marks.kml": kml(each(MARK)),
    "a.kmz": zipped("doc.kml", KML),
    "line.geojson": collection(feature("LineString", PLACES, time=TIMES[0], coordTimes=TIMES)),
    "lines.json": json.dumps(
        feature("MultiLineString", [PLACES], coordinateProperties={"times": [TIMES]})
    ),
    "points.geojson": collection(
        *(feature("Point", place, Timestamp=t) for place, t in zip(PLACES, TIMES, strict=True))
    ),
    "fourth.geojson": collection(
        feature("LineString", [[x, y, 0, 1000 * t] for t, y, x in POINTS])
    ),
    "a.csv": "time,lat,lon,elevation,provider\n" + each("{t},{lat},{lon},400,gps\n"),
    "b.csv": "Date Time;Longitude (°);Latitude (°)\n" + each("{t};{lon};{lat}\n"),
}


@pytest.mark.parametrize("name", FORMS)
def test_a_form_gives_the_same_points_and_is_found_in_a_folder(tmp_path, name):
    track = read(tmp_path / name, FORMS[name])
    assert list(zip(track.time_s, track.lat, track.lon, strict=True)) == POINTS
    assert track.warnings == ()
    save(tmp_path / "scans.csv", SCANS)
    assert [file.path.name for file in passerby.purge(tmp_path).destroyed] == [name] * (
        name != "a.kmz"
    )


@pytest.mark.parametrize(("name", "lost"), [("a.tcx", 90), ("a.fit", 5), ("in pairs.kml", 42)])
def test_a_cut_file_gives_its_whole_points_and_says_so(tmp_path, name, lost):
    track = read(tmp_path / name, FORMS[name][:-lost])
    assert (track.time_s.tolist(), track.lat.tolist()) == ([START_S], [-45])
    assert "damaged" in track.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        kml("<Placemark><LineString><coordinates>6,46 7,47</coordinates></LineString></Placemark>"),
        collection(feature("LineString", PLACES, time=TIMES[0])),
    ],
    ids=["kml", "geojson"],
)
def test_a_line_without_times_is_refused_with_the_remedy(tmp_path, text):
    with pytest.raises(InputError, match="with its times"):
        read(tmp_path / "route", text)


def test_a_track_in_local_time_needs_its_zone(tmp_path):
    save(tmp_path / "scans.csv", SCANS)
    save(tmp_path / "anna.csv", "date,time,lat,lon\n2026-07-21,20:00:00,46.4,6.2\n")
    with pytest.raises(InputError, match=r"anna\.csv, line 2.*--time-zone"):
        passerby.load(tmp_path)
    assert set(passerby.load(tmp_path, time_zone="Europe/Zurich").scans.lat) == {46.4}


@given(data=st.data())
def test_an_altered_track_is_on_earth_or_refused(tmp_path, data):
    name = data.draw(st.sampled_from(list(FORMS)))
    original = FORMS[name].encode() if isinstance(FORMS[name], str) else FORMS[name]
    track = read_or_refusal(tmp_path / name, data.draw(altered(original)))
    if hasattr(track, "lat"):
        assert (np.abs(track.lat) <= 90).all() and (np.diff(track.time_s) > 0).all()


def ring(side, west, south, size):
    corners = [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]
    text = "\n".join(f"{west + size * x}, {south + size * y},0" for x, y in corners)
    return f"<{side}><LinearRing><coordinates>{text}</coordinates></LinearRing></{side}>"


MAP = kml(
    "<Document><name>Fair</name><Folder><Placemark><name><![CDATA[Food & drink]]></name><Polygon>"
    f"{ring('innerBoundaryIs', 6.25, 46.25, 0.5)}{ring('outerBoundaryIs', 6, 46, 1)}</Polygon>"
    "</Placemark><Placemark><name>Gate</name><Point><coordinates>6,46</coordinates></Point>"
    "</Placemark><Placemark><name>Scène</name><MultiGeometry><Polygon>"
    f"{ring('outerBoundaryIs', 8, 46, 1)}</Polygon></MultiGeometry></Placemark></Folder></Document>"
)


def event_with(folder, name, content):
    save(folder / name, content)
    save(folder / "scans.csv", SCANS)
    event = save(folder / "event.toml", f'site = "{name}"\nzones = "{name}"')
    return passerby.load(folder, event=event)


@pytest.mark.parametrize(
    ("name", "content"), [("m.kml", MAP), ("m.kmz", zipped("Fair.kml", MAP))], ids=["kml", "kmz"]
)
def test_a_map_gives_the_site_and_the_zones(tmp_path, name, content):
    survey = event_with(tmp_path, name, content)
    assert [zone.name for zone in survey.event.zones] == ["Food & drink", "Scène"]
    inside = survey.event.site.contains(np.array([46.1, 46.5, 46.5]), np.array([6.1, 6.5, 8.5]))
    assert inside.tolist() == [True, False, True]
    assert name not in " ".join(survey.warnings)


@pytest.mark.parametrize(
    ("text", "message"),
    [(MAP[:-200], "damaged from line"), (kml("<NetworkLink/>"), "only links to a map")],
    ids=["cut", "link"],
)
def test_a_map_that_is_not_all_there_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        event_with(tmp_path, "m.kml", text)
