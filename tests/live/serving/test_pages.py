"""The page and the clicker in Chromium, at a phone's width."""

import os
import shutil
import time
from contextlib import ExitStack, closing
from dataclasses import replace
from datetime import UTC, datetime

import pytest

from passerby.event import HandCount, HeadCount
from passerby.grading.grade import Grade
from passerby.inputs.event.event_file import read_event
from passerby.inputs.files.options import ReadOptions
from passerby.live.counting.counter import LatestCount
from passerby.live.counting.results import DaySoFar, PresentNow
from passerby.live.hub import Hub
from passerby.live.hub_state import HubState
from passerby.live.serve import serve
from passerby.live.serving.access import Access
from passerby.live.serving.web import web_server
from passerby_agent.store.records import Role
from tests.agent.probes import eventually
from tests.live.mosquitto import free_port
from tests.live.team import HOSTILE, just_now, store

TOKEN = "the-organisers-token"
NOON_S = 1_784_635_200
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    chromium = os.environ.get("PASSERBY_CHROMIUM") or shutil.which("chromium")
    if not chromium:
        pytest.skip("Chromium is not on PATH, and PASSERBY_CHROMIUM does not name it")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=FLAGS)
        yield browser
        browser.close()


@pytest.fixture
def page(browser):
    """It may ask only its own hub for anything, and no script may fail or break the policy."""
    context, noise = browser.new_context(viewport={"width": 360, "height": 640}), []
    context.set_default_timeout(60_000)
    page, own = context.new_page(), ("http://127.0.0.1:", "file:", "blob:")
    page.on("pageerror", noise.append)
    page.on("dialog", lambda dialog: (noise.append(dialog.message), dialog.dismiss()))
    page.on("console", lambda said: "Failed to load" in said.text or noise.append(said.text))
    page.on("request", lambda request: request.url.startswith(own) or noise.append(request.url))
    yield page
    context.close()
    assert noise == []


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_the_page_shows_the_probes_the_count_the_timeline_and_the_map(page, day, tmp_path):
    folder = shutil.copytree(day, tmp_path / "day")
    event = folder / "event.toml"
    event.write_text(event.read_text().replace("Simulated festival", "<script>alert(1)</script>"))
    with serve(folder, port=0, token=TOKEN) as hub:
        page.goto(hub.url)
        page.wait_for_selector("#ground path")
        assert "People present at" in page.inner_text("#counts")
        assert "there is no newer count" in page.inner_text("#interval")
        assert "not a safety system" in page.inner_text("#notice")
        assert page.inner_text("#event") == "<script>alert(1)</script>"
        assert page.evaluate("document.querySelector('.line').getBBox().width") > 200
        assert page.locator("#marks .probe").count() == len(list(folder.glob("*.db")))
        assert page.locator("#places li").count() == len(hub.status()["next_places"])
        for width in (320, 1280):
            page.set_viewport_size({"width": width, "height": 700})
            assert fits(page)
        page.click("#invite summary")
        page.wait_for_selector(f"#invitation:text-is('{hub.clicker_url}')")
    page.wait_for_selector("#lost:has-text('The hub does not answer')")


def test_a_silent_probe_comes_first_and_the_grade_governs_the_number(page, hub):
    store(hub.folder / "a.db", [just_now(0, 0)], name="agent-01")
    store(hub.folder / "z.db", [just_now(0, 20)], name=HOSTILE)
    hub.watch.refresh(time.time())
    present = PresentNow(datetime.now(UTC), 4321.0, 3900.0, 4800.0, "people")
    outlook = DaySoFar(present, Grade.SOUND, ("A reason.",))
    with web_server(hub, Access(None), "127.0.0.1", 0):
        for grade, number in (
            (Grade.SOUND, "#number:not(.weak):text-is('4,320')"),
            (Grade.AT_LEAST, "#number:text-is('At least 3,900')"),
            (Grade.DOUBTFUL, "#number.weak:text-is('4,320')"),
        ):
            hub.counter.latest = LatestCount(
                replace(outlook, grade=grade), 1, time.time(), time.monotonic()
            )
            page.goto(hub.url)
            page.wait_for_selector(number)
            assert grade.advice in page.inner_text("#grade")
        assert page.inner_text("#counts") == "People present now"
        assert "3,900 to 4,800" in page.inner_text("#interval")
        assert page.locator("#probes strong").all_inner_texts() == [HOSTILE, "agent-01"]
        assert page.inner_text("#trouble") == f"Silent: {HOSTILE}."
        assert fits(page)
        store(hub.folder / "z.db", [just_now(20, 20)], name=HOSTILE)
        hub.watch.refresh(time.time())
        page.wait_for_selector("#trouble", state="hidden")


