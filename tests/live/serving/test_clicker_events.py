"""The clicker from one event to the next, after an upgrade, and with no hub at all."""

import shutil

import pytest

import passerby
from passerby.event import HandCount, HeadCount
from passerby.inputs.event.event_file import read_event
from passerby.inputs.files.options import ReadOptions
from passerby.live.serving.access import Access
from passerby.survey.summaries.lanes import whole_gates
from tests.formats.hubs import HUB_1, HUB_2, NOON_S, restore_hub_1
from tests.live.clicker.entries import in_tables, people_in_tables
from tests.live.serving.crew import count
from tests.live.serving.pages import TOKEN

pytestmark = pytest.mark.slow


def test_a_rehearsal_stays_out_of_the_event(site):
    site.start("rehearsal")
    phone = site.phone("north")
    count(site, {phone: 40})
    phone.count_heads("9")
    phone.sync()
    site.start("event")
    phone.sync()
    assert (site.hub.desk.listing.counts, phone.rows()) == ({}, [])
    assert (phone.text("sent"), phone.text("ins")) == ("The hub has it all", "0")
    assert "practice" in phone.text("progress")
    assert phone.page.locator("#earlier-list li").count() == 2
    site.start("rehearsal")
    phone.sync()
    assert len(phone.rows()) == 2


def test_taps_made_between_two_hubs_wait_for_the_counters_say(site):
    site.start("first")
    keeps, drops = site.phone("north"), site.phone("south")
    for phone in (keeps, drops):
        phone.tap(5)
        phone.sync()
    site.close()
    site.wait(300)
    for phone in (keeps, drops):
        phone.tap(15)
    site.start("real")
    for phone, answer in ((keeps, "question-yes"), (drops, "question-no")):
        phone.sync()
        phone.reload()
        assert "15 taps" in phone.text("question")
        assert phone.text("sent") != "The hub has it all"
        phone.press(answer)
        phone.sync()
        assert phone.text("sent") == "The hub has it all"
    (kept,) = in_tables(site.folder).hand_counts
    assert (kept.gate, kept.people) == ("north", 15)
    site.start("first")
    for phone in (keeps, drops):
        phone.sync()
    assert sorted(count.people for count in site.hub.desk.listing.counts.values()) == [5, 20]


def test_taps_from_the_demo_ask_for_a_gate_of_this_event(site):
    (site.home / "demo.toml").write_text('gates = { "gate-main" = "both" }')
    site.start("demo", event="demo.toml")
    phone = site.phone("gate-main")
    site.close()
    count(site, {phone: 15})
    site.start()
    phone.sync()
    phone.press("question-yes")
    phone.page.select_option("#edit-place", label="south")
    phone.press("edit-save")
    phone.sync()
    assert [(c.gate, c.people) for c in in_tables(site.folder).hand_counts] == [("south", 15)]


def test_a_hub_restored_from_an_older_copy_is_sent_what_it_lacks(site):
    site.start()
    phone = site.phone("north")
    shutil.copytree(site.folder, site.home / "older", ignore=shutil.ignore_patterns(".*"))
    count(site, {phone: 40})
    phone.sync()
    site.organiser().change("40 in", people="44")
    phone.sync()
    site.start("older")
    phone.sync()
    assert people_in_tables(site.folder) == ([44], [])


def test_what_a_phone_kept_with_the_first_release_is_counted_once(site):
    restore_hub_1(site.home / "hub")
    site.start()
    phone = site.phone(kept={"passerby-clicker": (HUB_1 / "phone.json").read_text("utf-8")})
    for _ in range(2):
        phone.sync()
        assert people_in_tables(site.folder) == ([2, 2, 1, 4], [75, 240])
        assert (len(phone.rows()), phone.text("sent")) == (5, "The hub has it all")
        phone.reload()


def test_what_a_phone_keeps_now_opens_whole(site):
    shutil.copytree(HUB_2 / "folder", site.home / "hub")
    site.start()
    phone = site.phone(kept={"passerby-counts": (HUB_2 / "phone.json").read_text("utf-8")})
    phone.sync()
    assert people_in_tables(site.folder) == ([12, 7, 3], [300])


