"""What a reader needs to know that a file does not say, and what it made of the file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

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
    columns: Mapping[str, str] = field(default_factory=dict)  # For a meaning, its column's title.
    names: tuple[str, ...] = ()  # Of the probes, gates, zones and rooms that are known so far.
    period_s: float | None = None  # How long a scan is, in a capture that is one long listen.
    cumulative: bool | None = None  # Whether counts are running totals. None: ask if they seem so.


@dataclass(frozen=True)
class Asked:
    """What `load` was given, so that a report can say how to repeat it."""

    paths: tuple[Path, ...] = ()  # As they were named, folders too. Empty if one was a DataFrame.
    reading: Mapping[str, Any] = field(default_factory=dict, repr=False)


@dataclass(frozen=True)
class ReadAs:
    """How a file was understood."""

    file: Path | None = None
    format: str = ""
    columns: Mapping[str, str] = field(default_factory=dict)  # For a meaning, its column's title.
    unused: tuple[str, ...] = ()  # The other columns' titles.
    time_zone: str | None = None  # What its times were taken to be in. None: they say it.
    period_s: float | None = None  # How long its scans usually are.
