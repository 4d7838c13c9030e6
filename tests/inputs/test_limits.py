"""Past a limit, a file is refused before it takes much memory."""

import gzip
import io
import subprocess
import sys
import zipfile

import pytest

from passerby import limits
from passerby.errors import InputError
from passerby.survey.load import load
from tests.agent.packets import pcap
from tests.inputs.reading import START_S, read, save, zipped

HEADER = b"time,probe,device\n"
MESSAGE = b'{"id":"00:1b:63:84:45:e6","rssi":-70,"unixtime":1784656800}\n'
CAP_BYTES = 600 * 2**20
UNDER_A_CAP = f"""
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, ({CAP_BYTES}, {CAP_BYTES}))
from passerby.inputs.formats import InputError, Path, ReadOptions, read_file
for name in sys.argv[1:]:
    try:
        read_file(Path(name), ReadOptions())
    except InputError as error:
        print(error)
"""


def gzip_bomb(start, filler):
    """Four gigabytes, from members that gzip joins."""
    return gzip.compress(start) + gzip.compress(filler * (2**22 // len(filler))) * 2**10


def workbook(sheet):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
        archive.writestr("xl/worksheets/sheet1.xml", sheet)
    return out.getvalue()


@pytest.mark.skipif(sys.platform != "linux", reason="the cap is Linux's")
def test_bombs_are_refused_under_a_memory_cap(tmp_path):
    entities = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
    doctype = f'<!DOCTYPE gpx [<!ENTITY e0 "x">{entities}]>'
    cases = {
        "rows.gz": (gzip_bomb(HEADER, b"1784656800,a,d\n"), "100 times its compressed size"),
        "pcap.gz": (gzip_bomb(pcap([]), b"\0"), "100 times its compressed size"),
        "db.gz": (gzip_bomb(b"SQLite format 3\0", b"\0"), "100 times its compressed size"),
        "zeros.gz": (gzip_bomb(b"", b"\0"), "100 times its compressed size"),
        "bomb.xlsx": (workbook(b" " * 2**23), "100 times its compressed size"),
        "entities.xlsx": (workbook(doctype), "declares XML entities"),
        "entities.gpx": (f"{doctype}<gpx>&e12;</gpx>", "declares XML entities"),
        "deep.gpx": ("<gpx>" + "<a>" * 10**5, "100 nested XML elements"),
        "tag.gpx": ('<gpx><trkpt lat="' + "1" * 2**23, "characters in a line"),
        "deep.tcx": ("<TrainingCenterDatabase>" + "<a>" * 10**5, "100 nested XML elements"),
        "entities.kml": (f"{doctype.replace('gpx', 'kml')}<kml>&e12;</kml>", "XML entities"),
        "bomb.kmz": (zipped("doc.kml", b"<kml>" + b" " * 2**23), "100 times its compressed size"),
        "deep.geojson": ('{"type":"LineString","coordinates":' + "[" * 10**5, "not valid GeoJSON"),
        "fit.gz": (gzip_bomb(b"\x0c1234567.FIT", b"\0"), "100 times its compressed size"),
        "line.jsonl": (MESSAGE + b"[" * 2**21 + b"\n", "characters in a line"),
        "line.csv": (HEADER + b"x" * 2**21 + b"\n", "characters in a line"),
        "quote.csv": (HEADER + b'0,a,"\n' * 10**4, "a quote is opened"),
        "probes.csv": (HEADER + b"".join(b"0,%d,d\n" % n for n in range(80_000)), "1,000 probes"),
        "huge.csv": (HEADER, "bytes in a file"),
    }
    paths = [save(tmp_path / name, data) for name, (data, _) in cases.items()]
    with paths[-1].open("r+b") as sparse:
        sparse.truncate(limits.FILE_BYTES.most + 1)
    output = subprocess.check_output([sys.executable, "-c", UNDER_A_CAP, *paths], text=True)
    for message, (name, (_, cause)) in zip(output.splitlines(), cases.items(), strict=True):
        assert name in message
        assert cause in message


@pytest.mark.parametrize(
    "name", ["DECOMPRESSED_BYTES", "TABLE_ROWS", "TABLE_CELLS", "PROBES", "SCANS"]
)
def test_each_limit_on_a_table_is_enforced(tmp_path, monkeypatch, name):
    unit = getattr(limits, name).unit
    monkeypatch.setattr(limits, name, limits.Limit(3, unit))
    rows = HEADER + b"".join(b"%d,p%d,d\n" % (n, n) for n in range(4))
    with pytest.raises(InputError, match=f"t.gz: more than the limit of 3 {unit}"):
        read(tmp_path / "t.gz", gzip.compress(rows))


def test_a_few_rows_cannot_stand_for_billions_of_histories(tmp_path):
    with pytest.raises(InputError, match="limit"):
        read(tmp_path / "t.csv", "a,b,freq\n1,0,999999999999\n1,1,7\n")


def test_one_row_from_1970_and_one_fix_at_zero_are_set_aside(tmp_path):
    rows = [f"{START_S + 80 * n},a,d{n},46.4,6.2" for n in range(30)]
    rows += ["1970-01-01T00:00:00Z,a,d1,46.4,6.2", f"{START_S + 2400},a,d1,0,0"]
    survey = load(save(tmp_path / "t.csv", "\n".join(["time,probe,device,lat,lon", *rows])))
    assert survey.scans.time_s.min() == START_S
    assert 0 not in survey.scans.lat
    assert all(stray in " ".join(survey.warnings) for stray in ("1970", "0, 0"))
