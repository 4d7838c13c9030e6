"""The status as Prometheus metrics. What is unknown has no sample, and is never 0."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from itertools import chain
from typing import Any

from prometheus_client import generate_latest
from prometheus_client.core import Metric

from passerby.grading.grade import Grade
from passerby.live.capacity import Fullness
from passerby.live.probes.health import State

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_BOUNDS = ("estimate", "low", "high")
_Samples = list[tuple[dict[str, str], float | None]]


def metrics(status: Mapping[str, Any]) -> bytes:
    return generate_latest(_Collector(status))


@dataclass(frozen=True)
class _Collector:
    status: Mapping[str, Any]

    def collect(self) -> Iterator[Metric]:
        for name, meaning, samples in chain(
            *(part(self.status) for part in (_of_crowd, _of_capacity, _of_probes))
        ):
            kind = "counter" if name.endswith("_total") else "gauge"
            metric = Metric(f"passerby_{name.removesuffix('_total')}", meaning, kind)
            for labels, value in samples:
                if value is not None:
                    metric.add_sample(f"passerby_{name}", labels, float(value))
            yield metric


def _of_crowd(status: Mapping[str, Any]) -> Iterator[tuple[str, str, _Samples]]:
    present, grade = status["present"], status["grade"]
    if present:
        counts = {"counts": present["counts"]}
        bounds: _Samples = [(counts | {"bound": bound}, present[bound]) for bound in _BOUNDS]
        yield "present", "People or devices present, with the 95% interval.", bounds
        time_s = datetime.fromisoformat(present["time"]).timestamp()
        yield "present_timestamp_seconds", "The moment that this is of.", [({}, time_s)]
        yield "present_current", "1 if that moment is recent.", [({}, present["current"])]
        by_sensors = status["unauthenticated"]
        yield "present_unauthenticated", "1 if it rests on sensors' messages.", [({}, by_sensors)]
    if grade:
        yield "grade", "1 for the count's grade.", [({"grade": g}, g == grade) for g in Grade]
    yield (
        "estimate_age_seconds",
        "Since the count read the scans.",
        [({}, status["estimate_age_s"])],
    )
    clicks: _Samples = [({"direction": way}, status["clicker"][way]) for way in ("in", "out")]
    yield "clicker_people", "People counted with the clicker.", clicks


def _of_capacity(status: Mapping[str, Any]) -> Iterator[tuple[str, str, _Samples]]:
    used: _Samples = []
    states: _Samples = []
    for place in status["capacity"]:
        labels = {"zone": place["zone"] or "", "unauthenticated": f"{place['unauthenticated']:d}"}
        states += [(labels | {"state": state}, state == place["state"]) for state in Fullness]
        if place["used"] and place["current"]:
            used += [(labels | {"bound": bound}, place["used"][bound]) for bound in _BOUNDS]
    if states:
        yield "capacity_used", "The share of a capacity. It is no safety measurement.", used
        yield "capacity_state", "1 for how full it is.", states


def _of_probes(status: Mapping[str, Any]) -> Iterator[tuple[str, str, _Samples]]:
    probes, messages = status["probes"], status["messages"]

    def each(value: Any) -> _Samples:
        return [({"probe": probe["name"], "role": probe["role"]}, value(probe)) for probe in probes]

    states: _Samples = [({"state": s}, sum(p["state"] == s for p in probes)) for s in State]
    yield "probes", "Probes in each state.", states
    yield "probe_silent", "1 if it is silent.", each(lambda p: p["state"] == State.SILENT)
    yield "probe_scan_age_seconds", "Since its last scan.", each(lambda p: p["age_s"])
    yield (
        "probe_fix_age_seconds",
        "Since its last fix.",
        each(lambda p: p["fix"] and p["fix"]["age_s"]),
    )
    yield "probe_faults", "Its faults.", each(lambda p: len(p["faults"]))
    yield "probe_scans", "Its scans that the hub has.", each(lambda p: p["scans"])
    yield "probe_scans_behind", "Its scans that the hub lacks.", each(lambda p: p["behind"])
    connected = status["broker_connected"]
    yield "broker_connected", "1 while the hub has its broker.", [({}, connected)]
    yield "messages_accepted_total", "Reports from probes.", [({}, messages["accepted"])]
    dropped: _Samples = [({"reason": why}, count) for why, count in messages["dropped"].items()]
    yield "messages_dropped_total", "Messages that were dropped.", dropped
