import json

import pytest

import passerby
from passerby.results import Estimate
from passerby.views.figure import Figure, percent
from tests.live.sensors.venue import EVENT, write_evening

END_S = 1_784_664_000


def venue(folder, *text, **options):
    return passerby.load(folder, event=write_evening(folder, END_S, *text, **options))


def test_the_site_and_each_room_have_their_peak_over_their_capacity(tmp_path, cli):
    arguments = tmp_path, "--event", write_evening(tmp_path, END_S)
    crowd, zones = (json.loads(cli(c, *arguments, "--json").stdout) for c in ("estimate", "zones"))
    site = crowd | {"peak": crowd["peak_people"], "grade": crowd["peak_people"]["grade"]}
    places = [site, *zones["zones"]]
    assert [place["capacity"] for place in places] == [600, 300, 150]
    for place in places:
        used = place["capacity_used"]
        for end in "estimate", "low", "high":
            assert used[end] == pytest.approx(place["peak"][end] / place["capacity"], abs=1e-4)
        assert used["grade"] == place["grade"]
    assert places[1]["capacity_used"]["estimate"] == pytest.approx(280 / 300, rel=0.15)
    for command in "estimate", "zones":
        assert "no safety system" in " ".join(cli(command, *arguments).stdout.split())


def test_devices_never_count_against_a_capacity(tmp_path):
    data = venue(tmp_path, counted=False)
    crowd = passerby.estimate(data)
    assert (bool(crowd.peak_devices), crowd.capacity, crowd.capacity_used) == (True, 600, None)
    assert any("Only people count against a capacity" in warning for warning in crowd.warnings)
    page = passerby.write_report(data, tmp_path / "report.html").out.read_text("utf-8")
    assert "These data cannot say how much of the capacity was used." in page


def test_a_capacity_whose_place_has_no_count_is_named(tmp_path):
    found = passerby.zones(venue(tmp_path, EVENT + 'Bar = {probes = ["bar"], capacity = 50}\n'))
    assert any("capacity of Bar that was used is unknown" in warning for warning in found.warnings)


def test_the_report_leads_with_the_fullest_place_and_exports_each(tmp_path):
    data = venue(tmp_path, EVENT + '"<b>Bar" = {probes = ["bar"], capacity = 50}\n')
    report = passerby.write_report(data, tmp_path / "report.html", tables=tmp_path / "tables")
    page = report.out.read_text("utf-8")
    assert all(words in page for words in ("Hall held", "no safety system", "&lt;b&gt;Bar"))
    rows = (tmp_path / "tables" / "capacity.csv").read_text("utf-8-sig").splitlines()
    assert [row.split(",")[:2] for row in rows[1:]] == [
        ["", "600"],
        ["Hall", "300"],
        ["Foyer", "150"],
    ]


@pytest.mark.parametrize(
    ("high", "grade", "words"),
    [
        (0.9, "sound", "80% (70% to 90%)"),
        (1.5, "rough", "70% to 150%"),
        (None, "rough", "at least 70%"),
        (0.9, "at-least", "at least 70%"),
        (0.9, "doubtful", "not to be quoted"),
    ],
)
def test_a_share_is_quoted_as_its_grade_allows(high, grade, words):
    assert Figure.of(Estimate("", 0.8, 0.7, high, grade=grade), number=percent).quotable == words
