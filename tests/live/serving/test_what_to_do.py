"""The hub's page says what to do and how old it is, in Chromium at a phone's width."""

import itertools
import json
import signal
import time
from contextlib import ExitStack
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from passerby.grading.grade import Grade
from passerby.live import connection
from passerby.live.counting.counter import LatestCount
from passerby.live.counting.results import DaySoFar, Moment, NextPlace, PresentNow
from passerby.live.serving.access import Access
from passerby.live.serving.web import web_server
from passerby_agent.config.settings import load_config
from passerby_agent.store.records import Role
from passerby_agent.uplink.broker import parse_broker
from passerby_agent.uplink.sending import send
from tests.agent.probes import KEY, write_config
from tests.live.serving.pages import TOKEN, fits
from tests.live.team import HERE, HOSTILE, just_now, receiving, store, uplink

pytestmark = pytest.mark.slow

CURRENT = ("present now", "are well", "with a fix", "should go next", "Go to", "So far")
SIDE = 0.002
PLACES = (
    NextPlace("the north", 46.401, 6.2, 0.01, 0.11, 0.03, 60.0),
    NextPlace("Stage", 46.399, 6.2, 0.4, 0.05, 0.0, 0.0),
)


def add(hub, name, role=Role.AGENT, *, scans_ago=0, **changes):
    path = hub.folder / f"{len(list(hub.folder.glob('*.db')))}.db"
    store(path, [just_now(0, scans_ago, **changes)], name=name, role=role)
    hub.watch.refresh(time.time())


def count(hub, *, minutes_ago=0, map_minutes_ago=0, took_s=0):
    """Give the hub a count, a timeline and a map of one cell around `HERE`."""
    now = datetime.now(UTC) - timedelta(minutes=minutes_ago)
    end = now - timedelta(minutes=map_minutes_ago)
    corners = ((-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1))
    ring = [[6.2 + SIDE * x, 46.4 + SIDE * y] for x, y in corners]
    cell = {
        "geometry": {"type": "Polygon", "coordinates": [ring]},
        "properties": {"share": 1, "area_m2": 1, "visited": True},
    }
    outlook = DaySoFar(
        PresentNow(now, 4321.0, 3900.0, 4800.0, "people"),
        Grade.SOUND,
        timeline_counts="people",
        timeline=tuple(Moment(now - timedelta(minutes=n), 4321, 3900, 4800) for n in (9, 0)),
        next_places=PLACES,
        map={"features": [cell], "zones": [], "start": end.isoformat(), "end": end.isoformat()},
    )
    number = hub.counter.latest.number + 1
    hub.counter.latest = LatestCount(
        outlook, number, time.time() - took_s, time.monotonic() - took_s
    )


@pytest.fixture
def served(hub):
    with ExitStack() as stack:
        stack.enter_context(web_server(hub, Access(TOKEN), "127.0.0.1", 0))
        yield stack


def show(page, hub):
    page.goto(hub.url)
    page.wait_for_selector("#probes li")


def show_current(page, hub):
    add(hub, "agent-01")
    count(hub)
    show(page, hub)
    page.wait_for_selector("#lost", state="hidden")
    assert claims(page) == list(CURRENT)
    assert old_parts(page) == set()


def claims(page):
    return [words for words in CURRENT if words in page.inner_text("body")]


def old_parts(page):
    return set(page.eval_on_selector_all("section.old", "all => all.map((each) => each.id)"))


def is_on_screen(locator):
    box = locator.bounding_box()
    return 0 <= box["y"] <= box["y"] + box["height"] <= 640


def assert_all_is_old(page, why):
    page.wait_for_selector(f"#lost:has-text('{why}')")
    assert claims(page) == []
    assert old_parts(page) >= {"present", "so-far", "where", "health"}
    assert page.locator("#marks .probe:not(.earlier), .tag.ok").count() == 0
    for y in (0, 500, 10_000):
        page.evaluate(f"scrollTo(0, {y})")
        assert is_on_screen(page.locator("#lost"))


