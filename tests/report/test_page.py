import re
import sqlite3
from contextlib import closing
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np
import pytest

import passerby
from passerby.results import Detail
from passerby.views.figure import whole
from passerby_agent.privacy.addresses import AddressClass
from passerby_agent.privacy.keys import EventKey
from passerby_agent.store.records import Role
from tests.report.events import graded
from tests.report.pages import NAME, PROBE, ZONE, Page
from tests.survey.crowds import Kind, crowd

ALWAYS = ["timeline", "density", "method", "probes"]
OF_LASTING = ["gates", "discovery", "fit", "estimators"]
SECTIONS = [*ALWAYS, *OF_LASTING, "inputs"]


def page_of(data, tmp_path, **options):
    report = passerby.write_report(data, tmp_path / "report.html", **options)
    page, crowd = Page(report.out), report.estimate
    assert [name for name in page.text if name not in ("counts", "zones")] == [
        "header",
        *(SECTIONS if crowd.seen or crowd.gates else [*ALWAYS, "inputs"]),
        "footer",
    ]
    assert not re.search(r"\b(None|nan|inf)\b(?! had)", " ".join(page.text.values()))
    return page.text


def test_it_opens_with_the_answer_its_interval_and_the_warnings(survey, report):
    text, people = Page(report.out).text, passerby.estimate(survey).attendance
    assert list(text) == ["header", "counts", *SECTIONS[:2], "zones", *SECTIONS[2:], "footer"]
    assert report.headline == f"About {whole(people.estimate)} people came."
    for wanted in (report.headline, whole(people.low), whole(people.high)):
        assert wanted in text["header"]
    for warning in report.warnings:
        assert warning in text["method" if isinstance(warning, Detail) else "header"]


def test_the_first_screen_has_the_grade_the_peak_and_the_fullest_zone(survey, report):
    text, (zone, *_) = Page(report.out).text["header"], passerby.zones(survey).zones
    for wanted in ("Grade: sound", "The peak, at", zone.name):
        assert wanted in text
    assert "5 walking probes and 2 fixed probes" in Page(report.out).text["method"]


@pytest.mark.parametrize(
    ("grade", "start"),
    [("rough", "Between"), ("at-least", "At least"), ("doubtful", "Not to be quoted")],
)
def test_no_sentence_claims_more_than_the_grade_allows(event_of, tmp_path, grade, start):
    report = passerby.write_report(graded(event_of("festival"), grade), tmp_path / "report.html")
    text = Page(report.out).text
    assert report.headline.startswith(start)
    assert report.estimate.grade_reasons[0] in text["header"]
    assert "very likely" not in text["header"]
    assert ("of the estimate" in text["discovery"]) == (report.estimate.size.grade == "sound")


def test_kinds_of_address_are_not_on_the_first_screen(event_of, tmp_path):
    text = Page(passerby.write_report(event_of("festival"), tmp_path / "report.html").out).text
    assert '"static" BLE addresses' in text["method"]
    assert not re.search("address|BLE|UTC|Poisson|device", text["header"])


def test_times_are_the_events_own(survey, report):
    peak = passerby.timeline(survey).peak.time.astimezone(ZoneInfo("Europe/Zurich"))
    assert f"The peak was at about {peak:%H:%M}" in Page(report.out).text["timeline"]


def test_names_stay_text(report):
    page = Page(report.out)
    assert page.tags.count("script") == 1
    assert NAME in page.text["header"]
    assert ZONE in page.text["density"]
    assert "gate-main" in page.text["density"]
    assert PROBE in page.text["probes"]


