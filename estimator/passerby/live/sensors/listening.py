"""Subscribes to sensors' topics, on a connection and a thread that the probes do not share.

The hub has one broker, so any other must be bridged to it. Retained messages are ignored. A count
goes by its own time, or else by its arrival.
"""

import re
from collections.abc import Sequence
from contextlib import ExitStack, closing

from passerby.errors import InputError, UsageError
from passerby.inputs.parsing.text import shown
from passerby.live.connection import KEEPALIVE_S
from passerby.live.hub import Hub
from passerby.live.repeating import TICK_S, repeating
from passerby.live.sensors.intake import NAME, SensorIntake
from passerby_agent.uplink.broker import Broker, UplinkError
from passerby_agent.uplink.link import Link

_LEVEL = r"([^/+#\0]*|\+)"
_FILTER = re.compile(rf"({_LEVEL}/)*({_LEVEL}|#)")
_LONGEST_FILTER = 1000
_PUBLISHED = ("status", "probes", "capacity")


def check_sensors(topics: Sequence[str], names: Sequence[str]) -> None:
    if names and not topics:
        raise UsageError("--sensor-names needs --sensors, the topic on which they send.")
    for topic in topics:
        if not (0 < len(topic) <= _LONGEST_FILTER and _FILTER.fullmatch(topic)):
            raise UsageError(
                f"{shown(topic)} is not an MQTT topic. A + stands for one whole level, and a # for "
                "all the rest, as in paxout/+/1 or paxout/#."
            )
    for name in names:
        if not NAME.fullmatch(name):
            raise UsageError(
                f"{shown(name)} cannot be a sensor's name. Use up to 64 letters, digits, spaces "
                "and hyphens."
            )


def listen(
    stack: ExitStack,
    hub: Hub,
    broker: Broker,
    topics: Sequence[str],
    names: Sequence[str],
    own_prefix: str | None,
) -> None:
    intake = SensorIntake(hub.folder, frozenset(names), hub.watch.has_probe)
    # A wide topic also brings the probes' scans, and totals that would pass for a sensor's count.
    ours = ("passerby/", *([f"{own_prefix}/{part}" for part in _PUBLISHED] if own_prefix else ()))

    def receive(topic: str, payload: bytes) -> None:
        if not topic.startswith(ours):
            intake.receive(topic, payload)

    try:
        # A count that the broker retained would pass for a new one at each connection.
        link = Link(broker, topics, receive, KEEPALIVE_S, takes_retained=False)
    except UplinkError as error:
        raise InputError(f"The hub {error}.") from error
    hub.sensors, hub.sensor_link = intake, stack.enter_context(closing(link))

    def step() -> None:
        link.pump(TICK_S / 2)
        intake.save()

    stack.enter_context(repeating(step, 0))
