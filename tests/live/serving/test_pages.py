"""The hub's page in Chromium, at a phone's width."""

import shutil
import time
from dataclasses import replace
from datetime import UTC, datetime

from passerby.grading.grade import Grade
from passerby.live.counting.counter import LatestCount
from passerby.live.counting.results import DaySoFar, PresentNow
from passerby.live.serve import serve
from passerby.live.serving.access import Access
from passerby.live.serving.web import web_server
from tests.live.serving.pages import TOKEN, fits
from tests.live.team import HOSTILE, just_now, store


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
        assert page.locator("#names text").count() == len(list(folder.glob("*.db")))
        assert page.locator("#places li").count() == len(hub.status()["next_places"])
        assert hub.status()["next_places"]
        for place in hub.status()["next_places"]:
            assert 2 * place["agents_share"] < max(place["crowd_share"], place["ground_share"])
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
        assert page.locator("#trouble .name").all_text_contents() == [HOSTILE]
        assert fits(page)
        store(hub.folder / "z.db", [just_now(20, 20)], name=HOSTILE)
        hub.watch.refresh(time.time())
        page.wait_for_selector("#trouble", state="hidden")
