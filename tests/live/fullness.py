"""Gives a hub capacities, and a count to set against them."""

import time

from passerby.grading.grade import Grade
from passerby.live.counting.counter import LatestCount
from passerby.live.counting.results import DaySoFar, PresentNow
from passerby.results import utc

EVENT = 'capacity = 100\n[rooms]\n"<b>Hall/1" = {probes = ["hall"], capacity = 50}\n'


def give_count(hub, *people, grade=Grade.SOUND, counts="people", ago_s=0, took_s=0, counter=None):
    (hub.folder / "event.toml").write_text(EVENT)
    counter, outlook = counter or hub.counter, PresentNow(utc(time.time() - ago_s), *people, counts)
    asked = time.time() - took_s, time.monotonic() - took_s
    counter.latest = LatestCount(DaySoFar(outlook, grade), counter.latest.number + 1, *asked)
