"""A table gives the same result however people save it, and says where it cannot."""

import codecs
import csv
import gzip
import io
import random
from datetime import UTC, datetime, timedelta, timezone

import openpyxl
import pytest
from hypothesis import given

from passerby.errors import InputError, UsageError
from passerby.inputs.files.sources import HEAD_BYTES
from passerby.inputs.parsing import text
from passerby.inputs.parsing.rows import table as reader
from passerby.survey.load import load
from tests.inputs.reading import START_S, altered, content, read, read_or_refusal

HEADER = ["time", "probe", "device", "lat", "lon", "rssi"]
ROWS = [
    [
        START_S + 80 * scan,
        probe,
        f"00:1b:63:84:45:{device:02x}",
        46.383 + scan / 8,
        6.25,
        -60 - scan,
    ]
    for scan in range(4)
    for probe, device in (("Zoé", scan), ("Zoé", 0xAB), ("Bob", 0xAB))
]


def table(rows=ROWS, header=HEADER, delimiter=",", ending="\n", **dialect):
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter, lineterminator=ending, **dialect).writerows(
        [header, *rows]
    )
    return out.getvalue()


def changed(column, change):
    return table([[*row[:column], change(row[column]), *row[column + 1 :]] for row in ROWS])


def at(time_s, hours=0):
    return datetime.fromtimestamp(time_s, timezone(timedelta(hours=hours)))


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


CLEAN = table()
DATED_ROWS = [[at(row[0]).replace(tzinfo=None), *row[1:]] for row in ROWS]
FORMS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows code page": CLEAN.encode("cp1252"),
    "crlf": table(ending="\r\n"),
    "cr": table(ending="\r"),
    "doubled cr": table(ending="\r\r\n"),
    "no last line ending": CLEAN.rstrip(),
    "zeros after a power cut": CLEAN + "\0" * 5000,
    "semicolons and decimal commas": table(delimiter=";").replace(".", ","),
    "tabs and decimal commas": table(delimiter="\t").replace(".", ","),
    "quoted decimal commas": changed(3, lambda lat: str(lat).replace(".", ",")),
    "excel's unicode text": table(delimiter="\t", ending="\r\n").encode("utf-16"),
    "excel's sep line": "sep=;\n" + table(delimiter=";"),
    "aligned with spaces": CLEAN.replace(",", "   "),
    "spaces around cells": CLEAN.replace(",", " , "),
    "all quoted": table(quoting=csv.QUOTE_ALL),
    "header in capitals": table(header=[name.upper() for name in HEADER]),
    "header in words": table(
        header=[" Time ", "Probe ID", "MAC address", "Latitude", "Longitude", "RSSI (dBm)"]
    ),
    "columns reversed": table([row[::-1] for row in ROWS], HEADER[::-1]),
    "a note over two lines": table([[*row, "wet,\ncold"] for row in ROWS], [*HEADER, "note"]),
    "row numbers": table([[n, *row] for n, row in enumerate(ROWS)], ["", *HEADER]),
    "trailing delimiters": table([[*row, ""] for row in ROWS]),
    "title": "Paléo, day 1; by time and device\n\n,,,,,\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,,,\n  \n"),
    "comments": CLEAN.replace("\n", "\n# restarted\n"),
    "repeated rows": table(ROWS + ROWS[:5]),
    "two files joined": CLEAN.encode("utf-8-sig") * 2,
    "shuffled rows": table(random.Random(1).sample(ROWS, len(ROWS))),
    "capital addresses with hyphens": changed(2, lambda mac: mac.upper().replace(":", "-")),
    "bare addresses": changed(2, lambda mac: mac.replace(":", "")),
    "dotted addresses": changed(2, lambda mac: "001b.6384.45" + mac[-2:]),
    "addresses without leading zeros": changed(2, lambda mac: mac[1:].replace(":0", ":")),
    "iso with z": changed(0, lambda t: at(t).strftime("%Y-%m-%dT%H:%M:%SZ")),
    "iso with any offset": changed(0, lambda t: at(t, t % 7 - 3.5).isoformat()),
    "iso basic": changed(0, lambda t: at(t).strftime("%Y%m%dT%H%M%SZ")),
    "milliseconds": changed(0, lambda t: t * 1000),
    "nanoseconds": changed(0, lambda t: t * 10**9),
    "spreadsheet days": changed(0, lambda t: f"{t / 86400 + 25569:.6f}"),
    "day first": changed(0, lambda t: at(t).strftime("%d.%m.%Y %H:%M:%S")),
    "month first": changed(0, lambda t: at(t).strftime("%m/%d/%Y %I:%M:%S %p")),
    "date and time apart": table(
        [[*at(row[0]).strftime("%Y-%m-%d %H:%M:%S").split(), *row[1:]] for row in ROWS],
        ["date", *HEADER],
    ),
    "gzip": gzip.compress(CLEAN.encode()),
    "xlsx": workbook(data=[HEADER, *ROWS]),
    "xlsx with dates, a title and notes": workbook(
        notes=[["Read me"]], data=[["Paléo"], [], HEADER, *DATED_ROWS]
    ),
    "gzipped xlsx": gzip.compress(workbook(data=[HEADER, *ROWS])),
}


@pytest.fixture(params=["csv module", "polars", "polars in small blocks"])
def engine(request, monkeypatch):
    if request.param != "csv module":
        monkeypatch.setattr(reader, "MANY_LINES", 0)
    if request.param.endswith("blocks"):
        monkeypatch.setattr(text, "_BLOCK_BYTES", 101)


