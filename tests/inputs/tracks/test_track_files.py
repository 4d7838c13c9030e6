"""GPX and NMEA."""

import gzip
import json
from datetime import datetime
from functools import reduce
from operator import xor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from passerby.errors import InputError
from tests.inputs.reading import START_S, altered, read, read_or_refusal

GPX = """<?xml version="1.0" encoding="UTF-8"?>
<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">
<metadata><time>2030-01-01T00:00:00Z</time></metadata>
<wpt lat="1" lon="1"><time>2026-07-21T18:00:05Z</time></wpt>
<trk><name>Zoé</name><trkseg>
<trkpt lat="-46.5" lon="-6.25"><ele>400</ele><time>2026-07-21T18:00:00Z</time></trkpt>
<trkpt lon="-6.5" lat="-46.75"><time> 2026-07-21T20:00:10+02:00 </time></trkpt>
</trkseg></trk></gpx>
"""


def nmea(*sentences):
    return "".join(f"${s}*{reduce(xor, s.encode()):02X}\r\n" for s in sentences)


FIRST = "GPRMC,180000.00,A,4630.000,S,00615.000,W,0.1,,210726,,,A"
SECOND = "GNGGA,180010,4645.000,S,00630.000,W,1,08,0.9,400,M,47,M,,"
NMEA = nmea(FIRST, "GPGSV,1,1,00", SECOND)
POINTS = [(START_S, -46.5, -6.25), (START_S + 10, -46.75, -6.5)]


def points(track):
    return list(zip(track.time_s, track.lat, track.lon, strict=True))


def folded(time_s):
    """gpsd moves an old log's dates on by 1,024 weeks."""
    return round(time_s % (1024 * 604_800), 2)


FORMS = {
    "gpx": GPX,
    "gpx after a blank line": "\n" + GPX,
    "gpx in utf-16": GPX.encode("utf-16"),
    "gpx with a bom": GPX.encode("utf-8-sig"),
    "gpx in another encoding than it declares": GPX.encode("cp1252"),
    "gpx without zones": GPX.replace("Z<", "<"),
    "gzipped gpx": gzip.compress(GPX.encode(), mtime=0),
    "nmea": NMEA,
    "nmea without checksums": f"${FIRST}\n${SECOND}\n",
    "nmea from a phone": "# log\n" + NMEA.replace("$", "NMEA,$").replace("\r", ",1784656800000"),
    "nmea dated by zda": nmea(SECOND, "GPZDA,180011,21,07,2026,,", "GPGLL,4630,S,00615,W,180000,A"),
    "nmea with no fix at first": nmea("GPRMC,235948,V,0000,N,00000,E,,,161206,,,N", FIRST, SECOND),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_gives_the_same_points(tmp_path, form):
    track = read(tmp_path / "track", FORMS[form])
    assert (points(track), track.warnings) == (POINTS, ())


def test_an_undated_sentence_after_midnight_is_on_the_next_day(tmp_path):
    text = nmea(FIRST.replace("180000", "235959"), SECOND.replace("180010", "000001"))
    assert np.diff(read(tmp_path / "track", text).time_s).tolist() == [2]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (NMEA.replace("4645", "4646"), "1 damaged sentences"),
        (NMEA[:-20], "1 damaged sentences"),
        (GPX[: GPX.index("+02:00")], "damaged from line 7"),
        (GPX.replace('lon="-6.5" lat="-46.75"', 'lon="0" lat="0"'), "1 of 2 points lack a real"),
        (GPX.replace("2026-07-21T20:00:10+02:00", ""), "1 of 2 points lack a time"),
    ],
)
def test_a_bad_point_is_reported(tmp_path, text, warning):
    track = read(tmp_path / "track", text)
    assert points(track) == POINTS[:1]
    assert warning in track.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GPX.replace("time>", "desc>"), "no point with a date and time"),
        ("<gpx></gpx>", "no track point"),
        (nmea(SECOND), "no date"),
        (nmea(FIRST.replace(",A,", ",V,")), "never had a fix"),
    ],
)
def test_a_track_that_positions_nothing_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path / "track", text)


@pytest.mark.parametrize("original", [GPX, NMEA], ids=["gpx", "nmea"])
@given(data=st.data())
def test_an_altered_track_is_on_earth_or_refused(tmp_path, original, data):
    if track := read_or_refusal(tmp_path / "track", data.draw(altered(original.encode()))):
        assert (np.abs(track.lat) <= 90).all()
        assert (np.diff(track.time_s) > 0).all()


@pytest.mark.parametrize(
    "name", ["bu353-glonass", "mtk-3301", "neo-m8n", "gp-320fw-2019-04-06-overflow"]
)
def test_real_receivers_agree_with_gpsd(real_data, name):
    track = read(real_data / "gps" / f"{name}.log")
    lines = (real_data / "gps" / f"{name}.log.chk").read_text(errors="replace").splitlines()
    reports = [json.loads(line) for line in lines if line.startswith('{"class":"TPV"')]
    fixes = {
        folded(datetime.fromisoformat(report["time"]).timestamp()): (report["lat"], report["lon"])
        for report in reports
        if "time" in report and "lat" in report and report["mode"] > 1
    }
    ours = {folded(time_s): (lat, lon) for time_s, lat, lon in points(track)}
    assert len(ours) - 2 <= len(fixes) <= len(ours)  # gpsd waits for a whole cycle with a date.
    for time_s, place in fixes.items():
        assert ours[time_s] == pytest.approx(place, abs=1e-7)


def test_real_tracks_count_their_points_without_times(real_data):
    track = read(real_data / "gps" / "korita-zbevnica.gpx")
    assert f"{871 - len(track.time_s)} of 871 points lack a time" in track.warnings[0]
    assert read(real_data / "gps" / "lyon-festival.gpx").lat == pytest.approx(45.767, abs=0.01)
