"""The clicker in Chromium, at a phone's width."""

import time
from contextlib import ExitStack, closing

from passerby.event import HandCount, HeadCount
from passerby.inputs.event.event_file import read_event
from passerby.inputs.files.options import ReadOptions
from passerby.live.hub import Hub
from passerby.live.hub_state import HubState
from passerby.live.serving.access import Access
from passerby.live.serving.web import web_server
from passerby_agent.store.records import Role
from tests.agent.probes import eventually
from tests.live.mosquitto import free_port
from tests.live.serving.pages import TOKEN, fits
from tests.live.team import HOSTILE, just_now, store

NOON_S = 1_784_635_200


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
