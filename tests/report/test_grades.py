"""Whatever the event and its grade, a reader meets no figure without its mark."""

import csv
import io
import re

import pytest
from pypdf import PdfReader

import passerby
from passerby.grading.grade import advised_once
from passerby.views.figure import whole
from tests.report.events import KINDS, graded

pytestmark = pytest.mark.slow

GRADES = ("sound", "rough", "at-least", "doubtful")
# The visible text with a digit that is not in a figure, chart or map with a visible mark.
# Left out are what was counted and not estimated, warnings, and the slider's and command's words.
UNMARKED = """() => {
  const seen = element => element && element.checkVisibility();
  const hasMark = (holder, marks) => holder && [...holder.querySelectorAll(marks)].some(seen);
  const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), found = [];
  while (walker.nextNode()) {
    const parent = walker.currentNode.parentElement;
    const isMarked = parent.closest(".figure") ? hasMark(parent.closest(".figure"), ".mark")
      : hasMark(parent.closest("figure"), "figcaption .mark");
    const isOther = parent.closest(".exact, .note, .warnings, pre, .event, footer");
    if (seen(parent) && !isMarked && !isOther) found.push(walker.currentNode.data);
  }
  return found;
}"""
FIGURES = """[...document.querySelectorAll("span.figure")].map(figure => [
  figure.querySelector(".mark").textContent, figure.querySelector(".amount").textContent,
  figure.querySelector("small") !== null])"""
TIMES = r"\d\d:\d\d|\d+ (Jul|Aug)"
NAMES = r"(agent|kerb|post|jackknife|gamma)-\d+|chao2|Area \d|SHA-256"
TABLES_OF_FACTS = {"probes", "settings", "inputs"}


def unmarked(page):
    texts = (re.sub(f"{TIMES}|{NAMES}", "", text) for text in page.evaluate(UNMARKED))
    return [text for text in texts if re.search(r"\d", text)]


def pages_of(pdf):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(pdf)).pages]


def points_of(pdf, word):
    sizes = {}

    def note(text, page, line, font, size):
        sizes[text.strip()] = size * abs(page[0] * line[0])

    PdfReader(io.BytesIO(pdf)).pages[0].extract_text(visitor_text=note)
    return next(size for text, size in sizes.items() if text.startswith(word))


@pytest.mark.parametrize("grade", GRADES)
@pytest.mark.parametrize("kind", KINDS)
def test_no_figure_is_without_its_mark(kind, grade, event_of, browser, tmp_path):
    files = {"summary": tmp_path / "summary.pdf", "tables": tmp_path}
    report = passerby.write_report(graded(event_of(kind), grade), tmp_path / "r.html", **files)
    crowd, words = report.estimate, grade.replace("-", " ")
    assert crowd.grade == grade
    if kind == "festival" and grade != "rough":  # A probe's fault bears on the gates' count too.
        assert crowd.gates.count.grade == grade

    page = browser.new_page(viewport={"width": 375, "height": 700})
    page.goto(report.out.as_uri())
    page.evaluate("document.querySelectorAll('details').forEach(folded => folded.open = true)")
    assert unmarked(page) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    if page.is_visible("#slider"):
        page.press("#slider", "End")
        assert unmarked(page) == []
    figures = page.evaluate(FIGURES)
    assert words in {mark for mark, *_ in figures}
    for mark, amount, has_interval in figures:
        assert mark == "sound" or not has_interval
        assert mark == "rough" or not re.search(" (to|and) ", amount)

    lead = crowd.attendance or crowd.peak_people
    (summary,) = pages_of(files["summary"].read_bytes())
    assert report.headline in summary and f"Grade: {words}" in summary
    best, low, high = (whole(value) for value in (lead.estimate, lead.low, lead.high))
    allowed = {"sound": [best, low, high], "rough": [low, high], "at-least": [low]}
    for text in (page.inner_text("header .figure"), summary.partition("Grade:")[0]):
        shown = [each for each in (best, low, high) if each in text]
        assert shown == allowed.get(grade, [best])

    page.emulate_media(media="print")
    assert unmarked(page) == []
    pdf = page.pdf(format="A4")
    page.close()
    printed = pages_of(pdf)
    assert points_of(pdf, "Grade:") > 8  # One part that is too wide would shrink every page.
    for number, text in enumerate(printed, 1):
        assert f"graded {words}" in text and f"Page {number} of {len(printed)}" in text

    for table in tmp_path.glob("*.csv"):
        rows = list(csv.DictReader(table.read_text(encoding="utf-8-sig").splitlines()))
        if table.stem not in TABLES_OF_FACTS:
            assert all(row["grade"] in GRADES for row in rows if row.get("estimate") != "")


def test_the_search_finds_a_figure_that_has_lost_its_mark(event_of, browser, tmp_path):
    page = browser.new_page()
    page.goto(passerby.write_report(event_of("rooms"), tmp_path / "r.html").out.as_uri())
    assert unmarked(page) == []
    page.evaluate("document.querySelector('#timeline p .mark').hidden = true")
    assert len(unmarked(page)) == 2  # The peak and its interval.
    page.evaluate("document.querySelector('#timeline figcaption .mark').remove()")
    assert len(unmarked(page)) > 2
    page.close()


def test_a_map_from_posts_alone_is_doubtful(event_of):
    shares = passerby.density(event_of("market"), zones=True)
    assert shares.grade == "doubtful" and "stand still" in shares.doubts[0]


def test_advice_that_several_doubts_share_is_given_once():
    reasons = "One. Next time, walk.", "Two.", "Three. Next time, walk.", "Four. Next time, run."
    assert advised_once(reasons) == ("One.", *reasons[1:])


def test_a_march_has_one_busiest_time_and_no_empty_checks(event_of, tmp_path):
    page = passerby.write_report(event_of("march"), tmp_path / "r.html").out.read_text()
    assert 'id="flow"' in page and 'id="timeline"' not in page and 'id="fit"' not in page
