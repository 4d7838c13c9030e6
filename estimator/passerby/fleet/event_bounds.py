"""What the event's hours and outline will mean for its probes, which store nothing outside."""

import time
from collections.abc import Iterator

from passerby.event import Event


def bounds_warnings(event: Event) -> Iterator[str]:
    if not event.hours:
        yield "The event file has no hours, so the probes record whenever they are on."
    elif event.hours[-1][1] < time.time():
        yield "The event's hours are over, so the probes will store nothing. Check the dates."
    if not event.site:
        yield "The event file has no site, so agents record wherever they are, at home too."
