"""Opens each message from the broker, stores what is sound, and counts what is not."""

import secrets
import sqlite3
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from passerby.live.probes.archive import Archive
from passerby.live.probes.other_hubs import OtherHubs
from passerby.live.probes.unsealing import unsealed
from passerby_agent.privacy.keys import EventKey
from passerby_agent.privacy.log_scrubbing import reason
from passerby_agent.uplink.messages import (
    EVERY_EVENTS_REPORTS,
    BadMessageError,
    Channel,
    Fault,
    ProbeReport,
    Receipt,
)

REFUSED = "refused them"
_NOT_ALONE = "is one of two with this event key, so stop one of them"


@dataclass(frozen=True)
class Contact:
    """A probe's last report, without its scans."""

    time_s: float  # On the hub's clock.
    boot_id: str
    monotonic_s: float
    running: bool
    free_bytes: int
    last: int
    problem: str
    standby: str = ""  # Why it is storing nothing.


class Inbox:
    def __init__(self, folder: Path, key: EventKey, reply: Callable[[str, bytes], None]) -> None:
        self._key, self._channel, self._reply = key, Channel(key), reply
        self._run = secrets.token_hex(8)
        self._numbers: dict[str, int] = {}  # By session. Only a holder of the key can add one.
        self.archive = Archive(folder, key.fingerprint)
        self.other_hubs = OtherHubs(folder, self._run, self._channel, reply)
        self.topics = EVERY_EVENTS_REPORTS, self.other_hubs.topic
        self.contacts: dict[Path, Contact] = {}
        self.accepted = 0
        self.dropped = dict.fromkeys(Fault, 0)
        self.problem: str | None = None  # Why the last scans could not be stored.

    def problems(self) -> list[str]:
        return [*self.other_hubs.problems(), *filter(None, [self.problem])]

    def receive(self, topic: str, payload: bytes) -> None:
        try:
            if topic == self.other_hubs.topic:
                self.other_hubs.hear(self._channel.open(topic, payload, Receipt))
                return
            report = self._channel.open(topic, payload, ProbeReport)
            if report.number <= self._numbers.get(report.session, 0):
                raise BadMessageError(Fault.REPLAYED)
        except BadMessageError as error:
            self.dropped[error.fault] += 1
            return
        self._numbers[report.session] = report.number
        receipt = Receipt(number=report.number, hub_run=self._run)
        if report.roll_call:
            receipt = self.other_hubs.answer(report, receipt)
        elif self.other_hubs.must_stand_by:
            return  # A probe follows whichever hub answers first, which would split its scans.
        elif report.hub_run == self._run:
            receipt = self._store(report, receipt)
            if self.other_hubs.found and receipt.stored == report.last and not receipt.problem:
                # Scans go on arriving, but no probe of any release may say that all is collected.
                receipt = replace(receipt, problem=_NOT_ALONE)
        elif report.hub_run:
            self.dropped[Fault.STALE] += 1
        topic = self._channel.receipts(report.session)
        self._reply(topic, self._channel.seal(topic, receipt))

    def _store(self, report: ProbeReport, receipt: Receipt) -> Receipt:
        try:
            stored, mark, own_devices = self.archive.add(unsealed(report, self._key))
        except ValueError as error:
            self.dropped[Fault.MALFORMED] += 1
            receipt = replace(receipt, problem=f"{REFUSED}: {reason(error)}")
        except (sqlite3.Error, OSError) as error:
            self.problem = f"The hub cannot store scans: {reason(error)}. The probes keep them."
            receipt = replace(receipt, problem=f"cannot store them: {reason(error)}")
        else:
            self.accepted += 1
            self.problem = None if report.scans else self.problem
            receipt = replace(receipt, stored=stored, mark=mark, own_devices=own_devices)
        if (path := self.archive.path_of(report)) in self.archive:
            self.contacts[path] = Contact(
                time.time(),
                report.boot_id,
                report.monotonic_s,
                report.running,
                report.free_bytes,
                report.last,
                receipt.problem,
                report.standby,
            )
        return receipt
