"""A track with too many points is refused before any of them is parsed."""

import gzip

import pytest

from passerby import limits
from passerby.errors import InputError
from passerby.inputs.files.sources import Source
from tests.inputs.reading import read
from tests.inputs.tracks import test_track_files, test_watch_exports

GPX, TABLE = test_track_files.GPX, test_watch_exports.FORMS["a.csv"]

FORMS = {
    **test_watch_exports.FORMS,
    "a.gpx": GPX,
    "wide.gpx": GPX.encode("utf-16"),
    "prefixed.gpx": GPX.replace("trkpt", "g:trkpt").replace("xmlns=", "xmlns:g="),
    "a.gpx.gz": gzip.compress(GPX.encode()),
    "a.nmea": test_track_files.nmea(*[test_track_files.FIRST, test_track_files.SECOND] * 2),
    "blank lines.csv": TABLE.replace("\n", "\r\n\r\n").strip(),
    "old mac.csv": TABLE.replace("\n", "\r"),
}
PARSERS = (
    "lxml.etree.XMLPullParser",
    "fitdecode.FitReader",
    "pynmeagps.NMEAReader.parse",
    "passerby.inputs.tracks.geojson.read_json",
    "passerby.inputs.tracks.table.Table",
)


@pytest.mark.parametrize("block_bytes", [7, 2**20])
@pytest.mark.parametrize("name", FORMS)
def test_one_point_too_many_is_refused_unparsed(tmp_path, monkeypatch, name, block_bytes):
    blocks = Source.blocks
    monkeypatch.setattr(Source, "blocks", lambda self, size=block_bytes: blocks(self, size))
    monkeypatch.setattr(limits, "TRACK_POINTS", limits.Limit(1, "points"))
    for parser in PARSERS:
        monkeypatch.setattr(parser, lambda *_, **__: pytest.fail("It was parsed."))
    with pytest.raises(InputError, match=r"more than the limit of \d points\. Split it"):
        read(tmp_path / name, FORMS[name])


@pytest.mark.parametrize("name", [name for name in FORMS if ".fit" not in name])
def test_a_track_at_the_limit_is_read(tmp_path, monkeypatch, name):
    monkeypatch.setattr(limits, "TRACK_POINTS", limits.Limit(2, "points"))
    assert len(read(tmp_path / name, FORMS[name]).time_s) == 2