def saved_clicker(site, demo=False):
    site.start(demo=demo)
    path = site.phone().download("help-button", "file", site.home)
    site.close()
    assert Access(TOKEN).clicker_token not in path.read_text(encoding="utf-8")
    return path.as_uri()


def saved(site, *phones):
    tables = [phone.download("see", "save-hands", site.home) for phone in phones]
    return whole_gates(read_event({"hand_counts": tables}, ReadOptions()).hand_counts)


def test_two_saved_clickers_are_added_and_a_wrong_clock_can_be_set(site):
    url = saved_clicker(site)
    left, right = site.phone("-1 Nord", url=url), site.phone("-1 Nord", url=url, fast_s=300)
    count(site, {left: 40, right: 30})
    (both,), notes = saved(site, left, right)
    assert (both.people, both.end_s - both.start_s) == (70, 600)
    assert "5 minutes apart" in notes[0].reason
    assert right.text("sent") == "Saved"
    right.press("help-button")
    right.page.fill("#true-time", "2026-07-21T12:10")
    right.press("set-time")
    assert saved(site, left, right) == ([HandCount("-1 Nord", NOON_S, NOON_S + 600, 70)], [])


def test_the_demos_saved_clicker_takes_new_places_and_exports_no_practice(site):
    phone = site.phone(url=saved_clicker(site, demo=True))
    count(site, {phone: 9})
    count(site, {phone: 4})
    phone.press("help-button")
    for name, button in (('Süd, "left"', "add-gate"), ("=Hall", "add-zone")):
        phone.page.fill("#place-name", name)
        phone.press(button)
    phone.press("close-help")
    phone.change("9 in", place='Süd, "left"')
    phone.count_heads("75", "=Hall")
    phone.reload()
    assert saved(site, phone)[0] == [HandCount('Süd, "left"', NOON_S, NOON_S + 600, 9)]
    table = phone.download("see", "save-heads", site.home)
    event = read_event({"head_counts": table}, ReadOptions())
    assert event.head_counts == (HeadCount(NOON_S + 1200, 75, "=Hall"),)


def test_a_saved_clicker_takes_in_the_first_releases_counts(site):
    kept = {"passerby-clicker": (HUB_1 / "phone.json").read_text("utf-8")}
    phone = site.phone(url=saved_clicker(site), kept=kept)
    phone.press("question-yes", "close-counts")
    assert [count.people for count in saved(site, phone)[0]] == [2, 1, 4]


def test_a_day_tapped_in_with_a_slip_gives_the_true_counts_estimate(site):
    day = site.home / "day"
    passerby.simulate(day, preset="today", people=1200, hours=3, agents=2, seed=5)
    true_counts = read_event(day / "event.toml", ReadOptions()).hand_counts
    blocks = (day / "event.toml").read_text("utf-8").split("\n\n")
    rest = "\n\n".join(block for block in blocks if "hand_counts" not in block)
    (day / "tapped.toml").write_text(f'hand_counts = "clicker-hand-counts.csv"\n{rest}', "utf-8")
    site.now_s = int(true_counts[0].start_s)
    site.start("day", event="day/tapped.toml").watch.refresh(site.now_s)
    left, right = (site.phone(true_counts[0].gate, fast_s=fast_s) for fast_s in (0, 300))
    for number, true in enumerate(true_counts):
        site.wait(int(true.start_s) - site.now_s)
        half = true.people // 2
        people = {left: half + 100 * (number == 1), right: true.people - half}
        count(site, people, int(true.end_s - true.start_s))
    for phone in (left, right):
        phone.sync()
    site.close()
    expected = passerby.estimate(passerby.load(day, event=day / "event.toml")).attendance
    assert passerby.estimate(passerby.load(day, event=day / "tapped.toml")).attendance != expected
    site.start("day", event="day/tapped.toml")
    meant = true_counts[1].people // 2
    site.organiser().change(f"{meant + 100} in", people=str(meant))
    assert passerby.estimate(passerby.load(day, event=day / "tapped.toml")).attendance == expected
