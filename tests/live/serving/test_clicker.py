"""The clicker and the organiser's list in Chromium, at a phone's width."""

import time

import pytest

from passerby.event import HandCount, HeadCount
from passerby.live.serving.access import Access
from passerby.live.serving.web import web_server
from passerby.survey.summaries.lanes import whole_gates
from passerby_agent.store.records import Role
from tests.agent.probes import eventually
from tests.formats.hubs import NOON_S
from tests.live.clicker.entries import in_tables, people_in_tables
from tests.live.mosquitto import free_port
from tests.live.serving.crew import count
from tests.live.serving.pages import TOKEN, fits
from tests.live.team import HOSTILE, just_now, store

pytestmark = pytest.mark.slow


def used(site):
    return whole_gates(in_tables(site.folder).hand_counts)[0]


def test_it_says_before_a_count_that_the_screen_may_lock(site):
    site.start()
    phone = site.phone("north")
    assert "The screen may lock" in phone.text("progress")
    assert phone.page.evaluate("document.documentElement.scrollHeight <= innerHeight")
    phone.press("help-button")
    assert "screen timeout" in phone.text("help")


def test_by_itself_it_sends_its_taps_and_keeps_them_through_a_reload_with_no_hub(page, hub):
    def tapped():
        return [(count.place, count.people) for count in hub.desk.listing.counts.values()]

    store(hub.folder / "g.db", [just_now(0, 0)], name=HOSTILE, role=Role.GATE)
    hub.watch.refresh(time.time())
    address = Access(TOKEN), "127.0.0.1", free_port()
    with web_server(hub, *address):
        page.goto(hub.clicker_url)
        page.select_option("#gate", label=HOSTILE)
        assert fits(page)
        assert min(page.locator(f"#{b}").bounding_box()["height"] for b in ("in", "out")) > 100
        assert page.evaluate("document.documentElement.scrollHeight <= innerHeight")
        for button in ("in", "in", "out", "in", "undo"):
            page.tap(f"#{button}")
        eventually(lambda: tapped() == [(HOSTILE, 2)])
        page.evaluate("navigator.serviceWorker.ready.then(() => true)")
    page.tap("#in")
    page.reload()
    page.wait_for_selector("#sent:has-text('No hub')")
    page.tap("#in")
    assert (page.inner_text("#ins"), page.inner_text("#outs")) == ("4", "1")
    with web_server(hub, *address):
        page.wait_for_selector("#sent:text-is('The hub has it all')")
    assert tapped() == [(HOSTILE, 4)]


def test_every_touch_counts_once(site):
    site.start()
    phone = site.phone("north")
    box, touches = phone.page.locator("#in").bounding_box(), phone.page.context.new_cdp_session
    screen = touches(phone.page)
    left, right = ({"x": x, "y": box["y"] + 50, "id": x} for x in (60, 260))
    for kind, points in [
        ("touchStart", [left]),
        ("touchStart", [left, right]),
        ("touchMove", [left | {"y": left["y"] + 40}, right]),
        ("touchEnd", []),
    ]:
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    assert phone.text("ins") == "2"
    phone.page.click("#in")
    phone.page.press("#in", "Enter")
    phone.page.click("#in", button="right")
    phone.press("in")
    assert phone.text("ins") == "5"


def test_trying_it_out_has_no_effect_and_the_page_says_so(site):
    site.start()
    phone = site.phone()
    count(site, {phone: 200})
    assert "practice" in phone.text("progress")
    phone.count_heads("9", "Practice only")
    phone.choose("north")
    for people, seconds in ((5, 2), (30, 16)):
        count(site, {phone: people}, seconds)
        site.wait(5)
    phone.sync()
    assert "too short" in phone.text("progress")
    assert people_in_tables(site.folder) == ([], [])
    assert sum("too short" in row for row in site.organiser().rows()) == 2


def test_a_slip_in_a_head_count_is_replaced_without_losing_the_taps_since(site):
    site.start()
    phone = site.phone("north")
    phone.count_heads("3000", "Market")
    count(site, {phone: 12}, 200)
    phone.count_heads("300", "Market", "replace")
    phone.sync()
    assert people_in_tables(site.folder) == ([12], [300])
    phone.press("undo")
    phone.sync()
    assert people_in_tables(site.folder) == ([12], [3000])
    site.organiser().change("3,000", people="310", place="<b>Hall</b>", start="13:58:00")
    assert in_tables(site.folder).head_counts == (HeadCount(NOON_S - 120, 310, "<b>Hall</b>"),)
    phone.sync()
    assert "Head count of 310 · <b>Hall</b>" in phone.rows()[-1]


