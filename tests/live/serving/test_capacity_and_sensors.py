"""Capacity and sensors on the hub's page, in Chromium at a phone's width."""

import time
from types import SimpleNamespace

from passerby.live.sensors.intake import SensorIntake
from passerby.live.serving.access import Access
from passerby.live.serving.web import web_server
from tests.live.fullness import give_count
from tests.live.sensors.venue import packed
from tests.live.serving.pages import TOKEN, fits


def test_near_is_at_the_top_until_the_hub_is_lost(hub, page):
    give_count(hub, 95, 88, 103)
    with web_server(hub, Access(TOKEN), "127.0.0.1", 0):
        page.goto(hub.url)
        page.wait_for_selector("#near .near")
        assert page.locator("#near p").all_inner_texts() == [
            "Near capacity: Whole site.",
            "Not known if near capacity: <b>Hall/1.",
        ]
        assert "95% (88% to 103%) of 100 people" in page.inner_text("#capacity")
        assert "no safety system" in page.inner_text("#capacity")
        assert ("unauthenticated" in page.inner_text("body"), fits(page)) == (False, True)
        give_count(hub, 20, 15, 25)
        page.wait_for_selector("#fullness .tag.below")
    page.wait_for_selector("#capacity.old")
    assert page.inner_text("#near") == "Not known if near capacity: Whole site, <b>Hall/1."
    assert page.locator("#fullness .tag.below, .gauge").count() == 0


def test_sensors_and_their_figures_are_marked_and_a_silent_one_is_at_the_top(hub, page):
    hub.sensors = SensorIntake(hub.folder, (), hub.watch.has_probe)
    hub.sensor_link = SimpleNamespace(connected=True, problem=None)
    for name, ago_s in ("hall", 0), ("foyer", 900), ("<b>", 0):
        hub.sensors.receive(f"paxout/{name}/1", packed(3, 9), time.time() - ago_s)
    hub.sensors.save()
    give_count(hub, 95, 88, 103, counter=hub.sensor_counter)
    with web_server(hub, Access(TOKEN), "127.0.0.1", 0):
        page.goto(hub.url)
        page.wait_for_selector("#near .near")
        for part in "#near", "#trouble", "#present", "#capacity", "#probes":
            assert "unauthenticated" in page.inner_text(part).lower()
        assert all(word in page.inner_text("#trouble") for word in ("silent", "foyer", "power"))
        assert page.inner_text("#team") == "Sensors: 1 of 2 are well"
        assert page.inner_text("#refused") == "Sensors' counts dropped: 2 unreadable."
        assert (page.is_hidden("#lost"), fits(page)) == (True, True)