@pytest.mark.parametrize("form", FORMS)
def test_a_form_gives_the_clean_result_without_a_warning(tmp_path, form, engine):
    clean, other = read(tmp_path / "clean", CLEAN), read(tmp_path / "other", FORMS[form])
    assert len(clean.sightings) == len(ROWS)
    assert content(other) == content(clean)
    assert other.warnings == ()


def many_rows(broken):
    """A table with this text on line 102."""
    lines = [f"{START_S + n},a,d{n}" for n in range(200)]
    return "\n".join(["time,probe,device", *lines[:100], broken, *lines[100:], ""])


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("soon,a,d", "'soon' is not a date and time"),
        (",a,d", "the time is empty"),
        ("1e999,a,d", "not a date and time"),
        (f"{START_S},,d", "the probe is empty"),
        (f"{START_S},a,d,e", "more cells than the 3 of the header"),
    ],
)
def test_a_rare_broken_row_is_named_and_set_aside(tmp_path, row, cause, engine):
    recording = read(tmp_path / "t.csv", "Title\n\n" + many_rows(row))
    (warning,) = recording.warnings
    assert len(recording.sightings) == 200
    assert "t.csv, line 104" in warning
    assert cause in warning


def test_many_broken_rows_refuse_the_table(tmp_path):
    with pytest.raises(InputError, match=r"line 102: the time 'soon'.* 9 rows \(lines 102, 103"):
        read(tmp_path / "t.csv", many_rows("\n".join(["soon,a,d"] * 9)))


def test_a_last_row_that_is_cut_short_is_no_empty_scan(tmp_path):
    recording = read(tmp_path / "t.csv", CLEAN + f"{START_S + 800},Bob")
    assert content(recording) == content(read(tmp_path / "clean.csv", CLEAN))
    assert "line 14: the last row is cut short" in recording.warnings[0]


def test_an_open_quote_cannot_swallow_rows(tmp_path, engine):
    recording = read(tmp_path / "t.csv", many_rows(f'{START_S},a,"d'))
    assert len(recording.sightings) == 200
    assert "line 102: a quote is opened" in recording.warnings[0]


@pytest.mark.parametrize("address", ["00:1b:63:84:45:e6", "001B638445E6", "001b.6384.45e6"])
def test_a_message_never_shows_an_address(tmp_path, address):
    (warning,) = read(tmp_path / "t.csv", many_rows(f"{address},a,{START_S}")).warnings
    assert "the time '<address>'" in warning


def test_another_code_page_is_suspected_and_can_be_named(tmp_path):
    data = CLEAN.replace("Zoé", "Иван").encode("cp1251")
    assert "--encoding" in read(tmp_path / "t.csv", data).warnings[0]
    named = read(tmp_path / "t.csv", data, encoding="cp1251")
    assert (named.probes[1].name, named.warnings) == ("Иван", ())
    with pytest.raises(UsageError, match="not a code page"):
        load(tmp_path / "t.csv", encoding="rot13")


def test_a_file_in_two_encodings_is_not_read_in_silence(tmp_path):
    data = CLEAN.encode().replace("é".encode(), b"\xe9", 1)
    assert "is not Unicode" in read(tmp_path / "t.csv", data).warnings[0]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
@pytest.mark.parametrize("shift", range(2))
def test_the_first_accent_may_come_late_or_on_the_edge_of_a_block(tmp_path, encoding, shift):
    rows = "time,probe,device\n" + "0,a,d\n" * 50_000 + "0,Zoé,d\n"
    edge = 2 * HEAD_BYTES - len(rows.encode()) - shift
    data = rows + "0,a," + "d" * (edge % 100_000) + "é" * 9 + "\n" + "0,a,éé\n" * 40_000
    recording = read(tmp_path / "t.csv", data.encode(encoding))
    assert [probe.name for probe in recording.probes] == ["Zoé", "a"]


def test_a_workbook_with_two_tables_needs_a_choice(tmp_path):
    data = workbook(Friday=[HEADER, *ROWS], Saturday=[HEADER, *ROWS[:2]])
    with pytest.raises(InputError, match=r"'Friday', 'Saturday'\. Choose one with --sheet"):
        read(tmp_path / "t.xlsx", data)
    assert len(read(tmp_path / "t.xlsx", data, sheet="saturday").sightings) == 2
    with pytest.raises(InputError, match="no sheet 'Sunday'"):
        read(tmp_path / "t.xlsx", data, sheet="Sunday")


def test_an_ambiguous_date_names_the_file_line_and_option(tmp_path):
    data = "time,probe,device\n\n03/04/2026 18:00,a,d\n"
    with pytest.raises(InputError, match=r"t.csv, line 3: '03/04/2026 18:00'.*--date-order dmy"):
        read(tmp_path / "t.csv", data)
    april = read(tmp_path / "t.csv", data, date_order="dmy")
    assert april.scans.wall_s[0] == datetime(2026, 4, 3, 18, tzinfo=UTC).timestamp()


@pytest.mark.parametrize("form", ["quoted decimal commas", "day first", "gzip", "xlsx"])
def test_altered_files_are_read_or_refused(tmp_path, form):
    original = FORMS[form].encode() if isinstance(FORMS[form], str) else FORMS[form]

    @given(altered(original))
    def check(data):
        recording = read_or_refusal(tmp_path / "t", data)
        assert recording is None or len(recording.sightings) <= len(ROWS)

    check()
