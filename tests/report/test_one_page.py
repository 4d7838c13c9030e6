from dataclasses import replace

import pytest
from pypdf import PdfReader

import passerby
from tests.report.pages import NAME, ZONE
from tests.survey.crowds import Kind, crowd


def text_of(path):
    (page,) = PdfReader(path).pages
    return " ".join(page.extract_text().split())


def test_it_has_the_headline_its_grade_three_pictures_and_a_sentence_to_quote(report):
    text = text_of(report.out.parent / "summary.pdf")
    for wanted in (
        report.headline,
        "Grade: sound",
        "Time (Europe/Zurich)",
        "north is up",
        "Counted",
    ):
        assert wanted in text
    assert f"“{report.headline[:-1]}, according to" in text
    assert NAME in text and ZONE in text


def test_it_needs_no_browser_and_replaces_only_its_own_kind(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    survey, out = crowd(Kind(200), hours=2, placed=False), tmp_path / "r.html"
    survey = replace(survey, event=replace(survey.event, name="Fête " * 200))
    for _ in range(2):
        passerby.write_report(survey, out, summary=tmp_path / "s.pdf")
    assert "There is no map" in text_of(tmp_path / "s.pdf")
    (permit := tmp_path / "permit.pdf").write_bytes(b"%PDF-1.4 the permit")
    with pytest.raises(passerby.InputError, match="not replaced"):
        passerby.write_report(survey, out, summary=permit)
    with pytest.raises(passerby.UsageError, match=r"must end in \.pdf"):
        passerby.write_report(survey, out, summary=tmp_path / "summary.docx")


def test_a_table_of_counts_gets_a_page_too(tmp_path):
    (table := tmp_path / "seen.csv").write_text("times_seen,count\n1,50\n2,20\n3,10\n4,5\n")
    report = passerby.write_report(table, tmp_path / "r.html", summary=tmp_path / "s.pdf")
    assert report.headline in text_of(tmp_path / "s.pdf")