def test_a_dead_a_stopped_and_a_faulty_probe_are_on_the_first_screen_with_what_to_do(
    page, hub, served, broker, tmp_path
):
    add(hub, "well")
    add(hub, "dead", scans_ago=20)
    add(hub, "lost", fix=None)
    count(hub)
    connection.connect(served, hub, parse_broker(broker.url), KEY, None)
    gate = store(tmp_path / "gate.db", [just_now(0, 0)], name="north", role=Role.GATE)
    list(send(load_config(write_config(tmp_path, uplink(broker.url))), gate, 60))
    hub.watch.refresh(time.time())
    show(page, hub)
    for name, words in (("dead", "battery"), ("north", "gate has closed"), ("lost", "the sky")):
        card = page.locator("#trouble li", has=page.locator(f".name:text-is('{name}')"))
        assert words in card.locator(".remedy").inner_text()
        assert is_on_screen(card)
    assert page.locator("#probes li:has-text('with a fix') strong").all_inner_texts() == ["well"]


def test_many_probes_in_trouble_share_cards_and_leave_room_for_the_rest(page, hub, served):
    add(hub, "well")
    add(hub, "gate " + "x" * 200, Role.GATE, scans_ago=20)
    for number in range(15):
        add(hub, f"dead-{number:02}", scans_ago=20)
    for number in range(8):
        add(hub, f"odd-{number}", heard=0, error=f"fault {number}")
    show(page, hub)
    assert is_on_screen(page.locator("#trouble"))
    assert is_on_screen(page.locator("#counts"))
    assert fits(page)
    first, second, _ = page.locator("#trouble-first li").all_inner_texts()
    assert ("count by hand" in first, "and 9 more" in second) == (True, True)
    page.click("summary:text-is('7 more probes need you')")
    assert "fault 7" in page.inner_text("#trouble-rest")


def test_the_advice_gives_the_share_that_earned_it(page, hub, served):
    show_current(page, hub)
    assert page.locator("#places li").all_inner_texts() == [
        "Go to the north. It is 11% of the ground, but got only 3% of the agents' time.",
        "Go to Stage. It holds about 40% of the crowd, but got none of the agents' time.",
    ]


def test_the_page_of_fixed_probes_speaks_of_no_agent(page, hub, served):
    add(hub, "post-1")
    add(hub, "post-2", scans_ago=20)
    count(hub)
    latest = hub.counter.latest
    outlook = replace(latest.outlook, next_places=(), fixed_probes=True)
    hub.counter.latest = replace(latest, outlook=outlook)
    show(page, hub)
    page.wait_for_selector("#where-title:text-is('Where the crowd is')")
    text = page.inner_text("body")
    assert "Send someone to the probe" in text and "agent" not in text.lower()


def test_probes_are_named_on_the_map_and_no_name_covers_another(page, hub, served):
    for number in range(6):
        add(hub, f"agent-{number}")
    add(hub, HOSTILE, fix=replace(HERE, lon=6.2 + SIDE))
    add(hub, "far", fix=replace(HERE, lat=47.0))
    count(hub)
    show(page, hub)
    names = page.locator("#names text")
    assert {"agent-0", "agent-5", "far (outside)"} < set(names.all_text_contents())
    boxes = names.evaluate_all(
        "all => all.map((t) => t.getBBox()).map((b) => [b.x, b.y, b.x + b.width, b.y + b.height])"
    )
    assert len(boxes) == 8
    assert all(0 <= left < right <= 328 and top >= -1 for left, top, right, _ in boxes)
    for a, b in itertools.combinations(boxes, 2):
        assert min(a[2], b[2]) <= max(a[0], b[0]) or min(a[3], b[3]) <= max(a[1], b[1]) + 1


def test_a_name_that_has_no_room_is_a_tap_away(page, hub, served):
    for number in range(30):
        add(hub, f"agent-{number:02}")
    add(hub, "walker", fix=replace(HERE, lon=6.20004))
    count(hub)
    show(page, hub)
    assert "Tap a probe" in page.inner_text("#unnamed")
    assert "walker" not in page.text_content("#names")
    page.click("#marks .reach[data-name=walker]", position={"x": 27, "y": 14})
    assert "walker" in page.text_content("#names")