def test_a_head_count_is_a_whole_number_in_a_zone_from_the_list(site):
    site.start()
    phone = site.phone()
    phone.press("head")
    phone.page.fill("#people", "5")
    phone.press("record")
    for typed in ("2.5", "-3", "1,20", "1e3", ""):
        phone.page.select_option("#zone", label="Market")
        phone.page.fill("#people", typed)
        phone.press("record")
    phone.page.keyboard.press("Escape")
    assert phone.rows() == []
    for typed in ("2.000", "2,000", "2 000", "2'000", "2000"):
        phone.count_heads(typed, "Market")
        site.wait(700)
    phone.sync()
    assert people_in_tables(site.folder) == ([], [2000] * 5)


@pytest.mark.parametrize("first", ["south", "Practice only"])
def test_taps_at_the_wrong_gate_stay_in_sight_and_can_be_moved(site, first):
    site.start()
    phone = site.phone(first)
    phone.tap(5)
    site.wait(200)
    phone.tap(1)
    phone.choose("north")
    assert "6 in" in phone.text("stray")
    assert phone.page.is_disabled("#undo")
    phone.press("stray-move")
    phone.sync()
    assert phone.text("ins") == "6"
    assert used(site) == [HandCount("north", NOON_S, NOON_S + 201, 6)]


def test_a_long_count_comes_in_parts_that_move_together(site):
    site.start()
    phone = site.phone("south")
    for _ in range(14):
        phone.tap(2)
        site.wait(300)
    phone.press("pause")
    phone.change("south", place="north", run=True)
    phone.sync()
    edges = [(c.gate, c.start_s - NOON_S, c.end_s - NOON_S, c.people) for c in used(site)]
    assert edges == [("north", 0, 1800, 12), ("north", 1800, 3600, 12), ("north", 3600, 4200, 4)]


def test_a_count_that_is_abandoned_ends_with_its_last_tap(site):
    site.start()
    phone = site.phone("north")
    for seconds in (200, 700, 300, 0):
        phone.tap(1)
        site.wait(seconds)
    phone.sync()
    assert [(c.start_s - NOON_S, c.end_s - NOON_S) for c in used(site)] == [(0, 201), (900, 1201)]


def test_the_organiser_corrects_a_count_under_way_and_later_taps_are_not_lost(site):
    site.start()
    phone = site.phone("south")
    phone.tap(50)
    site.wait(200)
    phone.tap(50)
    phone.sync()
    organiser = site.organiser()
    phone.tap(7)
    organiser.change("100 in", people="90", place="north")
    phone.sync()
    assert (phone.page.input_value("#gate"), phone.text("ins")) == ('"north"', "97")
    organiser.page.wait_for_selector("#list li:has-text('97 in')")
    organiser.change("97 in", button="strike")
    site.wait(300)
    phone.tap(4)
    phone.sync()
    assert used(site) == [HandCount("north", NOON_S + 201, NOON_S + 501, 4)]
    assert fits(organiser.page)
    site.close()
    organiser.page.wait_for_selector("#lost:has-text('does not answer')")


@pytest.mark.parametrize("fast_s", [300, -3600, 400 * 86_400])
def test_lanes_add_up_whatever_a_phones_clock_says(site, fast_s):
    site.start()
    left, right = site.phone("north"), site.phone("north", fast_s=fast_s)
    site.close()
    count(site, {left: 40, right: 30})
    site.start()
    left.sync()
    right.sync()
    assert used(site) == [HandCount("north", NOON_S, NOON_S + 600, 70)]


@pytest.mark.parametrize("changed_s", [900, -900])
@pytest.mark.parametrize("is_seen", [True, False])
def test_a_clock_that_is_changed_with_no_hub_moves_no_count(site, changed_s, is_seen):
    site.start()
    phone = site.phone("north")
    phone.page.evaluate("navigator.serviceWorker.ready.then(() => true)")
    site.close()
    count(site, {phone: 40})
    phone.fast_s = changed_s
    site.wait(60)
    if not is_seen:
        phone.reload()
    count(site, {phone: 30})
    site.start()
    phone.sync()
    assert [(c.start_s - NOON_S, c.end_s - NOON_S) for c in used(site)] == [(0, 600), (660, 1260)]


def test_a_lane_whose_partner_is_out_of_reach_is_not_taken_for_the_gate(site):
    site.start()
    left, right = site.phone("north"), site.phone("north")
    for phone in (left, right):
        phone.page.select_option("#lanes", label="2 phones")
    count(site, {left: 40, right: 30})
    left.sync()
    assert used(site) == []
    assert "not all 2 lanes" in left.text("progress")
    right.sync()
    assert [count.people for count in used(site)] == [70]
