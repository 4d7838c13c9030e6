import bz2
import gzip
import io
import os
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from passerby.errors import InputError
from passerby.inputs.formats import input_files
from passerby.survey.load import load
from passerby_agent.privacy.addresses import AddressClass, Radio
from passerby_agent.store.records import Clocks, Identity, Role, Scan, Sighting
from passerby_agent.store.writer import Store
from tests.agent.packets import pcap
from tests.inputs.reading import KEY, START_S, read, read_or_refusal, save

SIGHTINGS = "time,probe,device\n0,a,d\n"
FREQUENCIES = "times_seen,count\n1,5\n"


def open_store(path):
    store = Store(path, Identity("anna", Role.AGENT, KEY.fingerprint))
    clocks = Clocks("boot", 5, START_S)
    store.add(Scan(Radio.BLE, clocks, 10, 80, None, [Sighting(7, AddressClass.BLE_PUBLIC)]))
    return store


def test_a_probe_database_is_told_by_its_content_gzipped_or_not(tmp_path):
    open_store(tmp_path / "anna.db").close()
    data = (tmp_path / "anna.db").read_bytes()
    for form in (data, gzip.compress(data)):
        assert read(tmp_path / "copy.csv", form).sightings.pseudonym.tolist() == [7]


def test_a_database_that_is_still_all_in_its_log_is_a_probes(tmp_path):
    with open_store(tmp_path / "anna.db"):
        save(tmp_path / "copy.db-wal", (tmp_path / "anna.db-wal").read_bytes())
        assert (
            read(tmp_path / "copy.db", (tmp_path / "anna.db").read_bytes()).probes[0].name == "anna"
        )


def test_a_database_that_lost_its_header_is_still_salvaged(tmp_path):
    open_store(tmp_path / "anna.db").close()
    recording = read(tmp_path / "copy.db", bytes(100) + (tmp_path / "anna.db").read_bytes()[100:])
    assert recording.sightings.pseudonym.tolist() == [7]


def test_a_folders_companions_are_passed_over_in_silence(tmp_path):
    (tmp_path / "day 2").mkdir()
    (tmp_path / ".trash").mkdir()
    inputs = (save(tmp_path / "a.csv", SIGHTINGS), save(tmp_path / "day 2" / "b", SIGHTINGS))
    for name in ("a.db-wal", "event.toml", "report.html", ".trash/c.csv", "~$a.xlsx"):
        save(tmp_path / name, SIGHTINGS)
    save(tmp_path / "estimate.json", '{"seen": 4, "warnings": []}')
    save(tmp_path / "zones.json", '{"type": "Polygon", "coordinates": []}')
    save(tmp_path / "counts.csv", "gate,start,end,people\n")
    save(tmp_path / "timeline.csv", "time,estimate,low,high\n")
    KEY.write(tmp_path / "secret")
    os.mkfifo(tmp_path / "pipe")
    assert input_files([tmp_path, inputs[0], tmp_path / "day 2" / ".." / "a.csv"]) == (inputs, ())


def test_anything_else_in_a_folder_is_named(tmp_path):
    sightings = save(tmp_path / "a.csv", SIGHTINGS)
    save(tmp_path / "notes.txt", "It rained, so there was no time for 1 or 2 gates.")
    save(tmp_path / "frequencies.csv", FREQUENCIES)
    save(tmp_path / "photos.zip", b"PK\x03\x04")
    save(tmp_path / "heard.json", '[{"mac": "3c:1b:63:84:45:01"}]')
    save(tmp_path / "clicks.csv", "start,end,people\n18:00,18:10,40\n")
    (tmp_path / "gone.db").symlink_to("nowhere")
    files, warnings = input_files([tmp_path])
    assert files == (sightings,)
    for name in ("notes.txt", "frequencies.csv", "photos.zip", "gone.db", "heard.json", "clicks"):
        assert name in " ".join(warnings)


def test_a_folder_needs_an_input_which_may_be_a_table_of_counts(tmp_path):
    with pytest.raises(InputError, match="holds no input"):
        input_files([tmp_path])
    path = save(tmp_path / "frequencies.csv", FREQUENCIES)
    assert input_files([tmp_path]) == ((path,), ())


def archive():
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as file:
        file.writestr("a.csv", SIGHTINGS)
    return out.getvalue()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "is empty"),
        (gzip.compress(b"\n"), "is empty"),
        (bz2.compress(b"x"), "bzip2"),
        (archive(), "zip archive but not an xlsx"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "Save it as plain xlsx or CSV"),
        (gzip.compress(SIGHTINGS.encode())[:-6], "cut short or damaged"),
        (
            "time,probe,devise\n0,a,d\n",
            "line 1: the header has no `device`.*--columns device=devise",
        ),
        ("start,end,people\n", "holds hand counts"),
        (bytes(range(256)), "not in a known format"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_named_outright_says_why_it_cannot_be_used(tmp_path, data, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path / "input", data)


def test_a_missing_file_or_a_pipe_is_refused_without_waiting(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        read(tmp_path / "absent")
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="not an ordinary file"):
        read(tmp_path / "pipe")


HEADERS = ["time,probe,device,lat,lon", "times_seen,count", "id,a,b", "i,n,m,R,r,z", "t i j", ""]
CELLS = ["", "0", "1", "2", "-1", "1e400", "1.000", "x", '"', "total", "²", "28-Mar", "1/2/26 3:04"]


@pytest.mark.parametrize("header", HEADERS)
@given(rows=st.lists(st.lists(st.sampled_from(CELLS), max_size=6), max_size=4))
def test_any_table_is_read_or_refused_by_name(tmp_path, header, rows):
    text = "\n".join([header, *map((" " if " " in header else ",").join, rows)])
    result = read_or_refusal(tmp_path / "t.csv", text, agents=("1",))
    assert result is None or all("t.csv" in warning for warning in result.warnings)


def test_a_file_with_nothing_in_it_is_named_and_stops_only_itself(tmp_path):
    save(tmp_path / "a.csv", SIGHTINGS)
    empty = {
        "b.csv": "time,probe,device\n",
        "cut.csv": "time,probe,device\n17846",
        "c.pcap": pcap([]),
        "d.log": b"btsnoop\0",
        "e.gpx": "<gpx><trk/></gpx>",
        "f.gz": gzip.compress(SIGHTINGS.encode())[:-6],
    }
    for name, data in empty.items():
        with pytest.raises(InputError, match=name):
            load([tmp_path / "a.csv", save(tmp_path / name, data)])
    survey = load(tmp_path)
    assert len(survey.sightings) == 1
    assert all(any(name in warning for warning in survey.warnings) for name in empty)


def test_a_question_about_one_file_still_stops_the_folder(tmp_path):
    save(tmp_path / "a.csv", SIGHTINGS)
    save(tmp_path / "b.csv", "time,probe,device\n03/04/2026 10:00,b,d\n")
    with pytest.raises(InputError, match="--date-order"):
        load(tmp_path)
