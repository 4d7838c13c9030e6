import re

import pytest

pytestmark = pytest.mark.slow

FILLS = "[...document.querySelectorAll('#cells path')].map(cell => getComputedStyle(cell).fill)"
SMALLEST_LABEL = "Math.min(...[...document.querySelectorAll('.plot b')].map(b => b.offsetHeight))"


@pytest.fixture
def page(browser, report):
    """The report in a phone's window. It may ask for nothing, and say nothing on the console."""
    page, noise = browser.new_page(viewport={"width": 375, "height": 700}), []
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda what: noise.append(str(what)))
    page.on("request", lambda request: noise.append(request.url))
    page.goto(report.out.as_uri())
    yield page
    page.close()
    assert noise == [report.out.as_uri()]


def beside_the_map(page):
    parts = "#density .opening", "#density figcaption", "#density table:visible"
    return [page.evaluate(FILLS), *(page.inner_text(part) for part in parts)]


def test_the_slider_changes_the_map_its_sentence_its_caption_and_its_table(page):
    whole = beside_the_map(page)
    assert len(set(whole[0])) > 3
    assert page.inner_text("#density").count("Over the whole event") == 3
    page.press("#slider", "ArrowRight")
    assert all(now != then for now, then in zip(beside_the_map(page), whole, strict=True))
    first, *others = re.findall(r"From \d\d:\d\d to \d\d:\d\d", page.inner_text("#density"))
    assert others == [first, first]
    assert any("unvisited" in fill for fill in page.evaluate(FILLS))
    page.press("#slider", "Home")
    assert beside_the_map(page) == whole


def test_the_sliders_track_has_times_and_a_mark_on_the_window_of_the_peak(page):
    assert len(re.findall(r"\d\d:\d\d", page.inner_text(".slider .times"))) >= 3
    peak = re.search(r"\d\d:\d\d", page.inner_text("#timeline p"))[0]
    page.locator("#slider").scroll_into_view_if_needed()
    mark, track = (page.locator(part).bounding_box() for part in (".peak b", "#slider"))
    page.mouse.click(mark["x"] + mark["width"] / 2, track["y"] + track["height"] / 2)
    start, end = re.findall(r"\d\d:\d\d", page.inner_text("#density figcaption"))
    assert start <= peak <= end


@pytest.mark.parametrize("width", [320, 375, 700, 1280])
def test_nothing_scrolls_sideways_and_labels_keep_their_size(page, width):
    page.set_viewport_size({"width": width, "height": 700})
    page.evaluate("document.querySelectorAll('details').forEach(folded => folded.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.evaluate(SMALLEST_LABEL) >= 12


def test_it_prints_with_everything_unfolded_and_no_slider(page):
    assert page.pdf(format="A4").startswith(b"%PDF")
    assert page.locator("details[open]").count() == page.locator("details").count() > 0
    page.emulate_media(media="print")
    assert not page.is_visible("#slider")


def test_no_zones_name_is_cut_short(page):
    page.evaluate("document.querySelector('.label').textContent = 'Grande Scène – côté jardin'")
    is_cut = "label => label.scrollWidth > label.clientWidth"
    assert not page.locator(".label").first.evaluate(is_cut)
