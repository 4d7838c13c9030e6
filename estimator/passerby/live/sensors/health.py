"""How a sensor is, from the times of its last counts."""

from collections import defaultdict, deque
from collections.abc import Iterable
from itertools import pairwise
from statistics import median_low

from passerby.live.probes.faults import Trouble
from passerby.live.probes.health import Health, RadioHealth, State, patience_s
from passerby.live.sensors.table import SensorRow
from passerby.results import utc
from passerby_agent.privacy.addresses import Radio

ROLE = "sensor"
KEPT_ROWS = 10
_FIRST_INTERVAL_S = 300.0  # No message says its interval, so it is unknown until the second.


class SensorLog:
    def __init__(self) -> None:
        self._rows = defaultdict[str, deque[SensorRow]](lambda: deque(maxlen=KEPT_ROWS))
        self._number = 0

    def add(self, last: Iterable[SensorRow], number: int) -> None:
        """The last of so many rows."""
        for row in last:
            self._rows[row.radio].append(row)
        self._number += number

    def health(self, name: str, now_s: float) -> Health:
        radios = tuple(
            RadioHealth(
                radio or Radio.UNKNOWN,
                round(max(now_s - rows[-1].time_s, 0.0), 1),
                round(rows[-1].devices),
            )
            for radio, rows in sorted(self._rows.items())
        )
        steps_s = [b.time_s - a.time_s for rows in self._rows.values() for a, b in pairwise(rows)]
        age_s = min((radio.age_s for radio in radios), default=None)
        limit_s = patience_s(median_low(steps_s or [_FIRST_INTERVAL_S]))
        is_current = age_s is not None and age_s <= limit_s
        trouble = Trouble.SENSOR_SILENT if radios else Trouble.SENSOR_NEVER_HEARD
        faults = [] if is_current else [trouble.of(ROLE)]
        last = max((utc(rows[-1].time_s) for rows in self._rows.values()), default=None)
        state = State.OK if is_current else State.SILENT
        return Health(
            *(name, ROLE, state, last, age_s, self._number, None, None),
            radios=tuple(radio for radio in radios if radio.age_s <= limit_s or not is_current),
            faults=tuple(fault.what for fault in faults),
            remedies=tuple(fault.remedy for fault in faults),
            current=is_current,
            unauthenticated=True,
        )
