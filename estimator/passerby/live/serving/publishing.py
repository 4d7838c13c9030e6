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
    yield from _discovery(prefix, status["event"])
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
        "probes": len(probes),
        "silent": sum(probe["state"] == State.SILENT for probe in probes),
    }
    yield f"{prefix}/status", summary
    for probe in probes:
        shown = {
            name: probe[name] for name in ("name", "role", "state", "age_s", "scans", "behind")
        }
        # Quoting takes the meaning out of /, + and #.
        topic = f"{prefix}/probes/{quote(probe['name'], safe='')}"
        yield topic, shown | {"faults": len(probe["faults"])}


def _discovery(prefix: str, event: str | None) -> Iterator[tuple[str, object]]:
    """What makes Home Assistant add the sensors by itself."""
    device = f"passerby_{prefix.replace('/', '_')}"
    for key, name in _SENSORS.items():
        is_number = key != "grade"
        config = {
            "name": name,
            "unique_id": f"{device}_{key}",
            "state_topic": f"{prefix}/status",
            "value_template": f"{{{{ value_json.{key} }}}}",
            "expire_after": int(6 * _EVERY_S),
            "device": {"identifiers": [device], "name": event or "Passerby"},
            **(
                {"state_class": "measurement", "suggested_display_precision": 0}
                if is_number
                else {}
            ),
        }
        yield f"homeassistant/sensor/{device}/{key}/config", config
