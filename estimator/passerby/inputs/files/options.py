"""What a reader needs to know that a file does not say."""

from dataclasses import dataclass, field
from typing import Literal

from passerby_agent.privacy.keys import EventKey

DateOrder = Literal["dmy", "mdy"]
DecimalMark = Literal["point", "comma"]


@dataclass(frozen=True)
class ReadOptions:
    # Without the event's key, raw addresses are hashed with one that is then forgotten.
    key: EventKey = field(default_factory=EventKey.generate)
    time_zone: str | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    sheet: str | None = None
    agents: tuple[str, ...] = ()  # Who the agents are in a contact trace.
    gates: tuple[str, ...] = ()  # Imported probes that stood at a gate.
    period_s: float | None = None  # How long a scan is, in a capture that is one long listen.
