"""Publishes the aggregates over MQTT, for Home Assistant or Grafana.

These are not encrypted, so they hold no position. None is retained: each is repeated instead.
"""

import json
import re
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any
from urllib.parse import quote

from passerby.errors import UsageError
from passerby.live.probes.health import State
from passerby_agent.uplink.link import Link

_EVERY_S = 10.0
_OF_A_PROBE = ("name", "role", "state", "age_s", "scans", "behind", "unauthenticated")
_SENSORS = {
    "people": "People present",
    "devices": "Devices present",
    "low": "Low end",
    "high": "High end",
    "probes": "Probes",
    "silent": "Silent probes",
    "grade": "Grade",
}


def check_prefix(prefix: str) -> None:
    if not re.fullmatch(r"[\w-]{1,50}(/[\w-]{1,50}){0,5}", prefix, re.ASCII):
        raise UsageError("A topic must be letters, digits and hyphens, such as festival/crowd.")


class Publisher:
    def __init__(self, prefix: str, status: Callable[[], Mapping[str, Any]], link: Link) -> None:
        self._prefix, self._status, self._link = prefix, status, link
        self._due_s = 0.0

    def publish_if_due(self) -> None:
        if self._link.connected and time.monotonic() >= self._due_s:
            self._due_s = time.monotonic() + _EVERY_S
            for topic, content in messages(self._prefix, self._status()):
                self._link.publish(topic, json.dumps(content).encode())


def messages(prefix: str, status: Mapping[str, Any]) -> Iterator[tuple[str, object]]:
    yield from _discovery(prefix, status)
    present, probes = status["present"], status["probes"]
    now = present if present and present["current"] else {}
    summary = {
        "time": status["time"],
        **{name: now.get(name) for name in ("counts", "estimate", "low", "high")},
        **{
            name: now["estimate"] if now.get("counts") == name else None
            for name in ("people", "devices")
        },
        "grade": status["grade"] if now else None,
        "unauthenticated": status["unauthenticated"],
        "probes": len(probes),
        "silent": sum(probe["state"] == State.SILENT for probe in probes),
    }
    yield f"{prefix}/status", summary
    for place in status["capacity"]:
        used = place["used"] if place["current"] else None
        yield _capacity_topic(prefix, place), place | {"used": used, "notice": status["notice"]}
    for probe in probes:
        shown = {name: probe[name] for name in _OF_A_PROBE}
        # Quoting takes the meaning out of /, + and #.
        topic = f"{prefix}/probes/{quote(probe['name'], safe='')}"
        yield topic, shown | {"faults": len(probe["faults"])}


def _capacity_topic(prefix: str, place: Mapping[str, Any]) -> str:
    zone = place["zone"]
    return f"{prefix}/capacity" + ("" if zone is None else f"/{quote(zone, safe='')}")


def _discovery(prefix: str, status: Mapping[str, Any]) -> Iterator[tuple[str, object]]:
    """What makes Home Assistant add the sensors by itself."""
    device = f"passerby_{prefix.replace('/', '_')}"

    def config(key: str, name: str, topic: str, field: str, of: Any) -> tuple[str, object]:
        number = {"state_class": "measurement", "suggested_display_precision": 0}
        return f"homeassistant/sensor/{device}/{key}/config", {
            "name": name + " (unauthenticated)" * of["unauthenticated"],
            "unique_id": f"{device}_{key}",
            "state_topic": topic,
            "value_template": f"{{{{ value_json.{field} }}}}",
            "expire_after": int(6 * _EVERY_S),
            "device": {"identifiers": [device], "name": status["event"] or "Passerby"},
            **({} if field in ("grade", "state") else number),
        }

    for key, name in _SENSORS.items():
        yield config(key, name, f"{prefix}/status", key, status)
    for place in status["capacity"]:
        topic = _capacity_topic(prefix, place)
        key = re.sub(r"[^\w-]", "_", topic.removeprefix(f"{prefix}/"))
        yield config(key, f"Capacity of {place['zone'] or 'the site'}", topic, "state", place)