def test_all_is_old_when_the_hub_stops(page, hub, served):
    show_current(page, hub)
    served.close()
    assert_all_is_old(page, "The hub does not answer")


@pytest.mark.parametrize("passing", ["hang", "sleep"])
def test_all_is_old_before_a_request_fails_and_current_once_one_is_answered(
    page, hub, served, passing
):
    page.clock.install()
    show_current(page, hub)
    held = []
    with page.expect_request("**/status.json"):
        page.route("**/status.json", lambda route: held.append(route))
    page.clock.pause_at(page.evaluate("Date.now()") / 1000 + 2)
    if passing == "hang":
        page.clock.run_for(5000)
    else:  # No timer runs in a sleeping phone, and only its wall clock goes on.
        page.clock.set_system_time(time.time() + 3600)
        page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
    assert_all_is_old(page, "The hub does not answer")
    page.unroute("**/status.json")
    page.clock.resume()
    page.wait_for_selector("#lost", state="hidden")
    assert claims(page) == list(CURRENT)


@pytest.mark.parametrize("fate", [signal.SIGKILL, signal.SIGSTOP])
def test_all_is_old_without_the_broker_and_no_probe_is_blamed(
    page, hub, served, broker, fate, monkeypatch
):
    monkeypatch.setattr(connection, "KEEPALIVE_S", 1)
    connection.connect(served, hub, parse_broker(broker.url), KEY, None)
    add(hub, "unheard", scans_ago=20)
    show_current(page, hub)
    broker._process.send_signal(fate)
    assert_all_is_old(page, "cut off from the probes")
    assert page.is_hidden("#trouble")
    assert "no broker" in page.inner_text("#problems")


@pytest.mark.parametrize(
    ("scans_ago", "lateness", "why"),
    [
        (4, {"minutes_ago": 5}, "No new scans"),
        (0, {"minutes_ago": 11}, "no recent scans"),
        (0, {"minutes_ago": 4, "took_s": 240}, "The count is stuck"),
        (2160, {"minutes_ago": 2880}, " on "),
    ],
)
def test_the_count_the_timeline_and_the_map_are_old_with_their_scans(
    page, hub, served, scans_ago, lateness, why
):
    add(hub, "agent-01", scans_ago=scans_ago)
    count(hub, **lateness)
    show(page, hub)
    assert old_parts(page) >= {"present", "so-far", "where"}
    assert set(claims(page)) <= {"are well", "with a fix"}
    page.evaluate("scrollTo(0, 10000)")
    assert why in page.inner_text("#lost")
    assert is_on_screen(page.locator("#lost"))


@pytest.mark.parametrize(("scans_ago", "map_minutes_ago"), [(4, 0), (0, 11)])
def test_the_map_is_old_when_only_the_gates_go_on(page, hub, served, scans_ago, map_minutes_ago):
    add(hub, "north", Role.GATE)
    add(hub, "agent-01", scans_ago=scans_ago)
    count(hub, map_minutes_ago=map_minutes_ago)
    show(page, hub)
    assert old_parts(page) == {"where"}
    assert page.inner_text("#counts") == "People present now"
    assert "Go to" not in page.inner_text("#places")


def test_a_second_hub_is_on_the_first_screen(page, hub, served, broker, tmp_path):
    show_current(page, hub)
    with receiving(tmp_path / "rehearsal", broker.url):
        connection.connect(served, hub, parse_broker(broker.url), KEY, None)
        page.wait_for_selector("#problems:has-text('rehearsal')")
        assert is_on_screen(page.locator("#problems"))


def test_the_counts_are_a_link_away_and_unused_ones_are_mentioned(page, hub, served):
    show_current(page, hub)
    link = page.get_by_role("link", name="See and correct the counts")
    assert link.evaluate("link => link.href") == hub.url.replace("/?", "/counts?")
    assert page.is_hidden("#not-used")
    status = hub.status()
    status["clicker"]["not_used"] = 2
    page.route("**/status.json", lambda route: route.fulfill(body=json.dumps(status)))
    page.wait_for_selector("#not-used:has-text('2 counts are not used')")