def tap(page, *buttons):
    for button in buttons:
        page.click(f"#{button}")


def count_heads(page, people, zone=""):
    tap(page, "head")
    page.fill("#people", people)
    page.fill("#zone", zone)
    tap(page, "record")


def test_the_clicker_keeps_its_counts_through_a_reload_with_the_hub_away(page, hub):
    for name in ("north", HOSTILE):
        store(hub.folder / f"{len(name)}.db", [just_now(0, 0)], name=name, role=Role.GATE)
    hub.watch.refresh(time.time())
    address = Access(TOKEN), "127.0.0.1", free_port()
    with web_server(hub, *address):
        page.goto(hub.clicker_url)
        page.wait_for_selector("#in:disabled")
        page.select_option("#gates", HOSTILE)
        assert fits(page)
        assert min(page.locator(f"#{b}").bounding_box()["height"] for b in ("in", "out")) > 100
        assert page.locator("#head").bounding_box()["y"] < 640 - 48
        tap(page, "in", "in", "out", "in", "undo")
        eventually(lambda: hub.status()["clicker"] == {"in": 2, "out": 1, "head_counts": 0})
        page.evaluate("navigator.serviceWorker.ready.then(() => true)")
    tap(page, "in")
    page.reload()
    page.wait_for_selector("#sent:has-text('No hub')")
    tap(page, "in")
    count_heads(page, "240")
    assert (page.inner_text("#ins"), page.inner_text("#outs")) == ("4", "1")
    with web_server(hub, *address):
        page.evaluate("dispatchEvent(new Event('online'))")
        page.wait_for_selector("#sent:text-is('The hub has it all')")
    event = read_event(hub.event_file, ReadOptions())
    assert {count.gate for count in event.hand_counts} == {HOSTILE}
    assert sum(count.people for count in event.hand_counts) == 4
    assert [count.people for count in event.head_counts] == [240]


def test_taps_made_in_the_demo_do_not_reach_a_real_event(page, hub):
    address = Access(None), "127.0.0.1", free_port()
    with ExitStack() as stack:
        state = stack.enter_context(closing(HubState(hub.folder.parent / "demo")))
        demo = Hub(hub.folder.parent / "demo", state, None, None, time.time)
        stack.enter_context(web_server(demo, *address))
        page.goto(demo.clicker_url)
        tap(page, "in", "in")
        eventually(lambda: demo.status()["clicker"]["in"] == 2)
    with web_server(hub, *address):
        page.reload()
        page.wait_for_selector("#ins:text-is('0')")
        tap(page, "in")
        eventually(lambda: hub.status()["clicker"]["in"] == 1)


def test_the_saved_clicker_works_alone_and_exports_what_the_event_file_takes(page, hub, tmp_path):
    def download(selector, name):
        with page.expect_download() as started:
            page.click(selector)
        started.value.save_as(tmp_path / name)

    with web_server(hub, Access(TOKEN), "127.0.0.1", 0):
        page.goto(hub.clicker_url)
        page.click("summary")
        download("#file", "clicker.html")
    assert Access(TOKEN).clicker_token not in (tmp_path / "clicker.html").read_text()
    page.goto((tmp_path / "clicker.html").as_uri())
    gate = 'Süd, "left"'
    page.fill("#gate", gate)
    for second, button in [
        *[(500, "pause"), (700, "in"), (800, "out"), (1000, "in"), (1100, "in"), (1200, "pause")],
        *[(2000, "in"), (2100, "in"), (4000, "in"), (4010, "pause"), (4010, "in")],
    ]:
        page.clock.set_fixed_time(NOON_S + second)
        tap(page, button)
    count_heads(page, "-3")
    tap(page, "cancel")
    count_heads(page, "75")
    page.reload()
    page.click("summary")
    download("#save-hands", "hands.csv")
    download("#save-heads", "heads.csv")
    (tmp_path / "event.toml").write_text('hand_counts = "hands.csv"\nhead_counts = "heads.csv"')
    event = read_event(tmp_path / "event.toml", ReadOptions())
    periods = (500, 900, 1, 1), (900, 1200, 2), (2000, 2101, 2), (4000, 4010, 1), (4010, 4011, 1)
    assert event.hand_counts == tuple(
        HandCount(gate, NOON_S + start, NOON_S + end, *people) for start, end, *people in periods
    )
    assert event.head_counts == (HeadCount(NOON_S + 4010, 75),)
