"""Entries as phones send them, and a hub's desk with nothing else running."""

from contextlib import closing, contextmanager

import msgspec

from passerby.inputs.event.event_file import read_event
from passerby.inputs.files.options import ReadOptions
from passerby.live.clicker.desk import Delivery
from passerby.live.clicker.tables import TABLES
from passerby.live.hub import Hub
from passerby.live.hub_state import HubState

T = 1_784_656_800


def figures(people=40, length_s=600, out=0):
    return {"length_s": length_s, "people": people, "out": out}


def taps(count, people=40, *, place="north", start_s=T, version=1, kind="hand", **tapped):
    """The id's first letter is its phone."""
    about = {"count": count, "version": version, "phone": count[0], "kind": kind, "place": place}
    where = {"lane": f"phone-{count[0]}", "lanes": 1, "start_s": start_s}
    return {"entry": "taps", **about, **where, "tapped": figures(people, **tapped)}


def heads(count, people, place="", **changes):
    return taps(count, people, place=place, kind="head", length_s=0, **changes)


def correction(of, version=1, maker="organiser", **changes):
    about = {"count": of["count"], "version": version, "id": f"{maker}-{version}"}
    return {"entry": "correction", **about, "seen": of["tapped"], **changes}


@contextmanager
def running(folder, event=None):
    with closing(HubState(folder)) as state:
        yield Hub(folder, state, event, None)


def send(hub, *entries, phones=None):
    """From the organiser, unless `phones` are given."""
    sent = {"event": hub.desk.event, "entries": entries, "phones": phones or []}
    return hub.take_counts(msgspec.convert(sent, Delivery), from_organiser=not phones)


def in_tables(folder):
    """As a report would read them."""
    return read_event({key: folder / name for key, name in TABLES.items()}, ReadOptions())


def people_in_tables(folder):
    event = in_tables(folder)
    return [c.people for c in event.hand_counts], [c.people for c in event.head_counts]
