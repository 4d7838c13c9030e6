"""Takes sensors' messages, within bounds that hold whoever sends them."""

import re
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Collection
from enum import StrEnum
from pathlib import Path

from passerby import limits
from passerby.errors import InputError, OutputError
from passerby.inputs.sensors.messages import SensorCount, read_message
from passerby.live.probes.health import Health
from passerby.live.sensors.health import KEPT_ROWS, SensorLog
from passerby.live.sensors.table import SensorRow, SensorTable
from passerby_agent.privacy.addresses import Radio

# It holds nothing that a table, a spreadsheet or a terminal would act on.
NAME = re.compile(r"[\w!]([\w .:!@-]{0,62}\w)?")
_SHORTEST_S = 10.0  # Between two rows of a sensor. It also drops a second gateway's copy.
_OLDEST_S = 86_400.0
_MOST_DEVICES = 2**17  # A Paxcounter can tell 65,536 apart on each of two radios.


class Refusal(StrEnum):
    MALFORMED = "malformed"
    NOT_NAMED = "not_named"
    PROBES_NAME = "probes_name"
    TOO_MANY = "too_many"
    TOO_OFTEN = "too_often"
    TOO_OLD = "too_old"
    NOT_SAVED = "not_saved"


class SensorIntake:
    """`receive` and `save` belong to one thread. Any may ask for the rest."""

    def __init__(
        self, folder: Path, names: Collection[str], is_a_probe: Callable[[str], bool]
    ) -> None:
        """With `names`, it takes no other sensor."""
        self._table, self._names, self._is_a_probe = SensorTable(folder), names, is_a_probe
        self._lock = threading.Lock()
        self._logs = defaultdict[str, SensorLog](SensorLog, {name: SensorLog() for name in names})
        self._waiting: list[SensorRow] = []
        self._taken_s: dict[tuple[str, str], float] = {}  # By sensor and radio.
        self._sensors: set[str] = set()
        self.accepted, self.dropped = 0, dict.fromkeys(Refusal, 0)
        self.problem: str | None = None
        for number, rows in self._table.last_rows(KEPT_ROWS):
            if not names or rows[0].sensor in names:
                self._logs[rows[0].sensor].add(rows, number)
                self._note(rows[-1])

    def receive(self, topic: str, payload: bytes, now_s: float | None = None) -> None:
        now_s = time.time() if now_s is None else now_s
        try:
            counts = read_message(topic, payload)
        except InputError:
            self.dropped[Refusal.MALFORMED] += 1
            return
        for count in counts:
            radio = "" if count.radio is Radio.UNKNOWN else str(count.radio)
            time_s = round(min(count.time_s or now_s, now_s))
            row = SensorRow(time_s, count.sensor, count.devices, radio)
            if refusal := self._refusal(count, row, now_s):
                self.dropped[refusal] += 1
            else:
                self._note(row)
                self._waiting.append(row)

    def _refusal(self, count: SensorCount, row: SensorRow, now_s: float) -> Refusal | None:
        if not NAME.fullmatch(count.sensor) or count.devices > _MOST_DEVICES:
            return Refusal.MALFORMED
        if self._names and count.sensor not in self._names:
            return Refusal.NOT_NAMED
        if self._is_a_probe(count.sensor):
            return Refusal.PROBES_NAME
        is_new = not self._names and count.sensor not in self._sensors
        if is_new and len(self._sensors) >= limits.HUB_SENSORS.most:
            return Refusal.TOO_MANY
        if now_s - row.time_s > _OLDEST_S:
            return Refusal.TOO_OLD
        last_s = self._taken_s.get((row.sensor, row.radio), 0.0)
        # A last row in the future shows that the hub's clock was put back.
        is_soon = row.time_s < last_s + _SHORTEST_S and last_s < now_s + _SHORTEST_S
        return Refusal.TOO_OFTEN if is_soon else None

    def _note(self, row: SensorRow) -> None:
        self._taken_s[row.sensor, row.radio] = row.time_s
        self._sensors.add(row.sensor)

    def save(self) -> None:
        """A sensor is shown as heard only once its count is on the disk."""
        rows, self._waiting = self._waiting, []
        if not rows:
            return
        try:
            self._table.add(rows)
        except OutputError as error:
            self.problem = str(error)
            self.dropped[Refusal.NOT_SAVED] += len(rows)
            return
        with self._lock:
            for row in rows:
                self._logs[row.sensor].add([row], 1)
        self.accepted, self.problem = self.accepted + len(rows), None

    def health(self, now_s: float) -> list[Health]:
        with self._lock:
            return [log.health(name, now_s) for name, log in self._logs.items()]
