"""Joins the hub to the broker, for the probes' scans and for publishing."""

from contextlib import ExitStack, closing

from passerby.errors import InputError
from passerby.live.hub import Hub
from passerby.live.probes.inbox import Inbox
from passerby.live.repeating import TICK_S, repeating
from passerby.live.serving.publishing import Publisher
from passerby_agent.privacy.keys import EventKey
from passerby_agent.uplink.broker import Broker, UplinkError
from passerby_agent.uplink.link import Link

KEEPALIVE_S = 5  # Well before its probes seem silent, the hub must know that the fault is its own.


def connect(
    stack: ExitStack, hub: Hub, broker: Broker, key: EventKey | None, prefix: str | None
) -> None:
    try:
        if key:
            inbox = hub.inbox = Inbox(hub.folder, key, lambda *reply: link.publish(*reply))
            stack.callback(inbox.archive.close)
            link = Link(broker, inbox.topics, inbox.receive, KEEPALIVE_S)
        else:
            link = Link(broker, None, lambda *_: None)
    except UplinkError as error:
        raise InputError(f"The hub {error}.") from error
    hub.link = stack.enter_context(closing(link))
    publisher = Publisher(prefix, hub.status, link) if prefix else None

    def step() -> None:
        link.pump(TICK_S / 2)
        if hub.inbox and link.connected:
            hub.inbox.other_hubs.call_if_due()
        if publisher:
            publisher.publish_if_due()

    stack.enter_context(repeating(step, 0))
