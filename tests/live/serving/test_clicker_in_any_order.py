"""Real pages and a real hub, with a network that loses, repeats and delays what they send."""

import csv
import io
import random
import shutil
from collections import Counter
from dataclasses import dataclass

import pytest

from passerby.live.serving.access import Access
from passerby.live.serving.web import make_app
from tests.live.clicker.entries import correction, in_tables, send

pytestmark = pytest.mark.slow

GATES = ["north", "south", "-1 Nord"]
STEP_S = 300


@dataclass
class Meant:
    phone: object
    gate: str
    people: int = 0
    corrections: int = 0
    is_final: bool = False  # It was struck out, or is what was tapped after that.


class Day:
    def __init__(self, site, rng):
        self.site, self.rng, self.meant, self.heads, self.in_the_air = site, rng, {}, {}, []
        site.wait(STEP_S // 2)  # No tap falls on a half hour, where a part could be a second long.
        site.start()
        self.phones = [site.phone(rng.choice(GATES), fast_s=fast_s) for fast_s in (0, 300, -4000)]
        self.network = "works"
        for phone in self.phones:
            phone.page.route("**/clicker/counts", self.carry)

    def carry(self, route):
        self.in_the_air.append(route.request.post_data)
        reply = None if self.network == "loses it" else self.deliver(self.in_the_air[-1])
        route.fulfill(json=reply.json) if self.network == "works" else route.abort()

    def deliver(self, body):
        web = make_app(self.site.hub, Access(None)).test_client()
        reply = web.post("/clicker/counts", data=body, content_type="application/json")
        assert reply.status_code == 200
        return reply

    def open_count(self, phone):
        return phone.page.evaluate("state.open")

    def tap(self, phone):
        before = set(phone.page.evaluate("Object.keys(state.counts)"))
        self.site.wait(STEP_S)
        if phone.text("pause") == "Start":  # A count of one second would be too short to be used.
            phone.page.evaluate("byId('pause').click()")
            self.site.wait(STEP_S)
        phone.tap(people := self.rng.randint(3, 9))
        id_, gate = phone.page.evaluate("[state.open, state.gate]")
        meant = self.meant.setdefault(id_, Meant(phone, gate, is_final=id_ in before))
        meant.people += people
        if self.rng.random() < 0.3:
            self.sync(phone)
            if self.open_count(phone) == id_ and not meant.is_final:
                phone.page.evaluate("byId('undo').click()")
                meant.people -= 1

    def move_on(self, phone):
        phone.choose(self.rng.choice(GATES))

    def count_heads(self, phone):
        people = len(self.heads) + 100
        phone.page.evaluate("people => change(() => countHeads('', people))", people)
        self.heads[people] = phone

    def sync(self, phone):
        self.network = self.rng.choice(["works", "works", "loses it", "loses the reply"])
        phone.page.evaluate("sync()")

    def reload(self, phone):
        self.network = self.rng.choice(["works", "loses it"])
        phone.reload()

    def repeat(self, _):
        if self.in_the_air:
            self.deliver(self.rng.choice(self.in_the_air))

    def restart(self, _):
        self.site.close()
        name = f"copy-{self.rng.random()}"
        shutil.copytree(
            self.site.folder, self.site.home / name, ignore=shutil.ignore_patterns(".*")
        )
        self.site.start(self.rng.choice([name, self.site.folder.name]))

    def a_correction(self, shown):
        """Of a count whose earlier corrections its maker knows, although not all of its taps."""
        ids = [
            id_
            for id_, (_, known) in shown.items()
            if id_ in self.meant and not self.meant[id_].is_final
            if known == self.meant[id_].corrections and shown[id_][0]
        ]
        if not ids:
            return None, None
        meant = self.meant[id_ := self.rng.choice(ids)]
        meant.corrections += 1
        what = self.rng.choice(["people", "people", "place", "struck"])
        if what == "people":
            more = self.rng.choice([-1, 5, 20])
            meant.people += more
            return id_, {"people": shown[id_][0] + more}
        if what == "place":
            meant.gate = self.rng.choice([gate for gate in GATES if gate != meant.gate])
            return id_, {"place": meant.gate}
        meant.people, meant.is_final = meant.people - shown[id_][0], True
        return id_, {"struck": True}

    def counter_corrects(self, phone):
        shown = phone.page.evaluate(
            "Object.fromEntries(ours().map("
            "each => [each.taps.count, [corrected(each).people, each.corrections.length]]))"
        )
        id_, changes = self.a_correction(shown)
        if id_:
            phone.page.evaluate("([id, new_]) => correct([[countWith(id), new_]])", [id_, changes])

    def at_the_hub(self, counts):
        entries = send(self.site.hub)["entries"]
        known = Counter(entry["count"] for entry in entries if entry["entry"] == "correction")
        id_, changes = self.a_correction({n: (c.people, known[n]) for n, c in counts.items()})
        return id_, changes, entries

    def organiser_corrects(self, _):
        id_, changes, entries = self.at_the_hub(self.site.hub.desk.listing.counts)
        if id_:
            taps = next(entry for entry in entries if entry["count"] == id_)
            send(self.site.hub, correction(taps, self.meant[id_].corrections, **changes))

    def organiser_edits_the_table(self, _):
        hub, path = self.site.hub, self.site.folder / "clicker-hand-counts.csv"
        id_, changes, _ = self.at_the_hub(hub.desk.listing.hand_counts)
        if id_:
            rows = list(csv.reader(path.read_text("utf-8-sig").splitlines()))
            row = next(row for row in rows if row[-1] == id_)
            row[0], row[3] = changes.get("place", row[0]), changes.get("people", row[3])
            with path.open("w", encoding="utf-8", newline="") as file:
                csv.writer(file).writerows(
                    r for r in rows if r is not row or "struck" not in changes
                )
            hub.desk.keep_tables(hub.event, at_once=True)


@pytest.mark.parametrize("seed", range(3))
def test_the_tables_end_as_the_counters_meant(site, seed):
    day = Day(site, rng := random.Random(seed))
    steps = {
        **{day.tap: 8, day.sync: 5, day.repeat: 2, day.move_on: 1, day.count_heads: 1},
        **{day.counter_corrects: 2, day.organiser_corrects: 2, day.organiser_edits_the_table: 2},
        **{day.reload: 1, day.restart: 0.5},
    }
    for step in rng.choices(list(steps), list(steps.values()), k=100):
        step(rng.choice(day.phones))
    day.network = "works"
    for phone in day.phones:
        phone.sync()
    for body in rng.sample(day.in_the_air, 10):
        day.deliver(body)

    event, found, meant = in_tables(site.folder), Counter(), Counter()
    lanes = {phone: phone.page.evaluate("laneOf(state.phone)") for phone in day.phones}
    for count in event.hand_counts:
        found[count.lane, count.gate] += count.people
        assert count.start_s % (STEP_S // 2) <= 2  # On the hub's clock.
    for count in day.meant.values():
        meant[lanes[count.phone], count.gate] += max(count.people, 0)
    assert +found == +meant
    assert sum(count.corrections for count in day.meant.values()) > 10
    assert sorted(count.people for count in event.head_counts) == sorted(day.heads)
    written = (site.folder / "clicker-hand-counts.csv").read_text("utf-8-sig")
    for phone, lane in lanes.items():
        assert phone.text("sent") == "The hub has it all"
        own = list(csv.reader(io.StringIO(phone.page.evaluate("tableOf('hand')"))))[1:]
        assert own == [row[:-1] for row in csv.reader(written.splitlines()) if row[6] == lane]