def test_no_file_holds_a_pseudonym_a_fix_or_a_folder(survey, report, event_folder):
    written = "".join(path.read_text("utf-8", "ignore") for path in (report.out, *report.exported))
    with closing(sqlite3.connect(event_folder / "agent-01.db")) as db:
        pseudonyms = [row[0] for row in db.execute("SELECT DISTINCT pseudonym FROM sightings")]
    words = set(re.findall(r"[0-9a-f.]{8,}", written))
    assert len(pseudonyms) > 100
    assert not words & {form for p in pseudonyms for form in (str(abs(p)), f"{p % 2**64:016x}")}
    fixes = survey.by(Role.AGENT).scans
    assert not words & {f"{lat:.8f}" for lat in fixes.lat}
    assert not any(
        f"{lon:.7f},{lat:.7f}" in written for lon, lat in zip(fixes.lon, fixes.lat, strict=True)
    )
    assert str(event_folder.parent) not in written


def test_without_positions_gates_or_a_ratio_it_says_what_is_missing(tmp_path):
    text = page_of(crowd(Kind(300), placed=False, hours=3), tmp_path)
    assert "devices with a lasting address were there" in text["header"]
    assert "hand counts" in text["header"]
    assert "No scan has a position" in text["density"]
    assert "No gate probe gave" in text["gates"]


def test_rotating_addresses_alone_lead_with_the_devices_at_the_peak(tmp_path):
    text = page_of(crowd(Kind(300, AddressClass.BLE_RESOLVABLE, (420, 900)), hours=3), tmp_path)
    assert "devices were there at the peak" in text["header"]
    assert "times the site's average" in text["density"]
    assert "Devices on site" in text["timeline"]


def test_gates_alone_give_their_count(survey, tmp_path):
    gates = survey.by(Role.GATE)
    text = page_of(replace(gates, event=replace(gates.event, hand_counts=())), tmp_path)
    assert "came through the gates" in text["header"]
    assert "There is no map" in text["density"]


@pytest.mark.parametrize("scans", [1, 2, 40])
def test_a_few_scans_by_one_probe_still_make_a_page(survey, tmp_path, scans):
    own = survey.scans.probe == 0
    text = page_of(survey.keep(scans=own & (np.cumsum(own) <= scans)), tmp_path)
    assert "cannot say how many" in text["header"]


def test_a_survey_that_heard_nothing_makes_a_page(survey, tmp_path):
    text = page_of(survey.keep(devices=np.zeros(len(survey.devices), bool)), tmp_path)
    assert "cannot say how many" in text["header"]


def test_capture_histories_make_a_page(tmp_path):
    caught = np.random.default_rng(0).random((200, 5)) < 0.3
    table = tmp_path / "histories.csv"
    np.savetxt(table, caught[caught.any(axis=1)], "%d", ",", header="a,b,c,d,e", comments="")
    text = page_of(table, tmp_path)
    assert "The population is about" in text["header"]
    assert "no times or places" in text["timeline"]
    assert "chao1" in text["estimators"]


def test_the_key_is_named_but_not_described(tmp_path):
    table, key = tmp_path / "walk.csv", tmp_path / "event.key"
    table.write_text("time,probe,device\n1784646000,a,x\n1784646080,b,x\n")
    EventKey.generate().write(key)
    text = page_of(passerby.load(table, key=key), tmp_path)["inputs"]
    assert "report walk.csv --key event.key" in text
    assert text.count("event.key") == 1


def test_it_never_writes_over_an_input(survey, event_folder, cli):
    before = (event_folder / "agent-01.db").read_bytes()
    result = cli("report", event_folder, "--out", event_folder / "agent-01.db")
    assert result.exit_code == 1
    assert (event_folder / "agent-01.db").read_bytes() == before


@pytest.mark.parametrize(
    "captures", ["pos1_2022-11-24", "pos1_2023-03-16", "pos1_2024-02-15 pos2_2024-02-15"]
)
def test_the_brno_captures_go_to_a_report_in_one_command(real_data, cli, tmp_path, captures):
    paths = [real_data / f"wifi/brno_{name}.pcap" for name in captures.split()]
    assert cli("report", *paths, "--out", tmp_path / "brno.html").exit_code == 0
    page = Page(tmp_path / "brno.html")
    assert "svg" in page.tags
    assert "There is no timeline" not in page.text["timeline"]
    assert "dc:fb:48" not in (tmp_path / "brno.html").read_text(encoding="utf-8")
